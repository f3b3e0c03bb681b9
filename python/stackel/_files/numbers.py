"""Read numbers as spreadsheets write them, learning the decimal mark from the file."""

import math
import re
from array import array

import numpy as np

from .._input.arrays import Floats
from .._input.names import quote

# Not NFKC, which would turn a squared ten into 102.
_PLAIN = {0xFF01 + offset: 0x21 + offset for offset in range(94)} | {0x2212: ord("-")}
_OTHER = {".": ",", ",": "."}
_NAMES = {".": "point", ",": "comma"}
_SPACERS = "'\u2019\u00a0\u2009\u202f"


def _grammar(mark: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<group>[{_OTHER[mark]}{_SPACERS}])\d{{3}}(?:(?P=group)\d{{3}})*"
    plain = rf"(?:\d+(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?"
    return re.compile(rf"[+-]?(?:{plain}|{grouped}(?:[{mark}]\d*)?)", re.ASCII)


_GRAMMARS = {mark: _grammar(mark) for mark in _OTHER}


def _read(text: str, mark: str) -> float | None:
    found = _GRAMMARS[mark].fullmatch(text)
    if found is None:
        return None
    if found["group"]:
        text = text.replace(found["group"], "")
    return float(text.replace(mark, "."))


def _tidy(cell: str) -> str:
    return (cell if cell.isascii() else cell.translate(_PLAIN)).strip()


def is_number(cell: str) -> bool:
    """Whether `cell` is a number under either decimal mark."""
    text = _tidy(cell)
    return any(grammar.fullmatch(text) for grammar in _GRAMMARS.values())


class Numbers:
    """Reads the cells of one file, which has one decimal mark.

    `1,234` and `1.234` fit both marks. Until a cell such as `12,5` settles the mark they are
    read as fractions, and `finish` corrects those that turn out to be thousands.
    """

    def __init__(self, mark: str | None, delimiter: str) -> None:
        self.mark = mark
        self._reason = "as asked"
        self._comma_separated = delimiter == ","
        self._doubtful = {mark: array("q") for mark in _OTHER}
        self._first_doubt = ""

    def read(self, cell: str, position: int, line: int, column: str) -> float:
        """The value of `cell`, which goes to `position` in the flattened table."""
        text = _tidy(cell)
        if self.mark is not None:
            value = _read(text, self.mark)
        else:
            value = self._read_unsettled(text, position, line, column)
        if value is None or not math.isfinite(value):
            raise ValueError(f"line {line}, column {column}: {self._fault(text)}")
        return value

    def finish(self, table: Floats) -> None:
        """Correct the cells that were read before the mark was known."""
        if self.mark is not None:
            thousands = np.asarray(self._doubtful[_OTHER[self.mark]], dtype=np.int64)
            table.flat[thousands] = np.rint(table.flat[thousands] * 1000)
        elif self._first_doubt:
            raise ValueError(
                f"{self._first_doubt} is ambiguous, as its mark may set off decimals or "
                "thousands; give the file's decimal mark with the option decimal, '.' or ','"
            )

    def _read_unsettled(self, text: str, position: int, line: int, column: str) -> float | None:
        point, comma = _read(text, "."), _read(text, ",")
        if point == comma:
            return point
        if point is None or comma is None or (self._comma_separated and "." in text):
            self.mark = "," if point is None else "."
            self._reason = f"as in {quote(text)} on line {line}"
            return comma if point is None else point
        self._doubtful["." if "." in text else ","].append(position)
        self._first_doubt = self._first_doubt or f"line {line}, column {column}: {quote(text)}"
        return min(point, comma, key=abs)

    def _fault(self, text: str) -> str:
        if not text:
            return "the cell is empty; expected a number"
        if self.mark and _read(text, self.mark) is None and is_number(text):
            return f"{quote(text)} does not have a decimal {_NAMES[self.mark]}, {self._reason}"
        return f"expected a finite number, not {quote(text)}"
