import itertools
import math

import numpy as np
import pytest
from support import auctions, families, persuasions

import stackel as sk

PROBLEMS = {
    "game": lambda seed: families.standard(seed, features=2).game,
    "auction": lambda seed: auctions.standard(seed, items=3)[0],
    "large auction": lambda seed: auctions.standard(seed, items=40, additive=True)[0],
    "persuasion": lambda seed: persuasions.standard(seed)[0],
    "large persuasion": lambda seed: persuasions.standard(seed, states=6)[0],
}


@pytest.mark.parametrize("kind", PROBLEMS)
@pytest.mark.parametrize("resolution", [1, 4])
def test_the_menu_is_the_best_strategy_of_each_mix_once(kind, resolution):
    counts = np.array(list(itertools.product(range(resolution + 1), repeat=4)))
    mixes = counts[counts.sum(axis=1) == resolution] / resolution
    for seed in range(5):
        problem, context = PROBLEMS[kind](seed), [0.5, -0.3]
        utilities = problem.menu(context, sk.PolicyGrid(resolution)).utilities
        optimum = np.array([problem.solve(mix, context).value for mix in mixes])
        values = utilities @ mixes.T
        assert values.max(axis=0) == pytest.approx(optimum, abs=1e-5)
        assert (values >= optimum - 1e-5).any(axis=1).all()
        assert len(np.unique(utilities.round(9), axis=0)) == len(utilities)


def test_regret_is_measured_against_the_optimum_and_not_the_grid():
    thresholds, values = np.random.default_rng(0).uniform(0, 1, (2, 3, 60))
    auction = sk.Auction(thresholds, item_values=values)
    mix = [0.45, 0.45, 0.1]
    coarse = sk.PolicyGrid(1)
    loss = auction.solve(mix).value - (auction.menu(None, coarse).utilities @ mix).max()
    learner = sk.Learner(auction, candidates=coarse, rng=0)
    run = sk.simulate(learner, None, sk.Categorical(mix), 1000, rng=0)
    assert run.regret[-1] >= 999 * loss > 0


@pytest.mark.parametrize(
    ("types", "resolution", "size"),
    [(4, 5000, f"{math.comb(5003, 3):,}"), (1000, 10**18, "about 1e15417")],
)
def test_a_large_grid_is_refused_with_its_size(types, resolution, size):
    auction = sk.Auction(np.ones((types, 1)), item_values=[1])
    with pytest.raises(ValueError, match=size):
        sk.Learner(auction, candidates=sk.PolicyGrid(resolution))


def test_a_grid_needs_known_payoffs_and_a_positive_resolution():
    with pytest.raises(ValueError, match="PolicyGrid needs the leader's payoffs"):
        sk.Learner(sk.Game(None, np.eye(2)), candidates=sk.PolicyGrid(3))
    with pytest.raises(ValueError, match="resolution must be at least 1"):
        sk.PolicyGrid(0)
