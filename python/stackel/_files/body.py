"""Read the rows under a table's header into an array.

A block of lines goes to NumPy's parser when it is plain. Any other block is read cell by cell,
which takes what spreadsheets write and names what is wrong.
"""

from collections.abc import Callable
from itertools import islice

import numpy as np

from .._input.arrays import Floats
from .header import Layout
from .numbers import Numbers
from .rows import Lines, Row, split_rows
from .shapes import Shapes
from .summaries import LAST_ROWS, breaks_the_labels, find_summary

_KEPT_ROWS = LAST_ROWS + 2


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
        self._shapes = Shapes(layout)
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
        return self._table

    def _read_plain(self, block: list[str], lines: Lines) -> bool:
        layout, mark = self._layout, self._numbers.mark
        text = "\n".join(block)
        # Where NumPy and the csv module could split a line differently.
        if not self._shapes.cells_per_row or layout.delimiter in (" ", mark) or ' "' in text:
            return False
        if "\0" in text:
            return False
        # Until the mark is known only whole numbers are plain, so a point must not parse.
        source = block
        if mark != ".":
            text = text.replace(".", "?")
            source = (text.replace(",", ".") if mark == "," else text).split("\n")
        ends = list(islice((i for i in reversed(range(len(block))) if block[i]), _KEPT_ROWS))
        if len(ends) < 2:
            return False
        # A field for every column makes NumPy check the length of each row.
        needed = set(layout.columns)
        fields = [
            (str(i), "f8" if i in needed else "U1") for i in range(self._shapes.cells_per_row)
        ]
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
        self._last_rows = [*self._last_rows, *last_rows][-_KEPT_ROWS:]
        lines.skip(len(block))
        return True

    def _read_carefully(self, lines: Lines, stop: int) -> None:
        layout, read = self._layout, self._numbers.read
        columns = list(zip(layout.columns, layout.labels, strict=True))
        done = self._count * len(columns)
        values: list[float] = []
        count = 0
        for row in split_rows(lines, layout.delimiter, lines.number):
            if self._shapes.is_filled(row):
                self._shapes.check(row)
                count += 1
                if self._watch:
                    self._watch(row)
                for column, label in columns:
                    values.append(read(row.cell(column), done + len(values), row.number, label))
                self._last_rows = [*self._last_rows[1 - _KEPT_ROWS :], row]
            if lines.number >= stop:
                break
        self._append(np.reshape(values, (count, len(columns))))

    def _append(self, values: Floats) -> None:
        end = self._count + len(values)
        if end > len(self._table):
            self._resize(end + end // 8)
        self._table[self._count : end] = values
        self._count = end

    def _resize(self, rows: int) -> None:
        # In place, so that the peak is one copy of the table and not two.
        self._table.resize((rows, self._table.shape[1]), refcheck=False)

    def find_summary(self, unsummed: int) -> tuple[str, bool] | None:
        """What to say of a row that sums up others past the first columns, and if that is sure."""
        last = self._last_rows
        found = find_summary(self._table[:, unsummed:])
        odd = None if self._watch else breaks_the_labels(last, self._layout.columns)
        if found is None:
            lacks = "lacks the date or number of the rows above, so it may be a total or an average"
            return None if odd is None else (f"line {odd.number} {lacks}", False)
        back = self._count - found.row
        row = last[-back] if back <= len(last) else None
        where = f"row {found.row + 1} under the header" if row is None else f"line {row.number}"
        is_odd = odd is not None and row is not None and row.number >= odd.number
        verb = "is" if found.is_certain or is_odd else "may be"
        return f"{where} {verb} a total or an average of the others", verb == "is"
