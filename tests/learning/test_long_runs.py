"""A sample of the soak, and what it is there for: change, misfit and dominated play."""

import warnings
from pathlib import Path

import numpy as np
import pytest
from support import bandit_tasks as tasks
from support import soak

import stackel as sk

TOLD = ("follower_error",)


@pytest.mark.parametrize("kind", soak.KINDS)
@pytest.mark.parametrize(
    ("world", "options", "most"), [("right", (), 0.01), ("late", (), 0.05), ("rough", TOLD, 0.12)]
)
def test_a_sample_of_the_soak(kind, world, options, most):
    outcomes = [soak.Family(kind, world, options=options).play(seed, 1600) for seed in range(4)]
    assert soak.late_shares(outcomes).mean() < most
    assert [said for *_, said in outcomes] == [[]] * 4


def arms_regret(bandit, seed, phases):
    """The regret of the last phase. Each has its means, a factor on all rewards, and its rounds."""
    rng, arms = np.random.default_rng(seed), np.eye(5)
    for means, factor, rounds in phases:
        regret = 0
        for noise in rng.normal(0, 0.3, rounds):
            arm = bandit.recommend(arms)
            bandit.observe(arms[arm], factor * (means[arm] + noise))
            regret += means.max() - means[arm]
    return regret


MEANS = np.array([0.5, 1, 0.625, 0.875, 0.75])


@pytest.mark.parametrize("make", [lambda seed: sk.OFUL(), sk.Thompson, sk.LogDetFTRL])
@pytest.mark.parametrize(
    "first", [(MEANS, 0.2, 100), (MEANS, 5, 300), (1.5 - MEANS, 1, 1000)], ids=str
)
def test_a_bandit_alone_recovers_from_a_change(make, first):
    # Random play has 375, and a new bandit about 25.
    assert np.mean([arms_regret(make(s), s, [first, (MEANS, 1, 1500)]) for s in range(8)]) < 75


@pytest.mark.parametrize("kind", ["clicks", "sales"])
def test_steady_rare_rewards_are_never_forgotten(kind):
    sets, means, rewards = tasks.arms(kind, 0, rounds=30_000)
    live, logged = sk.OFUL(), sk.OFUL()
    for vectors, paid in zip(sets, rewards, strict=True):
        arm = live.recommend(vectors)
        for bandit in (live, logged):
            bandit.observe(vectors[arm], paid[arm])
    assert live.predict(sets[0]) == pytest.approx(logged.predict(sets[0]), abs=0.02 * means.max())


def test_a_log_that_is_sorted_by_its_outcomes_is_no_change():
    bandit = sk.OFUL()
    bandit.observe_many(np.ones((2000, 1)), np.repeat([0, 1], 1000))
    assert bandit.predict([[1]]) == pytest.approx(0.5, abs=1e-3)
    learner = sk.Learner(sk.Game([[0, 1]], [[[1, 0]], [[0, 1]]]))
    learner.warm_start([(None, [1], kind, kind) for kind in np.repeat([0, 1], 1000)])
    assert learner.type_probabilities == pytest.approx([0.5, 0.5], abs=0.05)


def test_a_missing_type_draws_one_warning_that_says_what_to_try():
    leader, known, missing = np.eye(3), np.ones((2, 3, 1)) * np.eye(3)[:2, None], [[0, 0, 1]] * 3
    learner = sk.Learner(sk.Game(leader, known), follower_error=0.1, rng=0)
    world = sk.Game(leader, [*known, missing])
    types = sk.Categorical([0.5, 0.45, 0.05])
    with pytest.warns(UserWarning, match="stopped fitting: three of .* Add a type"):
        sk.simulate(learner, None, types, 300, world=world, rng=0)
    with warnings.catch_warnings(action="error"):
        sk.simulate(learner, None, types, 300, world=world, rng=1)


@pytest.mark.parametrize(("margin", "is_within"), [(0.19, True), (0.25, False)])
def test_an_error_within_the_stated_one_is_no_alarm(margin, is_within):
    """Each payoff may truly be a ninth more or less, so together they can close a gap of 0.22."""
    learner = sk.Learner(sk.Game([[0, 1]], [[1 + margin / 2, 1 - margin / 2]]), follower_error=0.1)
    with warnings.catch_warnings(record=True, action="always") as caught:
        for _ in range(10):
            learner.observe(learner.commit(), 1, response=1)
    assert len(caught) == (not is_within)


@pytest.mark.parametrize("bandit", soak.BANDITS)
@pytest.mark.parametrize("error", [None, 0.1])
@pytest.mark.parametrize("candidates", [None, sk.ExtremePoints(), sk.Search()], ids=repr)
def test_no_bid_passes_the_value(bandit, error, candidates):
    for seed in range(8):
        rng = np.random.default_rng(seed)
        thresholds, values = rng.uniform(10, 100, (3, 2)), rng.uniform(10, 100, 2)
        auction = sk.Auction(thresholds, item_values=values)
        options = {"follower_error": error, "candidates": candidates, "rng": seed}
        learner = sk.Learner(auction, soak.BANDITS[bandit](), **options)
        for prices in thresholds[rng.choice(3, 100, p=rng.dirichlet([0.5] * 3))]:
            decision = learner.commit()
            assert np.all(decision.strategy <= values)
            won = decision.strategy >= prices
            learner.observe(decision, (values - prices) @ won, won)


@pytest.mark.filterwarnings("ignore:.*search")
def test_with_many_types_a_known_mix_is_played_well_and_no_team_is_idle():
    mix = np.random.default_rng(0).permutation(1 / np.arange(1, 60))
    mix /= mix.sum()
    game = sk.CoverageGame(np.ones(59), np.zeros(59), np.eye(59), np.eye(59), resources=10)
    told = sk.Learner(game, prior=mix, prior_weight=1e6, rng=0)
    assert told.commit().strategy @ mix == pytest.approx(np.sort(mix)[-10:].sum(), abs=1e-4)
    learner = sk.Learner(game, rng=0)
    for _ in range(12):
        decision = learner.commit()
        assert len(decision.action) == 10
        learner.observe(decision, response=decision.action[0])


def test_persuasion_that_is_too_large_to_doubt_is_refused_at_once():
    problem = sk.Persuasion(np.ones(1000) / 1000, np.eye(1000, 21), np.eye(1000, 21))
    with pytest.raises(ValueError, match="signals times receivers' payoffs"):
        sk.Learner(problem, follower_error=0.1)


@pytest.mark.parametrize("mix", [[0.98, 0.02], [0.41, 0.59]])
def test_with_right_tables_doubt_soon_costs_the_park_next_to_nothing(mix):
    """Its best plans leave ten sites tied. Holding the wrong one of them costs 0.1 or more."""
    park = sk.read_scenario(Path(__file__).parents[2] / "examples/daily/park.toml").problem
    learner = sk.Learner(park, follower_error=0.1, rng=0)
    run = sk.simulate(learner, sk.Uniform(0, 30, size=1), sk.Categorical(mix), 3000, rng=0)
    assert run.regret[-1] - run.regret[1999] < 0.03 * 1000


def test_a_climb_by_coverage_never_ends_at_a_target_that_it_took_for_another():
    """One type ties at all six targets. Two that passed the intended one were ranked wrongly."""
    loss, random, _ = soak.Family("coverage", options=TOLD).play(5072, 2000)
    assert loss < 0.05 * random
