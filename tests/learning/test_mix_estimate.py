"""The estimate of the type mix is the generalised least squares that the theory pages state."""

import numpy as np
import pytest

import stackel as sk


def least_squares(game, leader, log):
    """Each utility is weighted by one over its variance, under the estimate before it."""
    types, scale = 3, np.ptp(leader) / 2
    mix, excess = np.full(types, 1 / types), 0.0
    gram, sums = 4 * np.eye(types), 4 * mix
    for count, (_, strategy, utility, _) in enumerate(log, 1):
        payoffs = leader[:, game.best_responses(strategy)] / scale
        means, chances = strategy @ payoffs, 0.7 * mix + 0.3 / types
        variance = strategy @ payoffs**2 @ chances - (means @ chances) ** 2
        excess += (utility / scale - means @ mix) ** 2 - variance
        weight = 1 / (variance + 1e-4 + max(excess / count, 0))
        gram, sums = gram + weight * np.outer(means, means), sums + weight * means * utility / scale
        ones = np.ones((1, types))
        mix = np.linalg.solve(np.block([[gram, ones.T], [ones, 0]]), [*sums, 1])[:-1].clip(0)
        mix /= mix.sum()
    return mix


@pytest.mark.parametrize("noise", [0, 1])
@pytest.mark.parametrize("shift", [0, -100])
def test_utilities_are_weighted_by_their_variance(noise, shift):
    rng = np.random.default_rng(1)
    leader = rng.uniform(-1, 1, (3, 3)) + shift
    game, log = sk.Game(leader, rng.uniform(-1, 1, (3, 3, 3))), []
    for strategy in rng.dirichlet([1, 1, 1], 300):
        response = game.best_responses(strategy)[rng.choice(3, p=[0.5, 0.3, 0.2])]
        utility = leader[rng.choice(3, p=strategy), response] + noise * rng.normal()
        log.append((None, strategy, utility, None))
    learner = sk.Learner(game, rng=0)
    learner.warm_start(log)
    assert learner.type_probabilities == pytest.approx(least_squares(game, leader, log), abs=1e-8)
