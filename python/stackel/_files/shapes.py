"""Refuse a row whose cells may have slipped into other columns or rows."""

from .._input.names import quote
from .header import Layout
from .numbers import is_number
from .rows import Row


class Shapes:
    """Checks the rows of one table against its header, and against the first of them."""

    def __init__(self, layout: Layout, cells_per_row: int = 0) -> None:
        self._layout = layout
        self.cells_per_row = cells_per_row
        """0 until a row has been checked."""

    def is_filled(self, row: Row) -> bool:
        """pandas writes a missing value in a lone column as `""`, which is no empty row."""
        return bool(row.width) or (len(self._layout.header.cells) == 1 and '"' in row.lines[0])

    def check(self, row: Row) -> None:
        header, count = self._layout.header, len(row.cells)
        if len(row.lines) > 1:
            self.check_quotes(row)
        if count != len(header.cells):
            # Empty cells at the end are harmless only when the rows agree on them.
            padded = self.cells_per_row in (0, count) and row.width <= len(header.cells)
            if count < header.width or not padded:
                hint = "; is there a decimal comma, or a comma in text without quotes?"
                extra = count > len(header.cells) and self._layout.delimiter == ","
                alone = f"; delete {quote(row.cells[0])} if it is a note" if count == 1 else ""
                raise ValueError(
                    f"line {row.number} has {count} cell{'s' * (count != 1)}, but line "
                    f"{header.number} has {len(header.cells)}{hint * extra}{alone}"
                )
        elif self.cells_per_row > count:
            raise ValueError(
                f"line {row.number} has {count} cells, but the first row under the header has "
                f"{self.cells_per_row}; is there a decimal comma or a stray delimiter in that row?"
            )
        self.cells_per_row = self.cells_per_row or count

    def check_quotes(self, row: Row) -> None:
        """The part of `check` that concerns other rows too."""
        if len(row.lines) > 1 and sum(map(self._is_whole_row, row.lines)) > 1:
            raise ValueError(
                f'line {row.number} opens a quote (") that swallows the rows down to line '
                f"{row.number + len(row.lines) - 1}; close or remove it"
            )

    def _is_whole_row(self, line: str) -> bool:
        cells = line.split(self._layout.delimiter)
        return len(cells) >= len(self._layout.header.cells) and all(
            is_number(cells[column]) for column in self._layout.columns
        )
