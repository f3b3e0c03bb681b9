"""Read a table of contexts, one round a row, or of targets, one a row."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from .._input.arrays import Floats
from .._input.limits import MAX_CONTEXT_FILE_BYTES, MAX_TARGETS, check_limit
from .._input.names import as_feature_names, fold, quote
from .body import Body
from .header import SAMPLE_LINES, find_layout
from .rows import Lines, Row
from .text import FilePath, is_decoded, open_text

READER_OPTIONS = ("delimiter", "decimal", "encoding")
"""The options of `read_contexts` that scenario files and the command line offer."""

_DELIMITERS = (",", ";", "\t", "|", " ", ":")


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
    _check_marks(delimiter, decimal)
    if not isinstance(header, bool):
        raise TypeError(f"header must be True or False, not {header!r}")
    if names is not None and not header:
        raise ValueError("features are found by name, so they cannot go with header=False")

    with open_text(path, MAX_CONTEXT_FILE_BYTES, encoding) as stream:
        lines = Lines(stream)
        layout = find_layout(lines.peek(SAMPLE_LINES), names, delimiter, header)
        lines.skip(layout.skip)
        return Body(layout, decimal).read(lines)


def read_named_rows(
    path: FilePath,
    name: str,
    columns: Sequence[str],
    *,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> tuple[tuple[str, ...], Floats]:
    """As `read_contexts`, for a table of targets with distinct names in the column `name`."""
    _check_marks(delimiter, decimal)
    found: dict[str, int] = {}
    with open_text(path, MAX_CONTEXT_FILE_BYTES, encoding) as stream:
        lines = Lines(stream)
        layout = find_layout(lines.peek(SAMPLE_LINES), [name, *columns], delimiter, True)
        lines.skip(layout.skip)

        def keep_name(row: Row) -> None:
            text = "".join(row.cells[layout.columns[0] :][:1]).strip()
            where = f"line {row.number}, column {layout.labels[0]}"
            if not is_decoded(text):
                raise ValueError(
                    f"{where} is not UTF-8: name its code page with the option encoding"
                )
            if not fold(text):
                raise ValueError(f"{where}: the cell is empty; expected a name")
            if text in found:
                raise ValueError(f"{where}: the name {quote(text)} is in line {found[text]} too")
            found[text] = row.number
            check_limit("targets", len(found), MAX_TARGETS)

        numbers = replace(layout, columns=layout.columns[1:], labels=layout.labels[1:])
        table = Body(numbers, decimal, keep_name).read(lines)
    return tuple(found), table


def _check_marks(delimiter: str | None, decimal: str | None) -> None:
    if delimiter is not None and delimiter not in _DELIMITERS:
        raise ValueError(f"delimiter must be one of {_DELIMITERS}, not {delimiter!r}")
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', not {decimal!r}")
