"""An object of every kind that can be saved, and how to exercise one."""

import hashlib
import json

import numpy as np
from families import standard

import stackel as sk

KNOWN = standard(0, 3, 3, 2)
STEADY = standard(1, 3, 3, 2, contextual_followers=False)
UNKNOWN = sk.Game(None, KNOWN.followers)
RAGGED = sk.Game(
    [np.eye(3, 2), sk.Linear(np.ones((3, 3, 2)) / 4)],
    [-np.eye(3, 2), np.eye(3)],
    ties="leader",
    features=["rain", "wind"],
)


def used(bandit):
    play_bandit(bandit, 5)
    return bandit


BANDITS = {
    "OFUL": sk.OFUL,
    "LinUCB": lambda: sk.OFUL(0.5, 2.0),
    "OFUL.theory": lambda: sk.OFUL.theory(100),
}
LEARNERS = {
    **{name: lambda make=make: sk.Learner(KNOWN.game, make()) for name, make in BANDITS.items()},
    "default": lambda: sk.Learner(KNOWN.game),
    "used bandit": lambda: sk.Learner(KNOWN.game, used(sk.OFUL())),
    "discount": lambda: sk.Learner(KNOWN.game, discount=0.9, prior=[0.5, 0.3, 0.2]),
    "LinUCB, discount": lambda: sk.Learner(KNOWN.game, sk.OFUL(1.0), discount=0.9),
    "unknown": lambda: sk.Learner(UNKNOWN),
    "unknown, OFUL": lambda: sk.Learner(UNKNOWN, sk.OFUL()),
    "unknown, discount": lambda: sk.Learner(UNKNOWN, sk.OFUL(), discount=0.9),
    "ragged": lambda: sk.Learner(RAGGED),
    "unpruned": lambda: sk.Learner(KNOWN.game, candidates=sk.ExtremePoints(prune=False)),
    "own strategies": lambda: sk.Learner(KNOWN.game, candidates=np.eye(3)),
    "Random": lambda: sk.baselines.Random(KNOWN.game),
    "Optimal": lambda: sk.baselines.Optimal(KNOWN.game, [0.5, 0.3, 0.2]),
    "ExploreThenCommit": lambda: sk.baselines.ExploreThenCommit(STEADY.game, 30),
}


def play_bandit(bandit, rounds, dimension=3):
    rng, choices = np.random.default_rng(rounds), []
    for _ in range(rounds):
        vectors = rng.uniform(-0.5, 0.5, (6, dimension))
        choices.append(bandit.recommend(vectors))
        bandit.observe(vectors[choices[-1]], rng.uniform(-1, 1))
    return choices


def play(learner, rounds):
    """All that a learner shows over some rounds, as bytes. Every third response goes unseen."""
    rng, shown = np.random.default_rng(rounds), []
    for turn in range(rounds):
        decision = learner.commit(rng.uniform(-1, 1, 2))
        seen = turn % 3 or isinstance(learner, sk.baselines.ExploreThenCommit)
        learner.observe(decision, rng.uniform(-1, 1), decision.responses[0] if seen else None)
        shown += [*decision.strategy.flat, decision.action or 0, *learner.type_probabilities]
    return np.array(shown).tobytes()


def seal(body, **header):
    """A file around this body, with a checksum that matches."""
    body = body.rstrip(b"\r\n") + b"\n"
    usual = {"format": "stackel", "version": 1, "content": "object"}
    line = json.dumps(usual | header | {"sha256": hashlib.sha256(body).hexdigest()})
    return line.encode() + b"\n" + body
