"""Adds the days of a history file to a state."""

from __future__ import annotations

from typing import Any

from ..._files.history import read_history
from ..._problems.coverage import CoverageGame
from ..output import counted
from .journal import Entry
from .state import State


def add_past(state: State, path: str, options: dict[str, Any]) -> tuple[bool, str]:
    """Returns whether the journal has changed, and what to tell of it.

    No day counts twice: it replaces one read earlier, and gives way to an observed round.
    """
    problem, journal = state.learner.problem, state.journal
    assert isinstance(problem, CoverageGame)
    log = read_history(path, problem, **options)
    rows = journal.rows(state.names.actions)
    days = [
        {
            "date": day["date"].isoformat(),
            "context": named_context(problem.features, day["context"]),
            "strategy": journal.pack(day["strategy"], rows),
            "found": day["incidents"],
            "went": day["visited"],
        }
        for day in log
    ]
    before = state.past_days
    merged = {day["date"]: day for day in [*journal.past, *days]}
    journal.past = [merged[date] for date in sorted(merged)]
    in_use = {day["date"] for day in state.past_days}
    used = [day for day in days if day["date"] in in_use]
    return state.past_days != before, _describe(used, len(days) - len(used))


def _describe(days: list[Entry], left_out: int) -> str:
    words = counted(len(days), "day")
    if days:
        visits = sum(sum(day["went"].values()) for day in days)
        finds = sum(sum(day["found"].values()) for day in days)
        words += f" from {days[0]['date']} to {days[-1]['date']}"
        words += f", with {counted(visits, 'visit')} and {counted(finds, 'find')}"
    if left_out:
        words += f"; left out: {counted(left_out, 'day')} already observed"
    return words


def named_context(features: tuple[str, ...] | None, context: Any) -> dict[str, float]:
    """A context as the history keeps it."""
    return {} if context is None else dict(zip(features or (), context.tolist(), strict=True))
