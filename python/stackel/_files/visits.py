"""The columns of a table of visits, from a CSV file or a frame.

Such a table is long and repeats itself, so each column is kept as its distinct values.
"""

from array import array
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._input.arrays import Floats, Ints, as_floats
from .._input.frames import Labelled, find_labels
from .._input.names import quote
from .numbers import Numbers
from .rows import split_rows
from .shapes import Shapes
from .table import open_table
from .text import FilePath

TEXT_COLUMNS = 2
"""The date and the target come first, and the other columns hold numbers."""


class Column(NamedTuple):
    """The distinct values in order of appearance, and for each row the place of its own."""

    label: str
    values: Any
    codes: Ints


class Visits(NamedTuple):
    """The columns that were asked for, and each row's number as the user counts it."""

    columns: list[Column]
    rows: Ints
    noun: str

    def where(self, column: Column, code: int) -> str:
        """The first cell that holds one of a column's values."""
        return f"{self.noun} {self.rows[np.argmax(column.codes == code)]}, column {column.label}"


def read_visits(
    path: FilePath,
    names: Sequence[str],
    delimiter: str | None,
    decimal: str | None,
    encoding: str | None,
) -> Visits:
    """These columns of a CSV file."""
    with open_table(path, names, delimiter, decimal, encoding) as (layout, lines):
        shapes = Shapes(replace(layout, columns=layout.columns[TEXT_COLUMNS:]))
        parts: list[tuple[int, dict[str, int], array[int]]]
        parts, rows = [(column, {}, array("i")) for column in layout.columns], array("i")
        for row in split_rows(lines, layout.delimiter, lines.number):
            if row.width:
                shapes.check(row)
                rows.append(row.number)
                for place, seen, codes in parts:
                    codes.append(seen.setdefault(row.cells[place], len(seen)))
        if not rows:
            raise ValueError(f"there are no rows under the header in line {layout.skip}")
        columns = [
            Column(label, list(seen), np.array(codes, np.min_scalar_type(len(seen))))
            for label, (_, seen, codes) in zip(layout.labels, parts, strict=True)
        ]
        visits = Visits(columns, np.asarray(rows), "line")
        columns[TEXT_COLUMNS:] = _as_numbers(visits, Numbers(decimal, layout.delimiter))
    return visits


def _as_numbers(visits: Visits, numbers: Numbers) -> list[Column]:
    columns, values = visits.columns[TEXT_COLUMNS:], list[float]()
    for column in columns:
        highest = np.maximum.accumulate(column.codes)
        lines = visits.rows[
            highest.searchsorted(np.arange(len(column.values), dtype=highest.dtype))
        ]
        for text, line in zip(column.values, lines, strict=True):
            values.append(numbers.read(text, len(values), line, column.label))
    table: Floats = np.array(values)
    numbers.finish(table)
    parts = np.split(table, np.cumsum([len(column.values) for column in columns])[:-1])
    return [column._replace(values=part) for column, part in zip(columns, parts, strict=True)]


def frame_visits(frame: Labelled, names: Sequence[str]) -> Visits:
    """These columns of a frame, or of a mapping of columns."""
    columns = []
    for index, place in enumerate(find_labels(tuple(names), frame.labels)):
        label, part = quote(frame.labels[place]), frame.part(place)
        if index < TEXT_COLUMNS:
            seen: dict[Any, int] = {}
            codes = [seen.setdefault(value, len(seen)) for value in _as_objects(label, part)]
            columns.append(Column(label, list(seen), np.array(codes, np.int64)))
        else:
            numbers = as_floats(f"column {label}", part, 1, per_round=True)
            columns.append(Column(label, *np.unique(numbers, return_inverse=True)))
    if len(lengths := {len(column.codes) for column in columns}) > 1:
        raise ValueError(f"the columns must have one length, but have {sorted(lengths)}")
    if lengths == {0}:
        raise ValueError("the table has no rows")
    return Visits(columns, np.arange(*lengths), "row")


def _as_objects(label: str, part: Any) -> Any:
    if isinstance(part, str) or not hasattr(part, "__len__"):
        raise TypeError(f"column {label} must list a value for each visit")
    if isinstance(part, np.ndarray) and part.dtype.kind == "M":
        part = part.astype("datetime64[us]")
    return part.tolist() if hasattr(part, "tolist") else part
