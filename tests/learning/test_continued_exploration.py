"""Cases in which a plainer optimism settles on a bad choice for good."""

import numpy as np
import pytest
from support.families import standard

import stackel as sk


def share_of_random_regret(arms, means, payoffs):
    bandit, picks = sk.OFUL(), []
    for payoff in payoffs:
        picks.append(bandit.recommend(arms))
        bandit.observe(arms[picks[-1]], payoff[picks[-1]])
    return (means.max() - means[picks].mean()) / (means.max() - means.mean())


@pytest.mark.parametrize(("shift", "offset"), [(0, 5), (0, -1e9), (1e7, 0), (1e7, 1e7)])
def test_oful_alone_ignores_the_origin_of_vectors_and_utilities(shift, offset):
    rng = np.random.default_rng(0)
    arms = rng.uniform(-1, 1, (20, 4))
    means = arms @ rng.uniform(-1, 1, 4)
    payoffs = means + rng.normal(0, 0.3, (1000, 1))
    expected = share_of_random_regret(arms, means, payoffs)
    assert expected < 0.05
    moved = share_of_random_regret(arms + shift, means, payoffs + offset)
    assert moved == pytest.approx(expected, rel=0.05)


def test_oful_alone_returns_to_a_noisy_arm_that_was_unlucky_at_first():
    """The other arms have no noise, so the residuals show none."""
    payoffs = np.column_stack([np.zeros(3000), np.tile([-1, 2], 1500), np.full(3000, -4)])
    payoffs[:50, 1] = -1
    assert share_of_random_regret(np.eye(3), np.array([0, 0.5, -4]), payoffs) < 0.1


@pytest.mark.parametrize("seed", [113, 361, 851, 1127])
def test_response_ucb_recovers_from_an_unlucky_start(seed):
    """With a radius of `0.7 √log t` in every round, these runs have regret in the thousands."""
    instance = standard(seed, 5, 3, 0)
    assert instance.regret(sk.Learner(instance.game, rng=0), 40_000, seed) < 300
