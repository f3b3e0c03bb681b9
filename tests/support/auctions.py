"""Seeded random auctions, and their rules in plain NumPy, for the tests and the benchmarks."""

import itertools

import numpy as np

import stackel as sk


def standard_tables(seed, types=4, items=2, features=2, *, additive=False):
    """The tables and the mix of `sk.families.auction`, or with values by item and type."""
    if not additive:
        scenario = sk.families.auction(types, items, features, rng=seed)
        given = scenario.problem._arguments()
        return given["thresholds"].copy(), given["bundle_values"], scenario.type_probabilities
    rng = np.random.default_rng(seed)
    thresholds = rng.uniform(0, 1, (types, items))
    weights = rng.uniform(-1, 1, (types, items, features)) / features
    values = sk.Linear(weights, rng.uniform(0, 1, (types, items)))
    return thresholds, values, rng.dirichlet(np.ones(types))


def standard(seed, types=4, items=2, features=2, *, additive=False):
    """An auction with its contexts and types."""
    thresholds, values, mix = standard_tables(seed, types, items, features, additive=additive)
    auction = sk.Auction(thresholds, **{"item_values" if additive else "bundle_values": values})
    return auction, sk.Uniform(-1, 1, size=features), sk.Categorical(mix)


def membership(items):
    """Which items each bundle holds."""
    return np.arange(2**items)[:, None] >> np.arange(items) & 1


def earnings(bids, thresholds, bundle_values):
    """What each bid vector `(n, m)` earns against each type: `(n, K)`."""
    types, items = thresholds.shape
    won = np.asarray(bids)[:, None, :] >= thresholds
    values = np.broadcast_to(bundle_values, (types, 2**items))
    return values[np.arange(types), won @ (1 << np.arange(items))] - (won * thresholds).sum(axis=2)


def all_bids(choices, items):
    return np.array(list(itertools.product(choices, repeat=items)))
