"""What a learner commits to in one round."""

from __future__ import annotations

from typing import Any, Self

from .. import _core
from .._input.arrays import Floats, Ints
from .._storage.objects import Saveable


class Decision(Saveable):
    """A commitment made by `Learner.commit`, to be handed back to `Learner.observe`.

    It carries all that the learner needs to learn from it later. Save or pickle it to observe it in
    another process.
    """

    def __init__(self, native: _core.Decision, shape: tuple[int, ...]) -> None:
        self._native, self._shape = native, shape

    @property
    def strategy(self) -> Floats:
        """The strategy to announce."""
        return self._native.strategy.reshape(self._shape)

    @property
    def utilities(self) -> Floats | None:
        """Its expected utility against each type; `None` where the leader's payoffs are unknown."""
        return self._native.utilities

    @property
    def responses(self) -> Ints:
        """How each type would answer: in a game, shape `(K,)`."""
        return self._native.responses

    @property
    def action(self) -> int | None:
        """In a game, the leader's action, drawn from the strategy. Otherwise `None`."""
        return self._native.action

    @property
    def probability(self) -> float | None:
        """The probability with which the learner chose this strategy, given its past and the menu.

        It is `None` for random play, whose strategies are continuous, and for a bandit of your own.
        """
        return self._native.probability

    @property
    def _context(self) -> Floats | None:
        """`None` also in a decision of format version 1, which kept no context."""
        return self._native.context

    def __repr__(self) -> str:
        action = "" if self.action is None else f", action={self.action}"
        return f"{type(self).__name__}(strategy={self.strategy.round(6).tolist()}{action})"

    def _arguments(self) -> dict[str, Any]:
        return {"native": self._native.save(), "shape": self._shape}

    def _construct(self: Self, kind: type[Self], arguments: dict[str, Any], version: int) -> None:
        context = arguments.get("context")
        native = _core.Decision.load(version, arguments["native"], context)
        kind.__init__(self, native, native.strategy.reshape(arguments["shape"]).shape)
        _ = self.responses  # refuses a shape that does not fit this kind of decision
