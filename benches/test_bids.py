"""A bidder's `commit` and `observe` from Python, beside those of a plain auction of one item."""

import pytest
from support import bidding

import stackel as sk

ROUNDS = 20_000
BIDDERS = {
    "second price, learned prices and a budget": ("second", None),
    "first price, learned prices and a budget": ("first", None),
    "second price, listed prices and a budget": ("second", [[8], [20], [50], [120]]),
}


@pytest.mark.parametrize("who", ["stackel", "A plain auction"])
@pytest.mark.parametrize("work", BIDDERS)
def test_bidder(measure, work, who):
    payment, thresholds = BIDDERS[work]
    _, prices, rates = bidding.made_up_log(0, ROUNDS)
    if who == "stackel":
        auction = sk.Auction(thresholds, item_values=sk.Linear([[1e6]]), payment=payment)
        learner = sk.Learner(auction, budget=3000, horizon=1000, rng=0, follower_error=0)
    else:
        auction = sk.Auction([[8], [20], [50], [120]], item_values=sk.Linear([[1e6]]))
        learner = sk.Learner(auction, rng=0, follower_error=0)
    is_priced = who == "stackel" and payment == "second"

    def run():
        for price, rate in zip(prices.tolist(), rates.tolist(), strict=True):
            decision = learner.commit([rate])
            bid = float(decision.strategy[0])
            won = bid >= price
            utility = won * (1e6 * rate - (bid if payment == "first" else price))
            learner.observe(decision, utility, won, price=price if won and is_priced else None)

    measure(f"commit and observe, {work}", who, run, per=ROUNDS, target=1 / 3, repeats=5)
