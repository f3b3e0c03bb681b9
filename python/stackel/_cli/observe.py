"""`stackel observe`."""

import argparse
from pathlib import Path
from typing import Any

import numpy as np

from .._input.names import find_name, listing
from .._learning.outcomes import only_utility
from .._problems.decision import Decision
from .._problems.game import Game
from .._problems.persuasion import Persuasion
from .._report.text_table import columns
from .._storage.lock import locked
from . import plans, summary
from .options import finite, whole
from .output import amount, print_json, print_lines, reporting
from .state import State

HELP = "record what happened in an open round, and learn from it"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("state", metavar="STATE", type=Path, help="the file that stackel commit keeps")
    add(
        "--response",
        metavar="NAME",
        action="append",
        help="what the follower did; in an auction, each item won, or none",
    )
    add("--utility", metavar="X", type=finite, help="what you earned; default: by your payoffs")
    add("--seen", metavar="NAME", help="in persuasion, the state in which you signalled")
    add("--round", metavar="N", type=whole(1), help="default: the latest open round")
    add("--json", action="store_true", help="print one JSON object")


def run(arguments: argparse.Namespace) -> None:
    path = arguments.state
    if arguments.response is None and arguments.utility is None:
        raise ValueError("give --response, or at least --utility")
    if not path.exists():
        raise ValueError(f"there is no state {path}; stackel commit --scenario starts one")
    with locked(path):
        state = State.read(path)
        if arguments.round is None and not state.open_rounds:
            raise ValueError(f"no round is open: round {len(state.history):,} was already observed")
        number = arguments.round or state.open_rounds[-1]
        decision, before = state.decision(number), _impossible(state)
        response, outcome = _read_outcome(state, number, decision, arguments)
        state.learner.observe(decision, outcome["utility"], response)
        state.close(number, outcome)
        state.write(path)
    report = {
        "round": number,
        **outcome,
        "explained": _impossible(state) == before
        and (response is None) == (arguments.response is None),
        "types": state.names.type_names,
        "type_probabilities": state.learner.type_probabilities,
        "open_rounds": state.open_rounds,
    }
    with reporting(f"round {number:,} was observed"):
        if arguments.json:
            print_json(report)
        else:
            print_lines(_as_lines(state, report))


def _impossible(state: State) -> int:
    """The responses so far that no type gives, even with any error that was stated."""
    learner = state.learner
    if learner._follower_error:
        return learner._resolve(None).misfits
    return learner.unexplained_responses


def _read_outcome(
    state: State, number: int, decision: Decision, arguments: argparse.Namespace
) -> tuple[Any, dict[str, Any]]:
    """The response as the learner takes it, and what the history keeps."""
    names, problem, utility = state.names, state.learner.problem, arguments.utility
    if arguments.seen is not None and not isinstance(problem, Persuasion):
        raise ValueError("--seen names a state, and only persuasion has states")
    outcome: dict[str, Any] = {"response": None}
    response, place = None, 0
    if arguments.seen is not None:
        place = find_name("--seen", "state", arguments.seen, names.actions)
    if arguments.response is not None:
        response, outcome["response"] = plans.read_response(names, decision, arguments.response)
    if isinstance(problem, Persuasion) and response is not None:
        signals = state.history[number - 1]["action"]
        if arguments.seen is None and len(set(signals.values())) > 1:
            raise ValueError(f"--seen must name the state that you saw: {listing(names.actions)}")
        if arguments.seen is not None:
            outcome["seen"] = names.actions[place]
            if utility is None and problem._sender is not None:
                utility = float(problem._sender.at(decision._context)[place, response])
        response = signals[names.actions[place]], response
    places = None
    if response is not None and any(own != names.responses[0] for own in names.responses):
        # The learner knows a response by its place, where another type may have another action.
        places = plans.owners(names, decision, outcome["response"])
    if utility is None:
        try:
            utility = _settle(state, decision, response, places)
        except ValueError as error:
            raise ValueError(f"--{error}") from None
    if (
        places
        and response in decision.responses
        and response not in decision.responses[list(places)]
    ):
        response = None
    return response, {**outcome, "utility": utility}


def _settle(
    state: State, decision: Decision, response: Any, places: dict[int, int] | None
) -> float:
    problem = state.learner.problem
    if places is None or not isinstance(problem, Game) or problem._leader is None:
        return state.learner._settle(decision, response)
    tables = problem._leader.at(decision._context)
    return only_utility(np.array([tables[k][decision.action, b] for k, b in places.items()]))


def _as_lines(state: State, report: dict[str, Any]) -> list[str]:
    response = report["response"]
    rows = [
        (
            "Response",
            ", ".join(response) or "won nothing" if isinstance(response, list) else response,
        ),
        ("Utility", amount(report["utility"])),
        ("Still open", plans.describe_rounds(state.open_rounds)),
    ]
    lines = [f"{state.names.title}, round {report['round']:,}", ""]
    lines += columns([row for row in rows if row[1]], "<<")
    if not report["explained"]:
        lines += ["", "By the scenario's tables, no type gives this response."]
        if state.learner.doubts_tables:
            lines.append("  The learner allows for errors in them.")
    return [*lines, "", *summary.mix_table(report["types"], report["type_probabilities"])]
