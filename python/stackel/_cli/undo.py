"""`stackel undo`."""

import argparse

from .daily import plans
from .daily.options import add_state
from .daily.replay import replay
from .daily.state import State, changing, is_observed
from .options import whole
from .output import labelled, print_json, print_lines, reporting

HELP = "take back what was observed in a round, and reopen it"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_state(parser)
    parser.add_argument("--round", metavar="N", type=whole(1), help="default: the last observed")


def run(arguments: argparse.Namespace) -> None:
    with changing(arguments.state) as state:
        number = arguments.round or _observed_last(state)
        outcome = state.reopen(number)
        replay(state)
    date = state.entry(number)["date"]
    outcome.pop("is_utility_given", None)
    with reporting(f"round {number:,} was reopened"):
        if arguments.json:
            undone = {"round": number, "date": date, "undone": outcome}
            print_json(undone | {"open_rounds": state.open_rounds})
        else:
            rows = labelled({"Date": date, **plans.describe_outcome(outcome)})
            heading = f"{state.names.title}, round {number:,} is open again. Taken back:"
            print_lines([heading, "", *rows])


def _observed_last(state: State) -> int:
    if state.journal.observed:
        return state.journal.observed[-1]
    earlier = [entry["round"] for entry in state.history if is_observed(entry)]
    if not earlier:
        raise ValueError("no round has been observed, so there is nothing to undo")
    return int(earlier[-1])
