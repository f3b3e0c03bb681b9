"""Auctions and persuasion problems too large for an exact search in every round."""

import pickle

import numpy as np
import pytest
from support import auctions, persuasions

import stackel as sk

CONTEXT = [0.4, -0.7]
FAMILIES = {
    "auction": lambda: auctions.standard(0, types=40, items=8),
    "persuasion": lambda: persuasions.standard(0, types=8, states=10, actions=6),
}


def searched(problem, mix, budget=None):
    """The decision of a learner that is sure of the mix."""
    learner = sk.Learner(problem, candidates=sk.Search(budget), prior=mix, prior_weight=1e12, rng=0)
    return learner.commit(CONTEXT)


def test_searched_bids_come_close_to_the_best():
    shares = []
    for seed in range(4):
        thresholds, values, mix = auctions.standard_tables(seed, types=12, items=9)
        auction = sk.Auction(thresholds, bundle_values=values)
        decision, best = searched(auction, mix), auction.solve(mix, CONTEXT)
        assert best.optimal
        earned = auctions.earnings([decision.strategy], thresholds, values(CONTEXT))[0]
        assert decision.utilities == pytest.approx(earned)
        shares.append(earned @ mix / best.value)
        assert searched(auction, mix, budget=1).utilities @ mix <= best.value
    assert 0.93 < np.mean(shares) <= 1 + 1e-12


@pytest.mark.parametrize("ties", ["unknown", "leader"])
@pytest.mark.parametrize("seed", range(4))
def test_searched_schemes_earn_what_they_claim_and_come_close_to_the_best(seed, ties):
    prior, sender, receivers, mix = persuasions.standard_tables(seed, types=3, states=40)
    sender, receivers = sender(CONTEXT), receivers(CONTEXT)
    if seed % 2:  # ties, and states that cannot occur
        sender, receivers = np.sign(sender), (6 * receivers).round()
        prior = np.random.default_rng(seed).multinomial(80, prior) / 80
    # Receivers that could change with the context have the smaller budget for enumeration.
    changing = sk.Linear(np.zeros((*receivers.shape, 2)), receivers)
    problem = sk.Persuasion(prior, sender, changing, ties=ties)
    best = persuasions.obedience_value(prior, sender, receivers, mix)
    for budget in (1, None):
        decision = searched(problem, mix, budget)
        assert decision.strategy.min() >= 0
        assert decision.strategy.sum(axis=1) == pytest.approx(1)
        tolerance = 1e-10 * (ties == "leader")
        earned, margin = persuasions.score(decision.strategy, prior, sender, receivers, tolerance)
        assert decision.utilities == pytest.approx(earned)
        assert margin > 1e-14 or ties == "leader"
    assert best - 0.02 * np.ptp(sender) < earned @ mix < best + 1e-9


def test_a_scheme_is_proven_where_no_exact_menu_can_be_had():
    problem = FAMILIES["persuasion"]()[0]
    best = problem.solve(context=CONTEXT)
    assert best.optimal
    assert best.value > problem.utilities(np.eye(10), CONTEXT).mean()
    for exact in (sk.ExtremePoints(), sk.PolicyGrid(1)):
        with pytest.raises(ValueError, match=r"Search\(\)"):
            problem.menu(CONTEXT, exact)


@pytest.mark.parametrize("kind", FAMILIES)
def test_the_default_learner_plays_on_and_says_what_is_inexact(kind):
    problem, contexts, types = FAMILIES[kind]()
    learner = sk.Learner(problem, rng=0)
    with pytest.warns(UserWarning, match=r"Search\(\)"):
        assert not sk.simulate(learner, contexts, types, 1, rng=0).exact
    for _ in range(5):
        learner.observe(learner.commit(CONTEXT), 0.0)
    copy = pickle.loads(pickle.dumps(learner))
    assert np.array_equal(copy.commit(CONTEXT).strategy, learner.commit(CONTEXT).strategy)


def test_regret_stays_exact_where_only_the_learner_is_short_of_time():
    thresholds, values, mix = auctions.standard_tables(0, types=315)
    auction = sk.Auction(thresholds, bundle_values=values(CONTEXT))
    learner = sk.Learner(auction, candidates=sk.Search(), rng=0)
    learner.commit()
    assert sk.simulate(learner, None, sk.Categorical(mix), 3, rng=0).exact
