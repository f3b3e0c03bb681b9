"""Bidding on iPinYou's campaign 2997 and in made-up markets, as a Markdown table.

    python benches/bidding.py [--seed N] [--log FILE] [log] [markets] [memory]

The log has the columns click, price and click_rate. Expected clicks sum the click rates won.
"""

import argparse
from pathlib import Path

import numpy as np
from report import in_new_process, peak_megabytes, print_table, row
from support import bidding

import stackel as sk

LOG = Path(__file__).parents[2] / "shared" / "data" / "ipinyou-2997.csv"
BUDGET = 1969
# The payment, the prices that the bidder is told, and the least expected clicks on the log.
SETTINGS = [("second", "paid", 164), ("first", "nothing", 132), ("first", "all", None)]
VARIANTS = {
    "": (1, 1),
    ", 4 times the budget": (4, 1),
    ", a quarter": (0.25, 1),
    ", reversed": (1, -1),
}


def log(seed, path):
    columns = bidding.read_log(path)
    yield "Expected clicks in hindsight", f"{bidding.hindsight_clicks(*columns[1:], BUDGET):.1f}"
    for payment, told, least in SETTINGS:
        for variant, (factor, step) in VARIANTS.items():
            clicks, prices, rates = columns[:, ::step]
            name, budget = f"{payment} price, told {told}{variant}", factor * BUDGET
            bids = bidding.replay(bidding.bidder(payment, budget, seed), prices, rates, told)
            own, found = rates[bids >= prices].sum(), clicks[bids >= prices].sum()
            linear = bidding.best_linear_clicks(prices, rates, payment, budget)
            bar = linear if variant or least is None else least
            measured = f"{own:.1f} ({found:.0f}); the best linear bid {linear:.1f}"
            yield f"Expected (real) clicks: {name}", measured, f"at least {bar:.1f}", own >= bar
            whole = bidding.spend(bids, prices, payment)[: len(bids) // bidding.HORIZON] / budget
            measured = f"{whole.mean():.1%} ({whole.max():.2%})"
            is_met = whole.mean() >= 0.97 and whole.max() <= 1
            yield "Mean (most) spent of a period's budget", measured, "97% to 100%", is_met


def market(seed, payment, is_listed):
    """A learner with a budget, and the arguments of `simulate`. Units and budgets vary widely."""
    rng = np.random.default_rng([seed, 31])
    types, items, unit = rng.choice([2, 5, 20]), rng.choice([1, 3]), 10 ** rng.uniform(-3, 4)
    thresholds = unit * rng.lognormal(0, 0.7, (types, items))
    values = sk.Linear(unit * 10 ** rng.uniform(0.6, 5) * rng.uniform(0.5, 1, (items, 1)))
    world = sk.Auction(thresholds, item_values=values, payment=payment)
    told = world if is_listed else sk.Auction(None, item_values=values, payment=payment)
    budget = 1000 * items * unit * 10 ** rng.uniform(-1.3, -0.3)
    learner = sk.Learner(told, budget=budget, horizon=1000, rng=seed)
    mix = sk.Categorical(rng.dirichlet(np.ones(types)))
    return lambda rounds: sk.simulate(
        learner, sk.Uniform(0, 1, size=1), mix, rounds, world=world, rng=seed
    )


def markets(seed, path):
    for payment in ("second", "first"):
        for name, is_listed in {"listed": True, "learned": False}.items():
            shares = []
            for own in range(1000 + 20 * seed, 1020 + 20 * seed):
                run = market(own, payment, is_listed)(200_000)
                regret, utility = (t[-1] - t[len(t) // 2 - 1] for t in (run.regret, run.utility))
                shares.append(regret / (regret + utility))
            figure = f"Mean (worst) late loss to the best pace: {payment} price, {name}"
            yield figure, f"{np.mean(shares):.1%} ({np.max(shares):.1%})"


def peak_after(rounds, payment):
    market(3, payment, False)(rounds)
    return peak_megabytes()


def memory(seed, path):
    for payment in ("second", "first"):
        short, long = (in_new_process(peak_after, n, payment) for n in (10**6, 10**7))
        yield row(f"Peak memory, MB, after 10 million rounds at {payment} price", long)
        yield row("That over the peak after one million", long / short, "{:.3f}", 1.05)


PARTS = {part.__name__: part for part in (log, markets, memory)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--log", type=Path, default=LOG)
    given = parser.parse_args()
    print_table(r for name in given.parts or PARTS for r in PARTS[name](given.seed, given.log))
