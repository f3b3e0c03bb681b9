"""How the subcommands print."""

import json
from collections.abc import Iterable, Mapping

from .._report.text_table import printable


def print_lines(lines: Iterable[str]) -> None:
    """Print a report."""
    print("\n".join(map(printable, lines)))


def print_json(report: Mapping[str, object]) -> None:
    """Print one object of strict JSON. NumPy values become lists and numbers."""
    print(json.dumps(report, allow_nan=False, default=lambda value: value.tolist()))


def amount(value: float) -> str:
    """A payoff of any scale, to at least four digits."""
    return f"{value:,.0f}" if 1e3 <= abs(value) < 1e15 else f"{value + 0.0:.4g}"
