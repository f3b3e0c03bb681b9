"""Every bandit's regret in traps and against adversaries, as a Markdown table.

python benches/hard_worlds.py [--seed N]
"""

import argparse
from functools import partial

import numpy as np
from report import print_table
from support.menus import posted_prices

import stackel as sk
from stackel.adversaries import Phases, WorstCase

ROUNDS = 20_000
GAMES = 30
BANDITS = {
    "ResponseUCB()": sk.ResponseUCB,
    "Thompson()": sk.Thompson,
    "OFUL()": sk.OFUL,
    "LogDetFTRL()": sk.LogDetFTRL,
    "OFUL(width=1)": partial(sk.OFUL, width=1),
    "OFUL(width=0)": partial(sk.OFUL, width=0),
    "OFUL.theory": partial(sk.OFUL.theory, ROUNDS),
    "LogDetFTRL.theory": partial(sk.LogDetFTRL.theory, ROUNDS),
}
SOURCES = {
    "Each type in turn, 2,000 rounds": lambda mix: Phases([(k, 2000) for k in range(len(mix))]),
    "The mix, then WorstCase(), 2,000 rounds each": lambda mix: Phases(
        [(sk.Categorical(mix), 2000), (WorstCase(), 2000)]
    ),
    "WorstCase()": lambda mix: WorstCase(),
    "WorstCase(100)": lambda mix: WorstCase(100),
}


def regret(bandit, problem, types, seed):
    learner = sk.Learner(problem, bandit(), rng=seed)
    return sk.simulate(learner, None, types, ROUNDS, rng=seed).regret[-1]


def worlds(seeds):
    """By name, a problem and its types for each seed."""
    traps = [sk.families.trap(rng=seed) for seed in seeds]
    yield "Traps", [(trap.problem, trap.types) for trap in traps]
    games = [sk.families.game(5, 3, 0, rng=seed) for seed in seeds]
    for name, source in SOURCES.items():
        yield name, [(game.problem, source(game.type_probabilities)) for game in games]


def regrets(seeds):
    for name, cases in worlds(seeds):
        for label, bandit in BANDITS.items():
            found = [regret(bandit, *case, seed) for case, seed in zip(cases, seeds, strict=True)]
            yield f"{name}: {label}, mean (worst)", f"{np.mean(found):,.0f} ({max(found):,.0f})"


def late_losses(seeds):
    for by_chance in False, True:
        shares = []
        for seed in seeds:
            problem, revenues, mix = posted_prices(seed, by_chance)
            learner = sk.Learner(problem, rng=seed)
            total = sk.simulate(learner, None, sk.Categorical(mix), 5000, rng=seed).regret
            shares.append((total[-1] - total[2499]) / 2500 / (revenues @ mix).max())
        name = (
            f"Posted prices, {'random' if by_chance else 'certain'} sales: late loss, mean (worst)"
        )
        yield name, f"{np.mean(shares):.3%} ({max(shares):.2%})", "1% in each", max(shares) < 0.01


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--seed", type=int, default=0)
    first = 1000 + GAMES * parser.parse_args().seed
    chosen = range(first, first + GAMES)
    print_table(row for rows in (late_losses, regrets) for row in rows(chosen))
