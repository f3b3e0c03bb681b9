"""Replay an advertiser's campaign under a budget, with no training data.

    python examples/campaign.py LOG.csv [PLOT.png]

The log has a row for each auction, with the columns click, price and click_rate. It is campaign
2997 of iPinYou's public bidding data, as prepared by Cai et al. for "Real-Time Bidding by
Reinforcement Learning in Display Advertising" (WSDM 2017), at github.com/han-cai/rlb-dp.

The log's auctions were at second price. Its rivals are taken to bid the same at first price.
"""

import sys

import numpy as np

import stackel as sk

BUDGET, HORIZON = 1969, 1000
# Only clicks count, so a click is worth far more than any price.
CLICK = 1e6


def replay(payment, prices, rates):
    """Which auctions were won, and what each cost."""
    auction = sk.Auction(None, item_values=sk.Linear([[CLICK]]), payment=payment)
    learner = sk.Learner(auction, budget=BUDGET, horizon=HORIZON, rng=0)
    bids = []
    for price, rate in zip(prices, rates, strict=True):
        decision = learner.commit([rate])
        bids.append(decision.strategy[0])
        won = bids[-1] >= price
        # At second price a winner learns what it paid. At first price it learns only that it won.
        seen = price if won and payment == "second" else None
        learner.observe(decision, response=won, price=seen)
    won = np.array(bids) >= prices
    return won, won * (prices if payment == "second" else bids)


def plot(results, clicks, rates, picture):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 3.6), layout="constrained")
    left, right = figure.subplots(1, 2)
    for label, (won, costs) in results.items():
        first = costs[: 5 * HORIZON]
        periods = np.split(first, range(HORIZON, len(first), HORIZON))
        left.plot(np.concatenate([period.cumsum() for period in periods]))
        (line,) = right.plot(np.cumsum(won * rates), label=f"{label}, expected")
        right.plot(np.cumsum(won * clicks), ":", color=line.get_color(), label=f"{label}, real")
    left.axhline(BUDGET, color="grey", linewidth=0.8)
    left.set(xlabel="Auction", ylabel="Spent of the period's budget")
    right.set(xlabel="Auction", ylabel="Clicks so far")
    right.locator_params("x", nbins=4)
    right.legend()
    figure.savefig(picture)


def main(path, picture=None):
    try:
        clicks, prices, rates = sk.read_contexts(path, ["click", "price", "click_rate"]).T
    except (OSError, ValueError) as error:
        sys.exit(str(error))
    results = {f"{kind} price": replay(kind, prices, rates) for kind in ("second", "first")}
    budget = BUDGET * np.ceil(len(prices) / HORIZON)
    print(f"{len(prices):,} auctions, with {BUDGET:,} to spend in each {HORIZON:,}.")
    print(f"{'':14} {'expected clicks':>15} {'real clicks':>12} {'budget spent':>13}")
    for label, (won, costs) in results.items():
        print(f"{label:14} {won @ rates:15.1f} {won @ clicks:12.0f} {costs.sum() / budget:13.1%}")
    print("Data: iPinYou, as prepared by Cai et al. (WSDM 2017).")
    if picture:
        plot(results, clicks, rates, picture)


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    main(*sys.argv[1:])
