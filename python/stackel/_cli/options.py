"""The types of options that several subcommands take."""

import argparse
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np

from .._input.arrays import Floats
from .._input.names import find_name, quote
from .._report.plots import require_matplotlib

_FORMATS = ("png", "svg", "pdf", "eps", "jpg", "jpeg")


def output_path(*formats: str) -> Callable[[str], Path]:
    """The type of a file to write. It refuses what it can before any round is played."""

    def parse(text: str) -> Path:
        path = Path(text)
        if path.suffix[1:].lower() not in formats:
            endings = ", ".join(f".{name}" for name in formats)
            raise argparse.ArgumentTypeError(f"{quote(text)} must end in one of {endings}")
        if not path.parent.is_dir():
            raise argparse.ArgumentTypeError(f"there is no folder {quote(str(path.parent))}")
        if path.is_dir():
            raise argparse.ArgumentTypeError(f"{quote(text)} is a folder")
        return path

    return parse


def picture_path(text: str) -> Path:
    """The type of `--plot`."""
    path = output_path(*_FORMATS)(text)
    try:
        require_matplotlib()
    except ImportError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
    return path


def whole(least: int, most: int = 9 * 10**18) -> Callable[[str], int]:
    """The type of a whole number from `least` to `most`."""

    def parse(text: str) -> int:
        with suppress(ArithmeticError):
            value = Decimal(text)
            if least <= value <= most and value == int(value):
                return int(value)
        raise argparse.ArgumentTypeError(
            f"expected a whole number from {least} to {most:g}, not {quote(text)}"
        )

    return parse


def number(most: float) -> Callable[[str], float]:
    """The type of a number from 0 to `most`."""

    def parse(text: str) -> float:
        with suppress(ValueError):
            if 0 <= (value := float(text)) <= most:
                return value
        raise argparse.ArgumentTypeError(f"expected a number from 0 to {most:g}, not {quote(text)}")

    return parse


def finite(text: str) -> float:
    """The type of any number."""
    with suppress(ValueError):
        if math.isfinite(value := float(text)):
            return value
    raise argparse.ArgumentTypeError(f"expected a number, as in -2.5, not {quote(text)}")


def add_context(parser: argparse.ArgumentParser, help: str, *, several: bool = False) -> None:
    """Add `--context FEATURE=VALUE`. With `several`, more settings may follow one flag."""
    how: dict[str, Any] = {"action": "extend", "nargs": "+"} if several else {"action": "append"}
    parser.add_argument(
        "--context", metavar="FEATURE=VALUE", type=named_number, default=[], help=help, **how
    )


def named_number(text: str) -> tuple[str, float]:
    """The type of `NAME=VALUE`."""
    name, _, value = text.rpartition("=")
    with suppress(argparse.ArgumentTypeError):
        if name:
            return name, finite(value)
    raise argparse.ArgumentTypeError(
        f"expected a name and a number, as in wind=3, not {quote(text)}"
    )


def apply_settings(
    settings: Sequence[tuple[str, float]], features: Sequence[str], usual: Floats | None
) -> tuple[Floats, list[str]]:
    """The context that `--context` makes of the usual one, and the features that it lacks."""
    context = np.full(len(features), np.nan) if usual is None else usual.copy()
    for name, value in settings:
        context[find_name("--context", "feature", name, features)] = value
    return context, [name for name, z in zip(features, context, strict=True) if np.isnan(z)]


def add_reader_options(add: Callable[..., object]) -> None:
    """Add the options of `read_contexts`."""
    add("--delimiter", metavar="CHAR", help="where it is not a comma, a semicolon or a tab")
    add("--decimal", metavar="CHAR", help="the decimal mark, where 1,234 or 1.234 is ambiguous")
    add("--encoding", metavar="NAME", help="such as cp1252, where the header is not recognised")
