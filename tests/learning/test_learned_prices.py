"""Auctions whose rivals are not listed."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import bidding

import stackel as sk


def first_price(value=10.0, **options):
    return sk.Learner(sk.Auction(None, item_values=[value], payment="first"), rng=0, **options)


def bids_against(learner, prices, told="nothing"):
    return bidding.replay(learner, np.asarray(prices), np.ones(len(prices)), told)


def test_at_second_price_without_a_budget_it_bids_the_value():
    auction = sk.Auction(None, item_values=sk.Linear([[1], [-1], [5]]), max_bid=8)
    assert sk.Learner(auction).commit([2]).strategy.tolist() == [2, 0, 8]


@pytest.mark.parametrize("told", ["nothing", "paid", "all"])
@pytest.mark.parametrize("unit", [1e-9, 1.0, 3e12])
def test_at_first_price_it_earns_nearly_what_the_best_bid_does_in_any_unit(unit, told):
    prices = stats.lognorm(0.6, scale=3 * unit)

    def earned(bids):
        return prices.cdf(bids) * (10 * unit - bids)

    bids = bids_against(first_price(10 * unit), prices.rvs(8000, random_state=0), told)
    assert earned(bids[4000:]).mean() > 0.95 * earned(np.linspace(0, 10 * unit, 999)).max()
    assert bids.max() <= 10 * unit


@pytest.mark.parametrize("after", [0.4, 7.5])
@pytest.mark.parametrize("discount", [1.0, 0.999])
def test_a_market_that_moves_is_followed(after, discount):
    rng = np.random.default_rng(0)
    prices = np.repeat([3, after], [20_000, 10_000]) * rng.uniform(0.8, 1, 30_000)
    bids = bids_against(first_price(discount=discount), prices)
    assert ((10 - bids) * (bids >= prices))[-3000:].mean() > 0.85 * (10 - after)


def test_a_market_that_was_out_of_reach_is_found_again():
    prices = np.repeat([50.0, 8.0], [5000, 5000])
    assert (bids_against(first_price(), prices) >= prices)[-1000:].mean() > 0.9


@pytest.mark.parametrize(("payment", "told"), [("second", "paid"), ("first", "nothing")])
def test_it_wins_more_than_the_best_linear_bid_on_a_market_that_moves(payment, told):
    _, prices, rates = bidding.made_up_log(0, 30_000)
    prices[15_000:] *= 2
    bids = bidding.replay(bidding.bidder(payment, 3000), prices, rates, told)
    spend = bidding.spend(bids, prices, payment)
    assert spend.max() <= 3000
    assert spend.mean() > 0.97 * 3000
    assert rates[bids >= prices].sum() > bidding.best_linear_clicks(prices, rates, payment, 3000)


@pytest.mark.parametrize(
    ("payment", "told", "least"), [("second", "paid", 164), ("first", "nothing", 132)]
)
def test_the_expected_clicks_on_ipinyous_log(shared, payment, told, least):
    _, prices, rates = bidding.read_log(shared / "data" / "ipinyou-2997.csv")
    bids = bidding.replay(bidding.bidder(payment, 1969), prices, rates, told)
    assert rates[bids >= prices].sum() >= least


def test_each_item_has_a_price_of_its_own_and_a_log_teaches_it():
    auction = sk.Auction(None, item_values=[10, 10, 10], payment="first", max_bid=7.3)
    learner = sk.Learner(auction, sk.ResponseUCB(exploration=0), rng=0)
    learner.warm_start([{"strategy": [0, 0, 0], "price": [2, 7.3, 5]}] * 500)
    assert learner.commit().strategy.tolist() == [2, 7.3, 5]


@pytest.mark.parametrize("payment", ["second", "first"])
def test_wild_values_and_prices_leave_it_small_and_finite(payment):
    learner, rng = bidding.bidder(payment, 1e100, click=1), np.random.default_rng(0)
    prices, values = 10 ** rng.uniform(-200, 200, (2, 2500)) * (rng.random((2, 2500)) < 0.9)
    bids = bidding.replay(learner, prices, values, "paid")
    assert ((bids >= 0) & (bids <= values)).all()
    assert bidding.spend(bids, prices, payment).max() <= 1e100
    assert len(saved := pickle.dumps(learner)) < 2_000_000
    assert pickle.loads(saved).commit([1]).strategy == learner.commit([1]).strategy


@pytest.mark.parametrize("thresholds", [None, [[1.0, 20], [3, 30]]])
def test_every_way_to_give_the_prices_teaches_the_same(thresholds):
    states = set()
    for outcome in [
        {"response": [True, False], "price": [1, 20]},
        {"response": {0}, "price": np.array([1.0, 20.0])},
        {"price": pd.Series([1, 20])},
        {"utility": 8, "price": (1, 20)},
    ]:
        auction = sk.Auction(thresholds, item_values=[9, 9])
        learner = sk.Learner(auction, budget=50, horizon=2, rng=0)
        learner.observe(learner.commit(), **outcome)
        assert learner.budget_left == 49
        states.add(pickle.dumps(learner))
    assert len(states) == 1


@pytest.mark.parametrize("thresholds", [None, [[2.0], [5.0]]])
@pytest.mark.parametrize(
    ("outcome", "message"),
    [
        ({"response": True, "price": -1}, "price must be from 0"),
        ({"response": False, "price": np.inf}, "price must be from 0"),
        ({"response": True, "price": np.nan}, "price is NaN for item 0, which was won"),
        ({"price": [np.nan]}, "response is needed"),
        ({"response": True, "price": 50}, "price contradicts the response: item 0 was won"),
        ({"response": False, "price": 1}, "price contradicts the response: item 0 was lost"),
        ({"response": True, "price": [1, 1]}, "1 entries"),
        ({"response": True, "price": "2"}, "price must hold real numbers"),
        ({"response": True, "price": np.ones((1, 1))}, "price must be"),
        ({"response": True, "price": 2, "utility": np.nan}, "utility"),
        ({}, "response"),
    ],
)
def test_a_bad_price_is_named_and_changes_nothing(thresholds, outcome, message):
    learner = sk.Learner(sk.Auction(thresholds, item_values=[9]), budget=50, horizon=2, rng=0)
    decision = learner.commit()
    before = pickle.dumps(learner)
    with pytest.raises((ValueError, TypeError), match=message):
        learner.observe(decision, **outcome)
    assert pickle.dumps(learner) == before
    learner.observe(decision, response=True, price=decision.strategy)


def test_what_needs_thresholds_or_an_auction_says_so():
    auction = sk.Auction(None, item_values=[9])
    learner, other = sk.Learner(auction), sk.Learner(sk.MenuProblem([[1.0]]))
    for call, message in [
        (auction.solve, "no thresholds"),
        (auction.menu, "no thresholds"),
        (lambda: sk.Auction(None), "needs item_values"),
        (lambda: sk.Auction(None, bundle_values=[0, 1]), "needs item_values"),
        (lambda: sk.Auction(None, item_values=[[1], [2]]), "one value per item"),
        (lambda: sk.Learner(auction, sk.LogDetFTRL()), "without thresholds"),
        (lambda: sk.Learner(auction, candidates=[[1]]), "takes no candidates"),
        (lambda: sk.Learner(auction, follower_error=0.1), "follower_error"),
        (lambda: sk.simulate(learner, None, [0, 0]), "needs world="),
        (lambda: learner.gap(learner.commit()), "needs thresholds"),
        (lambda: other.observe(other.commit(), 1, price=1), "needs an Auction"),
    ]:
        with pytest.raises((ValueError, TypeError), match=message):
            call()


def test_a_first_item_that_is_worth_nothing_does_not_cost_the_budget():
    _, prices, rates = bidding.made_up_log(0, 1000)
    rates[:3] = 0
    bids = bidding.replay(bidding.bidder("first", 3000), prices, rates, "nothing")
    assert (bids >= prices).sum() > 60
