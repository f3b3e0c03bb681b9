"""The world of a call of `simulate`, checked against one problem."""

from __future__ import annotations

from typing import Any

from .. import _core
from .._input.arrays import Floats
from .._problems.definition import Built
from .._problems.problem import Problem
from .blame import blame
from .contexts import ContextSource, as_contexts
from .types import TypeSource, as_sequence, is_own_adversary, native_types


class Stage:
    """The contexts, the types and the rounds, as the learners of one problem meet them."""

    def __init__(
        self,
        problem: Problem,
        truth: Problem,
        contexts: Any,
        types: Any,
        rounds: int | None,
        seed: int,
    ) -> None:
        features = problem._features.joined(truth._features)
        if isinstance(types, TypeSource):
            types, features = types._aligned(features), types._joined(features)
        self.contexts = as_contexts(contexts, features, seed)
        _build(problem, self.contexts.first)
        built = _build(truth, self.contexts.first)
        problem._check_world(truth)
        if not isinstance(types, TypeSource) and not callable(types):
            types = as_sequence(types, built.types)
        self.truth, self.types, self.seed = truth, types, seed
        self.rounds = _count_rounds(rounds, self.contexts, types)
        self.native_world = None if truth is problem else built.native
        self._native_types: _core.Types | None = None

    @property
    def calls_back(self) -> bool:
        """Whether a round runs the user's code, which expects the caller's thread."""
        return self.contexts.is_feed or is_own_adversary(self.types) or self.truth._has_callables

    def native_types(self, journal: _core.Journal | None) -> _core.Types:
        """Only the user's own adversary reads the journal, and it has a single learner."""
        if self._native_types is None:
            self._native_types = native_types(self.types, self.truth, journal)
        return self._native_types


def _build(problem: Problem, first: Floats | None) -> Built:
    """A problem with callables first meets their results here, in the first round's context."""
    try:
        return problem._resolve(first)
    except Exception as error:
        blame(error, "in round 1")
        raise


def _count_rounds(rounds: int | None, contexts: ContextSource, types: Any) -> int | None:
    """The number of rounds, or `None` to play until an iterable of contexts ends."""
    lengths = {
        "contexts": contexts.length,
        "types": len(types) if hasattr(types, "dtype") else None,
    }
    known = {name: length for name, length in lengths.items() if length is not None}
    if rounds is not None:
        for name, length in known.items():
            if length < rounds:
                raise ValueError(f"rounds is {rounds}, but {name} has only {length}")
        return rounds
    if len(set(known.values())) > 1:
        raise ValueError(
            f"contexts has {known['contexts']} rows but types has {known['types']}; "
            "give rounds to play fewer"
        )
    if not known and not contexts.is_feed:
        raise ValueError("rounds is needed, because neither contexts nor types has a length")
    return next(iter(known.values()), None)
