"""`stackel update`."""

import argparse
from typing import Any

from .._input.names import listing
from .daily import plans
from .daily.names import Names
from .daily.options import add_state
from .daily.replay import replay, restate_by_coverage
from .daily.state import State, changing
from .output import counted, labelled, print_json, print_lines, reporting

HELP = "take up a changed scenario, and keep what was learned"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_state(parser)
    parser.add_argument(
        "--scenario", metavar="SCENARIO", required=True, help="a TOML file or a built-in name"
    )


def run(arguments: argparse.Namespace) -> None:
    with changing(arguments.state) as state:
        new = State.start(arguments.scenario, state.seed, arguments.state)
        before, old_names = state.learner, state.names
        _check_fit(state, new)
        if new.names.actions != old_names.actions:
            restate_by_coverage(state)
            restate_by_coverage(new)
        state.names, state.learner, state.files = new.names, new.learner, new.files
        misfits = replay(state, before)
    learned = set(state.journal.observed) - set(misfits)
    origin = state.journal.origin
    report = {
        **_changes(old_names, state.names),
        "rounds": len(learned),
        "past_days": len(state.past_days),
        "earlier_rounds": 0 if origin is None else origin["observed"],
        "unused_rounds": misfits,
        "open_rounds": state.open_rounds,
    }
    with reporting("the state was updated"):
        if arguments.json:
            print_json(report)
        else:
            print_lines(_as_lines(state, report))


def _check_fit(state: State, new: State) -> None:
    if new.names.kind != state.names.kind:
        raise ValueError(
            f"--scenario: its kind is {new.names.kind}, but the state's is {state.names.kind}; "
            "start a new state"
        )
    features = new.learner.problem.features or ()
    for entry in [*state.journal.past, *state.history]:
        if missing := [name for name in features if name not in entry["context"]]:
            raise ValueError(
                f"--scenario: the history has no value of {listing(missing)} for {entry['date']}; "
                "a new feature needs a new state, which --history can start"
            )


def _changes(old: Names, new: Names) -> dict[str, list[str]]:
    before, after = ([*(names.sites or names.actions), *names.type_names] for names in (old, new))
    return {"added": _lacking(before, after), "removed": _lacking(after, before)}


def _lacking(known: list[str], names: list[str]) -> list[str]:
    seen = set(known)
    return [name for name in names if name not in seen]


def _as_lines(state: State, report: dict[str, Any]) -> list[str]:
    parts = [counted(report["rounds"], "round")]
    if report["past_days"]:
        parts.append(counted(report["past_days"], "past day"))
    unused = plans.describe_rounds(report["unused_rounds"])
    earlier = report["earlier_rounds"]
    rows = {
        "Added": listing(report["added"]) if report["added"] else "",
        "Removed": listing(report["removed"]) if report["removed"] else "",
        "Started from": earlier and f"the learning of {counted(earlier, 'earlier round')}",
        "Learned again": " and ".join(parts),
        "Left out": unused and f"{unused}, which the scenario no longer fits",
        "Open": plans.describe_rounds(state.open_rounds),
    }
    return [f"{state.names.title} is updated", "", *labelled(rows)]
