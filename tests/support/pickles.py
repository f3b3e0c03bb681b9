"""What `tests/saved/*-pickled-*` hold, and all that each object shows through the public API.

The pickles name this module's classes, so those keep their names and their place.
"""

import tempfile
from functools import partial
from operator import attrgetter
from pathlib import Path

import numpy as np

import stackel as sk

from . import portable
from .portable import Draws, digest, setting


class TitledGame(sk.Game):
    def __init__(self, title, *tables):
        super().__init__(*tables, ties="leader")
        self.title, self._reversed = title, title[::-1]

    def own(self):
        return [self.title, self._reversed]


class CountingLearner(sk.Learner):
    def __init__(self, problem, label):
        super().__init__(problem, sk.OFUL(), rng=1)
        self.label, self._commits = label, 0

    def commit(self, context=None):
        self._commits += 1
        return super().commit(context)

    def own(self):
        return [self.label, self._commits]


_TYPES = """
[[types]]
name = "bold"
probability = 0.75
{}
[[types]]
name = "shy"
probability = 0.25
{}
"""
_SECURITY = """
kind = "security"
features = ["rain"]
targets = ["river", "ridge", "forest"]
contexts = { file = "rain.csv", resample = true }
adversary = { kind = "switching", period = 3, mixes = ["shy", { bold = 0.5, shy = 0.5 }] }
[defender]
resources = 2
covered = [3, 2, 1]
uncovered = { base = [-4, -2, -3], per.rain = [1, 0, -1] }
""" + _TYPES.format(
    "covered = [-1, -2, -1]\nuncovered = [5, 3, 2]", "covered = [-6, -5, -3]\nuncovered = [1, 2, 3]"
)
_HIDDEN = """
rounds = 50
follower.actions = ["left", "right"]
leader = { actions = ["up", "down"], payoffs = [[2, 4], [1, 3]], knows_payoffs = false }
""" + _TYPES.format("payoffs = [[1, 0], [0, 1]]", "payoffs = [[0, 2], [1, 0]]")


def _scenario(text):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "rain.csv").write_text("rain\n0.5\n2\n1.25\n")
        Path(folder, "own.toml").write_text(text)
        return sk.read_scenario(Path(folder, "own.toml"))


def _run(name="game", player="default", seed=1, rounds=12):
    place = setting(name)
    return place.simulate(portable.PLAYERS[player](place, seed), rounds, rng=seed)


def _comparison():
    trials = {"learner": partial(_run, "game", "default"), 2: partial(_run, "game", "Random")}
    return sk.compare(trials, repeats=3, rng=0, progress=False)


def _ask(name, method, **options):
    return getattr(setting(name).problem, method)(context=[0.25, -0.5], **options)


def _subclasses():
    draws = Draws(0)
    game = TitledGame("coast", draws.linear(3, 3), draws.linear(3, 3, 3))
    learner = CountingLearner(game, "north")
    portable.play(learner, setting("game"), 4)
    return [game, learner]


def _history():
    rounds, place = [], setting("game")

    def adversary(history):
        rounds[:] = history
        return 1

    place.simulate(sk.Learner(place.problem, rng=0), 3, types=adversary)
    return rounds


_KINDS = "game", "bundles", "persuasion"
OBJECTS = {
    "Run": lambda: [_run(), _run("large game", rounds=2)],
    "Comparison": _comparison,
    "Repeats": lambda: _comparison()["learner"],
    "Menu": lambda: [_ask(name, "menu") for name in (*_KINDS, "unknown game")],
    "Commitment": lambda: [
        *(_ask(name, "solve") for name in _KINDS),
        _ask("large constant game", "solve", time_limit=0),
    ],
    "Scenario, game": partial(sk.read_scenario, "patrol"),
    "Scenario, auction": partial(sk.read_scenario, "auction"),
    "Scenario, persuasion": partial(sk.read_scenario, "persuasion"),
    "Scenario, security": partial(_scenario, _SECURITY),
    "Scenario, hidden payoffs": partial(_scenario, _HIDDEN),
    "Round": _history,
    "subclasses": _subclasses,
    "partial": lambda: [
        partial(sk.Learner, setting("game").problem, candidates=sk.Search(6), rng=1),
        partial(sk.baselines.Optimal, setting("bundles").problem, [0.5, 0.25, 0.25], rng=1),
    ],
}

_FIELDS = {
    "Run": "rounds utility regret type_probabilities exact",
    "Repeats": "rounds utility regret exact",
    "Menu": "strategies utilities responses",
    "Commitment": "strategy value responses optimal gap",
    "Round": "context strategy utilities type utility",
    "Scenario": "title kind rounds type_names type_probabilities actions responses",
}


def content(value):
    """All that an object shows, in Python's own types. It plays a learner on."""
    kind = type(value).__name__
    if isinstance(value, np.ndarray):
        return value.dtype.name, value.shape, value.tolist()
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, list):
        return [content(item) for item in value]
    if isinstance(value, sk.Comparison):
        return kind, content(value.seeds), [(name, content(value[name])) for name in value]
    if isinstance(value, partial):
        return digest(portable.play(value(), setting("game"), 5))
    if isinstance(value, TitledGame):
        return kind, value.own(), content(value.menu([0.25, -0.5]))
    if isinstance(value, CountingLearner):
        played = digest(portable.play(value, setting("game"), 5))
        return kind, played, value.own(), content(value.problem)
    if kind not in _FIELDS:
        return value
    fields = {name: content(getattr(value, name)) for name in _FIELDS[kind].split()}
    return kind, fields | (_in_use(value) if isinstance(value, sk.Scenario) else {})


def _in_use(scenario):
    learner, features = sk.Learner(scenario.problem, rng=1), scenario.problem.features
    run = sk.simulate(learner, scenario.contexts, scenario.types, 20, world=scenario.world, rng=2)
    decision = learner.commit(dict.fromkeys(features, 0.25) if features else None)
    return {
        "features": features,
        "is its own world": scenario.problem is scenario.world,
        "run": portable.summary(run),
        "words": scenario.describe(decision.strategy),
    }


def public_names():
    """Every public class and function, as a path from `stackel`."""
    modules = "adversaries", "baselines", "families"
    inner = [f"{module}.{name}" for module in modules for name in getattr(sk, module).__all__]
    return [*(name for name in sk.__all__ if name not in modules), *inner, *_FACTORIES, *_UNNAMED]


def _decision_class(name):
    return type(sk.Learner(setting(name).problem).commit([0, 0]))


_FACTORIES = "OFUL.theory", "LogDetFTRL.theory"
_UNNAMED = {
    "the class of a comparison's entry": lambda: type(_comparison()[2]),
    "the class of an auction's decision": partial(_decision_class, "bundles"),
    "the class of a decision in persuasion": partial(_decision_class, "persuasion"),
}


def named(name):
    """The object behind one of `public_names`."""
    return _UNNAMED[name]() if name in _UNNAMED else attrgetter(name)(sk)
