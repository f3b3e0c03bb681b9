"""Learn what to commit to in Stackelberg games, auctions and persuasion."""

from importlib import import_module as _import_module

from . import _core, adversaries, baselines, families
from ._files.contexts import read_contexts
from ._files.history import read_history
from ._files.nfg import read_nfg
from ._files.scenario import Scenario, read_scenario
from ._input.method_names import name_methods_after as _name_methods_after
from ._learning.arms import Arms
from ._learning.bandits import OFUL, LogDetFTRL, ResponseUCB, Thompson
from ._learning.learner import Learner
from ._problems.auction import Auction
from ._problems.candidates import ExtremePoints, PolicyGrid, Search
from ._problems.coverage import CoverageGame
from ._problems.decision import Decision
from ._problems.game import Game
from ._problems.menu_problem import MenuProblem
from ._problems.payoffs import Linear
from ._problems.persuasion import Persuasion
from ._problems.problem import Commitment, Menu
from ._problems.security import security_game
from ._simulation.compare import compare
from ._simulation.comparison import Comparison, Repeats
from ._simulation.contexts import Resample, Uniform
from ._simulation.crowd import Crowd
from ._simulation.run import Run
from ._simulation.simulate import simulate
from ._simulation.types import Categorical, Softmax
from ._storage import pickle_names as _pickle_names
from ._storage.objects import load

__version__ = _core.VERSION

__all__ = [
    "OFUL",
    "Arms",
    "Auction",
    "Categorical",
    "Commitment",
    "Comparison",
    "CoverageGame",
    "Crowd",
    "Decision",
    "ExtremePoints",
    "Game",
    "Learner",
    "Linear",
    "LogDetFTRL",
    "Menu",
    "MenuProblem",
    "Persuasion",
    "PolicyGrid",
    "Repeats",
    "Resample",
    "ResponseUCB",
    "Run",
    "Scenario",
    "Search",
    "Softmax",
    "Thompson",
    "Uniform",
    "adversaries",
    "baselines",
    "compare",
    "families",
    "load",
    "read_contexts",
    "read_history",
    "read_nfg",
    "read_scenario",
    "security_game",
    "simulate",
]

_pickle_names.publish(__name__, map(globals().get, __all__))
_pickle_names.keep_old_modules()
_name_methods_after([*map(globals().get, __all__), *map(vars(baselines).get, baselines.__all__)])


def __getattr__(name: str) -> object:
    """`gym` needs an extra, so it is imported when it is first used."""
    if name != "gym":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return _import_module(f"{__name__}.gym")
