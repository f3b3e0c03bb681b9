"""A game by coverage that has only the defender's payoffs."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import softmax
from support import poaching

import stackel as sk


def small_park(world, seed):
    return poaching.park(world, poaching.made_up_cells(seed, 49), seed)


@pytest.mark.parametrize("method", ["solve", "utilities", "response_probabilities"])
def test_what_needs_the_tables_names_them(method):
    game = sk.CoverageGame([0, 0], [-1, -2])
    with pytest.raises(ValueError, match="attacker_covered and attacker_uncovered"):
        getattr(game, method)(*[[0.5, 0.5]] * (method != "solve"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"attacker_covered": [0, 0]}, "attacker_uncovered"),
        ({"target_features": [[1.0], [np.nan]]}, "target_features"),
        ({"target_features": [[1.0], [2], [3]]}, "target_features"),
        ({"target_features": np.ones((2, 201))}, "200"),
        ({"rationality": 1.0}, "rationality"),
    ],
)
def test_a_bad_game_is_refused_by_name(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        sk.CoverageGame([0, 0], [-1, -2], **options)


@pytest.mark.parametrize(("world", "most"), [("worth", 0.08), ("tastes", 0.2)])
def test_regret_is_a_small_share_of_even_covers_and_falls(world, most):
    parks = [small_park(world, seed) for seed in range(4)]
    shares = [
        park.shares(sk.Learner(park.untabled(), rng=seed), seed) for seed, park in enumerate(parks)
    ]
    whole, late = np.mean(shares, axis=0)
    assert late < whole < most


def test_the_deterrence_and_the_features_effect_carry_to_a_cover_never_played():
    rng = np.random.default_rng(0)
    features = rng.normal(size=(30, 2))

    def expected(cover):
        return 12 * softmax(features @ [1.0, -0.5] - 2.5 * cover)

    game = sk.CoverageGame(np.ones(30), np.zeros(30), resources=30, target_features=features)
    learner = sk.Learner(game, rng=0)
    learner.warm_start(
        {"strategy": cover, "incidents": rng.poisson(expected(cover)), "visited": "all"}
        for cover in rng.random((1000, 30)) / 2
    )
    cover = (features[:, 0] > 0) * 0.8
    assert np.abs(learner.expected_incidents(cover) - expected(cover)).sum() < 0.1 * 12


def test_the_features_need_no_scaling_and_may_be_a_frame():
    park = small_park("worth", 0)
    plans = []
    for features in (park.features, pd.DataFrame(park.features * [1e6, 1e-6])):
        game = sk.CoverageGame(*park.defender, resources=park.teams, target_features=features)
        learner = sk.Learner(game, rng=0)
        park.shares(learner, 0, 20)
        plans.append(learner.expected_incidents(park.even))
    assert np.allclose(*plans, rtol=1e-3)


def test_features_that_follow_the_context_move_the_plan():
    def water(context):
        return np.eye(6)[:, [int(context[0])]]

    game = sk.CoverageGame(np.ones(6), np.zeros(6), target_features=water)
    learner, rng = sk.Learner(game, rng=0), np.random.default_rng(0)
    for day in rng.integers(6, size=(300, 1)):
        counts = rng.poisson(0.2 + 3 * water(day)[:, 0])
        learner.observe(learner.commit(day), incidents=counts, visited="all")
    assert [learner.commit([site]).strategy.argmax() for site in range(6)] == list(range(6))


def test_it_finds_what_a_gamma_sampler_does_where_nobody_is_deterred():
    rng = np.random.default_rng(0)
    counts = rng.poisson(rng.lognormal(-1.5, 1, 40), (1200, 40))
    own = poaching.finds(poaching.finder(40, 5, 0), counts).sum()
    assert own > 0.95 * poaching.finds_of_gamma_sampler(counts, 5, 0).sum()


def test_a_history_serves_from_the_first_month():
    rng = np.random.default_rng(0)
    counts = rng.poisson(rng.lognormal(-1.5, 1, 40), (1030, 40))
    past, month = counts[:1000], counts[1000:]
    found = np.zeros(2)
    for seed in range(5):
        learner, visits = poaching.finder(40, 5, seed), poaching.random_visits(past, 5, seed)
        learner.warm_start(sk.read_history(poaching.as_table(past, visits), learner.problem))
        found[0] += poaching.finds(learner, month).sum()
        found[1] += poaching.finds_of_gamma_sampler(month, 5, seed, (past, visits)).sum()
    assert found[0] > 0.9 * found[1]


@pytest.mark.parametrize("count", [0, 10**9])
def test_extreme_counts_leave_every_number_finite(count):
    learner = sk.Learner(sk.CoverageGame(np.ones(5), -np.arange(5), resources=2), rng=0)
    for day in range(3000):
        decision = learner.commit([day % 7, 1e9 * (day == 1500)])
        learner.observe(decision, incidents={day % 5: count * (day % 11 == 0)})
    assert decision.strategy.sum() == pytest.approx(2)
    assert np.isfinite(learner.expected_incidents(decision.strategy, [1, 0])).all()


def test_a_bandit_without_a_model_and_a_utility_alone_are_refused():
    game = sk.CoverageGame([0, 0], [-1, -2])
    with pytest.raises(ValueError, match="cannot learn attackers without tables"):
        sk.Learner(game, sk.LogDetFTRL())
    learner = sk.Learner(game, rng=0)
    with pytest.raises(ValueError, match="incidents or a response"):
        learner.observe(learner.commit(), -1.0)


def test_a_low_season_lowers_the_expected_incidents_and_is_not_taken_for_deterrence():
    rng = np.random.default_rng(0)
    rates = rng.lognormal(-0.5, 1, 40)
    season = np.interp(np.arange(1000), [900, 1000], [1, 1 / 3])
    past = rng.poisson(np.outer(season, rates))
    learner, visits = poaching.finder(40, 5, 0), poaching.random_visits(past, 5, 0)
    learner.warm_start(sk.read_history(poaching.as_table(past, visits), learner.problem))
    poaching.finds(learner, rng.poisson(rates / 3, (60, 40)))
    expected = learner.expected_incidents(np.full(40, 1 / 8)).sum()
    assert expected == pytest.approx(rates.sum() / 3, rel=0.25)
    assert learner.commit().strategy[np.argsort(rates)[-5:]].sum() > 3


def test_attackers_who_never_err_do_not_derail_it(shared):
    cells = poaching.read_cells(shared / "data" / "lobeke-elephants.csv")
    for seed in (1006, 1014, 1017):
        park = poaching.park("worth", cells, seed)
        assert park.shares(sk.Learner(park.untabled(), rng=seed), seed, 1500, None)[1] < 0.35
