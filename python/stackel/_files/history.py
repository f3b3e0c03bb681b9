"""Turn a table of past visits into a log that `warm_start` takes."""

import datetime
import os
from collections import deque
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._input.arrays import Floats, Ints
from .._input.frames import as_labelled
from .._input.names import find_name, fold, quote
from .._input.numbering import as_numbers, number_in
from .._problems.coverage import CoverageGame
from .dates import check_order, read_date, settle_order
from .numbers import is_number
from .table import read_name
from .text import naming
from .visits import Column, Visits, frame_visits, read_visits

_WINDOW_DAYS = 28
_MOST_INCIDENTS = 10**9


def read_history(
    source: Any,
    game: CoverageGame,
    *,
    date: str = "date",
    target: str = "site",
    count: str = "count",
    date_order: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> list[dict[str, Any]]:
    """Read past patrols as a log for `warm_start`, with a round for each day, in date order.

    Each round has its `date`, `context`, `incidents`, the targets `visited` with the number of
    visits to each, and a `strategy`. That is the cover which attackers could have come to expect:
    the day's teams, shared out as the visits of the four weeks before were.

    Args:
        source: a CSV file or a frame, with a row for each visit, whether or not it found anything.
            It also has a column for each of the game's `features`.
        game: the `CoverageGame` whose targets the table names, or numbers if it has no names.
        date, target, count: the columns of the day, the target and the incidents found.
        date_order: `"dmy"`, `"mdy"` or `"ymd"`, where the dates could be read in two ways.
        delimiter, decimal, encoding: as in `read_contexts`.

    >>> import stackel as sk
    >>> game = sk.CoverageGame([0, 0], [-6, -3], [0, 0], [6, 3], targets=["lake", "ford"])
    >>> visits = {"date": ["2026-03-01", "2026-03-02"], "site": ["lake", "ford"], "count": [2, 0]}
    >>> first, second = sk.read_history(visits, game)
    >>> first["incidents"], second["visited"], second["strategy"]
    ({'lake': 2}, {'ford': 1}, array([1., 0.]))
    """
    if not isinstance(game, CoverageGame):
        raise TypeError(f"game must be a CoverageGame, not {type(game).__name__}")
    if game.features is None and (game._needs_context or game._built is None):
        raise ValueError("game must name its features=, so that their columns can be found")
    for argument, name in {"date": date, "target": target, "count": count}.items():
        if not isinstance(name, str) or not fold(name):
            raise TypeError(f"{argument} must be the name of a column, not {name!r}")
    check_order(date_order)
    names = [date, target, count, *(game.features or ())]
    if isinstance(source, str | os.PathLike):
        visits, origin = read_visits(source, names, delimiter, decimal, encoding), os.fspath(source)
    elif (frame := as_labelled(source)) is not None and frame.form != "row":
        with naming(origin := "source"):
            visits = frame_visits(frame, names)
    else:
        raise TypeError(f"source must be a file's path or a frame, not {type(source).__name__}")
    with naming(origin):
        return list(_rounds(visits, game, date_order))


def _rounds(visits: Visits, game: CoverageGame, order: str | None) -> Iterator[dict[str, Any]]:
    dates, sites, counts, *features = visits.columns
    days = _days(visits, dates, order)[dates.codes]
    first_context = np.array([column.values[column.codes[0]] for column in features])
    (size,) = game._resolve(first_context if features else None).strategy_shape
    targets, found = _targets(visits, sites, game, size), _counts(visits, counts)
    keys = np.array(game.targets or range(size), dtype=object)
    by_day = np.argsort(days, kind="stable")
    recent: deque[tuple[int, Ints]] = deque()
    seen = np.zeros(size, np.int64)
    for rows in np.split(by_day, np.flatnonzero(np.diff(days[by_day])) + 1):
        day, places = int(days[rows[0]]), targets[sites.codes[rows]]
        effort = np.bincount(places, minlength=size)
        finds = np.bincount(places, found[counts.codes[rows]], size).astype(np.int64)
        yield {
            "date": datetime.date.fromordinal(day),
            "context": _context(visits, features, rows),
            "strategy": _share_out(int(np.count_nonzero(effort)), seen),
            "incidents": dict(zip(keys[finds > 0], finds[finds > 0].tolist(), strict=True)),
            "visited": dict(zip(keys[effort > 0], effort[effort > 0].tolist(), strict=True)),
        }
        recent.append((day, effort))
        seen += effort
        while recent[0][0] <= day - _WINDOW_DAYS:
            seen -= recent.popleft()[1]


def _share_out(teams: int, visits: Ints) -> Floats:
    """A coverage of this sum that follows the visits, as far as no target has more than 1."""
    coverage, is_free = np.ones(len(visits)), np.ones(len(visits), np.bool_)
    while is_free.any():
        weights = visits[is_free] if visits[is_free].any() else np.ones(is_free.sum())
        coverage[is_free] = weights * (teams - np.count_nonzero(~is_free)) / weights.sum()
        if not (is_over := coverage > 1).any():
            break
        coverage[is_over], is_free[is_over] = 1, False
    return coverage


def _days(visits: Visits, column: Column, order: str | None) -> Ints:
    dates = list(map(read_date, column.values))
    for code, (value, readings) in enumerate(zip(column.values, dates, strict=True)):
        if not readings:
            hint = "delete the row if it is a total or a note"
            if is_number(str(value)):
                hint = "if that is a spreadsheet's day number, format the column as dates"
            raise ValueError(
                f"{visits.where(column, code)}: expected a date such as 2026-03-01, "
                f"not {quote(value)}; {hint}"
            )
    with naming(f"column {column.label}"):
        order = settle_order(dates, column.values, order, "the option date_order")
    return np.array([readings[order].toordinal() for readings in dates], np.int32)


def _targets(visits: Visits, column: Column, game: CoverageGame, size: int) -> Ints:
    names = game.targets or tuple(map(str, range(size)))
    known = {name: place for place, name in enumerate(names)}
    # A frame may have read codes such as 0101 as numbers.
    numbered: dict[int | None, list[str]] = {}
    for name in names:
        numbered.setdefault(number_in(name), []).append(name)
    places = []
    for code, value in enumerate(column.values):
        if number := as_numbers([value]):
            fits = numbered.get(number[0], [])
            if len(fits) > 1:
                where = visits.where(column, code)
                raise ValueError(f"{where}: the number {value} fits several names; read it as text")
            value = fits[0] if fits else str(number[0])
        if not isinstance(value, str) or value not in known:
            where = visits.where(column, code)
            text = read_name(value if isinstance(value, str) else "", where)
            value = names[find_name(where, "site", text, names)]
        places.append(known[value])
    return np.array(places)


def _counts(visits: Visits, column: Column) -> Floats:
    values: Floats = column.values
    wrong = np.flatnonzero((values < 0) | (values > _MOST_INCIDENTS) | (values % 1 != 0))
    if wrong.size:
        raise ValueError(
            f"{visits.where(column, wrong[0])}: a count must be a whole number from 0 to "
            f"{_MOST_INCIDENTS:,}, not {values[wrong[0]]:g}"
        )
    return values


def _context(visits: Visits, features: list[Column], rows: Ints) -> Floats | None:
    context = []
    for column in features:
        values = column.values[column.codes[rows]]
        if (odd := np.flatnonzero(values != values[0])).size:
            raise ValueError(
                f"{visits.noun}s {visits.rows[rows[0]]} and {visits.rows[rows[odd[0]]]} are of "
                f"one day, but column {column.label} has {values[0]:g} and {values[odd[0]]:g}; "
                "a feature has one value a day"
            )
        context.append(values[0])
    return np.array(context) if features else None
