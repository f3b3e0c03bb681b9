"""Runs stopped midway and learners with open decisions, and how each must go on."""

import math
import warnings
from typing import NamedTuple

from . import portable
from .portable import CONTEXTS, PLAYERS, TYPES, Draws, digest, setting


class Call(NamedTuple):
    """A call of `simulate` in which the learner and the run both have seeds."""

    problem: str
    player: str
    types: str = "categorical"
    contexts: str = "uniform"
    benchmark: str = "policy"
    stops: tuple[float, ...] = (0.7,)
    """Where each Ctrl-C comes, as a share of the run. A survey of the types is its first half."""
    before: str | None = None
    """How the learner was trained before the call: by `"warm_start"` or by `"simulate"`."""
    other_world: bool = False
    rounds: int = 24

    def learner(self, rng=1):
        place = setting(self.problem)
        learner = PLAYERS[self.player](place, rng)
        if self.before == "warm_start":
            learner.warm_start(portable.logged_rounds(place))
        elif self.before == "simulate":
            place.simulate(learner, 10, rng=3)
        return learner

    def finish(self, learner, **options):
        """Makes the call. Returns a summary of the run, and of how the learner then plays."""
        place = setting(self.problem)
        if self.other_world:
            options["world"] = portable.SMALL[self.problem](Draws("another")).problem
        options["contexts"] = place.contexts and CONTEXTS[self.contexts]()
        options["types"] = TYPES[self.types](place)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*tables look wrong")
            run = place.simulate(learner, self.rounds, benchmark=self.benchmark, **options)
        return portable.summary(run) | {"next": digest(portable.play(learner, place, 3))}

    def check(self, found, expected):
        """A pinned player ends a resumed run as its release did, and a default about as well."""
        if portable.is_pinned(self.player):
            assert found == expected
            return
        # Utilities lie within 1 of zero, and regret against a sequence of types is itself noisy.
        regret, before = (float(each["totals"].split()[1]) for each in (found, expected))
        assert regret < before + 0.3 * math.sqrt(self.rounds)


CALLS = {
    "default": Call("game", "default"),
    "stopped twice": Call("game", "default", stops=(0.3, 0.7)),
    "OFUL, table": Call("game, leader ties", "OFUL, exact", "sequence", "table"),
    "sequence, in survey": Call("game", "LinUCB, unpruned", "sequence", "table", stops=(0.25,)),
    "OFUL theory": Call("steady game", "OFUL theory, undominated", "drifting"),
    "FTRL theory": Call("constant game", "FTRL theory, automatic", "switching"),
    "worst case, in survey": Call("game", "FTRL, automatic", "worst case", stops=(0.25,)),
    "worst case, in play": Call("game", "FTRL, automatic", "worst case"),
    "search, in survey": Call("security", "OFUL, short search", "worst case", stops=(0.25,)),
    "by context": Call("game", "default", "categorical", "resample", "context"),
    "by context, in survey": Call("items", "default", "switching", "resample", "context", (0.25,)),
    "prior and discount": Call("game", "prior", "drifting"),
    "used bandit": Call("game", "used FTRL"),
    "Thompson": Call("game", "Thompson", "drifting"),
    "given strategies": Call("ragged game", "OFUL, given"),
    "callable payoffs": Call("callable game", "default"),
    "other world": Call("game", "default", other_world=True),
    "in doubt": Call("game", "doubting", other_world=True),
    "auction in doubt": Call("bundles", "doubting", "switching"),
    "unknown payoffs": Call("unknown game", "default"),
    "unknown payoffs, search": Call("unknown game", "ResponseUCB, short search", "switching"),
    "Random": Call("tied game", "Random", "worst case"),
    "Optimal": Call("persuasion", "Optimal"),
    "exploring": Call("steady game", "ExploreThenCommit", stops=(0.3,)),
    "committed": Call("steady game", "ExploreThenCommit", stops=(0.8,)),
    "after warm start": Call("game", "default", before="warm_start"),
    "after warm start, OFUL": Call("bundles", "OFUL, automatic", before="warm_start"),
    "after a run": Call("game", "OFUL, search", before="simulate"),
    "after a run, in survey": Call(
        "items", "prior", "worst case", before="simulate", stops=(0.25,)
    ),
    "game, grid": Call("tied game, leader ties", "ResponseUCB, grid"),
    "auction, grid": Call("bundles", "FTRL, grid", "worst case", "resample", "context"),
    "auction, search": Call("items", "ResponseUCB, search"),
    "persuasion, grid": Call("persuasion, leader ties", "OFUL, grid", "drifting"),
    "persuasion, search": Call("persuasion", "ResponseUCB, search", "sequence"),
    "large game": Call("large game", "default", stops=(0.4,), rounds=6),
    "large auction": Call("large items", "default", stops=(0.4,), rounds=6),
    "large persuasion": Call("large persuasion", "Optimal", stops=(0.4,), rounds=6),
}

_WAITING = {
    "game": [
        *(f"{bandit}, automatic" for bandit in portable.BANDITS),
        *(f"ResponseUCB, {source}" for source in portable.SOURCES if source != "automatic"),
        *("FTRL, search", "prior", "OFUL, discount", "LinUCB, discount", "FTRL, discount"),
        *("Thompson", "used OFUL", "used FTRL", "Random", "Optimal"),
    ],
    "steady game": ["ExploreThenCommit"],
    "tied game, leader ties": ["default", "ExploreThenCommit"],
    "ragged game": ["default"],
    "unknown game": ["default", "OFUL, automatic", "FTRL, automatic", "ResponseUCB, search"],
    "security": ["default", "doubting"],
    "items": ["default", "ResponseUCB, search", "Random"],
    "bundles": ["default", "FTRL, grid", "Optimal"],
    "persuasion": [
        "default",
        "FTRL, automatic",
        "OFUL, search",
        "OFUL, grid",
        "Random",
        "Optimal",
        "doubting",
    ],
    "large game": ["default"],
    "large items": ["default"],
    "large persuasion": ["default"],
}
WAITING = {
    f"{problem}; {player}": (problem, player)
    for problem, players in _WAITING.items()
    for player in players
}
"""The problem and the player of each learner that is saved with open decisions."""


def with_open_decisions(name):
    """A learner, then three open decisions with observed ones before and between them."""
    problem, player = WAITING[name]
    place, draws, decisions = setting(problem), Draws(name), []
    learner = PLAYERS[player](place, 1)
    for rounds in (5, 1, 0):
        portable.play(learner, place, rounds)
        decisions.append(learner.commit(place.context(draws)))
        portable.shown(decisions[-1])
    return [learner, *decisions]


def promised(name, outcome):
    """The part of what `go_on` gives that every release keeps, bit for bit."""
    is_pinned = portable.is_pinned(WAITING[name][1])
    return outcome if is_pinned else {"decisions": outcome["decisions"]}


def go_on(name, learner, *decisions):
    """Observes the open decisions out of order, between new rounds, and plays on."""
    place, draws, seen = setting(WAITING[name][0]), Draws(0), [learner.type_probabilities]
    for index in (1, 2, 0):
        portable.answer(learner, decisions[index], draws)
        seen += [learner.type_probabilities, portable.play(learner, place, 1)]
    rounds = 2 if name.startswith("large") else 20
    return {
        "decisions": digest([portable.shown(decision) for decision in decisions]),
        "observed": digest(seen),
        "next": digest(portable.play(learner, place, rounds)),
    }
