"""Runs in which the confidence set is checked after every round, for tests and benchmarks."""

from typing import NamedTuple

import numpy as np

import stackel as sk

from .families import standard


def bound(types, reach, rounds, slack=24):
    """The theorem's bound on the regret."""
    volume = (types - 1) * np.log(1 + 2 * rounds)
    radius = np.sqrt(volume + np.log(rounds) + 9)
    return reach * (4 * (types + 1) + radius * np.sqrt(8 * rounds) * (slack + np.sqrt(20 * volume)))


class Watched(NamedTuple):
    holds: bool
    gaps_hold: bool
    regret: float
    reach: float


def watched_run(seed, rounds):
    """A standard game. Every other seed uses utilities alone, and half of each meet an adversary.

    That one repeats the context in which the learner has lost most, but for one round in four.
    """
    case, rng = standard(seed), np.random.default_rng(seed)
    learner = sk.Learner(case.game, sk.OFUL() if seed % 2 else None, rng=seed)
    mix, holds, gaps_hold = case.types.probabilities, True, True
    regret, reach, worst = 0, 0, (0, None)
    for t, kind in enumerate(rng.choice(4, rounds, p=mix)):
        is_hostile = seed % 4 >= 2 and t % 4 and worst[0] > 0
        context = worst[1] if is_hostile else rng.uniform(-1, 1, 4)
        decision, table = learner.commit(context), case.leader(context)
        loss = (case.game.menu(context).utilities @ mix).max() - decision.utilities @ mix
        gaps_hold &= loss <= learner.gap(decision) + 1e-12
        if is_hostile or loss > worst[0]:
            worst = loss, context
        regret, reach = regret + loss, max(reach, np.ptp(table) / 2)
        response = decision.responses[kind]
        learner.observe(decision, table[decision.action, response], response)
        low, high = learner.type_intervals().T
        holds &= np.all((low <= mix) & (mix <= high))
    return Watched(holds, gaps_hold, regret, reach)
