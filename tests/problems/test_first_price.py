"""Auctions at first price, and with a highest bid, against brute force."""

import numpy as np
import pytest
from support.auctions import with_every_outcome

import stackel as sk

FORMS = ["items", "items by type", "bundles", "bundles by type"]


@pytest.mark.parametrize("payment", ["first", "second"])
@pytest.mark.parametrize("form", FORMS)
def test_values_and_menus_equal_brute_force(form, payment):
    for seed in range(60):
        auction, outcome, every, mix = with_every_outcome(seed, form, payment)
        utilities = every[:, 0] - every[:, 1]
        best = auction.solve(mix)
        assert best.optimal
        assert best.value == pytest.approx((utilities @ mix).max(), abs=1e-12)
        assert np.subtract(*outcome(best.strategy)) @ mix == pytest.approx(best.value, abs=1e-12)
        menu = auction.menu()
        assert np.allclose(menu.utilities, [np.subtract(*outcome(b)) for b in menu.strategies])
        assert (menu.utilities[:, None] >= utilities - 1e-9).all(axis=2).any(axis=0).all()
        bids = np.random.default_rng(seed).uniform(0, 2, 3)
        assert np.allclose(auction.utilities(bids), np.subtract(*outcome(bids)))


@pytest.mark.parametrize("form", FORMS)
def test_every_way_to_choose_finds_the_best_bids(form):
    for seed in range(15):
        auction, _, every, mix = with_every_outcome(seed, form)
        best = ((every[:, 0] - every[:, 1]) @ mix).max()
        for candidates in (None, sk.Search()):
            known = {"prior": mix, "prior_weight": 1e15, "candidates": candidates}
            decision = sk.Learner(auction, rng=0, **known).commit()
            assert decision.utilities @ mix == pytest.approx(best, abs=1e-6)


@pytest.mark.parametrize(
    "bandit",
    [sk.ResponseUCB(), sk.Thompson(), sk.OFUL(), sk.LogDetFTRL()],
    ids=repr,
)
@pytest.mark.parametrize("form", ["items", "bundles by type"])
def test_every_bandit_learns(bandit, form):
    auction, _, _, mix = with_every_outcome(3, form)
    players = sk.Learner(auction, bandit, rng=0), sk.baselines.Random(auction, rng=0)
    own, blind = sk.simulate(players, None, sk.Categorical(mix), 6000, rng=1)
    assert own.regret[-1] - own.regret[2999] < 0.03 * blind.regret[-1]


THRESHOLDS, MIX = np.array([[2.0, 5], [4, 1], [7, 3]]), sk.Categorical([0.5, 0.3, 0.2])
VALUES = sk.Linear([[6], [4]], bias=[3, 3])


def late_share(learner, world):
    blind = sk.baselines.Random(world, rng=0)
    box = sk.Uniform(0, 1, size=1)
    own, other = sk.simulate([learner, blind], box, MIX, 8000, world=world, rng=1)
    return (own.regret[-1] - own.regret[3999]) / (other.regret[-1] / 2)


def test_unknown_values_are_learned():
    world = sk.Auction(THRESHOLDS, item_values=VALUES, payment="first")
    assert late_share(sk.Learner(sk.Auction(THRESHOLDS, payment="first"), rng=0), world) < 0.05


@pytest.mark.parametrize(
    "values", [{"item_values": VALUES}, {"bundle_values": [0, 7, 5, 14]}], ids=["items", "bundles"]
)
def test_rough_thresholds_are_learned(values):
    world = sk.Auction(THRESHOLDS * [[1.08], [0.93], [1.05]], payment="first", **values)
    told = sk.Auction(THRESHOLDS, payment="first", **values)
    assert late_share(sk.Learner(told, follower_error=0.1, rng=0), world) < 0.1


def test_the_bids_and_the_response_settle_the_utility():
    auction = sk.Auction(THRESHOLDS, item_values=[9, 8], payment="first")
    told, untold = sk.Learner(auction, rng=0), sk.Learner(auction, rng=0)
    for prices in THRESHOLDS:
        decision = told.commit()
        won = decision.strategy >= prices
        told.observe(decision, ([9, 8] - decision.strategy) @ won, won)
        untold.observe(untold.commit(), response=won)
    assert np.array_equal(told.type_probabilities, untold.type_probabilities)


def test_bad_terms_are_named():
    with pytest.raises(ValueError, match="payment must be 'second' or 'first'"):
        sk.Auction(THRESHOLDS, payment="third")
    for max_bid in (-1, np.nan):
        with pytest.raises(ValueError, match="max_bid"):
            sk.Auction(THRESHOLDS, max_bid=max_bid)
    first = sk.Auction(THRESHOLDS, item_values=[9, 8], payment="first", max_bid=5)
    with pytest.raises(ValueError, match=r"max_bid is 5\.0"):
        first.utilities([6, 0])
    with pytest.raises(ValueError, match="first-price"):
        sk.simulate(
            sk.Learner(first), None, MIX, 5, world=sk.Auction(THRESHOLDS, item_values=[9, 8])
        )
