"""How well auctions, persuasion and large games are played, as a Markdown table.

python benches/quality_applications.py
"""

import math
import sys
import warnings
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np
from report import print_table

import stackel as sk

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from support import auctions, families, persuasions

# No test uses these seeds.
FIRST_SEED = 1000

APPLICATIONS = {
    "auctions of 2 items, bundle values": (auctions.standard, 100),
    "auctions of 2 items, item values": (partial(auctions.standard, additive=True), 100),
    "persuasion, 3 states and 3 actions": (persuasions.standard, 20),
}
# The most that each may lose, as a share of random play's regret.
BANDITS = {sk.OFUL: 0.1, sk.LogDetFTRL: 0.25, sk.ResponseUCB: None}
# At these sizes a round's search is inexact, and `solve` is still exact.
LARGE_APPLICATIONS = {
    "auctions, K = 10, 10 items, bundle values": lambda seed: auctions.standard(seed, 10, 10),
    "persuasion, K = 6, 8 states, 5 actions": lambda seed: persuasions.standard(seed, 6, 8, 5),
}
LARGE_GAMES = {
    "K = 10, A = B = 10": (partial(families.standard, types=10, actions=10, features=0), 12),
    "K = 20, A = B = 6": (partial(families.standard, types=20, actions=6, features=0), 12),
    "security, 5 types and 20 targets": (partial(families.security, features=0), 30),
}


def seeds(count):
    return range(FIRST_SEED, FIRST_SEED + count)


def regret_rows():
    for name, (family, count) in APPLICATIONS.items():
        regrets = []
        for seed in seeds(count):
            problem, contexts, types = family(seed)
            players = [sk.Learner(problem, bandit(), rng=seed) for bandit in BANDITS]
            players.append(sk.baselines.Random(problem, rng=seed))
            runs = [sk.simulate(player, contexts, types, 5000, rng=seed) for player in players]
            regrets.append([run.regret[-1] for run in runs])
        *learners, random = np.transpose(regrets)
        for (bandit, most), regret in zip(BANDITS.items(), learners, strict=True):
            share = regret.sum() / random.sum()
            yield (
                f"{bandit.__name__}'s regret over random play's: {name}, K = 4, T = 5,000",
                f"{share:.2%} (worst of {count}: {max(regret / random):.1%})",
                *(() if most is None else (f"at most {most:.0%}", share <= most)),
            )


def proven(problem, mix, context=None):
    best = problem.solve(mix, context, time_limit=math.inf)
    assert best.optimal
    return best


def gains(problem, mix, context, *values):
    """How much more than random play each value is."""
    random = sk.baselines.Random(problem, rng=0)
    return np.array(values) - np.mean([random.commit(context).utilities for _ in range(2000)] @ mix)


def searched(problem, mix, context=None):
    """What a first round of `Search()` earns for a learner that is sure of the mix."""
    learner = sk.Learner(problem, candidates=sk.Search(), prior=mix, prior_weight=1e12, rng=0)
    return learner.commit(context).utilities @ mix


def summary(pairs, target=None):
    """The shares' mean and least, given each game's gain and the optimum's; and the mean's goal."""
    shares = np.divide(*np.transpose(pairs))
    assert shares.max() < 1 + 1e-4, "a strategy beats the optimum: run with --prove"
    goal = () if target is None else (f"at least {target:.0%}", shares.mean() >= target)
    return f"{shares.mean():.1%} (worst of {len(shares)}: {shares.min():.1%})", *goal


def search_rows():
    for name, (family, count) in LARGE_GAMES.items():
        pairs = []
        for seed in seeds(count):
            game, _, types, *_ = family(seed)
            mix = types.probabilities
            pairs.append(gains(game, mix, None, searched(game, mix), proven(game, mix).value))
        yield f"`Search()`'s share of the optimum's gain: {name}", *summary(pairs, 0.97)


def application_search_rows():
    for name, family in LARGE_APPLICATIONS.items():
        pairs = []
        for seed in seeds(20):
            problem, _, types = family(seed)
            mix, context = types.probabilities, np.random.default_rng(seed).uniform(-1, 1, 2)
            best = problem.solve(mix, context)
            assert best.optimal
            pairs.append(gains(problem, mix, context, searched(problem, mix, context), best.value))
        yield f"`Search()`'s share of the optimum's gain: {name}", *summary(pairs)


def learning_rows():
    """After its run, the learner is compared with the optimum in five new contexts."""
    pairs = []
    for seed in seeds(8):
        game, contexts, types, *_ = families.security(seed)
        learner, mix = sk.Learner(game, rng=seed), types.probabilities
        with warnings.catch_warnings(action="ignore"):
            sk.simulate(learner, contexts, types, 1500, rng=seed)
        pair = np.zeros(2)
        for context in np.random.default_rng(seed).uniform(-1, 1, (5, 3)):
            played = learner.commit(context).utilities @ mix
            pair += gains(game, mix, context, played, proven(game, mix, context).value)
        pairs.append(pair)
    yield (
        "The default learner's share of the optimum's gain after 1,500 rounds: "
        "security, 5 types, 20 targets and 3 features",
        *summary(pairs, 0.93),
    )


if __name__ == "__main__":
    print_table(chain(regret_rows(), application_search_rows(), search_rows(), learning_rows()))
