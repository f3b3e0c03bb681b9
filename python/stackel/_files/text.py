"""Open, size-limit and decode a text file. Every reader starts here."""

import codecs
import io
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TextIO

from .._input.limits import check_limit
from .._input.names import quote

FilePath = str | os.PathLike[str]

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_NOT_TEXT = {
    b"PK\x03\x04": "a spreadsheet workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"\x1f\x8b": "compressed with gzip",
    b"PAR1\x15": "a Parquet file",
    b"\x93NUMPY": "a NumPy array file",
    b"%PDF-": "a PDF document",
    b"{\\rtf": "a rich text document",
}
_START_BYTES = 512
_UNDECODED = re.compile("[\udc80-\udcff]")


class _Limited(io.RawIOBase):
    """Counts bytes as they are read, since a pipe has no size to check beforehand."""

    def __init__(self, start: bytes, rest: io.BufferedReader, limit: int) -> None:
        self._start = io.BytesIO(start)
        self._rest = rest
        self._limit = limit
        self._count = 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        size = self._start.readinto(buffer) or self._rest.readinto(buffer)
        self._count += size
        check_limit("bytes", self._count, self._limit)
        return size


@contextmanager
def naming(where: object) -> Iterator[None]:
    """Put `where` in front of the message of any `ValueError` raised inside."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{where}: {error}") from None


@contextmanager
def open_text(path: FilePath, limit: int, encoding: str | None = None) -> Iterator[TextIO]:
    """The file as text with `\\n` line ends. A `ValueError` raised inside gains the file's name.

    A byte-order mark decides the encoding, then `encoding`, then UTF-8. Bytes that are not
    UTF-8 are then kept as lone surrogates, so a reader need only object where it needs the text.
    """
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a str or a Path, not {type(path).__name__}")
    if encoding is not None:
        _check_encoding(encoding)
    with naming(os.fspath(path)), open(path, "rb") as file:
        check_limit("bytes", os.fstat(file.fileno()).st_size, limit)
        start = file.read(_START_BYTES)
        codec = _detect(start, encoding)
        errors = "surrogateescape" if codec.startswith("utf-8") else "strict"
        limited = io.BufferedReader(_Limited(start, file, limit))
        with io.TextIOWrapper(limited, codec, errors) as text:
            try:
                yield text
            except UnicodeDecodeError as error:
                raise ValueError(
                    f"the file is not valid {codec} ({error.reason}); save it again as UTF-8"
                ) from None


def require_decoded(text: str) -> None:
    """Refuse text that holds bytes of an unknown code page."""
    if found := _UNDECODED.search(text):
        raise ValueError(
            f"line {line_of(text, found.start())} is not UTF-8 (it has the byte "
            f"0x{ord(found[0]) - 0xDC00:02X}); save the file as UTF-8"
        )


def is_decoded(text: str) -> bool:
    """Whether every byte behind `text` was understood."""
    return not _UNDECODED.search(text)


def recode(text: str, encoding: str) -> str:
    """What the bytes behind `text` spell in `encoding`."""
    return text.encode("utf-8", "surrogateescape").decode(encoding, "replace")


def line_of(text: str, position: int) -> int:
    """The line, counted from 1, that holds `text[position]`."""
    return text.count("\n", 0, position) + 1


def _check_encoding(encoding: str) -> None:
    if not isinstance(encoding, str):
        raise TypeError(f"encoding must be a name such as 'cp1252', not {type(encoding).__name__}")
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        raise ValueError(
            f"encoding {quote(encoding)} is unknown; expected a name such as 'cp1252'"
        ) from None


def _detect(start: bytes, encoding: str | None) -> str:
    if not start:
        raise ValueError("the file is empty")
    for mark, codec in _MARKS.items():
        if start.startswith(mark):
            return codec
    for mark, what in _NOT_TEXT.items():
        if start.startswith(mark):
            raise ValueError(f"the file is {what}; expected plain text")
    if encoding is not None:
        return encoding
    # In UTF-16 without a mark, digits and Latin letters leave every other byte zero.
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    if even + odd > len(start) / 2:
        raise ValueError("the file is binary; expected plain text")
    return "utf-8"
