"""Writes results as CSV."""

from __future__ import annotations

import itertools
import os
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from .._storage.atomic import write_atomically


def write_csv(
    path: str | os.PathLike[str], header: Sequence[str], rows: Iterable[Sequence[Any]]
) -> None:
    """Write rows of Python numbers and `text_cell`s, with every digit of each number."""
    write_atomically(path, csv_lines(header, rows))


def csv_lines(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> Iterator[bytes]:
    """What `write_csv` writes."""
    lines = (",".join(map(str, row)) + "\r\n" for row in itertools.chain([header], rows))
    return (line.encode(errors="backslashreplace") for line in lines)


def text_cell(name: object) -> str:
    """A quoted cell that no spreadsheet runs as a formula.

    The quotes are always there, because some locales split an unquoted cell at a semicolon.
    """
    text = str(name)
    # Spreadsheets may skip leading blanks, and read full-width signs as the plain ones.
    visible = (c for c in unicodedata.normalize("NFKC", text) if c.isprintable() and c != " ")
    if next(visible, "") in ("=", "+", "-", "@") or text.startswith(("'", "\t", "\r", "\n")):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"'
