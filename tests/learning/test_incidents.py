"""Rounds with any number of followers, where the followers have tables."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.special import softmax
from support import poaching

import stackel as sk

SITES = ["lake", "ford", "ridge", "camp"]
WORTH = np.array([6.0, 4, 3, 2])
# Each type likes one site best.
TASTES = 1 + 3 * np.eye(4)[:3]
RATES = np.array([3.0, 1.0, 0.5])


def park(rationality=1.0, **options):
    tables = np.ones(4), -WORTH, TASTES - 4, TASTES
    options = {"resources": 2, "targets": SITES, "rationality": rationality} | options
    return sk.CoverageGame(*tables, **options)


def untabled(**options):
    return sk.CoverageGame(np.ones(4), -WORTH, resources=2, targets=SITES, **options)


def logit_chances(cover):
    return softmax(TASTES - 4 * cover, axis=1)


def play(learner, days, rates=RATES, seed=0, context=lambda rng: None):
    rng = np.random.default_rng(seed)
    for _ in range(days):
        features = context(rng)
        decision = learner.commit(features)
        today = rates(features) if callable(rates) else rates
        counts = rng.poisson(today @ logit_chances(decision.strategy))
        learner.observe(decision, incidents={j: counts[j] for j in decision.action.tolist()})
    return learner


EVEN = np.full(4, 0.5)
GAMES = pytest.mark.parametrize("game", [park, untabled])


def test_response_probabilities_are_the_logit_formula_or_the_best_response():
    cover = np.array([0.9, 0.6, 0.3, 0.2])
    assert np.allclose(park().response_probabilities(cover), logit_chances(cover))
    best = np.eye(4)[(TASTES - 4 * cover).argmax(axis=1)]
    assert np.array_equal(park(None).response_probabilities(cover), best)
    followers = np.random.default_rng(0).normal(size=(2, 3, 4))
    game, mix = sk.Game(np.zeros((3, 4)), followers, rationality=2.0), np.array([0.2, 0.3, 0.5])
    assert np.allclose(game.response_probabilities(mix), softmax(2 * mix @ followers, axis=1))


def test_the_rates_are_learned_from_visited_sites_alone():
    learner = play(sk.Learner(park(), rng=0), 1500)
    assert np.allclose(learner.type_probabilities, RATES / RATES.sum(), atol=0.04)
    assert np.allclose(learner.expected_incidents(EVEN), RATES @ logit_chances(EVEN), rtol=0.15)


def test_a_game_counts_each_follower_action():
    game = sk.Game([[2, 4], [1, 3]], [[[1, 0], [1, 0]], [[0, 1], [0, 1]]])
    learner, rng = sk.Learner(game, rng=0), np.random.default_rng(0)
    counts = rng.poisson([4, 1], (400, 2))
    for row in counts:
        learner.observe(learner.commit(), incidents=row)
    assert np.allclose(learner.expected_incidents([0.5, 0.5]), counts.mean(axis=0), rtol=0.03)


@GAMES
def test_effort_scales_what_a_visit_is_expected_to_find(game):
    learner, rng = sk.Learner(game(), rng=0), np.random.default_rng(0)
    expected, efforts = RATES @ logit_chances(EVEN), np.array([3, 0.5, 2, 1])
    visited = dict(zip(SITES, efforts, strict=True))
    days = rng.poisson(expected * efforts, (1000, 4))
    learner.warm_start([{"strategy": EVEN, "incidents": day, "visited": visited} for day in days])
    assert np.allclose(learner.expected_incidents(EVEN), expected, rtol=0.25)
    assert learner.expected_incidents(EVEN).sum() == pytest.approx(RATES.sum(), rel=0.05)


@GAMES
def test_a_quiet_month_lowers_the_expected_incidents(game):
    learner = sk.Learner(game(), rng=0)
    totals = []
    for _ in range(30):
        learner.observe(learner.commit(), incidents={})
        totals.append(learner.expected_incidents(EVEN).sum())
    assert totals[-1] < 0.5 * totals[0] < 0.5


def test_quiet_days_that_could_have_shown_every_type_teach_no_mix():
    learner = sk.Learner(park(), rng=0)
    for _ in range(30):
        learner.observe(learner.commit(), incidents={}, visited="all")
    assert np.allclose(learner.type_probabilities, 1 / 3, atol=0.03)


def test_quiet_visits_to_one_types_haunt_count_against_that_type_alone():
    learner = sk.Learner(park(None), rng=0)
    learner.warm_start([{"strategy": EVEN, "incidents": {}, "visited": ["lake"]}] * 30)
    lake, ford, ridge = learner.type_probabilities
    assert lake < 0.3
    assert ford == pytest.approx(ridge, rel=0.02)


@GAMES
def test_every_way_to_name_the_same_round_teaches_the_same(game):
    forecasts = []
    for incidents, visited in [
        ({"ford": 2}, ["lake", "ford"]),
        ({"ford": 2}, "lake"),
        ({1: 2, 0: 0}, np.array([0, 1])),
        ([0, 2, 0, 0], [True, True, False, False]),
        (pd.Series({"ford": 2}), {"ford": 1, "lake": 1.0}),
        (np.array([0.0, 2.0, 0.0, 0.0]), {"lake", "ford"}),
    ]:
        learner = sk.Learner(game(), rng=0)
        learner.observe(learner.commit(), incidents=incidents, visited=visited)
        forecasts.append(learner.expected_incidents(EVEN))
    assert np.ptp(forecasts, axis=0).max() == 0
    assert not np.allclose(forecasts[0], sk.Learner(game(), rng=0).expected_incidents(EVEN))


@GAMES
@pytest.mark.parametrize(
    ("outcome", "message"),
    [
        ({"incidents": {"lake": -1}}, r"incidents\['lake'\].*-1"),
        ({"incidents": {"lake": 0.5}}, r"incidents\['lake'\].*0\.5"),
        ({"incidents": {"lake": np.nan}}, r"incidents\['lake'\].*nan"),
        ({"incidents": [0, -1, 0, 0]}, "incidents.*-1"),
        ({"incidents": [0, 1.5, 0, 0]}, r"incidents.*1\.5"),
        ({"incidents": [0, np.nan, 0, 0]}, "incidents.*(nan|NaN)"),
        ({"incidents": [0, 1e30, 0, 0]}, "incidents"),
        ({"incidents": [0, 1]}, "4 entries"),
        ({"incidents": {"swamp": 1}}, "swamp"),
        ({"incidents": {"lake": 1, 0: 1}}, "twice"),
        ({"incidents": {}, "visited": ["swamp"]}, "swamp"),
        ({"incidents": {}, "visited": {"lake": -1}}, "visited.*-1"),
        ({"incidents": {}, "visited": {"lake": np.nan}}, "visited.*nan"),
        ({"incidents": {}, "response": "lake"}, "not both"),
        ({"incidents": {}, "utility": np.nan}, "utility"),
        ({"visited": "all"}, "visited needs incidents"),
    ],
)
def test_a_bad_outcome_is_named_and_changes_nothing(game, outcome, message):
    learner = play(sk.Learner(game(), rng=0), 3)
    decision = learner.commit()
    before = pickle.dumps(learner)
    with pytest.raises((ValueError, TypeError), match=message):
        learner.observe(decision, **outcome)
    assert pickle.dumps(learner) == before
    learner.observe(decision, incidents={})


@GAMES
def test_a_bad_round_in_a_log_undoes_those_before_it(game):
    learner = sk.Learner(game(), rng=0)
    before, good = pickle.dumps(learner), {"strategy": EVEN, "incidents": {0: 1}, "visited": [0]}
    with pytest.raises(ValueError, match="-1"):
        learner.warm_start([good, good | {"incidents": [0, -1, 0, 0]}])
    assert pickle.dumps(learner) == before


def test_a_logged_round_needs_no_utility_where_the_response_settles_it():
    game = sk.Game([[2, 4], [2, 4]], [[[1, 0], [1, 0]], [[0, 1], [0, 1]]])
    told, untold = sk.Learner(game, rng=0), sk.Learner(game, rng=0)
    told.warm_start([(None, [0.5, 0.5], 4, 1)] * 5)
    untold.warm_start([(None, [0.5, 0.5], None, 1)] * 5)
    assert pickle.dumps(told) == pickle.dumps(untold)


@GAMES
@pytest.mark.parametrize("discount", [1.0, 0.98])
def test_a_change_in_the_rates_is_followed(game, discount):
    learner = play(sk.Learner(game(), rng=0, discount=discount), 1500)
    later = np.array([0.5, 1, 9])
    play(learner, 700, later, seed=1)
    cover = learner.commit().strategy
    assert learner.expected_incidents(cover)[2] == pytest.approx(
        (later @ logit_chances(cover))[2], rel=0.3
    )


@GAMES
def test_feedback_may_come_late_and_out_of_order(game):
    learner, rng = sk.Learner(game(), rng=0), np.random.default_rng(0)
    for _ in range(25):
        for decision in reversed([learner.commit() for _ in range(30)]):
            counts = rng.poisson(RATES @ logit_chances(decision.strategy))
            learner.observe(decision, incidents=counts, visited="all")
    cover = decision.strategy
    assert np.allclose(learner.expected_incidents(cover), RATES @ logit_chances(cover), rtol=0.25)
    with pytest.raises(ValueError, match="already"):
        learner.observe(decision, incidents={})


@pytest.mark.parametrize(("game", "options"), [(park, {"contextual_types": True}), (untabled, {})])
def test_what_is_expected_follows_a_context_on_any_scale(game, options):
    def rates(rain):
        return RATES[::-1] if rain[0] > 1500 else RATES

    learner = sk.Learner(game(), rng=0, **options)
    play(learner, 1500, rates, context=lambda rng: [rng.choice([1000.0, 2000.0])])
    for rain in ([1000.0], [2000.0]):
        cover = learner.commit(rain).strategy
        truth = rates(rain) @ logit_chances(cover)
        assert np.abs(learner.expected_incidents(cover, rain) - truth).sum() < 0.25 * truth.sum()


def test_finds_that_no_type_explains_start_the_doubt():
    learner = sk.Learner(park(None), rng=0)
    log = [{"strategy": EVEN, "incidents": {"camp": 1}, "visited": "all"}] * 5
    with pytest.warns(UserWarning, match="tables look wrong"):
        learner.warm_start(log)
    assert learner.doubts_tables
    assert learner.unexplained_responses == 5


def test_a_stated_error_in_the_tables_is_learned_from_incidents():
    rough = TASTES + np.random.default_rng(0).normal(0, 0.4, TASTES.shape)
    told = sk.CoverageGame(np.ones(4), -WORTH, rough - 4, rough, resources=2)
    world, crowd = park(None, targets=None), sk.Crowd(RATES, "visited")
    doubting, trusting = (
        sk.simulate(sk.Learner(told, follower_error=e, rng=0), None, crowd, 600, world=world, rng=0)
        for e in (0.15, 0)
    )
    assert doubting.regret[-1] < 0.6 * trusting.regret[-1]


@pytest.mark.parametrize("game", [park, lambda: park(None), untabled])
def test_a_rounds_teams_and_closures_hold_for_that_round_alone(game):
    learner = sk.Learner(game(), rng=0, follower_error=0)
    learner.warm_start([{"strategy": EVEN, "incidents": {"lake": 2}, "visited": "all"}] * 9)
    known = learner.expected_incidents(EVEN)
    short = learner.commit(resources=1, max_coverage={"lake": 0, "ford": 0.25})
    assert short.strategy[0] == 0
    assert short.strategy[1] <= 0.25
    assert short.strategy.sum() <= 1 + 1e-9
    assert len(short.action) <= 1
    assert learner.commit(resources=3).strategy.sum() > 2
    assert np.array_equal(learner.expected_incidents(EVEN), known)
    usual = learner.commit()
    assert usual.strategy[0] > 0
    assert usual.strategy.sum() <= 2 + 1e-9
    learner.observe(short, incidents={})


def test_a_round_with_other_teams_is_solved_as_that_game_would_be():
    mix, limits = RATES / RATES.sum(), [0, 1, 0.4, 1]
    decision = sk.baselines.Optimal(park(None), mix).commit(resources=1, max_coverage=limits)
    best = park(None, resources=1, max_coverage=limits).solve(mix)
    assert decision.utilities @ mix == pytest.approx(best.value)


@pytest.mark.parametrize(
    ("teams", "message"),
    [
        ({"resources": -1}, "resources"),
        ({"resources": 1.5}, "resources"),
        ({"max_coverage": 2}, "max_coverage"),
        ({"max_coverage": {"swamp": 0}}, "swamp"),
        ({"max_coverage": [0, np.nan, 0, 0]}, "max_coverage"),
    ],
)
def test_bad_teams_are_named_and_change_nothing(teams, message):
    learner = sk.Learner(untabled(), rng=0)
    before = pickle.dumps(learner)
    with pytest.raises((ValueError, TypeError), match=message):
        learner.commit(**teams)
    assert pickle.dumps(learner) == before


def test_other_problems_refuse_teams_and_incidents():
    learner = sk.Learner(sk.Auction([[1.0], [2.0]], item_values=[3]), rng=0)
    with pytest.raises(TypeError, match="CoverageGame"):
        learner.commit(resources=1)
    with pytest.raises(TypeError, match="incidents"):
        learner.observe(learner.commit(), incidents={})


@GAMES
def test_a_saved_learner_goes_on_as_if_it_had_not_been(game, tmp_path):
    learner = play(sk.Learner(game(), rng=0, discount=0.99), 50, context=lambda rng: rng.random(2))
    decision = learner.commit([0.5, 0.5])
    learner.save(tmp_path / "learner.json")
    twin = sk.load(tmp_path / "learner.json")
    plans = []
    for each in (learner, twin):
        each.observe(decision, incidents={"camp": 3})
        plans.append(play(each, 20, context=lambda rng: rng.random(2)).commit([0, 1]).strategy)
    assert np.array_equal(*plans)


def test_a_park_with_known_tables_loses_almost_nothing():
    made = poaching.park("worth", poaching.made_up_cells(0, 16), 0)
    assert made.shares(sk.Learner(made.game(), rng=0), 0, 200)[0] < 0.02
