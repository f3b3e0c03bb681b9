"""Open a CSV file, and find its columns. Every reader of tables starts here."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from .._input.limits import MAX_CONTEXT_FILE_BYTES
from .._input.names import fold
from .header import SAMPLE_LINES, Layout, find_layout
from .rows import Lines
from .text import FilePath, is_decoded, open_text

_DELIMITERS = (",", ";", "\t", "|", " ", ":")


@contextmanager
def open_table(
    path: FilePath,
    columns: Sequence[str] | None,
    delimiter: str | None,
    decimal: str | None,
    encoding: str | None,
    header: bool = True,
) -> Iterator[tuple[Layout, Lines]]:
    """Where the columns are, and the lines under the header. Errors gain the file's name."""
    if delimiter is not None and delimiter not in _DELIMITERS:
        raise ValueError(f"delimiter must be one of {_DELIMITERS}, not {delimiter!r}")
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', not {decimal!r}")
    with open_text(path, MAX_CONTEXT_FILE_BYTES, encoding) as stream:
        lines = Lines(stream)
        layout = find_layout(lines.peek(SAMPLE_LINES), columns, delimiter, header)
        lines.skip(layout.skip)
        yield layout, lines


def read_name(cell: str, where: str) -> str:
    """The name in a cell."""
    if not is_decoded(cell):
        raise ValueError(f"{where} is not UTF-8: name its code page with the option encoding")
    if not fold(cell):
        raise ValueError(f"{where}: the cell is empty; expected a name")
    return cell.strip()
