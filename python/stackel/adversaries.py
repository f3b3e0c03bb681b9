"""Follower types that are not drawn from one fixed mix, as the `types` of `simulate`.

An adversary of your own is a callable that takes the `History` and returns the next type.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from . import _core
from ._input.arrays import as_integer, as_number, as_probabilities, check_instance, frozen
from ._input.limits import MAX_NESTING, MAX_TYPES, check_limit
from ._problems.definition import Definition
from ._problems.features import Features
from ._simulation.crowd import Crowd
from ._simulation.history import History, Round
from ._simulation.types import (
    PlainSource,
    TypeSource,
    adaptive_name,
    as_sequence,
    is_own_adversary,
    native_types,
)
from ._storage.pickle_names import publish

__all__ = ["Drifting", "History", "Phases", "Round", "Switching", "WorstCase"]


class _Cycle(PlainSource):
    def __init__(self, mixes: Sequence[Any], period: int) -> None:
        is_list = isinstance(mixes, Sequence) or getattr(mixes, "ndim", 0) > 0
        if not is_list or isinstance(mixes, str) or len(mixes) == 0:
            raise ValueError("mixes must list one or more types or type mixes")
        if hasattr(mixes, "iloc"):
            # A frame's rows keep the labels of its columns.
            mixes = [mixes.iloc[row] for row in range(len(mixes))]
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


class WorstCase(PlainSource):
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


class Phases(TypeSource):
    """Lets sources of types take turns, over and over.

    Args:
        phases: pairs of a source and its rounds in each turn. A source is a type's index, or
            anything that `simulate` takes as `types`. Each goes on where its last turn ended, and a
            sequence starts again once it is used up. An adversary sees the rounds of all phases.

    >>> Phases([(0, 1000), (WorstCase(), 500)])
    Phases(phases=[[0, 1000], [WorstCase(memory=1.0), 500]])
    """

    def __init__(self, phases: Sequence[tuple[Any, int]]) -> None:
        if not isinstance(phases, Sequence) or isinstance(phases, str) or len(phases) == 0:
            raise ValueError("phases must list one or more pairs (source, rounds)")
        self._phases = [_as_phase(f"phases[{i}]", phase) for i, phase in enumerate(phases)]
        as_integer("the rounds of all phases", sum(rounds for _, rounds in self._phases))
        sources = [source for source, _ in self._phases]
        self._depth: int = 1 + max(s._depth if isinstance(s, Phases) else 0 for s in sources)
        check_limit("levels of phases within phases", self._depth, MAX_NESTING)
        self._has_own_adversary = any(map(is_own_adversary, sources))
        self._is_adaptive = any(s._is_adaptive for s in sources if isinstance(s, TypeSource))

    @property
    def _adaptive_name(self) -> str:
        return next(filter(None, (adaptive_name(source) for source, _ in self._phases)))

    def _joined(self, features: Features) -> Features:
        for source, _ in self._phases:
            features = source._joined(features) if isinstance(source, TypeSource) else features
        return features

    def _aligned(self, features: Features) -> TypeSource:
        return Phases(
            [
                (source._aligned(features) if isinstance(source, TypeSource) else source, rounds)
                for source, rounds in self._phases
            ]
        )

    def _native(self, world: Definition, journal: _core.Journal | None) -> _core.Types:
        natives = []
        for index, (source, rounds) in enumerate(self._phases):
            with _naming(f"phases[{index}]"):
                types = [source] if isinstance(source, int) else source
                natives.append((native_types(types, world, journal), rounds))
        return _core.Types.phases(natives, world._resolve(None).types)

    def _arguments(self) -> dict[str, Any]:
        return {"phases": [list(phase) for phase in self._phases]}


def _as_phase(name: str, phase: Any) -> tuple[Any, int]:
    if not isinstance(phase, list | tuple) or len(phase) != 2:
        raise ValueError(f"{name} must be a pair (source, rounds)")
    source, rounds = phase
    check_instance(f"the source of {name}", source)
    if isinstance(source, Crowd):
        raise TypeError(
            f"{name} has a Crowd, but phases bring one follower a round; "
            "let the crowd's rates follow the context instead"
        )
    if isinstance(source, int | np.integer):
        source = as_integer(f"the source of {name}", source)
    elif not isinstance(source, TypeSource) and not callable(source):
        with _naming(name):
            source = frozen(as_sequence(source, MAX_TYPES).astype(np.float64))
    return source, as_integer(f"the rounds of {name}", rounds, 1)


@contextmanager
def _naming(name: str) -> Iterator[None]:
    try:
        yield
    except (TypeError, ValueError) as error:
        raise type(error)(f"in {name}, {error}") from None


publish(__name__, [History, Round])
