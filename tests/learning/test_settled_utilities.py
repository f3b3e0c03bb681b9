"""`observe` works the utility out where the payoffs and the response settle it."""

import pickle

import numpy as np
import pytest
from support.saved_folder import FOLDER

import stackel as sk

rng = np.random.default_rng(0)
LEADER, FOLLOWERS = sk.Linear(rng.uniform(-1, 1, (3, 3, 2))), rng.uniform(-1, 1, (3, 3, 3))
COVERED, UNCOVERED = sk.Linear(rng.uniform(0, 0.1, (5, 2)), 1), rng.uniform(-9, -1, 5)
ATTACKERS = -rng.uniform(0, 1, (3, 5)), rng.uniform(0, 9, (3, 5))
PRICES, VALUES = np.array([[1.0, 5], [3, 2], [6, 7]]), sk.Linear([[1, 0], [0, 1]], 4)


def spoils(decision, z, kind):
    return decision.responses[kind] @ (VALUES(z) - PRICES[kind])


def patrolled(decision, z, kind):
    target = decision.responses[kind]
    return (COVERED(z) if target in decision.action else UNCOVERED)[target]


CASES = {
    "game": (sk.Game(LEADER, FOLLOWERS), lambda d, z, k: LEADER(z)[d.action, d.responses[k]]),
    "callable": (
        sk.Game(LEADER.__call__, FOLLOWERS),
        lambda d, z, k: LEADER(z)[d.action, d.responses[k]],
    ),
    "coverage": (sk.CoverageGame(COVERED, UNCOVERED, *ATTACKERS, resources=2), patrolled),
    "auction": (sk.Auction(PRICES[[0, 2]], item_values=VALUES), spoils),
}


@pytest.mark.parametrize("case", CASES)
def test_late_rounds_are_paid_in_their_own_context(case):
    problem, earned = CASES[case]
    learner, contexts = sk.Learner(problem, sk.OFUL(), rng=0), rng.uniform(-1, 1, (40, 2))
    reused = np.empty(2)
    decisions = [learner.commit(np.add(z, 0, out=reused)) for z in contexts]
    twin, copies = pickle.loads(pickle.dumps((learner, decisions)))
    for decision, copy, z in zip(decisions, copies, contexts, strict=True):
        learner.observe(decision, earned(decision, z, 0), decision.responses[0])
        twin.observe(copy, response=copy.responses[0])
    assert twin.type_probabilities == pytest.approx(learner.type_probabilities, abs=1e-9)
    assert twin.type_probabilities.argmax() == 0


def test_payoffs_that_differ_by_type_are_settled_by_who_answers_so():
    by_type = np.arange(3)[:, None, None] + np.zeros((3, 1, 2))
    learner = sk.Learner(sk.Game(by_type, [[[1, 0]], [[1, 0]], [[0, 1]]]))
    decision = learner.commit()
    assert learner._settle(decision, 1) == 2
    with pytest.raises(ValueError, match=r"utility is needed.*from 0 to 1"):
        learner.observe(decision, response=0)
    learner.observe(decision, 1, 0)


def test_a_signal_settles_the_utility_if_its_states_pay_alike():
    scheme, receiver = [[1, 0], [0.25, 0.75]], [[1, 0], [0, 1]]
    learner = sk.Learner(sk.Persuasion([0.3, 0.7], [[5, 1], [4, 2]], receiver), candidates=[scheme])
    decision = learner.commit()
    assert learner._settle(decision, (1, 1)) == 2
    with pytest.raises(ValueError, match="from 4 to 5"):
        learner.observe(decision, response=(0, 0))


@pytest.mark.parametrize(
    ("problem", "options", "response", "cause"),
    [
        (sk.Game(None, FOLLOWERS), {}, 0, "payoffs are unknown"),
        (sk.Game(FOLLOWERS[0], FOLLOWERS), {}, None, "no response"),
        (sk.Auction([[1], [2]], item_values=[9]), {"candidates": [[3]]}, 1, "from 7 to 8"),
        (sk.Auction([[1]], item_values=[9]), {"follower_error": 0.1}, 1, "do not say"),
        (sk.Auction([[1]]), {"follower_error": 0}, 1, "payoffs are unknown"),
    ],
)
def test_an_unsettled_utility_is_asked_for_and_the_round_stays_open(
    problem, options, response, cause
):
    learner = sk.Learner(problem, rng=0, **options)
    decision = learner.commit()
    with pytest.raises((TypeError, ValueError), match=f"utility is needed.*{cause}"):
        learner.observe(decision, response=response)
    learner.observe(decision, 0.5, response)
    with pytest.raises(ValueError, match="already observed"):
        learner.observe(decision, response=0)


def test_winning_nothing_earns_the_empty_bundle_whatever_the_prices():
    learner = sk.Learner(sk.Auction([[1]], bundle_values=[-3, 5]), follower_error=0.1, rng=0)
    assert learner._settle(learner.commit(), set()) == -3


def test_a_decision_of_the_first_format_has_no_context_to_settle_by():
    learner, decision = pickle.loads((FOLDER / "1-pair.pickle").read_bytes())[:2]
    with pytest.raises(ValueError, match="saved without its context"):
        learner.observe(decision, response=0)
