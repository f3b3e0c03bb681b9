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
    """`sk.families.game`, with other options. Followers may also ignore the context."""
    scenario = sk.families.game(types, actions, features, rng=seed)
    given, contexts, mix = scenario.problem._arguments(), scenario.contexts, scenario.types
    leader, followers = given["leader"], given["followers"]
    if features and not contextual_followers:
        rng = np.random.default_rng(seed)
        rng.random(leader.weights.size)
        followers = rng.uniform(-1, 1, (types, actions, actions))
        mix = sk.Categorical(rng.dirichlet(np.ones(types)))
    leader, followers = (t if isinstance(t, sk.Linear) else t.copy() for t in (leader, followers))
    return Instance(sk.Game(leader, followers, **options), contexts, mix, leader, followers)


def security(seed, types=5, targets=20, features=3, **options):
    """`sk.families.security` by sets of targets, with other options."""
    scenario = sk.families.security(types, targets, 1, features, rng=seed)
    tables = list(scenario.problem._arguments().values())[:4]
    game = sk.security_game(*tables, **options)
    covered = np.eye(targets, dtype=bool)[game.patrols].any(axis=1)

    def by_patrol(hit, miss):
        if not features:
            return np.where(covered, hit[:, None], miss[:, None])
        weights = np.where(covered[..., None], hit.weights[:, None], miss.weights[:, None])
        return sk.Linear(weights, np.where(covered, hit.bias[:, None], miss.bias[:, None]))

    contexts, mix = scenario.contexts, scenario.types
    return Instance(game, contexts, mix, by_patrol(*tables[:2]), by_patrol(*tables[2:]))
