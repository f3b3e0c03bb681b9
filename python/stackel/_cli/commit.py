"""`stackel commit`."""

import argparse
import os
from contextlib import ExitStack
from datetime import date, datetime
from pathlib import Path
from typing import Any

from .._files.contexts import READER_OPTIONS
from .._files.forecast import read_forecast
from .._files.scenario import KINDS
from .._input.arrays import Floats
from .._input.names import find_name, fold, listing
from .._input.warn import warn_user
from .._problems.decision import Decision
from .._report.coverage_plot import draw_coverage
from .._report.strategy_plot import draw_strategy
from .._report.text_table import columns
from .._storage.atomic import staged
from .._storage.lock import locked
from . import figures
from .daily import exports, plans, sources
from .daily.journal import Entry
from .daily.options import add_date, add_state, check_output, command_line, read_day
from .daily.past import add_past, named_context
from .daily.replay import replay, restate_by_coverage
from .daily.state import State
from .options import (
    add_context,
    add_reader_options,
    apply_settings,
    output_path,
    picture_path,
    whole,
)
from .output import labelled, print_json, print_lines, reporting

HELP = "decide the next round, and keep it in a state file until it is observed"

_SHOWN_ENTRIES = 4
_BY_COVERAGE = ("teams", "closed", "history")
_DECIDING = ("scenario", "context", "contexts", "date", *_BY_COVERAGE)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add_state(parser)
    add("--scenario", metavar="SCENARIO", help="start a new STATE: a TOML file or a built-in name")
    add_date(parser, "the round's day")
    add_context(parser, "each feature's value in this round", several=True)
    add(
        "--contexts",
        metavar="FILE.csv",
        help="take the others from the row of --date, or the latest",
    )
    add("--seed", metavar="N", type=whole(0), help="with --scenario: makes the draws predictable")
    add("--round", metavar="N", type=whole(1), help="show this open round again; decide nothing")
    add("--plot", metavar="FILE", type=picture_path, help="draw the plan, in a .png, .svg or .pdf")

    add = parser.add_argument_group("in a security game").add_argument
    add("--teams", metavar="N", type=whole(0, 2**31), help="how many go out in this round")
    add("--closed", metavar="SITE", nargs="+", action="extend", help="out of reach in this round")
    add("--history", metavar="FILE.csv", help="first learn from past visits, one a row")
    add(
        "--history-columns",
        metavar=("DATE", "SITE", "COUNT"),
        nargs=3,
        help="its columns; default: date site count",
    )
    add(
        "--export",
        metavar="FILE",
        type=output_path(*exports.FORMATS),
        action="append",
        help="write the plan as .gpx, .geojson or .csv; may be repeated",
    )
    add_reader_options(parser.add_argument_group("with --contexts or --history").add_argument)


def run(arguments: argparse.Namespace) -> None:
    path, number, facts = arguments.state, arguments.round, {}
    _check_arguments(arguments)
    _check_path(arguments)
    day = read_day(arguments)
    scenario = arguments.scenario
    state = None if scenario is None else State.start(scenario, arguments.seed, path)
    with locked(path):
        _check_path(arguments)
        state = state or State.read(path)
        _check_state(state, arguments)
        if number is None:
            facts = _prepare(state, arguments)
            number = _decide(state, day, arguments)
        decision = state.decision(number)
        # The files are written first and named last, so that a failure changes none of them.
        with ExitStack() as files:
            for file, content in _outputs(state, number, decision, arguments).items():
                files.enter_context(staged(file, [content], private=True))
            if arguments.round is None:
                state.write(path)
    _warn_of_changes(state, path)
    with reporting(f"round {number:,} is open, and --round {number} shows it"):
        (_print_json if arguments.json else _print_lines)(state, number, decision, facts)


def _given(arguments: argparse.Namespace, names: tuple[str, ...]) -> list[str]:
    return [name for name in names if getattr(arguments, name) not in (None, [])]


def _check_arguments(arguments: argparse.Namespace) -> None:
    if arguments.round is not None and (given := _given(arguments, _DECIDING)):
        raise ValueError(f"--round shows a round that is decided, so it takes no --{given[0]}")
    if (given := _given(arguments, READER_OPTIONS)) and not (
        arguments.contexts or arguments.history
    ):
        raise ValueError(f"--{given[0]} needs --contexts or --history")
    if arguments.history_columns and arguments.history is None:
        raise ValueError("--history-columns needs --history")


def _check_path(arguments: argparse.Namespace) -> None:
    path = arguments.state
    if arguments.scenario is not None and os.path.lexists(path):
        raise ValueError(
            f"{path} exists; leave out --scenario to go on, use stackel update to change its "
            "scenario, or name a new file"
        )
    if arguments.scenario is None and not path.exists():
        raise ValueError(f"there is no state {path}; give --scenario to start one")


def _check_state(state: State, arguments: argparse.Namespace) -> None:
    path = arguments.state
    if arguments.seed not in (None, state.seed):
        raise ValueError(f"--seed: {path} was not started with this seed, and keeps its own")
    if not state.names.sites and (given := _given(arguments, (*_BY_COVERAGE, "export"))):
        raise ValueError(
            f"--{given[0]} needs the sites of a security game, but the scenario's kind is "
            f"{state.names.kind}"
        )
    inputs = [path, arguments.contexts, arguments.history, *sources.paths(state.files, path)]
    for flag, files in {"--plot": [arguments.plot], "--export": arguments.export or []}.items():
        for file in filter(None, files):
            check_output(flag, file, inputs)


def _reader_options(arguments: argparse.Namespace) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in (*READER_OPTIONS, "date_order")}


def _prepare(state: State, arguments: argparse.Namespace) -> dict[str, str]:
    """Bring the learner up to date with any history, and say what that held."""
    before, facts = state.learner, {}
    is_stale = bool(_given(arguments, _BY_COVERAGE)) and restate_by_coverage(state)
    if arguments.history is not None:
        names = zip(("date", "target", "count"), arguments.history_columns or (), strict=False)
        options = _reader_options(arguments) | dict(names)
        has_news, facts["history"] = add_past(state, arguments.history, options)
        is_stale |= has_news
    if is_stale:
        replay(state, before)
    return facts


def _decide(state: State, day: date | None, arguments: argparse.Namespace) -> int:
    now, sites = datetime.now().astimezone(), state.names.sites
    context, row = _context(state, day, arguments)
    closed = sorted({find_name("--closed", "site", name, sites) for name in arguments.closed or ()})
    limits = {sites[site]: 0 for site in closed}
    decision = state.learner.commit(context, resources=arguments.teams, max_coverage=limits or None)
    entry = {
        "time": now.isoformat(timespec="seconds"),
        "date": (row and row["date"]) or (day or now.date()).isoformat(),
        "context": named_context(state.learner.problem.features, context),
        "action": plans.draw_action(state.names, decision),
    }
    extras = {"context_row": row, "teams": arguments.teams, "closed": list(limits) or None}
    return state.open(decision, entry | {k: v for k, v in extras.items() if v is not None})


def _context(
    state: State, day: date | None, arguments: argparse.Namespace
) -> tuple[Floats | None, Entry | None]:
    """The round's context, and the row that any of it came from."""
    features = state.learner.problem.features or ()
    if not features:
        if arguments.context or arguments.contexts:
            raise ValueError("the scenario has no features, so it takes no context")
        return None, None
    context, missing = apply_settings(arguments.context, features, None)
    if len(features) - len(missing) < len(arguments.context):
        names = [fold(name) for name, _ in arguments.context]
        twice = [name for name in features if names.count(fold(name)) > 1]
        raise ValueError(f"--context gives more than one value for {listing(twice)}")
    if missing and arguments.contexts is None:
        raise ValueError(f"--context must give this round's value for {listing(missing)}")
    if not missing:
        if arguments.contexts is not None:
            os.stat(arguments.contexts)  # It is not read, but a mistyped name should not pass.
        return context, None
    row = read_forecast(arguments.contexts, missing, day, **_reader_options(arguments))
    context[list(map(features.index, missing))] = row.values
    dated = None if row.day is None else row.day.isoformat()
    return context, {"file": Path(arguments.contexts).name, "line": row.line, "date": dated}


def _outputs(
    state: State, number: int, decision: Decision, arguments: argparse.Namespace
) -> dict[Path, bytes]:
    names, entry, outputs = state.names, state.entry(number), {}
    for path in arguments.export or ():
        outputs[path] = exports.export(path, names, entry, plans.Cover.of(state, entry))
    if arguments.plot is not None:
        figure, (axes,) = figures.panels(f"{names.title}, round {number:,}, {entry['date']}", 1)
        if names.sites:
            draw_coverage(axes, *plans.Cover.of(state, entry), names.map, names.sites)
        else:
            quantity = "Bid" if names.kind == "auction" else "Probability"
            draw_strategy(axes, decision.strategy, decision.action, names.actions, quantity)
        outputs[arguments.plot] = figures.as_picture(figure, arguments.plot)
    return outputs


def _warn_of_changes(state: State, path: Path) -> None:
    if changed := sources.changed(state.files, path):
        scenario = sources.paths(state.files, path)[0]
        warn_user(
            f"{' and '.join(file.name for file in changed)} changed since the state took its copy, "
            f"which this plan goes by; to take up the change, run "
            f"{command_line('update', path, '--scenario', scenario)}"
        )


def _print_json(state: State, number: int, decision: Decision, facts: dict[str, str]) -> None:
    entry = state.entry(number)
    print_json(
        {
            "round": number,
            "date": entry["date"],
            "context": entry["context"],
            "actions": state.names.actions,
            "strategy": decision.strategy,
            "action": entry["action"],
            "open_rounds": state.open_rounds,
            **{key: entry[key] for key in ("context_row", "teams", "closed") if key in entry},
            **plans.budget_fact(state),
            **facts,
        }
    )


def _print_lines(state: State, number: int, decision: Decision, facts: dict[str, str]) -> None:
    names, entry = state.names, state.entry(number)
    context = plans.describe_context(entry["context"])
    if row := entry.get("context_row"):
        context += f", from line {row['line']:,} of {row['file']}"
    rows = {
        "History": facts.get("history"),
        "Date": entry["date"],
        "Context": context,
        "Teams": str(entry.get("teams", "")),
        "Closed": ", ".join(entry.get("closed", ())),
    }
    if not names.sites and names.kind != "auction":
        rows["Strategy"] = KINDS[names.kind].describe(
            decision.strategy, names.actions, _SHOWN_ENTRIES
        )
    rows["Action"] = plans.describe_action(names, entry["action"])
    rows["Budget left"] = plans.describe_budget(state)
    rows["Also open"] = plans.describe_rounds([n for n in state.open_rounds if n != number])
    lines = [f"{names.title}, round {number:,}", "", *labelled(rows)]
    print_lines([*lines, *(_cover_lines(state, entry) if names.sites else ())])


def _cover_lines(state: State, entry: Entry) -> list[str]:
    cover = plans.Cover.of(state, entry)
    patrol = set(cover.patrol.tolist())
    rows = [
        (state.names.sites[site], f"{chance:.1%}", "patrol" * (site in patrol))
        for site in cover.ranking
        if (chance := cover.chances[site]) > 1e-9 or site in patrol
    ]
    return ["", "Chance of cover", *columns(rows, "<><")] if rows else []
