"""Replays of a log of auctions, and the best linear bid on it, for the tests and the benchmarks."""

import numpy as np

import stackel as sk

HORIZON = 1000
# So large that money left over is worth nothing beside a click.
CLICK = 1e6


def read_log(path):
    """The clicks, the prices and the click rates."""
    return sk.read_contexts(path, ["click", "price", "click_rate"]).T


def made_up_log(seed, rounds):
    """Prices with an atom at a floor, which rise a little with the click rate."""
    rng = np.random.default_rng(seed)
    rates = rng.lognormal(-5.5, 0.5, rounds)
    prices = np.maximum(rng.lognormal(3, 1, rounds) * (rates / 0.004) ** 0.3, 7.3)
    return rng.random(rounds) < rates, prices, rates


def bidder(payment, budget, seed=0, click=CLICK, **options):
    auction = sk.Auction(None, item_values=sk.Linear([[click]]), payment=payment, **options)
    return sk.Learner(auction, budget=budget, horizon=HORIZON, rng=seed)


def replay(learner, prices, rates, told):
    """Each auction's bid. Of the prices, the learner is `told` "nothing", those "paid" or "all"."""
    bids = []
    for price, rate in zip(prices.tolist(), rates.tolist(), strict=True):
        decision = learner.commit([rate])
        bids.append(decision.strategy[0])
        won = bool(bids[-1] >= price)
        is_seen = told == "all" or (told == "paid" and won)
        learner.observe(decision, response=won, price=price if is_seen else None)
    return np.array(bids)


def by_period(values, fill=0.0):
    return np.append(values, np.full(-len(values) % HORIZON, fill)).reshape(-1, HORIZON)


def spend(bids, prices, payment):
    """What each period paid, added up in order."""
    paid = (bids if payment == "first" else prices) * (bids >= prices)
    return by_period(paid).cumsum(axis=1)[:, -1]


def best_linear_clicks(prices, rates, payment, budget):
    """The most expected clicks of any bid in proportion to the click rate, cut to what is left.

    Where all prices are whole numbers, it rounds its bids down, which saves money at first price.
    """
    is_whole = (prices % 1 == 0).all()
    slopes = np.median(prices / rates) * np.geomspace(0.01, 3, 400)[:, None]
    prices, rates = by_period(prices, np.inf), by_period(rates)
    left, clicks = np.full((len(slopes), len(prices)), float(budget)), np.zeros(len(slopes))
    for price, rate in zip(prices.T, rates.T, strict=True):
        bids = np.minimum(slopes * rate, left)
        bids = np.floor(bids) if is_whole else bids
        won = bids >= price
        left -= np.where(won, bids if payment == "first" else price, 0)
        clicks += won @ rate
    return clicks.max()


def hindsight_clicks(prices, rates, budget):
    """The expected clicks of one who knows every price, and buys the cheapest clicks first."""
    prices, rates = by_period(prices, np.inf), by_period(rates)
    order = np.argsort(prices / np.maximum(rates, 1e-300), axis=1)
    prices, rates = (np.take_along_axis(part, order, axis=1) for part in (prices, rates))
    return rates[prices.cumsum(axis=1) <= budget].sum()
