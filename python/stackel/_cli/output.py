"""How the subcommands print."""

import json
from collections.abc import Iterable, Mapping, Sequence


def printable(text: str) -> str:
    """`text` with control characters escaped, so that a name cannot command the terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def print_lines(lines: Iterable[str]) -> None:
    """Print a report."""
    print("\n".join(map(printable, lines)))


def print_json(report: Mapping[str, object]) -> None:
    """Print one object of strict JSON. NumPy values become lists and numbers."""
    print(json.dumps(report, allow_nan=False, default=lambda value: value.tolist()))


def columns(rows: Sequence[Sequence[str]], align: str) -> list[str]:
    """Indented lines of a table. `align` has `<` or `>` for each column."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    formats = [f"{side}{width}" for side, width in zip(align, widths, strict=True)]
    return ["  " + "   ".join(map(format, row, formats)).rstrip() for row in rows]


def amount(value: float) -> str:
    """A payoff of any scale, to at least four digits."""
    return f"{value:,.0f}" if 1e3 <= abs(value) < 1e15 else f"{value + 0.0:.4g}"
