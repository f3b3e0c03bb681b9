"""What learners and baselines share: committing, observing, and their saved state."""

from __future__ import annotations

import threading
import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from . import _core
from ._arrays import Floats, RngLike, as_integer, as_number, as_seed
from ._candidates import FALLBACK_WARNING
from ._decision import Decision
from ._problem import Built, Problem, as_problem
from ._storage import Storable

_BUSY = "this learner is in use by another call; give each thread its own"


class Agent(Storable, ABC):
    """Plays a problem round by round. Subclasses set their own fields, then call `__init__`."""

    def __init__(self, problem: Problem, rng: RngLike) -> None:
        self._problem = as_problem("problem", problem)
        self._seed, self._is_seeded = as_seed(rng), rng is not None
        self._native: _core.Learner | None = None
        self._busy = threading.Lock()
        self._has_warned = False
        if problem._built is not None:
            self._resolve(None)

    @abstractmethod
    def _build(self, built: Built) -> _core.Learner:
        """Make the native learner, once the problem's sizes are known."""

    @property
    def _is_repeatable(self) -> bool:
        """Whether the core holds all of the state, so that a copy would play the same."""
        return True

    def _resolve(self, context: Floats | None) -> _core.Learner:
        if self._native is None:
            self._native = self._build(self._problem._resolve(context))
        return self._native

    def _free(self) -> None:
        if self._busy.locked():
            raise RuntimeError(_BUSY)

    @contextmanager
    def _transaction(
        self, native: _core.Learner, undo_on: type[BaseException] = Exception
    ) -> Iterator[None]:
        """Hold the learner for many rounds, and undo them all if one fails."""
        if not self._busy.acquire(blocking=False):
            raise RuntimeError(_BUSY)
        try:
            before = native.save()
            try:
                yield
            except undo_on:
                native.restore(before)
                raise
        finally:
            self._busy.release()

    def _warn_of_search(self, native: _core.Learner) -> None:
        if not self._has_warned and native.fell_back:
            self._has_warned = True
            warnings.warn(FALLBACK_WARNING, stacklevel=3)

    @property
    def problem(self) -> Problem:
        """The problem being played."""
        return self._problem

    @property
    def type_probabilities(self) -> Floats:
        """The current estimate of the type mix: non-negative, and summing to 1."""
        if self._problem._built is None:
            raise ValueError(
                "type_probabilities is not known before the first context: "
                "the payoffs are callables"
            )
        return self._resolve(None).mix

    @property
    def unexplained_responses(self) -> int:
        """How many observed responses no type would have given: a sign of a wrong model."""
        return 0 if self._native is None else self._native.unexplained_responses

    def commit(self, context: Any = None) -> Decision:
        """Choose the strategy to announce in this context."""
        self._free()
        problem = self._problem
        context = problem._features.context(context)
        native = self._resolve(context)
        decision = problem._decision(native.commit(context), problem._resolve(context))
        self._warn_of_search(native)
        return decision

    def observe(self, decision: Decision, utility: float, response: Any = None) -> None:
        """Learn from a decision's outcome: what it earned, and the follower's response if seen.

        Feedback may come late, out of order or never. Observing a decision twice is an error.
        """
        self._free()
        if not isinstance(decision, Decision):
            raise TypeError(f"decision must be what commit returned, not {type(decision).__name__}")
        if self._native is None:
            raise ValueError("decision was not made by this learner")
        seen = None if response is None else self._problem._response(response)
        self._native.observe(decision._native, utility, seen)

    def warm_start(self, log: Iterable[Sequence[Any]]) -> None:
        """Learn from logged rounds, each `(context, strategy, utility, response)`.

        The context and the response may be `None`. With unknown payoffs, add the leader's action as
        a fifth item where it was logged: it teaches far more than the strategy. If any round is
        refused, none is learned.
        """
        problem, rounds = self._problem, []
        for index, entry in enumerate(log):
            with _noting(f"In log[{index}]."):
                if not hasattr(entry, "__len__") or len(entry) not in (4, 5):
                    raise ValueError(
                        "each round of log must be (context, strategy, utility, response)"
                    )
                context, strategy, utility, response, *rest = entry
                action = rest[0] if rest else None
                context = problem._features.context(context)
                rounds.append(
                    (
                        None if context is None else context.copy(),
                        problem._as_strategy(strategy, problem._resolve(context)).copy(),
                        as_number("utility", utility),
                        None if response is None else problem._response(response),
                        None if action is None else as_integer("action", action),
                    )
                )
        if rounds:
            native = self._resolve(None)
            with self._transaction(native, BaseException):
                for index, logged in enumerate(rounds):
                    with _noting(f"In log[{index}]."):
                        native.observe_logged(*logged)

    def _state(self) -> Any:
        self._free()
        if self._native is None:
            return None
        return {"learner": self._native.save(), "ledger": self._native.save_ledger()}

    def _restore(self, state: Any) -> None:
        native = self._resolve(None)
        native.restore(state["learner"])
        native.restore_ledger(state["ledger"])
        self._has_warned = native.fell_back


@contextmanager
def _noting(note: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        error.add_note(note)
        raise
