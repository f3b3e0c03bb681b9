"""The types of options that several subcommands take."""

import argparse
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from pathlib import Path

from .._input.names import quote
from .._report.plots import require_matplotlib

_FORMATS = ("png", "svg", "pdf", "eps", "jpg", "jpeg")


def picture_path(text: str) -> Path:
    """The type of `--plot`. It refuses what it can before any round is played."""
    path = Path(text)
    if path.suffix[1:].lower() not in _FORMATS:
        endings = ", ".join(f".{name}" for name in _FORMATS)
        raise argparse.ArgumentTypeError(f"{quote(text)} must end in one of {endings}")
    if not path.parent.is_dir():
        raise argparse.ArgumentTypeError(f"there is no folder {quote(str(path.parent))}")
    if path.is_dir():
        raise argparse.ArgumentTypeError(f"{quote(text)} is a folder")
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
