"""Problems whose followers are not quite as the learner is told, for tests and benchmarks."""

import warnings
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import softmax

import stackel as sk

from . import auctions, families, persuasions


class Case(NamedTuple):
    told: Any
    world: Any
    contexts: Any
    types: Any

    def run(self, player, rounds=1500, seed=0, **options):
        if isinstance(self.contexts, np.ndarray):
            rounds = min(rounds, len(self.contexts))
        return sk.simulate(
            player, self.contexts, self.types, rounds, world=self.world, rng=seed, **options
        )


def distort(table, error, seed):
    """Multiply each number by its own factor, uniform on 1 ± `error`."""
    rng = np.random.default_rng([seed, 13])

    def off(values):
        return values * (1 + error * rng.uniform(-1, 1, np.shape(values)))

    if isinstance(table, sk.Linear):
        return sk.Linear(off(table.weights), off(table.bias))
    return off(table)


def standard(seed, error, *sizes, rationality=None, **options):
    case = families.standard(seed, *sizes, **options)
    world = sk.Game(case.leader, distort(case.followers, error, seed), rationality=rationality)
    return Case(case.game, world, case.contexts, case.types)


def security(seed, error, types=3, targets=6, *, rationality=None):
    """No context. Rewards and penalties have sizes uniform on [1, 10]."""
    rng = np.random.default_rng(seed)
    own = rng.uniform(1, 10, targets), -rng.uniform(1, 10, targets)
    theirs = rng.uniform(1, 10, (2, types, targets)) * [[[-1]], [[1]]]
    world = sk.security_game(*own, *distort(theirs, error, seed), rationality=rationality)
    mix = sk.Categorical(rng.dirichlet(np.ones(types)))
    return Case(sk.security_game(*own, *theirs), world, None, mix)


def patrol(seed, error, weather=None):
    """The built-in scenario, on a table of weather if one is given."""
    scenario = sk.read_scenario("patrol")
    given = scenario.problem._arguments()
    world = sk.Game(**given | {"followers": distort(given["followers"], error, seed)})
    contexts = scenario.contexts if weather is None else weather
    return Case(scenario.problem, world, contexts, scenario.types)


def auction(seed, error, *, additive=False):
    thresholds, values, mix = auctions.standard_tables(seed, additive=additive)
    values = {"item_values" if additive else "bundle_values": values}
    told, world = (sk.Auction(t, **values) for t in (thresholds, distort(thresholds, error, seed)))
    return Case(told, world, sk.Uniform(-1, 1, size=2), sk.Categorical(mix))


def persuasion(seed, error):
    *tables, receivers, mix = persuasions.standard_tables(seed)
    told, world = (sk.Persuasion(*tables, r) for r in (receivers, distort(receivers, error, seed)))
    return Case(told, world, sk.Uniform(-1, 1, size=2), sk.Categorical(mix))


def share(family, seeds, make=sk.Learner, rounds=1500):
    """The regret of `make(case.told, rng=seed)` over random play's, and how many runs warned."""
    totals, warned = np.zeros(2), 0
    for seed in seeds:
        case = family(seed)
        players = make(case.told, rng=seed), sk.baselines.Random(case.world, rng=seed)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            totals += [case.run(player, rounds, seed).regret[-1] for player in players]
        warned += bool(caught)
    return totals[0] / totals[1], warned


def logit_utilities(strategy, leader, followers, rationality):
    """The leader's expected payoff against each type of logit follower."""
    return (softmax(rationality * (strategy @ followers), axis=1) * (strategy @ leader)).sum(axis=1)


def logit_optimum(leader, followers, mix, rationality, starts):
    """The most that SciPy finds from the corners and from random starts."""
    actions = followers.shape[1]

    def loss(weights):
        strategy = np.abs(weights) / np.abs(weights).sum()
        return -logit_utilities(strategy, leader, followers, rationality) @ mix

    points = [*np.eye(actions), *np.random.default_rng(0).dirichlet(np.ones(actions), starts)]
    total = {"type": "eq", "fun": lambda x: x.sum() - 1}
    options = {"method": "SLSQP", "bounds": [(0, 1)] * actions, "constraints": total, "tol": 1e-10}
    with warnings.catch_warnings(action="ignore"):
        return max(-loss(minimize(loss, point, **options).x) for point in points)
