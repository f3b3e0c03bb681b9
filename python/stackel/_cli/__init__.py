"""The `stackel` command.

Each subcommand is a module with a `HELP` line, `add_arguments(parser)` and `run(arguments)`.
"""

import argparse
import functools
import io
import os
import re
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from .._core import VERSION
from .._learning.agent import REFUTED_WARNING
from .._problems.candidates import FALLBACK_WARNING
from .._report.text_table import printable
from . import bench, commit, example, observe, paper, report, simulate, solve, undo, update
from .output import Unreported

_COMMANDS = {
    "simulate": simulate,
    "solve": solve,
    "commit": commit,
    "observe": observe,
    "undo": undo,
    "update": update,
    "report": report,
    "example": example,
    "paper": paper,
    "bench": bench,
}

_UNREPORTED = 1
_BAD_INPUT = 2
# What a shell reports for a process ended by SIGINT and by SIGPIPE.
_INTERRUPTED = 130
_BROKEN_PIPE = 141


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        # Before Python 3.14, a value such as -1e3 is taken for an option.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message} (see {self.prog} --help)")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Names from a file may have letters that the terminal's encoding lacks.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            tell_once = functools.cache(_tell)
            warnings.showwarning = lambda message, *_, **__: tell_once(f"warning: {message}")
            # Their advice is for Python users. The reports tell of searches and refuted tables.
            warnings.filterwarnings("ignore", REFUTED_WARNING)
            warnings.filterwarnings("ignore", re.escape(FALLBACK_WARNING))
            arguments = _parser().parse_args(argv)
            _COMMANDS[arguments.command].run(arguments)
        sys.stdout.flush()
    except KeyboardInterrupt:
        _tell("interrupted")
        return _INTERRUPTED
    except Unreported as error:
        _tell(f"error: {error}")
        _discard_output()
        return _UNREPORTED
    except BrokenPipeError:
        _discard_output()
        return _BROKEN_PIPE
    except OSError as error:
        where = "" if error.filename is None else f"{error.filename}: "
        _tell(f"error: {where}{error.strerror or error}")
        _discard_output()
        return _BAD_INPUT
    except (ValueError, TypeError) as error:
        _tell(f"error: {error}")
        return _BAD_INPUT
    except MemoryError:
        _tell("error: there is not enough memory for this input")
        return _BAD_INPUT
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="stackel",
        description="Learn what to commit to in Stackelberg games, auctions and persuasion.",
        epilog="To start: stackel simulate patrol",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"stackel {VERSION}")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, command in _COMMANDS.items():
        command.add_arguments(
            commands.add_parser(
                name, help=command.HELP, description=command.HELP, allow_abbrev=False
            )
        )
    return parser


def _tell(message: str) -> None:
    print(f"stackel: {printable(message)}", file=sys.stderr)


def _discard_output() -> None:
    """Python flushes once more as it exits, which would fail again with a traceback."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
