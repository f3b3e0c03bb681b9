"""Read a table of contexts, one round a row, or of targets, one a row."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace

from .._input.arrays import Floats
from .._input.limits import MAX_TARGETS, check_limit
from .._input.names import as_feature_names, fold, quote
from .._input.warn import warn_user
from .body import Body
from .rows import Lines, Row
from .table import open_table, read_name
from .text import FilePath

READER_OPTIONS = ("delimiter", "decimal", "encoding")
"""The options of `read_contexts` that scenario files and the command line offer."""


def read_contexts(
    path: FilePath,
    features: Iterable[str] | None = None,
    *,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: bool = True,
) -> Floats:
    """Read a CSV file, as spreadsheets save them, into a `(rows, features)` array.

    Title rows, empty rows and columns that are not asked for are passed over. The options are
    needed only where a file is ambiguous, and the error then says so.

    Args:
        path: the file.
        features: the columns to read, in this order, such as `problem.features`. Case, spacing and
            underscores are ignored. `None` reads every named column that holds numbers.
        delimiter: one of `, ; | :`, a tab or a space. Commas, semicolons and tabs are detected.
        decimal: the decimal mark, `"."` or `","`. The other may then set off thousands.
        encoding: the encoding of a file without a byte-order mark, such as `"cp1252"`.
        header: `False` for a file with no row of column names.

    Raises:
        ValueError: naming the line and column of a cell that is empty or not a finite number.

    >>> import pathlib, tempfile
    >>> import stackel as sk
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "weather.csv")
    ...     _ = path.write_text("Day;Wind;Temp Max\\nMon;4,7;12,8\\nTue;2,3;-1\\n")
    ...     sk.read_contexts(path, ["temp_max", "wind"]).tolist()
    [[12.8, 4.7], [-1.0, 2.3]]
    """
    names = None if features is None else list(as_feature_names(features))
    if names is not None and not all(map(fold, names)):
        raise ValueError("features must be names of columns, but one is blank")
    if not isinstance(header, bool):
        raise TypeError(f"header must be True or False, not {header!r}")
    if names is not None and not header:
        raise ValueError("features are found by name, so they cannot go with header=False")

    with open_table(path, names, delimiter, decimal, encoding, header) as (layout, lines):
        return _read_numbers(path, Body(layout, decimal), lines)


def read_named_rows(
    path: FilePath,
    name: str,
    columns: Sequence[str],
    *,
    positions: int = 0,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> tuple[tuple[str, ...], Floats]:
    """As `read_contexts`, for a table of targets with distinct names in the column `name`.

    So many of the first `columns` are `positions`, which a row of totals would not add up.
    """
    found: dict[str, int] = {}
    with open_table(path, [name, *columns], delimiter, decimal, encoding) as (layout, lines):

        def keep_name(row: Row) -> None:
            where = f"line {row.number}, column {layout.labels[0]}"
            text = read_name(row.cell(layout.columns[0]), where)
            if text in found:
                raise ValueError(f"{where}: the name {quote(text)} is in line {found[text]} too")
            found[text] = row.number
            check_limit("targets", len(found), MAX_TARGETS)

        numbers = replace(layout, columns=layout.columns[1:], labels=layout.labels[1:])
        table = _read_numbers(path, Body(numbers, decimal, keep_name), lines, positions)
    return tuple(found), table


def _read_numbers(path: FilePath, body: Body, lines: Lines, unsummed: int = 0) -> Floats:
    table = body.read(lines)
    if summary := body.find_summary(unsummed):
        message, is_certain = summary
        if is_certain:
            raise ValueError(f"{message}; delete that row")
        warn_user(f"{os.fspath(path)}: {message}; if so, delete that row")
    return table
