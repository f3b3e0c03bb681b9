"""Every kind of problem, bandit and player, for the tests that must hold for all of them."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pytest

import stackel as sk

TYPES, FEATURES = 3, 2
MIX = np.array([0.5, 0.25, 0.25])
CONTEXT = np.array([1.0, -1.0])
BOX = sk.Uniform(-1, 1, size=FEATURES)


def table(seed, *shape, low=-0.5, high=0.5):
    """Weights and a bias that float32 holds exactly. The context moves an entry by at most 1/8."""
    rng = np.random.default_rng(seed)
    weights = rng.integers(-64, 65, (*shape, FEATURES)) / 1024
    return sk.Linear(weights, rng.integers(low * 1024, high * 1024, shape) / 1024)


@dataclass(frozen=True)
class Kind:
    """A kind of problem. The leader's utilities lie in [-1, 1], as the theory presets need."""

    build: object
    tables: dict
    hidden: dict = field(default_factory=dict)
    """The tables that the world has and the learner does not."""

    def problem(self, change=lambda name, table: table, **options):
        """The learner's problem, with each table passed through `change`."""
        return self.world(change, **options | dict.fromkeys(self.hidden))

    def world(self, change=lambda name, table: table, **options):
        tables = {name: change(name, part) for name, part in (self.tables | self.hidden).items()}
        return self.build(**tables | options)


# The seeds give each problem several strategies that some type mix prefers.
_LEADER, _FOLLOWERS = table(40, 4, 2), table(2, TYPES, 4, 2)
_THRESHOLDS = table(3, TYPES, 2, low=0.125, high=0.375)
_OUTCOMES = np.random.default_rng(4).multinomial(14, [0.5, 0.5], (9, TYPES)) / 16 + 1 / 16
KINDS = {
    "game": Kind(partial(sk.Game, ties="leader"), {"leader": _LEADER, "followers": _FOLLOWERS}),
    "steady game": Kind(sk.Game, {"leader": table(78, TYPES, 4, 2), "followers": _FOLLOWERS.bias}),
    "unknown game": Kind(sk.Game, {"followers": _FOLLOWERS}, {"leader": _LEADER}),
    "security game": Kind(
        partial(sk.security_game, resources=2),
        {
            "defender_covered": table(5, 3, low=0.125),
            "defender_uncovered": table(6, 3, high=-0.125),
            "attacker_covered": table(7, TYPES, 3, high=-0.125).bias,
            "attacker_uncovered": table(8, TYPES, 3, low=0.125).bias,
        },
    ),
    "coverage game": Kind(
        partial(sk.CoverageGame, resources=2, max_coverage=[1, 0.75, 1, 0.5], targets=list("abcd")),
        {
            "defender_covered": table(5, TYPES, 4, low=0.125),
            "defender_uncovered": table(6, 4, high=-0.125),
            "attacker_covered": table(7, TYPES, 4, high=-0.125).bias,
            "attacker_uncovered": table(8, TYPES, 4, low=0.125),
        },
    ),
    "auction": Kind(
        sk.Auction, {"thresholds": _THRESHOLDS, "item_values": table(78, TYPES, 2, low=0.125)}
    ),
    "bundle auction": Kind(
        sk.Auction,
        {"thresholds": _THRESHOLDS, "bundle_values": table(48, TYPES, 4, low=0, high=0.75)},
    ),
    "persuasion": Kind(
        sk.Persuasion,
        {"state_prior": MIX, "sender": table(11, 3, 2), "receivers": table(12, TYPES, 3, 2)},
    ),
    "menu": Kind(
        partial(sk.MenuProblem, responses=_OUTCOMES.argmax(2), names=list("abcdefghi")),
        {"utilities": table(13, 9, TYPES)},
    ),
    "menu by chance": Kind(
        partial(sk.MenuProblem, responses=_OUTCOMES), {"utilities": table(14, 9, TYPES)}
    ),
}
TABLED = {name: kind for name, kind in KINDS.items() if not name.startswith("menu")}
"""Those whose followers have payoffs, which can be doubted."""

# Their payoffs are guessed, so they have no menu, and only learners that read responses play them.
GUESSED = {
    "unknown auction": Kind(
        sk.Auction, {"thresholds": _THRESHOLDS}, {"item_values": table(78, 2, low=0.125)}
    ),
    "unknown persuasion": Kind(
        sk.Persuasion,
        {"state_prior": MIX, "receivers": table(12, TYPES, 3, 2)},
        {"sender": table(11, 3, 2)},
    ),
}


class PlainLinUCB:
    """A bandit of a user's own."""

    def __init__(self):
        self.gram, self.sums = 0, 0

    def recommend(self, vectors):
        inverse = np.linalg.inv(np.eye(vectors.shape[1]) + self.gram)
        means = vectors @ inverse @ (self.sums + np.zeros(len(inverse)))
        return np.argmax(means + np.sqrt((vectors @ inverse * vectors).sum(1)))

    def observe(self, vector, utility):
        self.gram, self.sums = self.gram + np.outer(vector, vector), self.sums + utility * vector


# Each takes a seed, which only those that draw need.
BANDITS = {
    "OFUL": lambda rng=None: sk.OFUL(),
    "OFUL fixed": lambda rng=None: sk.OFUL(width=0.5, regularization=2.0),
    "OFUL theory": lambda rng=None: sk.OFUL.theory(100),
    "Thompson": sk.Thompson,
    "FTRL": sk.LogDetFTRL,
    "FTRL theory": partial(sk.LogDetFTRL.theory, 100),
}


def _learner(bandit, problem, rng):
    return sk.Learner(problem, bandit(), rng=rng)


PLAYERS = {
    **{
        name: partial(_learner, bandit)
        for name, bandit in (BANDITS | {"ResponseUCB": sk.ResponseUCB, "own": PlainLinUCB}).items()
    },
    "doubting": lambda problem, rng: sk.Learner(problem, rng=rng, follower_error=0.05),
    "contextual": lambda problem, rng: sk.Learner(problem, rng=rng, contextual_types=True),
    "Random": sk.baselines.Random,
    "Optimal": lambda problem, rng: sk.baselines.Optimal(problem, _mix_for(problem), rng),
    "ExploreThenCommit": lambda game, rng: sk.baselines.ExploreThenCommit(game, 4, rng),
}


def _mix_for(problem):
    try:
        types = len(sk.baselines.Random(problem).type_probabilities)
    except ValueError:  # Callable payoffs hide the number of types until the first context.
        types = TYPES
    return MIX if types == TYPES else np.full(types, 1 / types)


def can_play(kind, player):
    if kind in GUESSED:
        return player in ("ResponseUCB", "Thompson", "doubting", "contextual")
    if player == "doubting":
        return kind in TABLED
    if player == "ExploreThenCommit":
        return kind in ("steady game", "security game")
    return (kind, player) != ("unknown game", "Optimal")


def pairs(skip=()):
    """Marks a test to run with each `kind` and each `player` that can play it."""
    cases = [
        pytest.param((KINDS | GUESSED)[kind], PLAYERS[player], id=f"{kind}, {player}")
        for kind in KINDS | GUESSED
        for player in PLAYERS
        if can_play(kind, player) and kind not in skip and player not in skip
    ]
    return pytest.mark.parametrize(("kind", "player"), cases)


every_pair = pairs()
every_kind = pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
every_tabled_kind = pytest.mark.parametrize("kind", TABLED.values(), ids=TABLED)
every_bandit = pytest.mark.parametrize("bandit", BANDITS.values(), ids=BANDITS)


def response(decision, follower=0):
    """What a follower of one type does, as `observe` takes it."""
    if not hasattr(decision, "signal"):
        return decision.responses[follower]
    signal = int(decision.strategy.sum(0).argmax())
    return signal, decision.responses[follower, signal]


def play(learner, rounds=4, form=np.asarray):
    """All that a learner shows over some rounds. Each context passes through `form`."""
    rng, shown = np.random.default_rng(rounds), []
    for _ in range(rounds):
        decision = learner.commit(form(rng.integers(-1, 2, FEATURES) * 1.0))
        learner.observe(decision, rng.uniform(-1, 1), response(decision, rng.integers(TYPES)))
        shown += [*decision.strategy.flat, str(decision.action), *learner.type_probabilities]
    return shown


def play_alone(bandit, rounds=12, form=np.asarray):
    """A bandit's choices over some rounds. Each array passes through `form`."""
    rng, choices = np.random.default_rng(rounds), []
    for _ in range(rounds):
        vectors = rng.integers(-1, 2, (6, 3)) * 1.0
        choices.append(bandit.recommend(form(vectors)))
        bandit.observe(form(vectors[choices[-1]]), rng.uniform(-1, 1))
    return choices


def totals(run):
    return [run.utility.tolist(), run.regret.tolist(), run.type_probabilities.tolist()]


def answers(problem, context=CONTEXT):
    """What a problem says in one context."""
    menu = problem.menu(context)
    if menu.utilities is None:
        return [menu.strategies.tolist(), menu.responses.tolist()]
    best = problem.solve(None, context)
    return [menu.strategies.tolist(), menu.utilities.tolist(), best.strategy.tolist(), best.value]
