"""Under a discount, a round ages from when it was decided."""

import pickle

import numpy as np
import pytest

import stackel as sk

LEADER = np.array([[0.9, -0.7], [-0.8, 0.6]])
FOLLOWERS = [[[1, 0], [1, 0]], [[0, 1], [0, 1]]]  # type k always plays action k
GAME = sk.Game(LEADER, FOLLOWERS)
TYPES = np.repeat([0, 1], 300)
PLAYERS = {
    "default": lambda: sk.Learner(GAME, discount=0.99, rng=0),
    "Thompson": lambda: sk.Learner(GAME, sk.Thompson(), discount=0.99, rng=0),
    "OFUL": lambda: sk.Learner(GAME, sk.OFUL(), discount=0.99, rng=0),
    "LinUCB": lambda: sk.Learner(GAME, sk.OFUL(1.0), discount=0.99, rng=0),
    "FTRL": lambda: sk.Learner(GAME, sk.LogDetFTRL(), discount=0.99, rng=0),
    "contextual": lambda: sk.Learner(GAME, contextual_types=True, discount=0.99, rng=0),
    "unknown": lambda: sk.Learner(sk.Game(None, FOLLOWERS), discount=0.99, rng=0),
    "unknown, OFUL": lambda: sk.Learner(sk.Game(None, FOLLOWERS), sk.OFUL(), discount=0.99, rng=0),
}
ORDERS = {
    "old half last": np.roll(np.arange(600), 300),
    "backwards": np.arange(600)[::-1],
    "shuffled": np.random.default_rng(0).permutation(600),
}


def report(learner, decisions, order):
    for t in order:
        learner.observe(decisions[t], LEADER[decisions[t].action, TYPES[t]], TYPES[t])
    return learner


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("player", PLAYERS)
def test_the_order_of_reports_does_not_decide_what_counts_as_recent(player, order):
    learners = PLAYERS[player](), PLAYERS[player]()
    for learner, rounds in zip(learners, (range(600), ORDERS[order]), strict=True):
        report(learner, [learner.commit() for _ in TYPES], rounds)
    prompt, late = (learner.type_probabilities for learner in learners)
    assert late == pytest.approx(prompt, abs=0.05)
    assert np.mean([learners[1].commit().strategy[1] for _ in range(7)]) > 0.5


def test_the_estimate_is_the_discounted_share_of_each_type():
    learner = sk.Learner(GAME, discount=0.997, rng=0)
    heard = ORDERS["shuffled"][:400]
    report(learner, [learner.commit() for _ in TYPES], heard)
    share = np.average(TYPES[heard], weights=0.997 ** (600 - heard))
    assert learner.type_probabilities[1] == pytest.approx(share, abs=0.02)


def test_ages_outlast_saving_and_reseeding():
    learner = PLAYERS["default"]()
    decisions = [learner.commit() for _ in TYPES]
    report(learner, decisions, range(300, 600))
    twin, copies = pickle.loads(pickle.dumps((learner, decisions)))
    twin.reseed(5)
    first, second = report(learner, decisions, range(300)), report(twin, copies, range(300))
    assert first.type_probabilities.tolist() == second.type_probabilities.tolist()
