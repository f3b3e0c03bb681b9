import numpy as np
import pytest
from support.auctions import all_bids, earnings, membership, standard
from support.saved_objects import with_copies

import stackel as sk


def degenerate(seed):
    """Thresholds in quarters, so that ties and zeros are common, and values with complements."""
    rng = np.random.default_rng(seed)
    types, items = rng.integers(1, 6), rng.integers(1, 4)
    thresholds = rng.integers(0, 5, (types, items)) / 4
    lead = (types,) if seed % 2 else ()
    if seed % 4 < 2:
        values = rng.integers(-1, 6, (*lead, items)) / 4
        auction, bundles = sk.Auction(thresholds, item_values=values), values @ membership(items).T
    else:
        bundles = rng.uniform(0, 0.7, (*lead, 2**items)) * membership(items).sum(axis=1) ** 2
        auction = sk.Auction(thresholds, bundle_values=bundles)
    return auction, thresholds, bundles


def test_values_equal_brute_force():
    for seed in range(300):
        auction, thresholds, bundles = degenerate(seed)
        types, items = thresholds.shape
        brute = earnings(all_bids(np.arange(11) / 8, items), thresholds, bundles)
        mixes = np.vstack([np.eye(types), np.random.default_rng(seed).dirichlet([1] * types, 5)])
        optimum = (brute @ mixes.T).max(axis=0)
        for mix, value in zip(mixes, optimum, strict=True):
            best = auction.solve(mix)
            assert best.optimal
            assert best.value == pytest.approx(value)
            assert earnings([best.strategy], thresholds, bundles) @ mix == pytest.approx(value)
        for candidates in (None, sk.ExtremePoints(prune=False)):
            menu = auction.menu(candidates=candidates)
            assert np.allclose(menu.utilities, earnings(menu.strategies, thresholds, bundles))
            assert np.allclose((menu.utilities @ mixes.T).max(axis=0), optimum)
        assert len(menu) == np.prod([len({0, *column}) for column in thresholds.T])


def test_solve_is_exact_for_bundles_past_the_listing_budget():
    rng = np.random.default_rng(0)
    thresholds = rng.uniform(0, 1, (3, 9))
    bundles = rng.uniform(0, 1, 2**9) * membership(9).sum(axis=1)
    auction = sk.Auction(thresholds, bundle_values=bundles)
    with pytest.raises(ValueError, match=r"too many to list.*Search"):
        auction.menu(candidates=sk.ExtremePoints())
    bids = np.vstack([np.zeros(9), thresholds])[np.indices([4] * 9).reshape(9, -1).T, np.arange(9)]
    brute = earnings(bids, thresholds, bundles)
    for mix in rng.dirichlet(np.ones(3), 5):
        assert auction.solve(mix).value == pytest.approx((brute @ mix).max())


def test_a_hundred_items_are_solved_item_by_item():
    rng = np.random.default_rng(1)
    (thresholds, values), mix = rng.uniform(0, 1, (2, 4, 100)), rng.dirichlet(np.ones(4))
    gains = (thresholds[:, None] >= thresholds) * (values - thresholds)
    expected = np.maximum(np.einsum("bkj,k->bj", gains, mix).max(axis=0), 0).sum()
    assert sk.Auction(thresholds, item_values=values).solve(mix).value == pytest.approx(expected)
    # A value that is the same against every type makes truthful bidding dominant.
    truthful = sk.Auction(thresholds, item_values=values[0])
    assert truthful.menu().utilities == pytest.approx(truthful.utilities(values[0])[None])


@pytest.mark.parametrize("bandit", [sk.OFUL, sk.ResponseUCB, sk.LogDetFTRL])
def test_a_hundred_items_are_learned(bandit):
    auction, contexts, types = standard(0, items=100, additive=True)
    with pytest.warns(UserWarning, match="Search") as caught:
        run = sk.simulate(sk.Learner(auction, bandit(), rng=0), contexts, types, 1000, rng=1)
    random = sk.simulate(sk.baselines.Random(auction, rng=0), contexts, types, 1000, rng=1)
    assert len(caught) == 1
    assert run.exact
    assert run.regret[-1] < 0.1 * random.regret[-1]


def test_every_form_of_table_gives_the_same_auction():
    rng = np.random.default_rng(2)
    prices = sk.Linear(rng.uniform(0, 1, (3, 2, 2)), 0.1)
    values = sk.Linear(rng.uniform(0, 2, (4, 2)))
    linear = sk.Auction(prices, bundle_values=values, features=["heat", "rain"])
    called = sk.Auction(lambda z: prices(z), bundle_values=lambda z: values(z))
    for z in rng.uniform(0, 1, (50, 2)):
        value = sk.Auction(prices(z), bundle_values=values(z)).solve().value
        best = linear.solve(context={"rain": z[1], "heat": z[0]})
        assert best.value == pytest.approx(value)
        assert earnings([best.strategy], prices(z), values(z)).mean() == pytest.approx(value)
        assert called.solve(context=z).value == pytest.approx(value)
    with pytest.raises(ValueError, match="thresholds must be non-negative"):
        linear.solve(context=[-5, -5])


@pytest.mark.parametrize("bandit", [sk.OFUL, sk.ResponseUCB])
def test_the_currency_unit_changes_nothing(bandit):
    rng = np.random.default_rng(3)
    thresholds, weights = rng.uniform(0, 1, (4, 2)), rng.uniform(0, 2, (4, 2))
    regrets = []
    for unit in (1, 2.0**-498, 2.0**498):
        auction = sk.Auction(thresholds * unit, bundle_values=sk.Linear(weights * unit))
        learner, types = sk.Learner(auction, bandit(), rng=0), sk.Categorical([0.6, 0.1, 0.1, 0.2])
        run = sk.simulate(learner, sk.Uniform(0, 1, size=2), types, 1000, rng=1)
        regrets.append(run.regret[-1] / unit)
    assert regrets[0] > 0
    assert regrets == pytest.approx([regrets[0]] * 3)


@pytest.mark.parametrize("items", [2, 32, 100])
def test_every_form_of_response_teaches_the_same(items):
    thresholds = np.random.default_rng(items).uniform(0, 1, (3, items))
    bids = thresholds[:1]
    auction, won = sk.Auction(thresholds, item_values=np.ones(items)), bids[0] >= thresholds
    indices = np.flatnonzero(won[1]).tolist()
    estimates = []
    for form in (won[1], won[1].tolist(), won[1] * 1, set(indices), sum(1 << j for j in indices)):
        learner = sk.Learner(auction, candidates=bids, rng=0)
        decision = learner.commit()
        assert np.array_equal(decision.responses, won)
        learner.observe(decision, decision.utilities[1], form)
        assert learner.unexplained_responses == 0
        estimates.append(learner.type_probabilities)
    assert estimates[0].argmax() == 1
    assert np.ptp(estimates, axis=0).max() == 0


@pytest.mark.parametrize("response", [[0, 2], [0, 1, 2], [[1, 0, 0]], 8, -1, {3}, 1.5, "1", True])
def test_a_bad_response_is_refused(response):
    learner = sk.Learner(sk.Auction([[1, 2, 3]], item_values=[2, 2, 2]), rng=0)
    decision = learner.commit()
    with pytest.raises((TypeError, ValueError), match="response"):
        learner.observe(decision, 1.0, response)
    learner.observe(decision, 1.0, set(np.flatnonzero(decision.responses[0])))


@pytest.mark.parametrize(
    ("thresholds", "values", "message"),
    [
        ([[1]], {"item_values": [1], "bundle_values": [0, 1]}, "both"),
        ([[1, -2]], {"item_values": [1, 1]}, r"non-negative, but holds -2.0 at \[0, 1\]"),
        ([[[1]]], {"item_values": [1]}, "thresholds must have a row per type"),
        ([[1, 2]], {"item_values": [1]}, r"item_values must have shape \(2,\)"),
        ([[1, 2]], {"bundle_values": np.ones((2, 4))}, r"bundle_values must have shape \(4,\)"),
        (np.ones((1, 100)), {"bundle_values": [0]}, "too many items for bundle_values: 100"),
        (np.ones((1, 10_001)), {"item_values": [0]}, "too many items"),
    ],
)
def test_bad_tables_are_refused(thresholds, values, message):
    with pytest.raises(ValueError, match=message):
        sk.Auction(thresholds, **values)


def test_bad_bids_are_refused():
    auction = sk.Auction([[0, 2]], item_values=[1, 1])
    with pytest.raises(ValueError, match="non-negative bids"):
        auction.utilities([-1, 0])
    with pytest.raises(ValueError, match=r"shape \(2,\)"):
        auction.utilities([1])


def test_a_saved_learner_and_decision_go_on_alike(tmp_path):
    learner = sk.Learner(standard(0)[0], candidates=sk.PolicyGrid(5), rng=0)
    decision = learner.commit([0.3, 0.1])
    pairs = with_copies(learner, decision, tmp_path)
    for each, own in pairs:
        each.observe(own, own.utilities[2], own.responses[2])
    assert np.ptp([each.type_probabilities for each, _ in pairs], axis=0).max() == 0
