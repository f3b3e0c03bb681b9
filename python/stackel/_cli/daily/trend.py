"""The finds for each visit, period by period."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from datetime import date, timedelta
from typing import Any, NamedTuple

from . import plans
from .state import State

# Each unit serves up to so many days, and gives the first day of the period that holds a day.
_UNITS: list[tuple[str, float, Callable[[date], date]]] = [
    ("day", 21, lambda day: day),
    ("week", 182, lambda day: day - timedelta(day.weekday())),
    ("month", 1096, lambda day: day.replace(day=1)),
    ("quarter", float("inf"), lambda day: date(day.year, day.month - (day.month - 1) % 3, 1)),
]


class Day(NamedTuple):
    """The visits and the finds of a round or a past day, by site."""

    date: date
    visits: dict[str, int]
    finds: dict[str, int]


def patrolled_days(state: State) -> list[Day]:
    """Those for which incidents were counted. A site with a find was visited."""
    days = []
    for entry in [*state.past_days, *state.history] if state.names.sites else ():
        if "found" in entry:
            went = entry["went"]
            if went is None:
                went = dict.fromkeys(plans.patrol_names(state, entry), 1)
            visits = went | {site: went.get(site) or 1 for site in entry["found"]}
            days.append(Day(date.fromisoformat(entry["date"]), visits, entry["found"]))
    return days


def finds_per_visit(days: Sequence[Day]) -> tuple[str, list[dict[str, Any]]]:
    """The unit of time, and each period that had a visit, with the exact Poisson interval."""
    from scipy.special import gammaincinv

    dates = [day.date for day in days]
    span = (max(dates) - min(dates)).days if dates else 0
    unit, start_of = next((name, start) for name, most, start in _UNITS if span < most)
    visits, finds = Counter[date](), Counter[date]()
    for day in days:
        visits[start_of(day.date)] += sum(day.visits.values())
        finds[start_of(day.date)] += sum(day.finds.values())
    return unit, [
        {
            "from": start.isoformat(),
            "visits": effort,
            "finds": (count := finds[start]),
            "rate": count / effort,
            "interval": [
                float(gammaincinv(count, 0.025)) / effort if count else 0.0,
                float(gammaincinv(count + 1, 0.975)) / effort,
            ],
        }
        for start, effort in sorted(visits.items())
        if effort
    ]
