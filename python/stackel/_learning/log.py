"""Logged rounds, from which a learner can start."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._input.arrays import Floats, as_number
from .._input.frames import as_labelled
from .._problems.problem import Problem
from .outcomes import as_bill, as_incidents, settle, settle_bids
from .rounding import find_rounding

_PARTS = ("context", "strategy", "utility", "response")
_KEYS = (*_PARTS, "action", "incidents", "visited", "price")
_ROUND = f"({', '.join(_PARTS)})"


class Logged(NamedTuple):
    """A round as the core takes it."""

    context: Floats | None
    strategy: Floats
    utility: float | None
    response: list[int] | None
    action: Any
    incidents: tuple[Floats, Floats] | None
    prices: list[float]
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


def replay(rounds: list[Logged], problem: Problem, learner: _core.Learner) -> None:
    """Have the learner observe each round."""
    for index, logged in enumerate(rounds):
        context, strategy, utility, response, action, incidents, prices, rounding = logged
        with _naming(index):
            if incidents is not None:
                learner.observe_logged_incidents(context, strategy, utility, *incidents, rounding)
                continue
            if prices or problem._learns_prices:
                if utility is None and not problem._learns_prices:
                    native = learner.recall(context, strategy, None, [], False)
                    decision = problem._decision(native, problem._resolve(None))
                    utility = settle_bids(problem, decision, response, prices, False)
                learner.observe_logged_bids(context, strategy, utility, response, prices)
                continue
            if utility is None:
                utility = _settle(logged, problem, learner)
            action = None if action is None else problem._logged_action(action)
            learner.observe_logged(context, strategy, utility, response, action, rounding)


def _settle(logged: Logged, problem: Problem, learner: _core.Learner) -> float:
    context, strategy, _, response, action, _, _, rounding = logged
    if response is None:
        raise TypeError("utility is needed, since no response was given")
    actions = problem._possible_actions(strategy, response) if action is None else [action]
    recalled = (
        learner.recall(context, strategy, *problem._played(a), False) for a in actions or [None]
    )
    decisions = [problem._decision(native, problem._resolve(None)) for native in recalled]
    # Rounding may have moved a strategy across a tie, so that the tables rule out the wrong types.
    return settle(problem, decisions, response, not learner.doubts_tables and rounding is None)


def unexplained(rounds: list[Logged], problem: Problem) -> int:
    """Replay the log to a stand-in, and count the responses that fit no type."""
    stand_in = _core.Learner.random(problem._resolve(None).native, 0)
    replay(rounds, problem, stand_in)
    return stand_in.unexplained_responses


def _as_round(entry: Any, problem: Problem) -> Logged:
    context, strategy, utility, response, action, incidents, visited, price = _parts(entry)
    context = problem._features.context(context)
    strategy = problem._as_strategy(strategy, problem._resolve(context)).copy()
    found = None
    if incidents is not None or visited is not None:
        counts, efforts = as_incidents(problem, response, incidents, visited)
        if efforts is None and action is None:
            raise ValueError("visited is needed, or the patrol as action: a coverage is not enough")
        found = (
            counts.copy(),
            (problem._places.efforts(action) if efforts is None else efforts).copy(),
        )
    seen, prices = as_bill(problem, lambda: strategy, response, price)
    return Logged(
        None if context is None else context.copy(),
        strategy,
        None if utility is None else as_number("utility", utility),
        seen,
        copy.copy(action),
        found,
        prices,
    )


def _parts(entry: Any) -> list[Any]:
    """A round's parts in the order of `_KEYS`, with `None` for those that it lacks."""
    if (found := as_labelled(entry)) is not None:
        labels = found.labels
        is_named = isinstance(entry, Mapping) or "incidents" in labels or set(_PARTS) <= set(labels)
        if is_named and "strategy" in labels:
            return [found.part(labels.index(key)) if key in labels else None for key in _KEYS]
    if not hasattr(entry, "__len__") or isinstance(entry, Mapping) or len(entry) not in (4, 5):
        raise ValueError(f"each round of log must be {_ROUND}, or a mapping with a strategy")
    return [*entry, *[None] * (len(_KEYS) - len(entry))]


@contextmanager
def _naming(index: int) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        error.add_note(f"In log[{index}].")
        raise
