"""Read a table of contexts, one round a row."""

from collections.abc import Iterable

from .._input.arrays import Floats
from .._input.limits import MAX_CONTEXT_FILE_BYTES
from .._input.names import as_feature_names, fold
from .body import Body
from .header import SAMPLE_LINES, find_layout
from .rows import Lines
from .text import FilePath, open_text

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
    if delimiter is not None and delimiter not in _DELIMITERS:
        raise ValueError(f"delimiter must be one of {_DELIMITERS}, not {delimiter!r}")
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', not {decimal!r}")
    if not isinstance(header, bool):
        raise TypeError(f"header must be True or False, not {header!r}")
    if names is not None and not header:
        raise ValueError("features are found by name, so they cannot go with header=False")

    with open_text(path, MAX_CONTEXT_FILE_BYTES, encoding) as stream:
        lines = Lines(stream)
        layout = find_layout(lines.peek(SAMPLE_LINES), names, delimiter, header)
        lines.skip(layout.skip)
        return Body(layout, decimal).read(lines)
