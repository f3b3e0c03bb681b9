"""`Thompson` in a learner."""

import numpy as np
import pytest
from scipy.stats import norm
from support.by_hand import STUBBORN
from support.families import standard

import stackel as sk


@pytest.mark.parametrize(("known", "share"), [(True, 0.007), (False, 0.06)])
def test_regret_on_the_standard_family(known, share):
    regrets = np.zeros(2)
    for seed in range(10):
        g = standard(seed)
        learner = sk.Learner(g.game if known else sk.Game(None, g.followers), sk.Thompson(), rng=0)
        regrets += [g.regret(x, world=g.game) for x in (learner, sk.baselines.Random(g.game, 0))]
    assert regrets[0] < share * regrets[1]


@pytest.mark.parametrize("seed", [113, 361, 851, 1127])
def test_it_does_not_settle_on_a_bad_strategy(seed):
    instance = standard(seed, 5, 3, 0)
    assert instance.regret(sk.Learner(instance.game, sk.Thompson(), rng=0), 40_000, seed) < 300


def test_it_plays_a_strategy_about_as_often_as_it_is_likely_to_be_best():
    """After 53 and 47 of two types, the first is the likelier by 0.6 standard errors."""
    learner = sk.Learner(sk.Game(np.eye(2), STUBBORN), sk.Thompson(), rng=0)
    learner.warm_start(
        [(None, [1, 0], 1.0, 0), (None, [1, 0], 0.0, 1)] * 47 + [(None, [1, 0], 1.0, 0)] * 6
    )
    decisions = [learner.commit() for _ in range(2000)]
    assert {decision.probability for decision in decisions} == {None}
    assert norm.cdf(0.6) - 0.02 < np.mean([d.strategy[0] for d in decisions]) < norm.cdf(0.9)


def test_it_learns_from_responses_where_the_utility_says_nothing():
    learner = sk.Learner(sk.Game(np.ones((2, 2)), STUBBORN), sk.Thompson(), rng=0)
    sk.simulate(learner, None, np.tile([0, 1, 1, 1], 100))
    assert learner.type_probabilities == pytest.approx([0.25, 0.75], abs=0.03)
