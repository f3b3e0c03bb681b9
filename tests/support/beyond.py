"""Seeded problems whose mix follows the context, or whose payoffs are hidden from the learner."""

from typing import Any, NamedTuple

import numpy as np

import stackel as sk

from . import auctions, families, persuasions


class Case(NamedTuple):
    told: Any
    world: Any
    contexts: Any
    types: Any

    def regret(self, learner, rounds, seed=0):
        """The whole curve."""
        world = None if learner.problem is self.world else self.world
        return sk.simulate(learner, self.contexts, self.types, rounds, world=world, rng=seed).regret


def softmax(seed, types, features):
    """Weights and a bias that are normal, with deviation 1.5."""
    rng = np.random.default_rng([seed, 18])
    weights, bias = rng.normal(0, 1.5, (types, features)), rng.normal(0, 1.5, types)
    return sk.Softmax(sk.Linear(weights, bias) if features else bias)


def threshold(seed, types, features):
    """One flat Dirichlet mix where the first feature is positive, and another where it is not."""
    logits = np.log(np.random.default_rng([seed, 18]).dirichlet(np.ones(types), 2))
    return sk.Softmax(lambda context: logits[int(context[0] > 0)])


def game(seed, features=4, mix=softmax):
    """A standard game. Without a `mix` it keeps its steady one."""
    problem, contexts, steady, *_ = families.standard(seed, features=features)
    return Case(problem, problem, contexts, mix(seed, 4, features) if mix else steady)


def _tables(features, *linear):
    """Without features, each table is its value in one context."""
    return [table if features else table([0.8, -0.6]) for table in linear]


def _contexts(features):
    return sk.Uniform(-1, 1, size=features) if features else None


def auction(seed, features=2):
    """4 types and 3 items, whose values add up and are the same against every type."""
    thresholds, values, mix = auctions.standard_tables(seed, 4, 3, features or 2, additive=True)
    (values,) = _tables(features, sk.Linear(values.weights[0], values.bias[0]))
    world = sk.Auction(thresholds, item_values=values)
    return Case(sk.Auction(thresholds), world, _contexts(features), sk.Categorical(mix))


def persuasion(seed, features=2, *, constant=False):
    """3 types, states and actions. The sender's payoffs may have a constant term in [-1, 1]."""
    prior, *tables, mix = persuasions.standard_tables(seed, 3, 3, 3, features or 2)
    if constant:
        bias = np.random.default_rng([seed, 24]).uniform(-1, 1, (3, 3))
        tables[0] = sk.Linear(tables[0].weights, bias)
    sender, receivers = _tables(features, *tables)
    told, world = (sk.Persuasion(prior, table, receivers) for table in (None, sender))
    return Case(told, world, _contexts(features), sk.Categorical(mix))


def curves(family, seeds, rounds, bandit=sk.ResponseUCB, **options):
    """The learner's regret and random play's: `(2, problems, points)`."""

    def both(seed):
        case = family(seed)
        learner = sk.Learner(case.told, bandit(), rng=seed, **options)
        players = learner, sk.baselines.Random(case.world, rng=seed)
        return [case.regret(player, rounds, seed) for player in players]

    return np.array([both(seed) for seed in seeds]).swapaxes(0, 1)


def share(family, seeds, rounds, bandit=sk.ResponseUCB, **options):
    """Regret over random play's."""
    own, random = curves(family, seeds, rounds, bandit, **options)[..., -1].sum(axis=1)
    return own / random
