"""Security games by coverage: their values, their patrols and their input."""

import math
from functools import partial

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.optimize import minimize
from scipy.special import softmax
from support import parks, rough

import stackel as sk

both_rules = pytest.mark.parametrize("ties", ["leader", "unknown"])
TABLES = [0, 0, 0], [-6, -3, -2], [0, 0, 0], [6, 3, 2]


@both_rules
@pytest.mark.parametrize("style", range(len(parks.STYLES)), ids=parks.STYLES)
def test_values_are_those_of_the_game_over_all_corners(style, ties):
    for seed in range(style, 360, len(parks.STYLES)):
        park = parks.small_park(seed)
        best, expected = (
            park.game(ties=ties).solve(park.mix),
            parks.as_game(park, ties).solve(park.mix),
        )
        slack = np.ptp(park.tables[:2]) * (1e-9 if ties == "leader" else 4e-6) + 1e-12
        assert best.optimal, seed
        assert best.value == pytest.approx(expected.value, abs=slack), seed
        assert ((best.strategy >= 0) & (best.strategy <= park.limits)).all()
        assert best.strategy.sum() <= park.resources + 1e-12
        own, theirs = park.payoffs(best.strategy)
        chosen = range(len(park.mix)), best.responses
        assert theirs[chosen] == pytest.approx(theirs.max(axis=1), abs=1e-9)
        assert own[chosen] @ park.mix == pytest.approx(best.value)


@pytest.mark.parametrize("style", parks.STYLES)
def test_values_are_those_of_the_compact_program(style):
    park = parks.park(1, 2, 12, 3, style, out_of_reach=True)
    best = park.game(ties="leader").solve(park.mix)
    assert best.value == pytest.approx(-parks.by_compact_program(park).fun, abs=1e-4)


@both_rules
@pytest.mark.parametrize("seed", range(6))
def test_values_are_those_of_security_game(seed, ties):
    park = parks.park(seed, 3, 7, 2, ("plain", "ties")[seed % 2])
    by_sets = sk.security_game(*park.tables, resources=2, ties=ties).solve(park.mix)
    assert park.game(ties=ties).solve(park.mix).value == pytest.approx(by_sets.value, abs=2e-5)


def test_idle_teams_go_where_they_do_no_harm():
    best = sk.CoverageGame(*TABLES, max_coverage=[0, 1, 1], resources=1).solve()
    assert (best.value, best.strategy.tolist()) == (-6, [0, 0.5, 0.5])


def test_a_stopped_solve_gives_a_gap_that_holds():
    park = parks.park(1, 30, 60, 6)
    best, longer = (park.game().solve(time_limit=limit) for limit in (0, 0.5))
    assert not best.optimal
    assert 0 < best.gap < math.inf
    assert best.value <= longer.value <= best.value + best.gap


def test_a_world_with_the_targets_in_another_order_is_refused():
    told, world = (sk.CoverageGame(*TABLES, targets=list(names)) for names in ("abc", "acb"))
    with pytest.raises(ValueError, match="'c' is its target 1 and the learner's target 2"):
        sk.simulate(sk.Learner(told), None, sk.Categorical([1]), 5, world=world)


def test_a_patrol_covers_each_target_with_its_chance_and_never_takes_too_many():
    coverage, rounds = np.array([1, 0, 0.5, 0.25, 0.7, 0.05, 0.5]), 8000
    game = sk.CoverageGame(*np.ones((4, 7)), resources=3)
    learner = sk.Learner(game, candidates=[coverage], rng=0)
    patrols = np.array([learner.commit().action for _ in range(rounds)])
    assert (patrols.shape, patrols.dtype) == ((rounds, 3), np.int64)
    assert (np.diff(patrols) > 0).all()
    error = np.sqrt(coverage * (1 - coverage) / rounds)
    assert (np.abs(np.bincount(patrols.ravel()) / rounds - coverage) <= 4 * error).all()
    assert len(np.unique(patrols, axis=0)) >= 9


def test_a_simulated_round_pays_by_the_patrol():
    game = sk.CoverageGame([1, 1], [0, 0], [9, 0], [9, 0])
    learner = sk.Learner(game, candidates=[[0.3, 0.2]], rng=0)
    run = sk.simulate(learner, None, sk.Categorical([1]), 10_000, rng=0)
    assert set(np.diff(run.utility)) == {0, 1}
    assert run.utility[-1] == pytest.approx(3000, abs=200)


def test_targets_go_by_name(copies):
    game = sk.CoverageGame(
        *TABLES[:3], [[6, 3, 2], [1, 3, 9]], resources=2, targets=["ford", "salt lick", "bai"]
    )
    named, numbered = (sk.Learner(game, rng=0) for _ in range(2))
    decision = named.commit()
    for each in [decision, *copies(decision)]:
        assert each.targets == tuple(game.targets[target] for target in decision.action)
    with pytest.raises(ValueError, match=r"no target 'saltlick' \(did you mean 'salt lick'"):
        named.observe(decision, 0, "saltlick")
    named.observe(decision, 0, game.targets[decision.responses[1]])
    numbered.observe(numbered.commit(), 0, decision.responses[1])
    assert named.type_probabilities.tolist() == numbered.type_probabilities.tolist()
    named.warm_start([(None, decision.strategy, 0, decision.responses[0], decision.action)])


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("rationality", [0, 8, 40])
def test_logit_attackers_follow_the_formula_and_solve_matches_scipy(seed, rationality):
    park = parks.park(seed, 2, 8, 2, out_of_reach=seed % 2)

    def value(coverage):
        own, theirs = park.payoffs(coverage)
        return (softmax(rationality * theirs, axis=1) * own).sum(axis=1) @ park.mix

    teams = {"type": "ineq", "fun": lambda coverage: 2 - coverage.sum()}
    options = {"bounds": [(0, limit) for limit in park.limits], "constraints": teams}
    starts = np.random.default_rng(0).dirichlet(np.ones(8), 5) * park.limits
    found = max(-minimize(lambda c: -value(c), start, **options).fun for start in starts)
    best = park.game(rationality=rationality).solve(park.mix)
    assert best.value == pytest.approx(value(best.strategy))
    assert found - 1e-4 <= best.value <= best.value + best.gap < math.inf


def test_a_learner_copes_with_rough_and_erring_attackers():
    def family(seed, error=0.0, **options):
        park = parks.park(seed, 3, 15, 3)
        true = park._replace(
            tables=[*park.tables[:2], *rough.distort(park.tables[2:], error, seed)]
        )
        return rough.Case(park.game(), true.game(**options), None, sk.Categorical(park.mix))

    def told(seed):
        return (case := family(seed, rationality=8))._replace(told=case.world)

    share = partial(rough.share, seeds=range(1, 4), rounds=500)
    assert share(family) < (0.03, 1)
    assert share(partial(family, error=0.05))[0] < 0.12
    assert share(partial(family, error=0.05), make=partial(sk.Learner, follower_error=0))[0] > 0.2
    assert share(told)[0] < 0.04


def test_what_needs_a_list_of_strategies_says_what_to_use():
    game = sk.CoverageGame(*TABLES)
    with pytest.raises(ValueError, match=r"cannot be listed.*Search\(\)"):
        game.menu(candidates=sk.ExtremePoints())
    with pytest.raises(TypeError, match="use a Learner"):
        sk.baselines.ExploreThenCommit(game, 10)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"resources": -1}, "resources"),
        ({"resources": 1.5}, "resources"),
        ({"max_coverage": 1.5}, "max_coverage must be from 0 to 1, but holds 1.5"),
        ({"max_coverage": [1, -0.1, 1]}, "max_coverage must be from 0 to 1"),
        ({"max_coverage": [1, np.nan, 1]}, "max_coverage must be finite"),
        ({"max_coverage": [1, 1]}, "max_coverage must be one number or 3"),
        ({"targets": ["a", "b", "a"]}, "'a' is blank or used twice"),
        ({"targets": ["a", "b"]}, "targets must have 3 names"),
        ({"targets": "abc"}, "targets must be a list"),
        ({"targets": [1, 2, 3]}, "targets must be strings"),
        ({"rationality": -1}, "rationality"),
    ],
)
def test_a_bad_argument_is_named(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        sk.CoverageGame(*TABLES, **options)


@pytest.mark.parametrize(
    ("coverage", "message"),
    [
        ([0.6, 0.6, 0], "sum to at most the 1"),
        ([0, 0, 0.6], "0 to 0.5 at target 2"),
        ([1, 0], "shape"),
    ],
)
def test_a_coverage_that_cannot_be_had_is_refused(coverage, message):
    with pytest.raises(ValueError, match=message):
        sk.CoverageGame(*TABLES, max_coverage=[1, 1, 0.5]).utilities(coverage)


@pytest.mark.parametrize("shape", [(10_001,), (100, 501)])
def test_too_large_a_park_is_refused(shape):
    with pytest.raises(ValueError, match=r"too many targets.*the limit is"):
        sk.CoverageGame(*np.zeros((4, *shape)))


def test_the_picture_shows_the_coverage_and_the_patrol():
    game = sk.CoverageGame(*(t[::-1] for t in TABLES), resources=2, targets=["$a$", "b", "_c"])
    decision, positions = sk.Learner(game, rng=0).commit(), np.array([[0, 0], [1, 0], [0, 2]])
    bars, chart = (figure := Figure()).subplots(1, 2)
    game.plot(decision, ax=bars)
    assert [bar.get_height() for bar in bars.containers[0]] == sorted(decision.strategy)[::-1]
    assert [label.get_text() for label in bars.get_xticklabels()] == ["_c", "b", "$a$"]
    assert not any(label.get_parse_math() for label in bars.get_xticklabels())
    cover, rings = game.plot(decision, positions, ax=chart).collections
    assert cover.get_array().tolist() == decision.strategy.tolist()
    assert rings.get_offsets().tolist() == positions[decision.action].tolist()
    assert tuple(text.get_text() for text in chart.texts) == game.targets
    assert tuple(t.get_text() for t in chart.texts if t.get_color() == "C3") == decision.targets
    figure.draw_without_rendering()
    with pytest.raises(ValueError, match=r"positions must have shape \(3, 2\)"):
        game.plot(decision.strategy, positions[:2], ax=chart)
