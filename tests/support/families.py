"""Seeded random games, shared by the tests and the benchmarks."""

from typing import NamedTuple

import numpy as np

import stackel as sk


class Instance(NamedTuple):
    game: sk.Game
    contexts: sk.Uniform | None
    types: sk.Categorical
    leader: sk.Linear | np.ndarray
    followers: sk.Linear | np.ndarray

    def regret(self, learner, rounds=2000, seed=0, **options):
        run = sk.simulate(learner, self.contexts, self.types, rounds, rng=seed, **options)
        return run.regret[-1]


def standard(seed, types=4, actions=4, features=4, *, contextual_followers=True, **options):
    """The standard family.

    Weights are uniform on [-1, 1] over the number of features, contexts are uniform on [-1, 1],
    and the mix is a flat Dirichlet. A table that ignores the context is uniform on [-1, 1].
    """
    rng = np.random.default_rng(seed)

    def table(shape, contextual):
        if contextual:
            return sk.Linear(rng.uniform(-1, 1, (*shape, features)) / features)
        return rng.uniform(-1, 1, shape)

    leader = table((actions, actions), features > 0)
    followers = table((types, actions, actions), features > 0 and contextual_followers)
    contexts = sk.Uniform(-1, 1, size=features) if features else None
    mix = sk.Categorical(rng.dirichlet(np.ones(types)))
    return Instance(sk.Game(leader, followers, **options), contexts, mix, leader, followers)


def security(seed, types=5, targets=20, features=3, **options):
    """Security games: each reward and penalty has a size uniform on [0, 1], per type and target.

    The context, uniform on [-1, 1], moves each of them by up to 0.5.
    """
    rng = np.random.default_rng(seed)

    def table(sign):
        base = sign * rng.random((types, targets))
        if not features:
            return base
        return sk.Linear(rng.uniform(-0.5, 0.5, (types, targets, features)) / features, base)

    tables = table(1), table(-1), table(-1), table(1)
    game = sk.security_game(*tables, **options)
    covered = np.eye(targets, dtype=bool)[game.patrols].any(axis=1)

    def by_patrol(hit, miss):
        if not features:
            return np.where(covered, hit[:, None], miss[:, None])
        weights = np.where(covered[..., None], hit.weights[:, None], miss.weights[:, None])
        return sk.Linear(weights, np.where(covered, hit.bias[:, None], miss.bias[:, None]))

    contexts = sk.Uniform(-1, 1, size=features) if features else None
    mix = sk.Categorical(rng.dirichlet(np.ones(types)))
    return Instance(game, contexts, mix, by_patrol(*tables[:2]), by_patrol(*tables[2:]))
