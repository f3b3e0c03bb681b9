"""Whole simulated rounds of an auction and of persuasion, with K = 4 and two features."""

import auctions
import numpy as np
import persuasions
import pytest
from peers import LinUCB
from scipy.optimize import linprog

import stackel as sk

SEEDS = range(4)


def time_rounds(measure, work, instances, rounds, bandit=sk.OFUL, **options):
    def run():
        for problem, contexts, types in instances:
            learner = sk.Learner(problem, bandit(), rng=0, **options)
            sk.simulate(learner, contexts, types, rounds, rng=1)

    measure(work, "stackel", run, per=rounds * len(instances), repeats=5)


def numpy_auction(auction, mix, rounds):
    """The same round, vectorised, with all that ignores the context worked out beforehand."""
    tables = auction._arguments()
    thresholds, values = (
        tables["thresholds"],
        tables.get("bundle_values", tables.get("item_values")),
    )
    bids = auction.menu([0, 0], sk.ExtremePoints(prune=False)).strategies
    won = (bids[:, None, :] >= thresholds).astype(float)
    bundles, prices = won.astype(int) @ [1, 2], (won * thresholds).sum(axis=2)
    weights, bias, rng = values.weights, values.bias, np.random.default_rng(0)
    additive = "item_values" in tables
    contexts, types = rng.uniform(-1, 1, (rounds, 2)), rng.choice(len(mix), rounds, p=mix)

    def run():
        bandit, regret = LinUCB(len(mix)), 0.0
        for context, kind in zip(contexts, types, strict=True):
            table = weights @ context + bias
            vectors = (np.einsum("nkj,kj->nk", won, table) if additive else table[bundles]) - prices
            chosen = bandit.recommend(vectors)
            bandit.observe(vectors[chosen], vectors[chosen, kind])
            expected = vectors @ mix
            regret += expected.max() - expected[chosen]

    return run


@pytest.mark.parametrize("who", ["stackel", "NumPy round"])
@pytest.mark.parametrize("values", ["bundle_values", "item_values"])
def test_auction_round(measure, values, who):
    work = f"OFUL auction round, 2 items, {values}"
    instances = [auctions.standard(seed, additive=values == "item_values") for seed in SEEDS]
    if who == "stackel":
        return time_rounds(measure, work, instances, 20_000)
    run = numpy_auction(instances[0][0], np.array([0.1, 0.2, 0.3, 0.4]), 2000)
    measure(work, who, run, per=2000, target=20)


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


def test_searched_rounds_of_a_hundred_items(measure):
    instances = [auctions.standard(0, items=100, additive=True)]
    work = "ResponseUCB auction round, 100 items, Search()"
    time_rounds(measure, work, instances, 2000, sk.ResponseUCB, candidates=sk.Search())


def test_searched_rounds_of_persuasion(measure):
    work = "ResponseUCB persuasion round, 5 states, 5 actions, Search()"
    instances = [persuasions.standard(0, 4, 5, 5)]
    time_rounds(measure, work, instances, 200, sk.ResponseUCB, candidates=sk.Search())
