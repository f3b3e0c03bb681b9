"""Bid on a three-piece lot against price levels taken from a table of past auctions.

    python examples/bidding.py [PAST_AUCTIONS.csv]

The table needs the columns Category and ClosePrice. If it has a column currency, only rows in the
commonest one are used. Without a table, prices are made up.

The bidder first knows what the pieces are worth. Then it has to learn that too, from noisy resales.
"""

import csv
import sys
from collections import Counter, defaultdict

import numpy as np

import stackel as sk

ITEMS = 3
ROUNDS = 20_000
LIVE_ROUNDS = 3_000
# A row is a state of the market: the quantile of past prices at which each item closes. It is
# quiet, busy, or has a collector after one item. How often it is each, the bidder must learn.
QUANTILES = np.array(
    [[0.3, 0.3, 0.3], [0.7, 0.7, 0.7], [0.97, 0.5, 0.5], [0.5, 0.95, 0.5], [0.5, 0.5, 0.9]]
)
MARKET = [0.1, 0.15, 0.4, 0.05, 0.3]


def read_prices(path):
    """The closing prices in each category."""
    try:
        with open(path, newline="", encoding="utf-8-sig") as file:
            rows = list(csv.DictReader(file, restval=""))
    except (OSError, UnicodeError, csv.Error) as error:
        sys.exit(f"cannot read {path}: {error}")
    if not rows or not {"Category", "ClosePrice"} <= set(rows[0]):
        sys.exit(f"{path} must have rows with the columns Category and ClosePrice")
    [(currency, _)] = Counter(row.get("currency") for row in rows).most_common(1)
    prices = defaultdict(list)
    for row in rows:
        if row.get("currency") == currency:
            try:
                prices[row["Category"]].append(float(row["ClosePrice"]))
            except ValueError:
                sys.exit(f"{path} has a ClosePrice that is not a number: {row['ClosePrice']!r}")
    return prices


def made_up_prices():
    rng = np.random.default_rng(0)
    medians = {"Records": 8, "Toys": 15, "Stamps": 20}
    return {name: median * rng.lognormal(0, 0.8, 200) for name, median in medians.items()}


def learn_values(prices, names, thresholds):
    """A piece resells at a price drawn from its category's, times the demand for it."""
    rng, resales = np.random.default_rng(0), [np.array(prices[name]) for name in names]
    # A few prices are hundreds of times the usual one.
    resales = [past.clip(max=np.quantile(past, 0.95)) for past in resales]
    truth = sk.Auction(thresholds, item_values=sk.Linear(np.diag([p.mean() for p in resales])))
    learners = {
        "learning the values": sk.Learner(sk.Auction(thresholds, features=names), rng=0),
        "bidding blindly": sk.baselines.Random(truth, rng=0),
    }
    regret = dict.fromkeys(learners, 0.0)
    for demand in rng.uniform(0.2, 1.8, (LIVE_ROUNDS, len(names))):
        rivals = thresholds[rng.choice(len(MARKET), p=MARKET)]
        gains = demand * [rng.choice(past) for past in resales] - rivals
        best = truth.solve(MARKET, demand).value
        for name, learner in learners.items():
            decision = learner.commit(demand)
            won = decision.strategy >= rivals
            learner.observe(decision, utility=gains @ won, response=won)
            regret[name] += best - truth.utilities(decision.strategy, demand) @ MARKET
    print(f"\n{f'Unknown values, {LIVE_ROUNDS:,} rounds':33} {'regret':>10}")
    for name, lost in regret.items():
        print(f"  {name:31} {lost:10.0f}")


def main():
    prices = read_prices(sys.argv[1]) if len(sys.argv) > 1 else made_up_prices()
    names = sorted(prices, key=lambda name: -len(prices[name]))[:ITEMS]
    thresholds = np.column_stack(
        [np.quantile(prices[name], QUANTILES[:, item]) for item, name in enumerate(names)]
    )

    # An item resells at its median price times its own demand, which is the context.
    # The whole lot fetches twice the sum.
    holds = np.arange(2 ** len(names))[:, None] >> np.arange(len(names)) & 1
    weights = holds * [np.median(prices[name]) for name in names]
    weights[-1] *= 2
    auction = sk.Auction(thresholds, bundle_values=sk.Linear(weights), features=names)
    demand = sk.Uniform(0.2, 1.8, size=len(names))

    print("Prices in each state of the market")
    for name, levels in zip(names, thresholds.T, strict=True):
        print(f"  {name:20}", *(f"{level:8.2f}" for level in levels))
    learners = {
        "ResponseUCB": sk.Learner(auction, rng=0),
        "OFUL": sk.Learner(auction, sk.OFUL(), rng=0),
        "random": sk.baselines.Random(auction, rng=0),
    }
    print(f"\n{f'After {ROUNDS:,} rounds':22} {'profit':>10} {'regret':>10}")
    for name, learner in learners.items():
        run = sk.simulate(learner, demand, sk.Categorical(MARKET), ROUNDS, rng=1)
        print(f"  {name:20} {run.utility[-1]:10.0f} {run.regret[-1]:10.0f}")

    learner = learners["ResponseUCB"]
    print("\nLearned shares of the states:", learner.type_probabilities.round(2))
    print("Bids at average demand:", learner.commit(np.ones(len(names))).strategy.round(2))
    learn_values(prices, names, thresholds)


if __name__ == "__main__":
    main()
