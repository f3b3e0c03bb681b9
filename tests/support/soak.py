"""Long runs on small seeded problems of every kind, for the soak and for its sample in the tests.

A run's *late share* is its regret in its second half, over random play's mean in its family.
"""

import pickle
import warnings
from collections import deque
from typing import NamedTuple

import numpy as np

import stackel as sk

from .rough import Case, distort

FEATURES = 2
DELAY, LOST = 30, 0.3
BANDITS = {
    "ResponseUCB": sk.ResponseUCB,
    "Thompson": sk.Thompson,
    "OFUL": sk.OFUL,
    "LogDetFTRL": sk.LogDetFTRL,
}


def _table(rng, has_context, low, high, *shape):
    """Uniform numbers, which a context moves by up to half of their range, or of their least."""
    values = rng.uniform(low, high, shape)
    reach = (low if low > 0 else (high - low) / 2) / FEATURES
    weights = rng.uniform(-reach, reach, (*shape, FEATURES))
    return sk.Linear(weights, values) if has_context else values


def _negated(table):
    return sk.Linear(-table.weights, -table.bias) if isinstance(table, sk.Linear) else -table


def game(draw, types, seed):
    leader = draw(-1, 1, 3, 3)
    return [draw(-1, 1, types, 3, 3)], lambda followers, known, **options: sk.Game(
        leader if known else None, followers, **options
    )


def coverage(draw, types, seed):
    own = draw(1, 10, 6), _negated(draw(1, 10, 6))
    theirs = [_negated(draw(1, 10, types, 6)), draw(1, 10, types, 6)]
    return theirs, lambda *tables, known, **options: sk.CoverageGame(
        *own, *tables, resources=2, **options
    )


def auction(draw, types, seed):
    """In turn, values that add up and values for bundles."""
    adds_up = seed % 4 < 2
    values = {"item_values": draw(20, 100, 2)} if adds_up else {"bundle_values": draw(0, 200, 4)}
    return [draw(10, 100, types, 2)], lambda thresholds, known: sk.Auction(
        thresholds, **(values if known else {})
    )


def persuasion(draw, types, seed):
    prior, sender = np.random.default_rng(seed).dirichlet([2] * 3), draw(-1, 1, 3, 3)
    return [draw(-1, 1, types, 3, 3)], lambda receivers, known: sk.Persuasion(
        prior, sender if known else None, receivers
    )


KINDS = {"game": game, "coverage": coverage, "auction": auction, "persuasion": persuasion}


class Family(NamedTuple):
    kind: str
    world: str = "right"
    """right; rough, by up to 10%; erring followers; a missing type; or late and lost feedback"""
    bandit: str = "ResponseUCB"
    options: tuple = ()
    """Any of follower_error, discount, contextual_types, prior and unknown"""

    def __str__(self):
        return ", ".join([self.kind, self.world, self.bandit, *self.options])

    def case(self, seed):
        """Three known types. Every other problem has a context."""
        rng, has_context = np.random.default_rng([seed, 24]), seed % 2 == 1
        types = 4 if self.world == "missing" else 3
        tables, build = KINDS[self.kind](lambda *a: _table(rng, has_context, *a), types, seed)
        error = 0.1 if self.world == "rough" else 0
        true = [distort(table, error, 2 * seed + i) for i, table in enumerate(tables)]
        errs = (
            {"rationality": 2 if self.kind == "coverage" else 8} if self.world == "erring" else {}
        )
        told = [
            sk.Linear(t.weights[:3], t.bias[:3]) if isinstance(t, sk.Linear) else t[:3]
            for t in tables
        ]
        return Case(
            build(*told, known="unknown" not in self.options),
            build(*true, known=True, **errs),
            sk.Uniform(-1, 1, size=FEATURES) if has_context else None,
            sk.Categorical(rng.dirichlet([1.5] * types)),
        )

    def learner(self, case, seed):
        settings = {
            "follower_error": 0.1,
            "discount": 0.9995,
            "contextual_types": True,
            "prior": [0.7, 0.2, 0.1],
        }
        chosen = {name: settings[name] for name in self.options if name != "unknown"}
        return sk.Learner(case.told, BANDITS[self.bandit](), rng=seed, **chosen)

    def play(self, seed, rounds):
        """The loss a round in the second half, that of random play, and the warnings.

        The learner is saved and loaded after each quarter.
        """
        case = self.case(seed)
        learner, regrets = self.learner(case, seed), []
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            for part in range(4):
                run = _with_late_feedback if self.world == "late" else _simulated
                regrets.append(run(case, learner, rounds // 4, [seed, part]))
                learner = pickle.loads(pickle.dumps(learner))
        random = _simulated(case, sk.baselines.Random(case.world, rng=seed), 500, seed) / 500
        return sum(regrets[2:]) / (2 * (rounds // 4)), random, [str(w.message) for w in caught]


def _simulated(case, player, rounds, seed):
    return case.run(player, rounds, seed, threads=1).regret[-1]


def _with_late_feedback(case, learner, rounds, seed):
    """Some outcomes never come, and the others come late. The tables must be right."""
    rng, mix, waiting, regret = np.random.default_rng(seed), case.types.probabilities, deque(), 0
    best = sk.baselines.Optimal(case.world, mix, rng=0)
    for kind in rng.choice(len(mix), rounds, p=mix):
        context = rng.uniform(-1, 1, FEATURES) if case.contexts else None
        decision = learner.commit(context)
        utilities = case.world.utilities(decision.strategy, context)
        regret += (best.commit(context).utilities - utilities) @ mix
        if rng.random() >= LOST:
            response = None if isinstance(case.world, sk.Persuasion) else decision.responses[kind]
            waiting.append((decision, utilities[kind], response))
        if len(waiting) > DELAY:
            learner.observe(*waiting.popleft())
    return regret


def late_shares(outcomes):
    """From the results of `Family.play` for several seeds."""
    losses, randoms, _ = zip(*outcomes, strict=True)
    return np.array(losses) / np.mean(randoms)
