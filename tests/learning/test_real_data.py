"""The default bandits alone, on raw tables, odd values, late feedback and late arms."""

import itertools

import numpy as np
import pytest
from sklearn.datasets import load_breast_cancer, load_digits, load_iris, load_wine
from support import bandit_tasks as tasks
from support.catalogue import BANDITS

import stackel as sk

REGRESSORS = pytest.mark.parametrize("name", ["OFUL", "Thompson"])
DEFAULTS = pytest.mark.parametrize("name", ["OFUL", "Thompson", "FTRL"])


def linucb(seed):
    return sk.OFUL(width=1.0)


def mean_regret(make, trouble, seeds=3, rounds=1500):
    return np.mean([tasks.regret(make(s), *tasks.offers(trouble, s, rounds)) for s in range(seeds)])


@pytest.mark.parametrize("load", [load_digits, load_wine, load_iris, load_breast_cancer])
def test_on_raw_features_they_match_linucb_on_scaled_ones(load):
    rows, labels = load(return_X_y=True)
    plain = tasks.hits(linucb(0), tasks.scaled(rows), labels).mean()
    assert tasks.hits(sk.OFUL(), rows, labels).mean() > plain - 0.015
    assert tasks.hits(sk.Thompson(0), rows, labels).mean() > plain - 0.04


@REGRESSORS
def test_in_a_block_of_columns_for_each_arm_units_and_origins_do_not_matter(name):
    rows, labels = load_iris(return_X_y=True)
    moved = rows * [1e-6, 1, 1e3, 1] + [0, 0, 1.7e9, 2022]
    plain, other = (
        np.mean([tasks.hits(BANDITS[name](s), table, labels, s, 1000) for s in range(3)])
        for table in (rows, moved)
    )
    assert other == pytest.approx(plain, abs=0.015)


@DEFAULTS
@pytest.mark.parametrize("trouble", tasks.ODD_VALUES)
@pytest.mark.filterwarnings("ignore:a loss was far larger")
def test_an_odd_value_costs_about_its_own_round(name, trouble):
    # An offer that seems to cost nothing is taken, at a regret of about 2.
    own_rounds = 2.5 * 15 * ("1%" in trouble)
    usual = mean_regret(BANDITS[name], None)
    assert mean_regret(BANDITS[name], trouble) < 1.5 * usual + 15 + own_rounds


@REGRESSORS
@pytest.mark.parametrize("trouble", tasks.LONG_TAILS)
def test_a_long_tail_costs_about_what_it_costs_linucb(name, trouble):
    # Most of either's regret is one early offer from far out in the tail, so it takes many runs.
    own, plain = (mean_regret(make, trouble, 40, 400) for make in (BANDITS[name], linucb))
    assert own < 1.5 * plain + 10


@REGRESSORS
@pytest.mark.parametrize("trouble", tasks.LONG_TAILS)
def test_once_its_slope_is_known_a_long_tail_is_left_alone(name, trouble):
    def later_regret(seed):
        bandit, task = BANDITS[name](seed), tasks.offers(trouble, seed, 4000)
        tasks.regret(bandit, *(part[:200] for part in task))
        return tasks.regret(bandit, *(part[200:] for part in task))

    assert np.mean([later_regret(seed) for seed in range(4)]) < 15


@pytest.mark.parametrize("trouble", tasks.LONG_TAILS)
def test_ftrl_learns_a_long_tail(trouble):
    means = np.array([tasks.offers(trouble, seed, 1500)[1] for seed in range(3)])
    random = (means.max(axis=2) - means.mean(axis=2)).sum(axis=1).mean()
    assert mean_regret(sk.LogDetFTRL, trouble) < 0.06 * random


@REGRESSORS
def test_a_jackpot_that_keeps_coming_is_believed(name):
    rng, bandit = np.random.default_rng(0), BANDITS[name](0)
    utilities = rng.normal(size=(2000, 2))
    utilities[100::200, 1] += 1000
    bandit.observe_many(np.tile(np.eye(2), (200, 1)), utilities[:200].ravel())
    assert bandit.predict(np.eye(2)) == pytest.approx([0, 0], abs=0.2)
    bandit.observe_many(np.tile(np.eye(2), (1800, 1)), utilities[200:].ravel())
    assert bandit.predict(np.eye(2)) == pytest.approx(utilities.mean(axis=0), abs=0.05)


@pytest.mark.parametrize(
    ("name", "factor"), [*itertools.product(["OFUL", "Thompson"], [1e-4, 1e4]), ("FTRL", 1e4)]
)
@pytest.mark.filterwarnings("ignore:a loss was far larger")
def test_features_may_change_their_size_for_good(name, factor):
    sets, means, rewards = tasks.offers(None, 0, 2000)
    sets[1000:], means[1000:], rewards[1000:] = (x[1000:] * factor for x in (sets, means, rewards))
    bandit, random = BANDITS[name](0), np.sum(means[1500:].max(1) - means[1500:].mean(1))
    tasks.regret(bandit, sets[:1500], means[:1500], rewards[:1500])
    assert tasks.regret(bandit, sets[1500:], means[1500:], rewards[1500:]) < 0.1 * random


@REGRESSORS
@pytest.mark.parametrize("timing", [{"batch": 500}, {"delay": 500}], ids=str)
def test_decisions_without_feedback_still_explore(name, timing):
    def regret(make):
        return sum(tasks.regret(make(s), *tasks.arms("normal", s, 4000), **timing) for s in (0, 1))

    assert regret(BANDITS[name]) < 1.5 * regret(lambda seed: tasks.PlainThompson(20, seed))


def test_a_decision_that_is_never_observed_leaves_oful_as_it_was():
    sets, means, rewards = tasks.offers(None, 0, 600)
    bandits = sk.OFUL(), sk.OFUL()
    for bandit in bandits:
        tasks.regret(bandit, sets[:300], means[:300], rewards[:300])
    bandits[1].recommend(sets[0])
    regrets = [tasks.regret(each, sets[300:], means[300:], rewards[300:]) for each in bandits]
    assert regrets[1] == pytest.approx(regrets[0], abs=0.2)


@DEFAULTS
def test_an_arm_that_appears_late_is_learned(name):
    shares = [tasks.share_of_late_arm(BANDITS[name](s), s, 6000, 1500) for s in range(2)]
    assert min(shares) > 0.6


@DEFAULTS
@pytest.mark.parametrize("slope", [-1, 1])
def test_a_feature_that_appears_late_is_learned(name, slope):
    rng, bandit = np.random.default_rng(0), BANDITS[name](0)
    sets = rng.uniform(-1, 1, (5000, 5, 3))
    sets[:4000, :, 2] = 0
    means = sets @ [0.3, -0.2, slope]
    rewards = means + rng.normal(0, 0.3, (5000, 1))
    tasks.regret(bandit, sets[:4000], means[:4000], rewards[:4000])
    random = np.sum(means[4000:].max(1) - means[4000:].mean(1))
    assert tasks.regret(bandit, sets[4000:], means[4000:], rewards[4000:]) < 0.15 * random


@REGRESSORS
@pytest.mark.parametrize(("kind", "rounds"), [("clicks", 60_000), ("sales", 20_000)])
def test_rewards_that_are_mostly_zero_are_learned(name, kind, rounds):
    sets, means, rewards = tasks.arms(kind, 0, rounds)
    random = rounds * (means.max() - means.mean())
    assert tasks.regret(BANDITS[name](0), sets, means, rewards) < 0.4 * random


@DEFAULTS
@pytest.mark.filterwarnings("ignore:a loss was far larger")
def test_any_mix_of_sizes_gives_a_valid_choice_and_a_state_that_loads(name, copies):
    rng = np.random.default_rng(0)
    sizes = [0, 1e-300, 1e-150, 1e-9, 1, 1, 1, 1e9, 1e150, 1e249]
    for seed in range(12):
        bandit, rarity = BANDITS[name](seed), rng.choice([0.02, 0.5])
        for _ in range(120):
            odd = rng.random((4, 4)) < rarity
            numbers = rng.uniform(-1, 1, (4, 4)) * np.where(odd, rng.choice(sizes, (4, 4)), 1)
            row = bandit.recommend(numbers[:, 1:])
            try:
                bandit.observe(numbers[row, 1:], numbers[row, 0])
            except ValueError as error:
                assert "rescale" in str(error)  # noqa: PT017
        assert len(copies(bandit)) == 4
