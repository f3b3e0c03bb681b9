"""A player of the user's own, in `simulate`."""

from __future__ import annotations

from typing import Any, Protocol

from .. import _core
from .._input.arrays import Floats, Ints, check_instance
from .._learning.agent import Agent
from .._problems.definition import Built
from .._problems.problem import Problem
from .types import shown_response


class Player(Protocol):
    """What `simulate` needs of a player."""

    def commit(self, context: Floats | None, /) -> Any: ...

    def observe(self, strategy: Any, utility: float, response: Any, /) -> object: ...


def check_player(player: Any, world: Problem | None) -> None:
    """Refuse what cannot play in the place of a learner."""
    check_instance("learner", player)
    if not all(callable(getattr(player, name, None)) for name in ("commit", "observe")):
        raise TypeError(
            "learner must be a Learner, a baseline, or a player with the methods commit and "
            f"observe, not {type(player).__name__}"
        )
    if world is None:
        raise ValueError("world is needed: a player of your own has no problem, so pass world=")


class Onlooker(Agent):
    """Stands in for the learner while the user's player plays, and estimates the mix."""

    @property
    def _is_repeatable(self) -> bool:
        return False

    def _build(self, built: Built) -> _core.Learner:
        return _core.Learner.random(built.native, self._seed)


class CheckedPlayer:
    """The user's player, with strategies and responses in the core's form."""

    def __init__(self, player: Player, world: Problem, types: Any) -> None:
        self._player, self._world, self._types = player, world, types
        self._strategy: Any = None

    def commit(self, context: Floats | None) -> Floats:
        self._strategy = self._player.commit(context)
        built = self._world._resolve(None)
        return self._world._as_played("the player's strategy", self._strategy, built)

    def observe(self, utility: float, response: Ints | None) -> None:
        shown = shown_response(self._types, self._world, response)
        self._player.observe(self._strategy, utility, shown)
