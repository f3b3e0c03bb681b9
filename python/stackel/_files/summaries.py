"""Find a row of totals or averages by what it holds, whatever its label and its language.

Such a row parses like any other, and would be played as a wild context or patrolled as a site.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._input.arrays import Floats
from .dates import read_date
from .numbers import is_number
from .rows import Row

LAST_ROWS = 4
"""A table may end in several such rows: a total, then an average, and so on."""

_FIRST_ROWS = 400
"""How far down the first subtotal is looked for."""
_FIRST_COLUMNS = 16
_MOST_DECIMALS = 9
# The chance that a row of data fits as well by accident, below which it is doubted or refused.
_UNLIKELY = 2e-3
_INCREDIBLE = 1e-6


class Summary(NamedTuple):
    """A row that sums up others, by its place in the table."""

    row: int
    is_certain: bool


def find_summary(table: Floats, least_terms: int = 4) -> Summary | None:
    """The row that best fits the sums or the means of others. Gaps in the table are NaN.

    A sum of `least_terms` numbers is doubted, however round they are.
    """
    count, table = len(table), table[:, :_FIRST_COLUMNS]
    others = {row: table[:row] for row in range(max(count - LAST_ROWS, 2), count)}
    if count > 2:
        others[0] = table[1:]
    with np.errstate(all="ignore"):
        fits = [(_accident(table[row], rest, least_terms), row) for row, rest in others.items()]
        # Among so many rows, only a better fit counts.
        for row in _subtotals(table):
            fits.append((_accident(table[row], table[:row], None) * 10 * row, row))
    chance, row = min(fits, default=(1.0, 0))
    return Summary(row, chance < _INCREDIBLE) if chance < _UNLIKELY else None


def breaks_the_labels(rows: Sequence[Row], read: Sequence[int]) -> Row | None:
    """The first of the last rows to lack the date or the number that starts each row above it."""
    if 0 in read:
        return None
    labelled = [bool(is_number(row.cells[0]) or read_date(row.cells[0])) for row in rows]
    return (
        rows[labelled.index(False)] if labelled[:2] == [True, True] and not labelled[-1] else None
    )


def _subtotals(table: Floats) -> list[int]:
    top = np.nan_to_num(table[: min(_FIRST_ROWS, max(len(table) - LAST_ROWS, 0))])
    is_sum = np.isclose(top[1:], top.cumsum(axis=0)[:-1], rtol=1e-9, atol=0) & (top[1:] != 0)
    return [int(row) + 1 for row in np.flatnonzero(is_sum.any(axis=1)) if row > 0]


def _accident(row: Floats, others: Floats, least_terms: int | None) -> float:
    """About how likely a row of data is to fit the others' sums or means as well as this one."""
    fits = [_fit(value, column) for value, column in zip(row, others.T, strict=True)]
    hits = [fit for fit in fits if fit is not None and fit.chance < 1]
    misses = fits.count(None)
    if not hits or misses > len(hits):
        return 1.0
    chance = math.prod(fit.chance for fit in hits) * 10.0**misses
    if least_terms is not None and all(fit.terms >= least_terms for fit in hits):
        chance = min(chance, _UNLIKELY / 2)
    # An average, or a row that fits only in part, may yet be data.
    is_sum = not misses and any(fit.terms for fit in hits)
    return chance if is_sum else max(chance, _INCREDIBLE)


class _Fit(NamedTuple):
    chance: float
    """That of fitting by accident, which is 1 where a column shows nothing."""
    terms: int = 0
    """Of a sum, the numbers in it that are not zero."""


def _fit(value: float, column: Floats) -> _Fit | None:
    """How a number fits the sum or the mean of a column, if it does."""
    if np.isnan(total := column.sum()):
        column = column[~np.isnan(column)]
        total = column.sum()
    if len(column) < 2 or not np.isfinite([value, total]).all():
        return _Fit(1.0)
    count, step = len(column), min(map(_last_digit, (value, *column[-LAST_ROWS:])))
    # A spreadsheet adds the numbers that it holds, and may show them all rounded.
    slack = step * (0.5 if step == 1 else count**0.5 / 2) + 1e-9 * abs(value)
    if abs(value - total) <= slack and abs(value) > (largest := np.abs(column).max()) > 0:
        if abs(value) < 1.001 * largest:
            return _Fit(1.0)
        # Few rows of data are the largest of all, and fewer by far.
        terms = int(np.count_nonzero(column))
        rarity = terms ** (5 if abs(value) > 2 * largest else 1)
        return _Fit(min(max(step, 2 * abs(value - total)) / abs(value), 1) / rarity, terms)
    if abs(value - total / count) <= step / 2 + 1e-9 * abs(value):
        spread = 2.5 * float(column.std())
        return _Fit(step / spread if spread > max(step, 1e-6 * abs(value)) else 1.0)
    return None


def _last_digit(value: float) -> float:
    """What a unit of a number's last decimal is worth."""
    decimals = next(
        (d for d in range(_MOST_DECIMALS) if round(float(value), d) == value), _MOST_DECIMALS
    )
    return 10.0**-decimals
