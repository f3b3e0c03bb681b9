"""Read the rows under a table's header into an array.

A block of lines goes to NumPy's parser when it is plain. Any other block is read cell by cell,
which takes what spreadsheets write and names what is wrong.
"""

import re
from collections.abc import Callable
from itertools import islice

import numpy as np

from .._input.arrays import Floats
from .._input.names import fold, quote
from .header import Layout
from .numbers import Numbers, is_number
from .rows import Lines, Row, split_rows

_SUMMARIES = re.compile(
    r"(grand|sub)?(totals?|totale|totaal|sum|summe|suma|somme|gesamt|mean|average|итого|合[计計]):?"
)
_ROWS_TO_TRUST_A_SUM = 10


class Body:
    """The state of reading one table."""

    def __init__(
        self, layout: Layout, decimal: str | None, watch: Callable[[Row], None] | None = None
    ) -> None:
        """`watch` is shown each row that is read."""
        self._watch = watch
        self._layout = layout
        self._numbers = Numbers(decimal, layout.delimiter)
        self._table = np.empty((0, len(layout.columns)))
        self._count = 0
        self._cells_per_row = 0
        self._last_rows: list[Row] = []

    def read(self, lines: Lines) -> Floats:
        """All the rows that are left in `lines`."""
        while block := lines.peek():
            if self._watch or not self._read_plain(block, lines):
                self._read_carefully(lines, stop=lines.number + len(block))
        if self._count == 0:
            raise ValueError(f"there are no rows under the header in line {self._layout.skip}")
        self._resize(self._count)
        self._numbers.finish(self._table)
        self._refuse_totals()
        return self._table

    def _read_plain(self, block: list[str], lines: Lines) -> bool:
        layout, mark = self._layout, self._numbers.mark
        text = "\n".join(block)
        # Where NumPy and the csv module could split a line differently.
        if not self._cells_per_row or layout.delimiter in (" ", mark) or ' "' in text:
            return False
        if "\0" in text:
            return False
        # Until the mark is known only whole numbers are plain, so a point must not parse.
        source = block
        if mark != ".":
            text = text.replace(".", "?")
            source = (text.replace(",", ".") if mark == "," else text).split("\n")
        ends = list(islice((i for i in reversed(range(len(block))) if block[i]), 2))
        if len(ends) < 2:
            return False
        # A field for every column makes NumPy check the length of each row.
        needed = set(layout.columns)
        fields = [(str(i), "f8" if i in needed else "U1") for i in range(self._cells_per_row)]
        try:
            records = np.loadtxt(
                source, fields, comments=None, delimiter=layout.delimiter, quotechar='"', ndmin=1
            )
            # NumPy lets a quote stay open at the end of a block, and this does not.
            last_rows = [
                next(split_rows([block[i]], layout.delimiter, lines.number + i)) for i in ends[::-1]
            ]
        except ValueError:
            return False
        values = np.column_stack([records[str(column)] for column in layout.columns])
        if len(values) != len(block) - block.count("") or not np.isfinite(values).all():
            return False
        self._append(values)
        self._last_rows = last_rows
        lines.skip(len(block))
        return True

    def _read_carefully(self, lines: Lines, stop: int) -> None:
        layout, read = self._layout, self._numbers.read
        columns = list(zip(layout.columns, layout.labels, strict=True))
        done = self._count * len(columns)
        values: list[float] = []
        count = 0
        for row in split_rows(lines, layout.delimiter, lines.number):
            # pandas writes a missing value in a lone column as "", which is no empty row.
            if row.width or (len(layout.header.cells) == 1 and '"' in row.lines[0]):
                self._check_shape(row)
                count += 1
                if self._watch:
                    self._watch(row)
                for column, label in columns:
                    cell = row.cells[column] if column < len(row.cells) else ""
                    values.append(read(cell, done + len(values), row.number, label))
                self._last_rows = [*self._last_rows[-1:], row]
            if lines.number >= stop:
                break
        self._append(np.reshape(values, (count, len(columns))))

    def _check_shape(self, row: Row) -> None:
        """Refuse a row whose cells may have slipped into other columns or rows."""
        header, count = self._layout.header, len(row.cells)
        if len(row.lines) > 1 and sum(map(self._is_whole_row, row.lines)) > 1:
            raise ValueError(
                f'line {row.number} opens a quote (") that swallows the rows down to line '
                f"{row.number + len(row.lines) - 1}; close or remove it"
            )
        if count != len(header.cells):
            # Empty cells at the end are harmless only when the rows agree on them.
            padded = self._cells_per_row in (0, count) and row.width <= len(header.cells)
            if count < header.width or not padded:
                hint = "; is there a decimal comma, or a comma in text without quotes?"
                extra = count > len(header.cells) and self._layout.delimiter == ","
                alone = f"; delete {quote(row.cells[0])} if it is a note" if count == 1 else ""
                raise ValueError(
                    f"line {row.number} has {count} cell{'s' * (count != 1)}, but line "
                    f"{header.number} has {len(header.cells)}{hint * extra}{alone}"
                )
        elif self._cells_per_row > count:
            raise ValueError(
                f"line {row.number} has {count} cells, but the first row under the header has "
                f"{self._cells_per_row}; is there a decimal comma or a stray delimiter in that row?"
            )
        self._cells_per_row = self._cells_per_row or count

    def _is_whole_row(self, line: str) -> bool:
        cells = line.split(self._layout.delimiter)
        return len(cells) >= len(self._layout.header.cells) and all(
            is_number(cells[column]) for column in self._layout.columns
        )

    def _append(self, values: Floats) -> None:
        end = self._count + len(values)
        if end > len(self._table):
            self._resize(end + end // 8)
        self._table[self._count : end] = values
        self._count = end

    def _resize(self, rows: int) -> None:
        # In place, so that the peak is one copy of the table and not two.
        self._table.resize((rows, self._table.shape[1]), refcheck=False)

    def _refuse_totals(self) -> None:
        """A row of totals parses like any other, and would be played as a wild context."""
        if self._count < 2:
            return
        before, last = self._last_rows
        if (
            _is_labelled_summary(last) and not _is_labelled_summary(before)
        ) or self._ends_in_sums():
            raise ValueError(
                f"line {last.number} is a total or an average of the others; delete that row"
            )

    def _ends_in_sums(self) -> bool:
        above, last = self._table[:-1], self._table[-1]
        if len(above) < _ROWS_TO_TRUST_A_SUM:
            return False
        with np.errstate(all="ignore"):
            if not np.allclose(last, above.sum(axis=0), rtol=1e-6, atol=0):
                return False
            largest = np.maximum(above.max(axis=0), -above.min(axis=0))
            return bool((np.abs(last) > 2 * largest).any())


def _is_labelled_summary(row: Row) -> bool:
    first = next((cell for cell in row.cells if cell.strip()), "")
    return _SUMMARIES.fullmatch(fold(first)) is not None
