"""How often the confidence set holds, how tight `gap` is, and what the guard costs greedy play.

python benches/guarantee.py
"""

from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from report import print_table, row
from support.families import standard
from support.guarantee import bound, watched_run

import stackel as sk


def gap_and_random_loss(seed):
    case = standard(seed)
    learner = sk.Learner(case.game, rng=seed)
    case.regret(learner, 2000, seed)
    contexts = np.random.default_rng(seed).uniform(-1, 1, (50, 4))
    random = case.regret(sk.baselines.Random(case.game, rng=seed), 2000, seed) / 2000
    return np.mean([learner.gap(learner.commit(z)) for z in contexts]), random


def greedy_regret(seed):
    case = standard(seed, 5, 3, 0)
    return case.regret(sk.Learner(case.game, sk.ResponseUCB(exploration=0), rng=seed), 40_000, seed)


def rows():
    with ProcessPoolExecutor() as pool:
        runs = list(pool.map(partial(watched_run, rounds=300), range(1000, 2000), chunksize=20))
        yield row("Of 1,000 runs of 300 rounds, the set fails in", sum(not r.holds for r in runs))
        yield row("A decision loses more than its gap in", sum(not r.gaps_hold for r in runs))
        shares = [run.regret / bound(4, run.reach, 300) for run in runs]
        yield row("The largest regret over the bound", max(shares), "{:.2%}", 1)
        gaps, randoms = np.mean(list(pool.map(gap_and_random_loss, range(1000, 1040))), axis=0)
        yield row("Mean gap after 2,000 rounds, over random play's loss", gaps / randoms, "{:.1%}")
        regrets = list(pool.map(greedy_regret, range(1000, 1300)))
        yield row("No context, T = 40,000, exploration=0: mean regret", np.mean(regrets))
        yield row("The same: worst of 300", max(regrets))


if __name__ == "__main__":
    print_table(rows())
