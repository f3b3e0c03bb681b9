"""`stackel observe`."""

import argparse
from datetime import date
from typing import Any

from .._input.names import find_name, listing, quote
from .._input.warn import warn_user
from . import summary
from .daily import plans, typed
from .daily.journal import Entry
from .daily.options import add_date, add_state, command_line, read_day
from .daily.outcomes import Teacher
from .daily.replay import replay
from .daily.state import State, changing, is_observed
from .daily.utilities import check_utility
from .options import finite, named_number, whole
from .output import labelled, print_json, print_lines, reporting

HELP = "record what happened in an open round, and learn from it"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_state(parser)
    add_date(parser, "the round's day")
    parser.add_argument("--round", metavar="N", type=whole(1), help="default: the latest open one")

    add = parser.add_argument_group("any number of incidents").add_argument
    several: dict[str, Any] = {"nargs": "*", "action": "extend"}
    add("--found", metavar="SITE[=COUNT]", help="what was found; alone, a quiet day", **several)
    add(
        "--went", metavar="SITE", help="where the teams really went; default: the patrol", **several
    )

    add = parser.add_argument_group("exactly one follower").add_argument
    add(
        "--response",
        metavar="NAME",
        action="append",
        help="what the follower did; in an auction, each item won, or none",
    )
    add("--utility", metavar="X", type=finite, help="what you earned; default: by your payoffs")
    add("--seen", metavar="NAME", help="in persuasion, the state in which you signalled")
    add(
        "--price",
        metavar="ITEM=PRICE",
        type=named_number,
        nargs="+",
        action="extend",
        help="in an auction, each highest rival bid that you saw",
    )


def run(arguments: argparse.Namespace) -> None:
    _check_arguments(arguments)
    day = read_day(arguments)
    with changing(arguments.state) as state:
        number, notes = _choose_round(state, day, arguments)
        decision, entry = state.decision(number), state.entry(number)
        read = _read_response if arguments.found is None else _read_incidents
        outcome, teacher = read(state, entry, arguments), Teacher(state.names, state.learner)
        doubt = None
        if arguments.utility is not None:
            response, _ = teacher.response(decision, entry | outcome)
            doubt = check_utility(state.learner.problem, decision, arguments.utility, response)
        before = _impossible(state)
        outcome["utility"], is_told = teacher.teach(decision, entry | outcome)
        is_explained = is_told and _impossible(state) == before
        replaces_a_day = any(day["date"] == entry["date"] for day in state.past_days)
        is_correction = state.close(number, outcome)
        if is_correction or replaces_a_day:
            replay(state)
    if replaces_a_day:
        notes.append(f"This takes the place of what --history held for {entry['date']}.")
    if doubt is not None:
        undo = command_line("undo", arguments.state, "--round", number)
        # A utility alone may well be a noisy one. Beside a response, one of the two is wrong.
        (warn_user if arguments.response else notes.append)(f"{doubt}. To take it back: {undo}")
    report = {
        "round": number,
        "date": entry["date"],
        **{key: value for key, value in outcome.items() if key != "is_utility_given"},
        "explained": is_explained,
        "types": state.names.type_names,
        "type_probabilities": state.learner.type_probabilities,
        "open_rounds": state.open_rounds,
        **plans.budget_fact(state),
        "notes": notes,
    }
    with reporting(f"round {number:,} was observed"):
        if arguments.json:
            print_json(report)
        else:
            print_lines(_as_lines(state, report))


def _check_arguments(arguments: argparse.Namespace) -> None:
    if arguments.found is not None:
        for name in ("response", "utility", "seen", "price"):
            if getattr(arguments, name) is not None:
                raise ValueError(
                    f"--found counts any number of incidents, so it takes no --{name}, "
                    "which is for a round with exactly one follower"
                )
    elif arguments.went is not None:
        raise ValueError("--went needs --found, which alone says that nothing was found")
    elif arguments.price is not None and arguments.response is None:
        raise ValueError("--price needs --response: the items won, or none")
    elif arguments.response is None and arguments.utility is None:
        raise ValueError("give --response, or at least --utility; or --found, for any incidents")


def _choose_round(
    state: State, day: date | None, arguments: argparse.Namespace
) -> tuple[int, list[str]]:
    """The round that is meant, and a note if it could have been another."""
    if (number := arguments.round) is not None:
        if day is not None and (own := state.entry(number)["date"]) != str(day):
            raise ValueError(f"--date: round {number:,} is for {own}, not {day}")
        return number, []
    fits = [e["round"] for e in state.history if day is None or e["date"] == str(day)]
    open_rounds = [number for number in fits if str(number) in state.decisions]
    if not fits:
        dates = sorted({state.entry(number)["date"] for number in state.open_rounds}, reverse=True)
        raise ValueError(f"--date: no round is for {day}; those open are for {listing(dates)}")
    if not open_rounds:
        if not is_observed(state.entry(fits[-1])):
            return fits[-1], []  # The scenario no longer fits it, which the state will say.
        undo = command_line("undo", arguments.state, "--round", fits[-1])
        raise ValueError(
            f"no round is open{f' for {day}' if day else ''}: round {fits[-1]:,} was already "
            f"observed. To add to it, run {undo} and give its whole outcome again"
        )
    *others, number = open_rounds
    if not others:
        return number, []
    undo = command_line("undo", arguments.state, "--round", number)
    return number, [
        f"Several rounds were open, so this went to the latest: round {number:,}, "
        f"for {state.entry(number)['date']}.",
        f"If you meant another, run {undo} and name it with {'--date or ' * (not day)}--round.",
    ]


def _read_incidents(state: State, entry: Entry, arguments: argparse.Namespace) -> Entry:
    names = state.names
    if names.kind not in ("security", "game") or not names.shares_responses:
        raise ValueError(
            "--found needs a security game, or a game whose types have the same actions; "
            "give --response"
        )
    noun, known = "site" if names.sites else "response", names.responses[0]
    found = typed.read_counts("--found", noun, arguments.found, known)
    went = None
    if arguments.went is not None:
        went = typed.read_counts("--went", noun, arguments.went, known)
    # Whoever counted none at a site was there.
    if empty := [name for name, count in found.items() if not count]:
        usual = plans.Cover.of(state, entry).patrol if names.sites else range(len(known))
        went = dict.fromkeys(empty, 1) | ({known[i]: 1 for i in usual} if went is None else went)
    found = {name: count for name, count in found.items() if count}
    return {"response": None, "utility": None, "found": found, "went": went}


def _read_response(state: State, entry: Entry, arguments: argparse.Namespace) -> Entry:
    names, utility = state.names, arguments.utility
    outcome = {"response": None, "utility": utility, "is_utility_given": utility is not None}
    if arguments.seen is not None and names.kind != "persuasion":
        raise ValueError("--seen names a state, and only persuasion has states")
    seen = None
    if arguments.seen is not None:
        seen = names.actions[find_name("--seen", "state", arguments.seen, names.actions)]
    if arguments.response is None:
        return outcome
    outcome["response"] = typed.read_response(names, arguments.response)
    if arguments.price is not None:
        outcome["price"] = _read_prices(state, entry, outcome["response"], arguments.price)
    if names.kind == "persuasion" and seen is None and len(set(entry["action"].values())) > 1:
        raise ValueError(f"--seen must name the state that you saw: {listing(names.actions)}")
    return outcome if seen is None else outcome | {"seen": seen}


def _read_prices(
    state: State, entry: Entry, won: Any, given: list[tuple[str, float]]
) -> dict[str, float]:
    if state.names.kind != "auction":
        raise ValueError("--price names an item, and only an auction has items")
    items, prices = state.names.actions, dict[str, float]()
    for name, price in given:
        item = items[find_name("--price", "item", name, items)]
        bid = entry["action"].get(item, 0.0)
        if item in prices:
            raise ValueError(f"--price gives more than one price for {quote(item)}")
        if price < 0:
            raise ValueError(f"--price: that of {quote(item)} is negative")
        if price > bid if item in won else price < bid:
            outcome = "won" if item in won else "lost"
            raise ValueError(
                f"--price contradicts --response: {quote(item)} was {outcome} with the bid "
                f"{bid!r}, but its price is {price!r}"
            )
        prices[item] = price
    return prices


def _impossible(state: State) -> int:
    """The responses so far that no type gives, even with any error that was stated."""
    learner = state.learner
    if learner._follower_error:
        return learner._resolve(None).misfits
    return learner.unexplained_responses


def _as_lines(state: State, report: dict[str, Any]) -> list[str]:
    rows = {
        "Date": report["date"],
        **plans.describe_outcome(report),
        "Budget left": plans.describe_budget(state),
        "Still open": plans.describe_rounds(state.open_rounds),
    }
    lines = [f"{state.names.title}, round {report['round']:,}", "", *labelled(rows)]
    if report["notes"]:
        lines += ["", *report["notes"]]
    if not report["explained"]:
        what = "goes to one of these" if "found" in report else "gives this response"
        lines += ["", f"By the scenario's tables, no type {what}."]
        if state.learner.doubts_tables:
            lines.append("  The learner allows for errors in them.")
    if len(report["types"]) > 1:
        lines += ["", *summary.mix_table(report["types"], report["type_probabilities"])]
    return lines
