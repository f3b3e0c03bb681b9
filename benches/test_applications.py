"""Whole simulated rounds of an auction and of persuasion, with K = 4 and two features."""

import itertools

import numpy as np
import pytest
from peers import LinUCB
from scipy.optimize import linprog
from support import auctions, persuasions

import stackel as sk

SEEDS = range(4)
ROUNDS = 5000


def time_rounds(measure, work, instances, rounds):
    def run():
        for problem, contexts, types in instances:
            learner = sk.Learner(problem, sk.OFUL(), rng=0)
            sk.simulate(learner, contexts, types, rounds, rng=1)

    measure(work, "stackel", run, per=rounds * len(instances), repeats=5)


def numpy_auction(seed, additive, rounds):
    """A vectorised run, with all that ignores the context worked out beforehand."""
    thresholds, values, mix = auctions.standard_tables(seed, additive=additive)
    bids = np.array(list(itertools.product(*([0, *column] for column in thresholds.T))))
    won = bids[:, None, :] >= thresholds
    terms = np.concatenate([values.weights, values.bias[..., None]], axis=-1)
    worth = np.einsum("nkj,kjd->nkd", won, terms) if additive else terms[won @ [1, 2]]
    weights, bias = worth[..., :-1].reshape(-1, 2), worth[..., -1] - (won * thresholds).sum(axis=2)
    rng = np.random.default_rng(seed)
    contexts, types = rng.uniform(-1, 1, (rounds, 2)), rng.choice(len(mix), rounds, p=mix)

    def run():
        bandit, utility, regret = LinUCB(len(mix)), 0.0, 0.0
        for context, kind in zip(contexts, types, strict=True):
            vectors = (weights @ context).reshape(bias.shape) + bias
            chosen = bandit.recommend(vectors)
            earned, expected = vectors[chosen, kind], vectors @ mix
            bandit.observe(vectors[chosen], earned)
            utility += earned
            regret += expected.max() - expected[chosen]
        return utility

    auction = auctions.standard(seed, additive=additive)[0]
    twin = sk.Learner(auction, sk.OFUL(width=1.0, regularization=1.0), candidates=bids)
    assert run() == pytest.approx(sk.simulate(twin, contexts, types).utility[-1])
    return run


@pytest.mark.parametrize("who", ["stackel", "NumPy round"])
@pytest.mark.parametrize("values", ["bundle_values", "item_values"])
def test_auction_round(measure, values, who):
    work, additive = f"OFUL auction round, 2 items, {values}", values == "item_values"
    if who == "stackel":
        instances = [auctions.standard(seed, additive=additive) for seed in SEEDS]
        return time_rounds(measure, work, instances, ROUNDS)
    runs = [numpy_auction(seed, additive, ROUNDS) for seed in SEEDS]
    measure(
        work, who, lambda: [run() for run in runs], per=ROUNDS * len(runs), target=20, repeats=3
    )


@pytest.mark.parametrize("who", ["stackel", "HiGHS, one obedience LP"])
def test_persuasion_round(measure, who):
    work = "OFUL persuasion round, 3 states, 3 actions"
    if who == "stackel":
        return time_rounds(measure, work, [persuasions.standard(seed) for seed in SEEDS], 2000)
    programs = []
    for seed in SEEDS:
        prior, sender, receivers, mix = persuasions.standard_tables(seed)
        problem = sk.Persuasion(prior, sender, receivers, ties="leader")
        for z in np.random.default_rng(seed).uniform(-1, 1, (5, 2)):
            programs.append(persuasions.obedience_program(prior, sender(z), receivers(z), mix))
            assert -linprog(**programs[-1]).fun == pytest.approx(problem.solve(mix, z).value)

    def solve_all():
        for program in programs:
            linprog(**program)

    measure(work, who, solve_all, per=len(programs), target=20, repeats=5)
