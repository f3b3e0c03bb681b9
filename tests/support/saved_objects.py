"""An object of every kind that can be saved, and how to exercise one."""

import copy
import pickle
from functools import partial

import numpy as np

import stackel as sk

from . import auctions, beyond, persuasions
from .families import security, standard
from .parks import park

KNOWN = standard(0, 3, 3, 2)
STEADY = standard(1, 3, 3, 2, contextual_followers=False)
TINY = standard(2, 2, 2, 2, contextual_followers=False)
UNKNOWN = sk.Game(None, KNOWN.followers)
RAGGED = sk.Game(
    [np.eye(3, 2), sk.Linear(np.ones((3, 3, 2)) / 4)],
    [-np.eye(3, 2), np.eye(3)],
    ties="leader",
    features=["rain", "wind"],
)
# Each has two features.
APPLICATIONS = {
    "security": security(0, 3, 4, 2, resources=2).game,
    "coverage": sk.CoverageGame(*park(1, 3, 5, 2).tables, resources=2, targets=list("abcde")),
    "items": auctions.standard(0, 3, 3, additive=True)[0],
    "bundles": auctions.standard(0, 3, 2)[0],
    "persuasion": persuasions.standard(0, 3, signals=4)[0],
}
GUESSED = {"auction": beyond.auction(0), "persuasion": beyond.persuasion(0)}
LOGIT = sk.Game(KNOWN.leader, KNOWN.followers, rationality=8)
_DRAWN = np.random.default_rng(5)
MENUS = {
    "menu": sk.MenuProblem(
        sk.Linear(_DRAWN.uniform(-0.5, 0.5, (4, 3, 2))),
        _DRAWN.integers(0, 2, (4, 3)),
        names=list("abcd"),
    ),
    "menu by chance": sk.MenuProblem(_DRAWN.random((4, 3)), _DRAWN.dirichlet([1, 1], (4, 3))),
}
PROBLEMS = {"linear": KNOWN.game, "unknown": UNKNOWN, "ragged": RAGGED, **APPLICATIONS, **MENUS}


def used(bandit):
    play_bandit(bandit, 5)
    return bandit


BANDITS = {
    "OFUL": sk.OFUL,
    "LinUCB": lambda: sk.OFUL(0.5, 2.0),
    "OFUL.theory": lambda: sk.OFUL.theory(100),
    "Thompson": sk.Thompson,
    "LogDetFTRL": sk.LogDetFTRL,
    "LogDetFTRL.theory": lambda: sk.LogDetFTRL.theory(100, rng=3),
}
PLAYERS = {
    "default": sk.Learner,
    "OFUL": lambda problem: sk.Learner(problem, sk.OFUL()),
    "LogDetFTRL": lambda problem: sk.Learner(problem, sk.LogDetFTRL()),
    "PolicyGrid": lambda problem: sk.Learner(problem, candidates=sk.PolicyGrid(3)),
    "Search": lambda problem: sk.Learner(problem, candidates=sk.Search(8)),
    "own": lambda problem: sk.Learner(problem, candidates=problem.menu([1, 0]).strategies),
    "Random": sk.baselines.Random,
    "Optimal": lambda problem: sk.baselines.Optimal(problem, [0.5, 0.3, 0.2]),
}
LEARNERS = {
    **{name: partial(make, KNOWN.game) for name, make in PLAYERS.items()},
    **{name: lambda make=make: sk.Learner(KNOWN.game, make()) for name, make in BANDITS.items()},
    **{
        f"{kind}, {name}": partial(make, problem)
        for kind, problem in APPLICATIONS.items()
        for name, make in PLAYERS.items()
    },
    **{name: partial(sk.Learner, problem) for name, problem in MENUS.items()},
    "used bandit": lambda: sk.Learner(KNOWN.game, used(sk.OFUL())),
    "used FTRL": lambda: sk.Learner(KNOWN.game, used(sk.LogDetFTRL(0))),
    "discount": lambda: sk.Learner(KNOWN.game, discount=0.9, prior=[0.5, 0.3, 0.2]),
    "LinUCB, discount": lambda: sk.Learner(KNOWN.game, sk.OFUL(1.0), discount=0.9),
    "unknown": lambda: sk.Learner(UNKNOWN),
    "unknown, OFUL": lambda: sk.Learner(UNKNOWN, sk.OFUL()),
    "unknown, Thompson": lambda: sk.Learner(UNKNOWN, sk.Thompson()),
    "unknown, discount": lambda: sk.Learner(UNKNOWN, sk.OFUL(), discount=0.9),
    "unknown, FTRL": lambda: sk.Learner(UNKNOWN, sk.LogDetFTRL()),
    "doubting": lambda: sk.Learner(TINY.game, follower_error=0.1),
    "unknown, doubting": lambda: sk.Learner(sk.Game(None, TINY.followers), follower_error=0.1),
    "logit": lambda: sk.Learner(LOGIT),
    "ragged": lambda: sk.Learner(RAGGED),
    "unpruned": lambda: sk.Learner(KNOWN.game, candidates=sk.ExtremePoints(prune=False)),
    "undominated": lambda: sk.Learner(KNOWN.game, candidates=sk.ExtremePoints(drop_dominated=True)),
    "lp": lambda: sk.Learner(TINY.game, candidates=sk.ExtremePoints("lp")),
    "steady, Search": lambda: sk.Learner(STEADY.game, sk.OFUL(), candidates=sk.Search()),
    "ExploreThenCommit": lambda: sk.baselines.ExploreThenCommit(STEADY.game, 30),
    "contextual": lambda: sk.Learner(KNOWN.game, contextual_types=True),
    "contextual, discount": lambda: sk.Learner(
        KNOWN.game, sk.Thompson(), contextual_types=True, discount=0.9, prior=[0.5, 0.3, 0.2]
    ),
    "contextual, unknown": lambda: sk.Learner(UNKNOWN, contextual_types=True),
    "unknown auction": lambda: sk.Learner(GUESSED["auction"].told),
    "unknown persuasion": lambda: sk.Learner(GUESSED["persuasion"].told, sk.Thompson()),
}
# Learners whose decisions differ in what they carry.
DECIDERS = ["default", "LogDetFTRL", "LogDetFTRL.theory", "unknown", "unknown, FTRL"]
DECIDERS += ["doubting", "logit", "coverage, default", "contextual", "unknown auction"]
DECIDERS += ["ExploreThenCommit", "items, default", "bundles, default", "persuasion, default"]
DECIDERS += list(MENUS)
SOURCES = {
    "Uniform": KNOWN.contexts,
    "Resample": sk.Resample([[1, 0], [-0.5, 0.5], [0.2, 1]]),
    "Categorical": sk.Categorical([0.17058881064363823, 0.7294150670682138, 0.09999612228814778]),
    "Softmax": sk.Softmax(sk.Linear([[1, 0], [0, -2], [0, 0]], bias=[0, 0.5, 0])),
    "Crowd": sk.Crowd([2, 0.5, 1]),
    "Switching": sk.adversaries.Switching([0, [0.5, 0.5, 0]], 3),
    "Drifting": sk.adversaries.Drifting([0, [0.5, 0.5, 0]], 3),
    "WorstCase": sk.adversaries.WorstCase(3),
    "Phases": sk.adversaries.Phases([(1, 2), ([0, 2], 3), (sk.adversaries.WorstCase(2), 4)]),
}


def _guessed_world(problem):
    alike = (case.world for case in GUESSED.values() if repr(case.told) == repr(problem))
    return next(alike, None)


def world_of(learner):
    """The `world` that `simulate` needs for a learner."""
    if world := _guessed_world(learner.problem):
        return world
    if (menu := learner.problem.menu([0, 0])).utilities is not None:
        return None
    return KNOWN.game if menu.strategies.shape[1] == 3 else TINY.game


def response_to(decision, problem, kind=0):
    """How a type answers a decision, in the form that `observe` takes."""
    if isinstance(problem, sk.Persuasion):
        signal = decision.responses[kind].argmax()
        return signal, decision.responses[kind, signal]
    return decision.responses[kind]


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
    needed = isinstance(learner, sk.baselines.ExploreThenCommit) or _guessed_world(learner.problem)
    for turn in range(rounds):
        decision = learner.commit(rng.uniform(-1, 1, 2))
        seen = turn % 3 or needed
        response = response_to(decision, learner.problem) if seen else None
        learner.observe(decision, rng.uniform(-1, 1), response)
        shown += [
            *decision.strategy.flat,
            np.sum(decision.action if decision.action is not None else 0),
            *learner.type_probabilities,
        ]
    return np.array(shown).tobytes()


def run_with(source):
    """A short run that takes its contexts or its types from one of `SOURCES`."""
    is_contexts = isinstance(source, sk.Uniform | sk.Resample)
    inputs = (source, KNOWN.types) if is_contexts else (KNOWN.contexts, source)
    return sk.simulate(sk.Learner(KNOWN.game, rng=0), *inputs, 20, rng=0)


def every_object():
    """By name: all of the above, bandits and learners after a few rounds, and decisions."""
    objects = {f"problem, {name}": problem for name, problem in PROBLEMS.items()}
    objects |= {f"source, {name}": source for name, source in SOURCES.items()}
    objects |= {f"bandit, {name}": used(make()) for name, make in BANDITS.items()}
    for name, make in LEARNERS.items():
        objects[f"learner, {name}"] = make()
        play(objects[f"learner, {name}"], 6)
    for name in DECIDERS:
        objects[f"decision, {name}"] = objects[f"learner, {name}"].commit([1, 0])
    return objects


def with_copies(learner, decision, folder):
    """The pair as loaded, unpickled and deep-copied, and last the pair itself."""
    decision.save(folder / "decision")
    learner.save(folder / "learner")
    return [
        (sk.load(folder / "learner"), sk.load(folder / "decision")),
        pickle.loads(pickle.dumps((learner, decision))),
        copy.deepcopy((learner, decision)),
        (learner, decision),
    ]


CHECKPOINTED = [
    ("default", "Categorical", "policy"),
    ("LogDetFTRL", "WorstCase", "policy"),
    ("security, Search", "Switching", "context"),
    ("persuasion, default", "Drifting", "policy"),
    ("bundles, PolicyGrid", "WorstCase", "context"),
]
