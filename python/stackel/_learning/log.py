"""Logged rounds, from which a learner can start."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._input.arrays import Floats, as_number
from .._input.frames import as_labelled
from .._problems.problem import Problem
from .rounding import find_rounding

_PARTS = ("context", "strategy", "utility", "response")
_ROUND = f"({', '.join(_PARTS)})"


class Logged(NamedTuple):
    """A round as the core takes it."""

    context: Floats | None
    strategy: Floats
    utility: float
    response: list[int] | None
    action: int | None
    rounding: tuple[float, list[float]] | None = None


def as_rounds(log: Any, problem: Problem) -> list[Logged]:
    """Check a log's shapes. Arrays are copied, since whatever yields them may reuse them."""
    found = as_labelled(log)
    is_table = isinstance(log, Mapping) or (found is not None and found.form == "table")
    if is_table or not isinstance(log, Iterable):
        raise TypeError(f"log must list rounds, each {_ROUND}, not be of type {type(log).__name__}")
    rounds = []
    for index, entry in enumerate(log):
        with _naming(index):
            rounds.append(_as_round(entry, problem))
    return rounds


def allow_for_rounding(rounds: list[Logged], problem: Problem) -> list[Logged]:
    """The rounds with what rounding did to their sums undone, and the rounding to allow for."""
    found = find_rounding([r.strategy for r in rounds], [r.context for r in rounds])
    mended, rounded = list(rounds), list(rounds)
    for index in np.flatnonzero(found.strategies + found.contexts.sum(axis=1)):
        logged, step = rounds[index], float(found.strategies[index])
        valid = problem._nearest(logged.strategy.clip(0))
        # A round that is further off was never a strategy, and the core will say so.
        if np.abs(valid - logged.strategy).sum() <= len(valid) * step * 1.001:
            mended[index] = logged._replace(strategy=valid)
        rounded[index] = mended[index]._replace(rounding=(step, found.contexts[index].tolist()))
    if found.is_evident or not any(logged.rounding for logged in rounded):
        return rounded
    as_written = unexplained(mended, problem)
    return rounded if as_written and unexplained(rounded, problem) < as_written else mended


def replay(rounds: list[Logged], learner: _core.Learner) -> None:
    """Have the learner observe each round."""
    for index, logged in enumerate(rounds):
        with _naming(index):
            learner.observe_logged(*logged)


def unexplained(rounds: list[Logged], problem: Problem) -> int:
    """Replay the log to a stand-in, and count the responses that fit no type."""
    stand_in = _core.Learner.random(problem._resolve(None).native, 0)
    replay(rounds, stand_in)
    return stand_in.unexplained_responses


def _as_round(entry: Any, problem: Problem) -> Logged:
    if (found := as_labelled(entry)) is not None and set(_PARTS) <= set(found.labels):
        parts = [part for part in (*_PARTS, "action") if part in found.labels]
        entry = [found.part(found.labels.index(part)) for part in parts]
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
