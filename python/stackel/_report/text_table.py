"""Text for a terminal."""

from collections.abc import Sequence


def printable(text: str) -> str:
    """`text` with control characters escaped, so that a name cannot command the terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def columns(rows: Sequence[Sequence[str]], align: str) -> list[str]:
    """Indented lines of a table. `align` has `<` or `>` for each column."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    formats = [f"{side}{width}" for side, width in zip(align, widths, strict=True)]
    return ["  " + "   ".join(map(format, row, formats)).rstrip() for row in rows]
