"""The options that the daily commands share."""

from __future__ import annotations

import argparse
import os
import shlex
from collections.abc import Iterable
from datetime import date, timedelta
from pathlib import Path

from ..._files.dates import ORDERS, read_date, settle_order
from ..._files.text import naming
from ..._input.names import fold, quote
from ..._storage.file_format import holds_a_state

_DAYS_AHEAD = {"yesterday": -1, "today": 0, "tomorrow": 1}


def add_state(parser: argparse.ArgumentParser) -> None:
    """Add `STATE` and `--json`."""
    add = parser.add_argument
    add("state", metavar="STATE", type=Path, help="the file that holds the learner and its rounds")
    add("--json", action="store_true", help="print one JSON object")


def add_date(parser: argparse.ArgumentParser, help: str) -> None:
    """Add `--date`, and the option that settles how dates are read."""
    add = parser.add_argument
    add("--date", metavar="DAY", help=f"{help}, as 2026-03-01, today, tomorrow or yesterday")
    add("--date-order", choices=ORDERS, help="of day, month and year, where 03/04/26 is ambiguous")


def read_day(arguments: argparse.Namespace) -> date | None:
    """The value of `--date`."""
    if (text := arguments.date) is None:
        return None
    if fold(text) in _DAYS_AHEAD:
        return date.today() + timedelta(_DAYS_AHEAD[fold(text)])
    with naming("--date"):
        if not (readings := read_date(text)):
            raise ValueError(f"expected a date such as 2026-03-01, not {quote(text)}")
        order = settle_order([readings], [text], arguments.date_order, "--date-order")
    return readings[order].date()


def check_output(flag: str, path: Path, inputs: Iterable[str | Path | None]) -> None:
    """Refuse to write over a state, or over a file that the command depends on."""
    for other in filter(None, inputs):
        is_there = path.exists() and os.path.exists(other)
        if path.samefile(other) if is_there else path.resolve() == Path(other).resolve():
            raise ValueError(f"{flag}: the file would replace {other}")
    if holds_a_state(path):
        raise ValueError(f"{flag}: the file would replace the state {path}")


def command_line(command: str, state: Path, *options: object) -> str:
    """A command that the user can paste."""
    return shlex.join(["stackel", command, str(state), *map(str, options)])
