"""Learn what to commit to in Stackelberg games, auctions and persuasion."""

from . import _core, adversaries, baselines
from ._auction import Auction
from ._bandits import OFUL, LogDetFTRL, ResponseUCB
from ._candidates import ExtremePoints, PolicyGrid, Search
from ._compare import compare
from ._comparison import Comparison
from ._contexts import Resample, Uniform
from ._decision import Decision
from ._files.contexts import read_contexts
from ._files.nfg import read_nfg
from ._files.scenario import Scenario, read_scenario
from ._game import Game
from ._learner import Learner
from ._payoffs import Linear
from ._persuasion import Persuasion
from ._problem import Commitment, Menu
from ._run import Run
from ._security import security_game
from ._simulate import simulate
from ._storage import load
from ._types import Categorical

__version__ = _core.VERSION

__all__ = [
    "OFUL",
    "Auction",
    "Categorical",
    "Commitment",
    "Comparison",
    "Decision",
    "ExtremePoints",
    "Game",
    "Learner",
    "Linear",
    "LogDetFTRL",
    "Menu",
    "Persuasion",
    "PolicyGrid",
    "Resample",
    "ResponseUCB",
    "Run",
    "Scenario",
    "Search",
    "Uniform",
    "adversaries",
    "baselines",
    "compare",
    "load",
    "read_contexts",
    "read_nfg",
    "read_scenario",
    "security_game",
    "simulate",
]
