"""Problems and play that give the same bits on every machine, and digests of their results.

The files in `tests/saved/` were written from these definitions, so add to them but change none.
Numbers come from `random.random`, the one stream that Python promises to keep. No sum is left to
NumPy, whose order of adding depends on its version and on BLAS.
"""

import hashlib
import math
import random
import struct
import warnings
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

import numpy as np

import stackel as sk

FEATURES = 2
BOX = sk.Uniform(-1, 1, size=FEATURES)


class Draws:
    """Seeded numbers and tables."""

    def __init__(self, seed):
        self.next = random.Random(seed).random

    def uniform(self, *shape, low=-0.5, high=0.5):
        unit = np.reshape([self.next() for _ in range(math.prod(shape))], shape)
        return low + (high - low) * unit

    def integers(self, *shape, low=0, high=2):
        """Whole floats from `low` to `high`, both included."""
        return np.floor(self.uniform(*shape, low=low, high=high + 1))

    def index(self, count):
        return int(self.next() * count)

    def linear(self, *shape, low=-0.5, high=0.5):
        """In `BOX`, the context moves an entry by at most 0.4."""
        weights = self.uniform(*shape, FEATURES, low=-0.2, high=0.2)
        return sk.Linear(weights, self.uniform(*shape, low=low, high=high))

    def mix(self, count, absent=()):
        """Multiples of 1/1024, whose sum is exact in any order. Only `absent` get nothing."""
        present = [kind for kind in range(count) if kind not in absent]
        parts = np.zeros(count)
        parts[present] = 1
        for _ in range(16):
            parts[present[self.index(len(present))]] += (1024 - len(present)) // 16
        parts[present[0]] += (1024 - len(present)) % 16
        return parts / 1024


class Setting(NamedTuple):
    """A problem, with what `simulate` needs beside it."""

    problem: object
    mix: np.ndarray
    contexts: sk.Uniform | None = BOX
    world: object = None

    @property
    def types(self):
        return sk.Categorical(self.mix)

    def context(self, draws):
        return self.contexts and draws.uniform(FEATURES, low=-1, high=1)

    def simulate(self, player, rounds, **changes):
        call = {"contexts": self.contexts, "types": self.types, "world": self.world, "rng": 7}
        return sk.simulate(player, rounds=rounds, **call | changes)


def game(draws, types=3, actions=3, *, steady=False, known=True, **options):
    leader, followers = draws.linear(actions, actions), draws.linear(types, actions, actions)
    followers = followers.bias if steady else followers
    world = sk.Game(leader, followers, **options)
    if known:
        return Setting(world, draws.mix(types))
    return Setting(sk.Game(None, followers), draws.mix(types), world=world)


def constant_game(draws, types=4, actions=4, **options):
    tables = (draws.uniform(types, actions, actions) for _ in range(2))
    return Setting(sk.Game(*tables, **options), draws.mix(types), None)


def tied_game(draws, types=4, actions=4, **options):
    leader = draws.integers(actions, actions, low=-1, high=1)
    followers = draws.integers(types, actions, actions)
    return Setting(sk.Game(leader, followers, **options), draws.mix(types, absent=[1]), None)


def ragged_game(draws):
    leader, followers = ([draws.linear(3, width) for width in (2, 4, 3)] for _ in range(2))
    return Setting(sk.Game(leader, followers, ties="leader"), draws.mix(3))


def callable_game(draws):
    leader, followers = draws.uniform(2, 3, 3), draws.uniform(2, 3, 3, 3)
    tables = (lambda z: leader[0] + z[0] * leader[1], lambda z: followers[0] + z[1] * followers[1])
    return Setting(sk.Game(*tables), draws.mix(3))


def security(draws, types=3, targets=4, **options):
    good, bad = {"low": 0.4, "high": 0.6}, {"low": -0.6, "high": -0.4}
    tables = (draws.linear(types, targets, **side) for side in (good, bad, bad, good))
    return Setting(sk.security_game(*tables, **options), draws.mix(types))


def auction(draws, types=3, items=2, *, additive=False, constant=False):
    thresholds = draws.uniform(types, items, low=0, high=0.3)
    if additive:
        name, values = "item_values", draws.linear(types, items, low=0, high=0.3)
    else:
        name, values = "bundle_values", draws.linear(types, 2**items, low=0, high=0.3 * items)
    problem = sk.Auction(thresholds, **{name: values.bias if constant else values})
    return Setting(problem, draws.mix(types), None if constant else BOX)


def tied_auction(draws):
    problem = sk.Auction(draws.integers(4, 3) / 8, item_values=draws.integers(4, 3) / 8)
    return Setting(problem, draws.mix(4, absent=[0]), None)


def persuasion(draws, types=3, states=3, actions=3, *, constant=False, **options):
    tables = draws.linear(states, actions), draws.linear(types, states, actions)
    tables = [table.bias if constant else table for table in tables]
    problem = sk.Persuasion(draws.mix(states), *tables, **options)
    return Setting(problem, draws.mix(types), None if constant else BOX)


def tied_persuasion(draws, **options):
    tables = draws.integers(4, 3, low=-1, high=1), draws.integers(3, 4, 3)
    problem = sk.Persuasion(draws.mix(4, absent=[2]), *tables, **options)
    return Setting(problem, draws.mix(3, absent=[1]), None)


SMALL = {
    "game": game,
    "game, leader ties": partial(game, ties="leader"),
    "steady game": partial(game, steady=True),
    "constant game": constant_game,
    "tied game": tied_game,
    "tied game, leader ties": partial(tied_game, ties="leader"),
    "ragged game": ragged_game,
    "callable game": callable_game,
    "unknown game": partial(game, known=False),
    "security": partial(security, resources=2),
    "items": partial(auction, items=3, additive=True),
    "bundles": auction,
    "constant bundles": partial(auction, types=4, items=3, constant=True),
    "tied items": tied_auction,
    "persuasion": persuasion,
    "persuasion, leader ties": partial(persuasion, actions=2, ties="leader"),
    "constant persuasion": partial(persuasion, constant=True),
    "tied persuasion": tied_persuasion,
    "tied persuasion, leader ties": partial(tied_persuasion, ties="leader"),
}
LARGE = {
    "large game": partial(game, types=6, actions=10),
    "large constant game": partial(constant_game, types=8, actions=12),
    "large tied game": partial(tied_game, types=8, actions=14, ties="leader"),
    "large unknown game": partial(game, types=6, actions=10, known=False),
    "large security": partial(security, types=4, targets=16),
    "large items": partial(auction, types=8, items=12, additive=True),
    "large bundles": partial(auction, types=9, items=5),
    "large constant bundles": partial(auction, types=11, items=6, constant=True),
    "huge bundles": partial(auction, types=40, items=8),
    "large persuasion": partial(persuasion, types=4, states=5, actions=3),
    "large constant persuasion": partial(persuasion, types=4, states=6, actions=4, constant=True),
    "huge persuasion": partial(persuasion, types=8, states=10, actions=6),
}
"""Too large to list in every round. A huge one is too large for an exact search as well."""


def setting(name):
    """A new copy of one of `SMALL` or `LARGE`."""
    return (SMALL | LARGE)[name](Draws(name))


def play_alone(bandit, rounds):
    draws, choices = Draws(rounds), []
    for _ in range(rounds):
        vectors = draws.uniform(6, 3)
        choices.append(bandit.recommend(vectors))
        bandit.observe(vectors[choices[-1]], draws.next() - 0.5)
    return choices


def random_strategies(place, count=5):
    player, draws = sk.baselines.Random(place.problem, rng=2), Draws(2)
    return np.array([player.commit(place.context(draws)).strategy for _ in range(count)])


def used(bandit):
    play_alone(bandit, 5)
    return bandit


BANDITS = {
    "ResponseUCB": sk.ResponseUCB,
    "OFUL": sk.OFUL,
    "LinUCB": partial(sk.OFUL, 0.5, 2.0),
    "OFUL theory": partial(sk.OFUL.theory, 100),
    "FTRL": sk.LogDetFTRL,
    "FTRL theory": partial(sk.LogDetFTRL.theory, 100, rng=3),
}
SOURCES = {
    "automatic": lambda place: None,
    "exact": lambda place: sk.ExtremePoints(),
    "unpruned": lambda place: sk.ExtremePoints(prune=False),
    "undominated": lambda place: sk.ExtremePoints(drop_dominated=True),
    "grid": lambda place: sk.PolicyGrid(3),
    "search": lambda place: sk.Search(),
    "short search": lambda place: sk.Search(6),
    "given": random_strategies,
}


def learner(bandit, source, place, rng, **options):
    candidates = SOURCES[source](place)
    return sk.Learner(place.problem, BANDITS[bandit](), candidates=candidates, rng=rng, **options)


PLAYERS = {
    **{f"{b}, {s}": partial(learner, b, s) for b in BANDITS for s in SOURCES},
    "default": lambda place, rng: sk.Learner(place.problem, rng=rng),
    "trusting": lambda place, rng: sk.Learner(place.problem, rng=rng, follower_error=0),
    "doubting": lambda place, rng: sk.Learner(place.problem, rng=rng, follower_error=0.1),
    "prior": lambda place, rng: sk.Learner(
        place.problem, rng=rng, prior=place.mix[::-1], prior_weight=5, discount=0.9
    ),
    "OFUL, discount": partial(learner, "OFUL", "automatic", discount=0.9),
    "LinUCB, discount": partial(learner, "LinUCB", "automatic", discount=0.9),
    "FTRL, discount": partial(learner, "FTRL", "automatic", discount=0.9),
    "Thompson": lambda place, rng: sk.Learner(place.problem, sk.Thompson(), rng=rng),
    "used OFUL": lambda place, rng: sk.Learner(place.problem, used(sk.OFUL()), rng=rng),
    "used FTRL": lambda place, rng: sk.Learner(place.problem, used(sk.LogDetFTRL(4)), rng=rng),
    "Random": lambda place, rng: sk.baselines.Random(place.problem, rng),
    "Optimal": lambda place, rng: sk.baselines.Optimal(place.problem, place.mix, rng),
    "ExploreThenCommit": lambda place, rng: sk.baselines.ExploreThenCommit(place.problem, 16, rng),
}
"""Each takes a `Setting` and a seed."""


def is_pinned(player):
    """Whether a seed fixes its play in every release. The defaults are free to learn better."""
    return player.startswith(("LinUCB", "OFUL theory", "FTRL theory")) or player in BASELINES


BASELINES = ("Random", "Optimal", "ExploreThenCommit")

ROWS = Draws("rows").uniform(4, FEATURES, low=-1, high=1)
TYPES = {
    "categorical": lambda place: place.types,
    "sequence": lambda place: Draws(0).integers(200, high=len(place.mix) - 1).astype(np.int64),
    "switching": lambda place: sk.adversaries.Switching([0, place.mix], 7),
    "drifting": lambda place: sk.adversaries.Drifting([place.mix, 1], 11),
    "worst case": lambda place: sk.adversaries.WorstCase(3),
    "own": lambda place: lambda history: int(history[-1].utilities.argmin()) if history else 0,
}
CONTEXTS = {
    "uniform": lambda: BOX,
    "resample": lambda: sk.Resample(ROWS),
    "table": lambda: np.tile(ROWS, (50, 1)),
    "feed": lambda: iter(np.tile(ROWS, (50, 1))),
}


def response(decision, kind):
    """How a type answers a decision, in the form that `observe` takes."""
    if not hasattr(decision, "signal"):
        return decision.responses[kind]
    signal = int(decision.responses[kind].argmax())
    return signal, decision.responses[kind, signal]


def shown(decision):
    """All that a decision shows. In persuasion this draws from it."""
    signals = [decision.signal(0) for _ in range(4)] if hasattr(decision, "signal") else None
    parts = "strategy", "utilities", "responses", "action", "probability"
    return [signals, *(getattr(decision, part) for part in parts)]


def answer(player, decision, draws):
    """Observes a made-up outcome. A third of the responses go unseen, where that is allowed."""
    seen = draws.index(3) or isinstance(player, sk.baselines.ExploreThenCommit)
    kind = draws.index(len(decision.responses))
    player.observe(decision, draws.next() - 0.5, response(decision, kind) if seen else None)


def play(player, place, rounds):
    """All that a player shows over some rounds of `commit` and `observe`."""
    draws, seen = Draws(rounds), []
    for _ in range(rounds):
        decision = player.commit(place.context(draws))
        answer(player, decision, draws)
        seen += [shown(decision), player.type_probabilities]
    return [seen, player.unexplained_responses]


def logged_rounds(place, rounds=6):
    """A log for `warm_start`."""
    player, draws, log = sk.baselines.Random(place.problem, rng=5), Draws(5), []
    for _ in range(rounds):
        decision = player.commit(context := place.context(draws))
        answered = response(decision, draws.index(len(place.mix)))
        log.append((context, decision.strategy, draws.next() - 0.5, answered))
    return log


def digest(value):
    """A short hash of every bit of nested lists of arrays, numbers and `None`."""

    def pieces(part):
        if part is None:
            yield b"none"
        elif isinstance(part, list | tuple):
            yield struct.pack("<cq", b"[", len(part))
            for item in part:
                yield from pieces(item)
        else:
            array = np.asarray(part, "<f8")
            yield repr(array.shape).encode() + array.tobytes()

    return hashlib.sha256(b"".join(pieces(value))).hexdigest()[:8]


def summary(run):
    """A run's digests, apart so that a mismatch shows what changed, and its final totals."""
    return {
        "play": digest([run.rounds, run.utility, run.type_probabilities]),
        "benchmark": digest(run.regret),
        "totals": f"{run.utility[-1]:.6g} {run.regret[-1]:.6g}" + " inexact" * (not run.exact),
    }


@contextmanager
def fallbacks():
    """Collects the warnings of a search and of refuted tables. Any other is an error."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("error")
        warnings.filterwarnings("always", r".*(Search\(\)|tables look wrong)", UserWarning)
        yield caught
