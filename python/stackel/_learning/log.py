"""Logged rounds, from which a learner can start."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

from .. import _core
from .._input.arrays import Floats, as_number
from .._problems.problem import Problem

_ROUND = "(context, strategy, utility, response)"


class Logged(NamedTuple):
    """A round as the core takes it."""

    context: Floats | None
    strategy: Floats
    utility: float
    response: list[int] | None
    action: int | None


def as_rounds(log: Any, problem: Problem) -> list[Logged]:
    """Check a log's shapes. Arrays are copied, since whatever yields them may reuse them."""
    if not isinstance(log, Iterable) or isinstance(log, Mapping) or hasattr(log, "columns"):
        raise TypeError(f"log must list rounds, each {_ROUND}, not be of type {type(log).__name__}")
    rounds = []
    for index, entry in enumerate(log):
        with _naming(index):
            rounds.append(_as_round(entry, problem))
    return rounds


def replay(rounds: list[Logged], learner: _core.Learner) -> None:
    """Have the learner observe each round."""
    for index, logged in enumerate(rounds):
        with _naming(index):
            learner.observe_logged(*logged)


def _as_round(entry: Any, problem: Problem) -> Logged:
    if not hasattr(entry, "__len__") or isinstance(entry, Mapping) or len(entry) not in (4, 5):
        raise ValueError(f"each round of log must be {_ROUND}")
    context, strategy, utility, response, *rest = entry
    action = rest[0] if rest else None
    context = problem._features.context(context)
    return Logged(
        None if context is None else context.copy(),
        problem._as_strategy(strategy, problem._resolve(context)).copy(),
        as_number("utility", utility),
        None if response is None else problem._response(response),
        None if action is None else problem._logged_action(action),
    )


@contextmanager
def _naming(index: int) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        error.add_note(f"In log[{index}].")
        raise
