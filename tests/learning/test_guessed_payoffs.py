"""Auctions without values, and persuasion without the sender's payoffs."""

from functools import partial

import numpy as np
import pytest
from support import beyond, internals
from support.catalogue import CONTEXT, GUESSED, PlainLinUCB, response
from support.stored import text_of

import stackel as sk

each_family = pytest.mark.parametrize("family", [beyond.auction, beyond.persuasion])
each_kind = pytest.mark.parametrize("kind", GUESSED.values(), ids=GUESSED)


@each_family
@pytest.mark.parametrize("bandit", [sk.ResponseUCB, sk.Thompson])
def test_regret_is_a_small_share_of_random_plays(family, bandit):
    assert beyond.share(family, range(500, 512), 2000, bandit) < 0.06


def test_an_error_in_the_mix_does_not_lock_in_wrong_values():
    # Here the usual bids tell some types apart only by their prices.
    own, random = beyond.curves(partial(beyond.auction, features=0), [6, 44, 127, 138], 10_000)
    assert np.all(own[:, -1] - own[:, 5000] < 0.015 * (random[:, -1] - random[:, 5000]))


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_noisy_utilities_teach_which_bids_pay_in_any_unit(unit):
    thresholds, rng = unit * np.array([[2, 3], [6, 9]]), np.random.default_rng(0)
    learner, bids = sk.Learner(sk.Auction(thresholds), rng=0), []
    for demand in rng.uniform(0, 1, 1500):
        decision, prices = learner.commit([demand]), thresholds[rng.integers(2)]
        won = decision.strategy >= prices
        gains = unit * np.array([3 + 6 * demand, 5]) - prices
        learner.observe(decision, gains @ won + unit * rng.normal(), won)
        bids.append(decision.strategy / unit == pytest.approx([6 if demand > 0.5 else 2, 3]))
    assert np.mean(bids[-500:]) > 0.85


def test_a_sender_learns_from_a_log_what_it_wants():
    judges, rng = [[1, 0], [0, 1]], np.random.default_rng(0)
    learner = sk.Learner(sk.Persuasion([0.3, 0.7], None, judges), rng=0)
    states = rng.integers(2, size=200)
    learner.warm_start((None, np.eye(2), 1 - s + rng.normal(0, 0.2), (s, s)) for s in states)
    trial = sk.Persuasion([0.3, 0.7], [[1, 0], [1, 0]], judges)
    run = sk.simulate(learner, None, sk.Categorical([1]), 2000, world=trial, rng=0)
    assert run.utility[-1] / 2000 == pytest.approx(0.6, abs=0.04)


@each_family
def test_the_mix_may_follow_the_context_too(family):
    def case(seed):
        found = family(seed)
        return found._replace(types=beyond.softmax(seed, len(found.types.probabilities), 2))

    assert beyond.share(case, range(500, 504), 2000, contextual_types=True) < 0.08


@each_family
def test_contexts_that_repeat_are_still_played_by_the_latest_guess(family):
    case, rows = family(500), np.tile([CONTEXT, -CONTEXT], (600, 1))
    learners = [sk.Learner(case.told, rng=0) for _ in range(2)]
    for learner, contexts in zip(learners, (rows, iter(rows)), strict=True):
        sk.simulate(learner, contexts, case.types, world=case.world, rng=0, threads=2)
    assert text_of(learners[0]) == text_of(learners[1])


def test_only_the_given_candidates_are_played():
    case, bids = beyond.auction(0), [[0, 0, 0], [1, 0.5, 0]]
    learner = sk.Learner(case.told, candidates=bids, rng=0)
    assert all(learner.commit(CONTEXT).strategy.tolist() in bids for _ in range(20))


@each_kind
def test_what_needs_the_payoffs_says_what_is_missing(kind):
    problem, (missing,) = kind.problem(), kind.hidden
    for call in (
        problem.solve,
        problem.menu,
        partial(problem.utilities, [0, 0]),
        partial(sk.baselines.Optimal, problem, [1, 0, 0]),
        partial(sk.Learner, problem, candidates=sk.PolicyGrid(2)),
    ):
        with pytest.raises(ValueError, match=f"needs the .* {missing}"):
            call()
    with pytest.raises(ValueError, match="needs world="):
        sk.simulate(sk.Learner(problem), [CONTEXT], [0])
    for bandit in sk.OFUL(width=1), sk.LogDetFTRL(), PlainLinUCB():
        with pytest.raises(ValueError, match="this bandit cannot learn the payoffs"):
            sk.Learner(problem, bandit)


@each_kind
def test_incomplete_feedback_is_refused_and_changes_nothing(kind):
    learner = sk.Learner(kind.problem(), rng=0)
    decision = learner.commit(CONTEXT)
    before, seen = text_of(learner), response(decision)
    for utility, answer, name in (
        (None, seen, "utility"),
        (np.nan, seen, "utility"),
        (1, None, "response"),
    ):
        with pytest.raises((TypeError, ValueError), match=name):
            learner.observe(decision, utility, answer)
    assert text_of(learner) == before
    learner.observe(decision, 1, seen)


def test_a_sender_without_payoffs_needs_receivers_that_fit_and_unknown_ties():
    with pytest.raises(ValueError, match="receivers must have 3 rows"):
        sk.Persuasion([0.2, 0.3, 0.5], None, np.eye(2))
    with pytest.raises(ValueError, match="sender is None"):
        sk.Persuasion([0.5, 0.5], None, np.eye(2), ties="leader")


def test_a_scenario_hides_the_senders_payoffs(tmp_path):
    text = internals.built_in()["persuasion"].read_text()
    (path := tmp_path / "a.toml").write_text(
        text.replace("[sender]", "[sender]\nknows_payoffs = false")
    )
    scenario = sk.read_scenario(path)
    assert "sender=None" in repr(scenario.problem)
    assert repr(scenario.world) == repr(sk.read_scenario("persuasion").world)


def test_a_scenario_hides_item_values_and_no_others(tmp_path):
    text = """kind = "auction"
    bidder = { items = ["vase"], item_values = [5], knows_payoffs = false }
    types = [{ name = "keen", thresholds = [7] }, { name = "idle", thresholds = [2] }]"""
    (path := tmp_path / "a.toml").write_text(text)
    scenario = sk.read_scenario(path)
    assert repr(scenario.problem) == "Auction(thresholds=[[7.0], [2.0]])"
    assert scenario.world.solve().value == 1.5
    path.write_text(text.replace("item_values = [5]", "bundle_values = [0, 5]"))
    with pytest.raises(ValueError, match="knows_payoffs: only item_values"):
        sk.read_scenario(path)


@pytest.mark.parametrize("options", [{}, {"discount": 0.999}, {"contextual_types": True}])
def test_neither_a_bad_first_win_nor_a_misjudged_price_is_for_ever(options):
    seeds = [5028, 731271, 900023, 900055]
    for features in (0, 2):
        family = partial(beyond.auction, features=features)
        own, random = beyond.curves(family, seeds, 10_000, **options)
        assert np.all(own[:, -1] - own[:, 5000] < 0.05 * (random[:, -1] - random[:, 5000]).mean())
