"""Read one day's context from a table that grows day by day. Only that day's row must be whole."""

import os
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from typing import NamedTuple

import numpy as np

from .._input.arrays import Floats
from .._input.names import fold, quote
from .._input.warn import warn_user
from .dates import fitting_orders, looks_like_date, read_date, settle_order, two_ways
from .header import Layout
from .numbers import Numbers
from .rows import Row, split_rows
from .shapes import Shapes
from .summaries import LAST_ROWS, find_summary
from .table import open_table
from .text import FilePath

_SAMPLED_ROWS = 200
_OPTION = "--date-order"


class Forecast(NamedTuple):
    """The features of one row, with its line and any date."""

    values: Floats
    line: int
    day: date | None


def read_forecast(
    path: FilePath,
    features: Sequence[str],
    day: date | None,
    *,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    date_order: str | None = None,
) -> Forecast:
    """The row of `day`. Without one, it is the row with the latest date, or else the last."""
    with open_table(path, features, delimiter, decimal, encoding) as (layout, lines):
        shapes = Shapes(layout)
        rows = list(filter(shapes.is_filled, split_rows(lines, layout.delimiter, lines.number)))
        if not rows:
            raise ValueError(f"there are no rows under the header in line {layout.skip}")
        for row in rows:
            shapes.check_quotes(row)
        table = _Table(layout, rows, decimal)
        if (column := table.date_column()) is not None:
            row, day = table.dated_row(column, day, date_order)
        elif day is None or len(rows) == 1:
            row = table.last_row()
        else:
            raise ValueError(f"no column holds dates, so there is no row for {day}")
        values = table.values(row)
    for doubt in table.doubts:
        warn_user(f"{os.fspath(path)}: {doubt}")
    return Forecast(values, row.number, day)


class _Table:
    def __init__(self, layout: Layout, rows: list[Row], decimal: str | None) -> None:
        self._layout, self._rows, self._decimal = layout, rows, decimal
        self.doubts: list[str] = []

    def date_column(self) -> int | None:
        """Of the columns that mostly hold dates, the one with the most that differ."""
        sample = self._rows[:: len(self._rows) // _SAMPLED_ROWS + 1]
        found = {}
        for column, name in enumerate(self._layout.header.cells):
            if column not in self._layout.columns:
                cells = [cell for row in sample if (cell := row.cell(column).strip())]
                dates = list(filter(read_date, cells))
                if dates and 2 * len(dates) + LAST_ROWS > len(cells):
                    found[column] = (fold(name) == "date", len(set(dates)))
        return max(found, key=found.__getitem__, default=None)

    def dated_row(
        self, column: int, day: date | None, order: str | None
    ) -> tuple[Row, date | None]:
        by_text = {text: read_date(text) for text in {row.cell(column): 0 for row in self._rows}}
        texts = [text for text, readings in by_text.items() if readings]
        dates = [by_text[text] for text in texts]
        dated = [row for row in self._rows if by_text[row.cell(column)]]
        if day is None:
            self._note_undated_ends(column, dated)
            orders = fitting_orders(dates, order)
            latest = {max(texts, key=lambda text: by_text[text][each]) for each in orders}
            if len(orders) > 1 and len(latest) == 1:
                doubt = two_ways(dates, texts, orders, _OPTION)
                self.doubts.append(f"{doubt}. The latest row is the same either way")
                return self._last_of([row for row in dated if row.cell(column) in latest]), None
        order = settle_order(dates, texts, order, _OPTION)
        moments = [by_text[row.cell(column)][order] for row in dated]
        first, last = min(moments), max(moments)
        if day is None:
            fits = [row for row, moment in zip(dated, moments, strict=True) if moment == last]
            return self._last_of(fits), last.date()
        fits = [row for row, moment in zip(dated, moments, strict=True) if moment.date() == day]
        if not fits:
            raise ValueError(
                f"there is no row for {day}; the dates run from {first.date()} to {last.date()}"
            )
        if other := self._unlike_the_last(fits):
            raise ValueError(
                f"lines {other.number} and {fits[-1].number} are both for {day}, and differ; "
                "keep one of them"
            )
        return fits[-1], day

    def _note_undated_ends(self, column: int, dated: list[Row]) -> None:
        """A row beyond the dated ones is a summary or a note, or else tomorrow's with a slip."""
        ends = [row for row in self._rows if not dated[0].number <= row.number <= dated[-1].number]
        for row in ends:
            if looks_like_date(text := row.cell(column)):
                raise ValueError(f"line {row.number}: there is no such date as {quote(text)}")
        if ends := [row for row in ends if any(map(row.cell, self._layout.columns))]:
            more = f", nor have {len(ends) - 1} more" * (len(ends) > 1)
            self.doubts.append(f"line {ends[0].number} has no date{more}; it is passed over")

    def _last_of(self, rows: list[Row]) -> Row:
        if other := self._unlike_the_last(rows):
            self.doubts.append(
                f"lines {other.number} and {rows[-1].number} have the same date, and differ; "
                "the later line is used"
            )
        return rows[-1]

    def _unlike_the_last(self, rows: list[Row]) -> Row | None:
        cells = [[row.cell(column).strip() for column in self._layout.columns] for row in rows]
        return next((row for row, own in zip(rows, cells, strict=True) if own != cells[-1]), None)

    def last_row(self) -> Row:
        """That of a table without dates."""
        row = self._rows[-1]
        found = find_summary(self._all_values(), least_terms=2)
        if found is not None and found.row >= max(len(self._rows) - LAST_ROWS, 1):
            line = self._rows[found.row].number
            if found.is_certain:
                raise ValueError(f"line {line} is a total or an average of the others; delete it")
            self.doubts.append(f"line {line} may be a total or an average of the others")
        if "date" in map(fold, self._layout.header.cells):
            self.doubts.append("its dates cannot be read, so the last row is used")
        return row

    def values(self, row: Row) -> Floats:
        """The features in a row. The other rows serve only to show the decimal mark."""
        layout = self._layout
        ((usual, _),) = Counter(len(other.cells) for other in self._rows).most_common(1)
        Shapes(layout, usual if len(row.cells) > len(layout.header.cells) else 0).check(row)
        mark = self._decimal
        with suppress(ValueError):
            return self._read(row, mark)
        if mark is None:
            numbers = Numbers(None, layout.delimiter)
            self._read_leniently(numbers)
            mark = numbers.mark
        return self._read(row, mark)

    def _read(self, row: Row, mark: str | None) -> Floats:
        numbers = Numbers(mark, self._layout.delimiter)
        columns = enumerate(zip(self._layout.columns, self._layout.labels, strict=True))
        values = np.array(
            [numbers.read(row.cell(column), i, row.number, label) for i, (column, label) in columns]
        )
        numbers.finish(values)
        return values

    def _all_values(self) -> Floats:
        numbers = Numbers(self._decimal, self._layout.delimiter)
        table = self._read_leniently(numbers)
        with suppress(ValueError):
            numbers.finish(table)
        return table

    def _read_leniently(self, numbers: Numbers) -> Floats:
        table = np.full((len(self._rows), len(self._layout.columns)), np.nan)
        cells = ((row, column) for row in self._rows for column in self._layout.columns)
        for place, (row, column) in enumerate(cells):
            with suppress(ValueError):
                table.flat[place] = numbers.read(row.cell(column), place, row.number, "")
        return table
