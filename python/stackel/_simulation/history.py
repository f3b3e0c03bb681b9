"""What an adversary of the user's own sees of the run."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, overload

from .. import _core
from .._input.arrays import Floats
from .._problems.definition import Definition


class Round(NamedTuple):
    """A past round.

    Attributes:
        context: its context, or `None`.
        strategy: the strategy played.
        utilities: that strategy's expected utility against each type.
        type: the type that came.
        utility: the utility earned.
    """

    context: Floats | None
    strategy: Floats
    utilities: Floats
    type: int
    utility: float


class History(Sequence[Round]):
    """Every round played so far, oldest first. A long history lives in a temporary file."""

    def __init__(self, journal: _core.Journal, world: Definition) -> None:
        self._journal, self._world = journal, world

    def __len__(self) -> int:
        return len(self._journal)

    def __repr__(self) -> str:
        return f"<History of {len(self)} rounds>"

    @overload
    def __getitem__(self, index: int) -> Round: ...
    @overload
    def __getitem__(self, index: slice) -> list[Round]: ...
    def __getitem__(self, index: int | slice) -> Round | list[Round]:
        rounds = range(len(self))
        if isinstance(index, slice):
            return [self[round] for round in rounds[index]]
        if not -len(rounds) <= index < len(rounds):
            raise IndexError(f"history has {len(rounds)} rounds, and so no round {index}")
        kind, utility, context, strategy, utilities = self._journal.read(rounds[index])
        return Round(
            context if context.size else None,
            self._world._shown_strategies(strategy)[0],
            utilities,
            kind,
            utility,
        )
