"""Split delimited text into blocks of lines, and lines into rows of cells."""

import csv
from collections import deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple, TextIO

from .._input.limits import MAX_LINE_CHARACTERS

# No longer than the longest line allowed, so only a line that spans blocks can be too long.
BLOCK_CHARACTERS = 1 << 18
_MOST_BLOCKS_HELD = 16


class Row(NamedTuple):
    """One record. It has several `lines` where a quoted cell holds a line break."""

    number: int
    cells: list[str]
    lines: list[str]

    @property
    def width(self) -> int:
        """The number of cells, not counting blank ones at the end."""
        width = len(self.cells)
        while width and not self.cells[width - 1].strip():
            width -= 1
        return width

    def cell(self, column: int) -> str:
        """A cell, which is empty past the row's end."""
        return self.cells[column] if column < len(self.cells) else ""


class Lines:
    """The lines of a stream, without their ends, held a block at a time."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self._pending: deque[str] = deque()
        self.number = 1
        """The number of the next line."""

    def peek(self, at_least: int = 1) -> list[str]:
        """The lines in hand: `at_least` of them, unless the file ends or they are very long."""
        for _ in range(_MOST_BLOCKS_HELD):
            if len(self._pending) >= at_least or not self._read_block():
                break
        return list(self._pending)

    def skip(self, count: int) -> None:
        """Pass over `count` of the lines in hand."""
        self.number += count
        if count == len(self._pending):
            self._pending.clear()
        else:
            for _ in range(count):
                self._pending.popleft()

    def __iter__(self) -> Iterator[str]:
        while self._pending or self._read_block():
            self.number += 1
            yield self._pending.popleft()

    def _read_block(self) -> bool:
        text = self._stream.read(BLOCK_CHARACTERS)
        if not text:
            return False
        lines = (text + self._stream.readline(MAX_LINE_CHARACTERS + 1)).removesuffix("\n")
        self._pending.extend(lines.split("\n"))
        if len(self._pending[-1]) > MAX_LINE_CHARACTERS:
            raise ValueError(
                f"line {self.number + len(self._pending) - 1} is too long: "
                f"the limit is {MAX_LINE_CHARACTERS:,} characters"
            )
        return True


def split_rows(lines: Iterable[str], delimiter: str, number: int = 1) -> Iterator[Row]:
    """The rows in `lines`, the first of which is line `number`. No line is read ahead."""
    taken: list[str] = []
    size = 0

    def feed() -> Iterator[str]:
        nonlocal size
        for line in lines:
            taken.append(line)
            size += len(line) + 1
            if size > MAX_LINE_CHARACTERS + 1:
                raise csv.Error
            yield line + "\n"
        if taken:
            raise ValueError(f'line {number} opens a quote (") that is never closed')

    try:
        for cells in csv.reader(feed(), delimiter=delimiter, skipinitialspace=True):
            row = Row(number, cells, taken)
            number, taken, size = number + len(taken), [], 0
            yield row
    except csv.Error:
        raise ValueError(
            f'line {number} opens a quote (") that is never closed, or has a cell past the '
            f"limit of {csv.field_size_limit():,} characters"
        ) from None
