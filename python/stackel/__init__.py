"""Learn what to commit to in Stackelberg games, auctions and persuasion."""

from . import _core, adversaries, baselines
from ._bandits import OFUL, ResponseUCB
from ._candidates import ExtremePoints, Search
from ._contexts import Resample, Uniform
from ._decision import Decision
from ._game import Game
from ._learner import Learner
from ._payoffs import Linear
from ._problem import Commitment, Menu
from ._run import Run
from ._simulate import simulate
from ._storage import load
from ._types import Categorical

__version__ = _core.VERSION

__all__ = [
    "OFUL",
    "Categorical",
    "Commitment",
    "Decision",
    "ExtremePoints",
    "Game",
    "Learner",
    "Linear",
    "Menu",
    "Resample",
    "ResponseUCB",
    "Run",
    "Search",
    "Uniform",
    "adversaries",
    "baselines",
    "load",
    "simulate",
]
