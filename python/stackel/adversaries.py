"""Follower types that are not drawn from one fixed mix, as the `types` of `simulate`.

An adversary of your own is a callable that takes the `History` and returns the next type.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from . import _core
from ._input.arrays import as_integer, as_number, as_probabilities
from ._simulation.history import History, Round
from ._simulation.types import TypeSource
from ._storage.pickle_names import publish

__all__ = ["Drifting", "History", "Round", "Switching", "WorstCase"]


class _Cycle(TypeSource):
    def __init__(self, mixes: Sequence[Any], period: int) -> None:
        is_list = isinstance(mixes, Sequence) or getattr(mixes, "ndim", 0) > 0
        if not is_list or isinstance(mixes, str) or len(mixes) == 0:
            raise ValueError("mixes must list one or more types or type mixes")
        self._mixes = [
            as_integer(f"mixes[{i}]", mix)
            if np.isscalar(mix)
            else as_probabilities(f"mixes[{i}]", mix)
            for i, mix in enumerate(np.asarray(mixes) if hasattr(mixes, "ndim") else mixes)
        ]
        self._period = as_integer("period", period, 1)

    def _rows(self, types: int) -> list[list[float]]:
        return [
            np.eye(1, types, as_integer(f"mixes[{i}]", mix, 0, types - 1))[0].tolist()
            if isinstance(mix, int)
            else as_probabilities(f"mixes[{i}]", mix, types).tolist()
            for i, mix in enumerate(self._mixes)
        ]

    def _arguments(self) -> dict[str, Any]:
        return {"mixes": self._mixes, "period": self._period}


class Switching(_Cycle):
    """Changes abruptly: each of `mixes` holds for `period` rounds, in turn, over and over.

    An entry of `mixes` is a type's index, or probabilities for all types.

    >>> Switching([0, [0.2, 0.8]], period=500)
    Switching(mixes=[0, [0.2, 0.8]], period=500)
    """

    def _source(self, types: int) -> _core.Types:
        return _core.Types.switching(self._rows(types), self._period)


class Drifting(_Cycle):
    """Changes slowly: the mix moves from each of `mixes` to the next over `period` rounds.

    After the last it moves back to the first. An entry of `mixes` is a type's index, or
    probabilities for all types.
    """

    def _source(self, types: int) -> _core.Types:
        return _core.Types.drifting(self._rows(types), self._period)


class WorstCase(TypeSource):
    """Sends the type against which the learner's past strategies would have earned least.

    Args:
        memory: about how many past rounds count. With 1, only the last does.
    """

    _is_adaptive = True

    def __init__(self, memory: float = 1) -> None:
        self._memory = as_number("memory", memory)
        if self._memory < 1:
            raise ValueError(f"memory must be at least 1, not {memory}")

    def _source(self, types: int) -> _core.Types:
        return _core.Types.worst_case(1 - 1 / self._memory)

    def _arguments(self) -> dict[str, Any]:
        return {"memory": self._memory}


publish(__name__, [History, Round])
