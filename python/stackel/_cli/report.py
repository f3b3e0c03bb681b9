"""`stackel report`."""

import argparse
from typing import Any

from .._report.text_table import columns
from .._storage.atomic import write_atomically
from .daily import sources
from .daily.findings import findings
from .daily.options import add_state, check_output
from .daily.page import page
from .daily.sections import overview, sections
from .daily.state import State, require_state
from .options import output_path
from .output import print_json, print_lines

HELP = "show a state's history, what it has learned, and why it covers each site"

_SHOWN_ROWS = 14


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_state(parser)
    parser.add_argument(
        "--html", metavar="FILE", type=output_path("html", "htm"), help="also write it as one page"
    )


def run(arguments: argparse.Namespace) -> None:
    path = arguments.state
    require_state(path)
    # A state is replaced whole, so reading it needs no lock.
    state = State.read(path)
    report = findings(state)
    if arguments.html is not None:
        check_output("--html", arguments.html, [path, *sources.paths(state.files, path)])
        write_atomically(arguments.html, [page(state, report)], private=True)
    if arguments.json:
        print_json(report)
    else:
        print_lines(_as_lines(state, report))


def _as_lines(state: State, report: dict[str, Any]) -> list[str]:
    lines = [state.names.title, overview(state, report)]
    for section in sections(state, report):
        lines += ["", section.heading, *(f"  {sentence}" for sentence in section.sentences)]
        rows = section.table[: _SHOWN_ROWS + 1] if section.is_timeline else section.table
        if rows:
            lines += [*[""] * bool(section.sentences), *columns(rows, section.align)]
        if earlier := len(section.table) - len(rows):
            lines.append(f"  and {earlier:,} earlier, which --html and --json show")
    return lines
