"""How the subcommands print."""

import json
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager

from .._report.text_table import columns, printable


class Unreported(Exception):
    """A command did its work, and then could not print. It must not be run again."""


@contextmanager
def reporting(done: str) -> Iterator[None]:
    """Print about a change that has been made."""
    try:
        yield
        sys.stdout.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        raise Unreported(f"{done}, but the report could not be printed: {error.strerror}") from None


def print_lines(lines: Iterable[str]) -> None:
    """Print a report."""
    print("\n".join(map(printable, lines)))


def print_json(report: Mapping[str, object]) -> None:
    """Print one object of strict JSON. NumPy values become lists and numbers."""
    print(json.dumps(report, allow_nan=False, default=lambda value: value.tolist()))


def labelled(rows: Mapping[str, str | None]) -> list[str]:
    """Indented lines of labels and their texts, less those that have none."""
    return columns([(label, text) for label, text in rows.items() if text], "<<")


def counted(number: int, noun: str) -> str:
    """Such as `1 day` and `2,000 days`."""
    return f"{number:,} {noun}{'s' * (number != 1)}"


def amount(value: float) -> str:
    """A payoff of any scale, to at least four digits."""
    return f"{value:,.0f}" if 1e3 <= abs(value) < 1e15 else f"{value + 0.0:.4g}"
