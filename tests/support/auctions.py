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


def with_every_outcome(seed, form, payment="first", types=4, items=3):
    """Whole thresholds, so that ties and zeros are common."""
    rng = np.random.default_rng(seed)
    thresholds = rng.integers(0, 7, (types, items)) * rng.choice([1, 0.37])
    rows = (types,) if "type" in form else ()
    max_bid = rng.choice([None, 2.0])
    holds = np.arange(2**items)[:, None] >> np.arange(items) & 1
    if "items" in form:
        values = rng.uniform(-1, 9, (*rows, items))
        given, bundles = {"item_values": values}, values @ holds.T
    else:
        bundles = rng.uniform(-1, 6, (*rows, 2**items)) * np.maximum(holds.sum(axis=1), 0.2)
        given = {"bundle_values": bundles}
    auction = sk.Auction(thresholds, payment=payment, max_bid=max_bid, **given)
    bundles = np.broadcast_to(bundles, (types, 2**items))

    def outcome(bids):
        """The value won and the payment, against each type."""
        won = np.asarray(bids) >= thresholds
        paid = won * (bids if payment == "first" else thresholds)
        return bundles[np.arange(types), won @ 2 ** np.arange(items)], paid.sum(axis=1)

    levels = [{0, *column[column <= (max_bid or np.inf)]} for column in thresholds.T]
    every = np.array([outcome(np.array(bids)) for bids in itertools.product(*levels)])
    return auction, outcome, every, rng.dirichlet(np.ones(types))
