"""Learners and bandits that are saved after real training, so that forgetting would show."""

import warnings
from functools import partial
from typing import NamedTuple

import numpy as np

import stackel as sk

from . import portable
from .portable import BOX, Draws

TRAINING_ROUNDS = 1500
LATER_ROUNDS = 150
PROBE = [0.5, -0.25]


class Case(NamedTuple):
    told: object
    world: object
    contexts: object
    types: object

    def regret(self, learner, rounds=LATER_ROUNDS, seed=8):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*tables look wrong")
            run = sk.simulate(
                learner, self.contexts, self.types, rounds, world=self.world, rng=seed
            )
        return float(run.regret[-1])


def _game(*, known=True, error=0.0, softmax=False, constant=False, rationality=None):
    draws = Draws("trained game")
    leader, followers = draws.linear(3, 3), draws.linear(3, 3, 3)
    actual = sk.Linear(followers.weights, followers.bias * (1 + error * draws.uniform(3, 3, 3)))
    if constant:
        leader, followers, actual = leader.bias, followers.bias, actual.bias
    told = sk.Game(leader if known else None, followers, rationality=rationality)
    logits = sk.Linear([[3, 0], [-3, 1], [0, -2]])
    types = sk.Softmax(logits) if softmax else sk.Categorical([0.75, 0.0625, 0.1875])
    world = sk.Game(leader, actual, rationality=rationality)
    return Case(told, world, None if constant else BOX, types)


def _coverage():
    draws = Draws("trained coverage")
    good, bad = {"low": 0.4, "high": 0.9}, {"low": -0.9, "high": -0.4}
    *tables, gains = (draws.linear(3, 5, **side) for side in (good, bad, bad, good))
    actual = sk.Linear(gains.weights, gains.bias * (1 + 0.2 * draws.uniform(3, 5)))
    told, world = (sk.CoverageGame(*tables, last, resources=2) for last in (gains, actual))
    return Case(told, world, BOX, sk.Categorical([0.75, 0.0625, 0.1875]))


def _auction(*, known):
    draws = Draws("trained auction")
    thresholds, values = draws.uniform(3, 3, low=0, high=0.6), draws.linear(3, low=0.2, high=0.5)
    actual = thresholds * (1 + 0.2 * known * draws.uniform(3, 3))
    told = sk.Auction(thresholds, item_values=values if known else None)
    world = sk.Auction(actual, item_values=values)
    return Case(told, world, BOX, sk.Categorical([0.75, 0.0625, 0.1875]))


def _crowd(*, has_tables):
    draws = Draws("trained crowd")
    worth, tastes = draws.linear(5, low=-0.9, high=-0.4), draws.uniform(3, 5, low=0, high=3)
    world = sk.CoverageGame([0.25] * 5, worth, tastes - 4, tastes, resources=2, rationality=1)
    told = world if has_tables else sk.CoverageGame([0.25] * 5, worth, resources=2)
    return Case(told, world, BOX, sk.Crowd([3, 0.25, 0.75], "visited"))


def _bidder(*, has_thresholds, payment):
    draws = Draws("trained bidder")
    thresholds, values = draws.uniform(3, 2, low=0, high=0.4), draws.linear(2, low=0.4, high=0.9)
    world = sk.Auction(thresholds, item_values=values, payment=payment)
    told = world if has_thresholds else sk.Auction(None, item_values=values, payment=payment)
    return Case(told, world, BOX, sk.Categorical([0.75, 0.0625, 0.1875]))


def _persuasion():
    draws = Draws("trained persuasion")
    prior, sender, receivers = draws.mix(3), draws.linear(3, 3), draws.linear(3, 3, 3)
    told, world = (sk.Persuasion(prior, table, receivers) for table in (None, sender))
    return Case(told, world, BOX, sk.Categorical([0.75, 0.0625, 0.1875]))


def _used(bandit):
    vectors = Draws("used").uniform(40, 3)
    bandit.observe_many(vectors, [0.75 * row[0] + 0.25 * row[2] for row in vectors])
    return bandit


_BUDGET = {"budget": 50, "horizon": 400}
_UNKNOWN = partial(_game, known=False)
LEARNERS = {
    "default": (_game, sk.ResponseUCB, {}),
    "Thompson": (_game, sk.Thompson, {}),
    "OFUL": (_game, sk.OFUL, {}),
    "FTRL": (_game, sk.LogDetFTRL, {}),
    "used OFUL": (_game, lambda: _used(sk.OFUL()), {}),
    "used Thompson": (_game, lambda: _used(sk.Thompson(2)), {}),
    "discount": (_game, sk.ResponseUCB, {"discount": 0.998}),
    "logit": (partial(_game, rationality=20), sk.ResponseUCB, {}),
    "contextual": (partial(_game, softmax=True), sk.ResponseUCB, {"contextual_types": True}),
    "contextual, discount": (
        partial(_game, softmax=True),
        sk.Thompson,
        {"contextual_types": True, "discount": 0.999, "prior": [0.5, 0.25, 0.25]},
    ),
    "doubting": (partial(_game, error=0.3), sk.ResponseUCB, {"follower_error": 0.15}),
    "refuted": (partial(_game, error=0.3), sk.ResponseUCB, {}),
    "coverage, doubting": (_coverage, sk.Thompson, {"follower_error": 0.1}),
    "auction, doubting": (partial(_auction, known=True), sk.ResponseUCB, {"follower_error": 0.1}),
    "unknown": (_UNKNOWN, sk.ResponseUCB, {}),
    "unknown, no context": (partial(_UNKNOWN, constant=True), sk.ResponseUCB, {}),
    "unknown, Thompson": (_UNKNOWN, sk.Thompson, {}),
    "unknown, OFUL": (_UNKNOWN, sk.OFUL, {}),
    "unknown, FTRL": (_UNKNOWN, sk.LogDetFTRL, {}),
    "unknown, no responses": (_UNKNOWN, sk.ResponseUCB, {}),
    "unknown auction": (partial(_auction, known=False), sk.ResponseUCB, {}),
    "unknown persuasion": (_persuasion, sk.Thompson, {}),
    "incidents": (partial(_crowd, has_tables=True), sk.ResponseUCB, {}),
    "no tables": (partial(_crowd, has_tables=False), sk.ResponseUCB, {}),
    "budget": (partial(_bidder, has_thresholds=True, payment="second"), sk.ResponseUCB, _BUDGET),
    "prices": (partial(_bidder, has_thresholds=False, payment="first"), sk.ResponseUCB, _BUDGET),
}
"""Each one's case, bandit and options."""


def new_learner(name):
    case, bandit, options = LEARNERS[name]
    return sk.Learner(case().told, bandit(), rng=1, **options)


def _train_without_responses(learner, case):
    draws = Draws("no responses")
    for _ in range(TRAINING_ROUNDS):
        context = draws.uniform(2, low=-1, high=1)
        decision = learner.commit(context)
        kind = int(np.searchsorted(np.cumsum(case.types.probabilities), draws.next()))
        learner.observe(decision, case.world.utilities(decision.strategy, context)[kind])


def learner_and_decisions(name):
    """A trained learner, and two of its decisions that are still open."""
    case, learner = LEARNERS[name][0](), new_learner(name)
    if name.endswith("no responses"):
        _train_without_responses(learner, case)
    else:
        case.regret(learner, TRAINING_ROUNDS, seed=7)
    return [learner, *(learner.commit(case.contexts and PROBE) for _ in range(2))]


def knowledge(name, learner):
    """What a learner says of the types, and what it then loses."""
    case = LEARNERS[name][0]()
    return {
        "type_probabilities": learner.type_probabilities.tolist(),
        "at_probe": learner.type_probabilities_at(case.contexts and PROBE).tolist(),
        "unexplained_responses": learner.unexplained_responses,
        "regret": case.regret(learner),
    }


BANDITS = {
    "OFUL": sk.OFUL,
    "LinUCB": partial(sk.OFUL, 1.0),
    "Thompson": partial(sk.Thompson, 1),
    "FTRL": partial(sk.LogDetFTRL, 1),
}
PROBES = Draws("probes").uniform(5, 3) * [1, 100, 0.01] + [0, 2020, 0]


def bandit(name):
    """Trained on features of unlike sizes, with one wild utility and one recommendation open."""
    trained, draws = BANDITS[name](), Draws("trained bandit")
    for turn in range(400):
        plain = draws.uniform(6, 3)
        vectors = plain * [1, 100, 0.01] + [0, 2020, 0]
        row = trained.recommend(vectors)
        utility = plain[row, 0] - 2 * plain[row, 1] + plain[row, 2] + 0.2 * draws.next()
        trained.observe(vectors[row], 1000 if turn == 200 else utility)
    trained.recommend(vectors)
    return trained


def answer(learner, decision):
    """Observes what the first type would have done."""
    learner.observe(decision, 0.1, portable.response(decision, 0))
