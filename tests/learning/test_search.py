"""`Search` in games, and when a learner turns to it."""

import json
import pickle
from fractions import Fraction

import numpy as np
import pytest
from support.families import security, standard
from support.known_values import GAMES
from support.stored import state_of

import stackel as sk


def best_found(game, mix, budget=None):
    """What a search earns for a learner that is sure of the mix."""
    sure = sk.Learner(game, candidates=sk.Search(budget), prior=mix, prior_weight=1e15, rng=0)
    return sure.commit().utilities @ mix


def exact_dot(left, right):
    return sum(Fraction(a) * Fraction(b) for a, b in zip(left, right, strict=True))


def assert_strict(menu, followers):
    for table, responses in zip(followers, menu.responses.T, strict=True):
        payoffs = menu.strategies @ table
        for row, response in zip(payoffs, responses, strict=True):
            rivals = (table != table[:, [response]]).any(axis=0)
            assert (row[rivals] < row[response] - 1e-14).all()
            assert rivals[:response].all()


@pytest.mark.parametrize("ties", ["leader", "unknown"])
@pytest.mark.parametrize("seed", range(40))
def test_search_finds_the_optimum_of_a_small_degenerate_game(seed, ties):
    rng = np.random.default_rng(seed)
    shape = rng.integers(1, 5, 3)
    followers, leader = rng.integers(-1, 2, shape), rng.integers(-3, 4, shape)
    if seed % 3 == 0:
        followers[-1] = followers[0, :, ::-1]  # two types that share every boundary
    game = sk.Game(leader, followers, ties=ties)
    mix = rng.dirichlet(np.ones(shape[0]))
    assert best_found(game, mix) == pytest.approx(game.solve(mix).value, abs=1e-5)

    corners = sk.Game(leader, followers, ties="leader").menu(None, sk.ExtremePoints(prune=False))
    for budget in (1, 2, None):
        menu = game.menu(candidates=sk.Search(budget))
        apart = np.abs(menu.strategies[:, None] - corners.strategies).sum(axis=2).min(axis=1)
        assert apart.max() <= (1e-12 if ties == "leader" else 1e-6)
        if ties == "unknown":
            assert_strict(menu, followers)


@pytest.mark.parametrize("ties", ["leader", "unknown"])
def test_search_gives_the_known_values(ties):
    for name, case in GAMES.items():
        game = sk.Game(case.leader, case.followers, ties=ties)
        found = best_found(game, np.array(case.mix, float))
        assert found == pytest.approx(case.value[ties], abs=2e-5), name


@pytest.mark.parametrize(("make", "sizes"), [(standard, (7, 6, 0)), (security, (3, 9, 0))])
def test_a_short_search_comes_close_to_enumeration(make, sizes):
    shares = []
    for seed in range(12):
        game = make(seed, *sizes).game
        mix = np.random.default_rng(seed).dirichlet(np.ones(sizes[0]))
        mixes = np.random.default_rng(seed).dirichlet(np.ones(sizes[1]), 50)
        random = np.mean([game.utilities(strategy) @ mix for strategy in mixes])
        shares.append((best_found(game, mix, 150) - random) / (game.solve(mix).value - random))
    assert 0.97 < np.mean(shares) < 1 + 1e-4


@pytest.mark.parametrize("scale", [2.0**-600, 2.0**600])
def test_scale_changes_nothing(scale):
    _, _, _, leader, followers = standard(1, 8, 12, 0)
    plain = sk.Game(leader, followers).menu(candidates=sk.Search())
    scaled = sk.Game(leader * scale, followers / scale).menu(candidates=sk.Search())
    assert_strict(plain, followers)
    np.testing.assert_array_equal(plain.strategies, scaled.strategies)


def test_the_default_learner_learns_a_large_game_and_says_what_is_inexact():
    instance = standard(0, 24, 12)
    learner = sk.Learner(instance.game, rng=0)
    with pytest.warns(UserWarning, match=r"Search\(\)") as caught:
        run = sk.simulate(learner, instance.contexts, instance.types, 100, rng=0)
    assert len(caught) == 1
    assert not run.exact
    assert run.regret[-1] < 0.5 * instance.regret(sk.baselines.Random(instance.game, rng=0), 100)


@pytest.mark.parametrize("call", ["menu", "commit", "simulate", "checkpoint"])
def test_the_warning_of_a_search_points_at_the_callers_line(call, tmp_path):
    game, _, types, *_ = standard(0, 24, 12, 0)
    learner = sk.Learner(game, rng=0)
    calls = {
        "menu": lambda: game.menu(),
        "commit": lambda: learner.commit(),
        "simulate": lambda: sk.simulate(learner, None, types, 1),
        "checkpoint": lambda: sk.simulate(learner, None, types, 1, checkpoint=tmp_path / "run"),
    }
    with pytest.warns(UserWarning, match=r"Search\(\)") as caught:
        calls[call]()
    line = calls[call].__code__.co_firstlineno
    assert [(each.filename, each.lineno) for each in caught] == [(__file__, line)]


def test_an_explicit_enumeration_past_its_budget_names_search():
    with pytest.raises(ValueError, match=r"Search\(\)"):
        standard(0, 10, 10, 0).game.menu(candidates=sk.ExtremePoints())


def test_a_seed_fixes_the_search_and_a_copy_continues_it():
    game, contexts = security(2).game, np.random.default_rng(0).uniform(-1, 1, (30, 3))

    def play(learner, contexts):
        strategies = []
        for context in contexts:
            decision = learner.commit(context)
            learner.observe(decision, 0.0, decision.responses[0])
            strategies.append(decision.strategy)
        return strategies

    whole = play(sk.Learner(game, candidates=sk.Search(20), rng=5), contexts)
    learner = sk.Learner(game, candidates=sk.Search(20), rng=5)
    first = play(learner, contexts[:15])
    np.testing.assert_array_equal(
        whole, first + play(pickle.loads(pickle.dumps(learner)), contexts[15:])
    )


def test_warm_starts_keep_what_a_small_budget_has_found():
    game = standard(4, 20, 6, 0).game
    sure = {"prior": np.full(20, 0.05), "prior_weight": 1e12}
    learner = sk.Learner(game, candidates=sk.Search(12), rng=0, **sure)
    values = [learner.commit().utilities.mean() for _ in range(100)]
    assert np.diff(values).min() > -1e-5
    assert values[-1] > values[0] + 0.01


def test_ftrl_gets_searched_menus_that_ignore_the_past():
    game, played = standard(0, 3, 8, 0).game, []
    for utility in (-1.0, 1.0):
        learner = sk.Learner(game, sk.LogDetFTRL(), candidates=sk.Search(30), rng=0)
        for round_ in range(20):
            learner.observe(learner.commit(), utility * round_)
        played.append(json.loads(state_of(learner))["memory"])
    assert played[0] == played[1]


def test_search_serves_a_leader_who_does_not_know_its_payoffs():
    instance = standard(0, 5, 6, 0)
    learner = sk.Learner(sk.Game(None, instance.followers), candidates=sk.Search(), rng=0)
    random = instance.regret(sk.baselines.Random(instance.game, rng=0), 500)
    assert instance.regret(learner, 500, world=instance.game) < 0.5 * random
    with pytest.raises(ValueError, match="ResponseUCB"):
        sk.Learner(learner.problem, sk.OFUL(width=1), candidates=sk.Search()).commit()


def test_types_that_coincide_cost_one_enumeration():
    _, _, _, leader, followers = standard(0, 2, 6, 0)
    few = sk.Game(leader, followers).menu(candidates=sk.ExtremePoints(prune=False))
    many = sk.Game(leader, np.tile(followers, (50, 1, 1))).menu(None, sk.ExtremePoints(prune=False))
    assert len(many) == len(few)


def test_a_search_that_runs_out_of_pivots_still_gives_a_strict_strategy():
    game, _, _, leader, followers = standard(0, 2, 400, 0)
    menu = game.menu(candidates=sk.Search())
    assert_strict(menu, followers)
    pure = leader[range(400), followers.argmax(axis=2)].mean(axis=0)
    assert menu.utilities.mean(axis=1).max() >= pure.max() - 1e-5


def test_a_penalty_does_not_hide_a_tie():
    followers = np.array(
        [[[1, 1, -1e4], [2, -1e4, -1], [-1, -1e4, 0]], [[-1, -2, 2], [0, 1, -2], [1, -1, 2]]]
    )
    game = sk.Game([[1, 5, -3], [-5, 0, 5], [-4, -1, -3]], followers)
    assert_strict(game.menu(candidates=sk.Search()), followers)


@pytest.mark.parametrize("penalty", [1e4, 1e6, 1e9])
def test_searched_strategies_are_strict_beside_penalties(penalty):
    for seed in range(150):
        rng = np.random.default_rng(seed)
        shape = rng.integers(2, 5, 3)
        followers = np.where(rng.random(shape) < 0.2, -penalty, rng.integers(-2, 3, shape))
        menu = sk.Game(rng.integers(-5, 6, shape), followers).menu(candidates=sk.Search())
        for table, responses in zip(followers, menu.responses.T, strict=True):
            for strategy, response in zip(menu.strategies, responses, strict=True):
                leads = (table[:, [response]] - table).T
                assert all(exact_dot(strategy, lead) > 0 for lead in leads if lead.any()), seed
