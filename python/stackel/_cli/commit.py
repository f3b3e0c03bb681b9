"""`stackel commit`."""

import argparse
import os
from datetime import datetime
from pathlib import Path

from .._files.contexts import READER_OPTIONS, read_contexts
from .._files.nfg import is_nfg
from .._files.scenario import KINDS, read_with_overrides
from .._input.arrays import Floats
from .._input.names import fold, listing
from .._problems.coverage import CoverageGame
from .._problems.decision import Decision
from .._problems.security import security_game
from .._report.coverage_plot import draw_coverage
from .._report.strategy_plot import draw_strategy
from .._report.text_table import columns
from .._storage.lock import locked
from . import figures, plans
from .options import add_context, add_reader_options, apply_settings, picture_path, whole
from .output import print_json, print_lines, reporting
from .state import State

HELP = "decide the next round, and keep it in a state file until it is observed"

_SHOWN_ENTRIES = 4


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("state", metavar="STATE", type=Path, help="the file that holds the learner and its rounds")
    add("--scenario", metavar="SCENARIO", help="start a new STATE: a TOML file or a built-in name")
    add_context(parser, "each feature's value in this round", several=True)
    add("--contexts", metavar="FILE.csv", help="take the other features from this table's last row")
    add("--seed", metavar="N", type=whole(0), help="with --scenario: makes the draws predictable")
    add("--round", metavar="N", type=whole(1), help="show this open round again; decide nothing")
    add("--plot", metavar="FILE", type=picture_path, help="draw the plan, in a .png, .svg or .pdf")
    add("--json", action="store_true", help="print one JSON object")
    add_reader_options(parser.add_argument_group("with --contexts").add_argument)


def run(arguments: argparse.Namespace) -> None:
    path, number = arguments.state, arguments.round
    _check_arguments(arguments)
    _check_path(arguments)
    state = None if arguments.scenario is None else _start(arguments)
    with locked(path):
        _check_path(arguments)
        state = state or State.read(path)
        if arguments.seed not in (None, state.seed):
            raise ValueError(f"--seed: {path} was not started with this seed, and keeps its own")
        if number is None:
            number, decision = _decide(state, _context(state, arguments))
        else:
            decision = state.decision(number)
        # The picture goes first, so that a failure to draw it opens no round.
        if arguments.plot is not None:
            _draw(state, number, decision, arguments.plot)
        if arguments.round is None:
            state.write(path)
    with reporting(f"round {number:,} is open, and --round {number} shows it"):
        (_print_json if arguments.json else _print_lines)(state, number, decision)


def _check_arguments(arguments: argparse.Namespace) -> None:
    if arguments.round is not None:
        for name in ("scenario", "context", "contexts"):
            if getattr(arguments, name):
                raise ValueError(f"--round shows a round that is decided, so it takes no --{name}")
    for name in READER_OPTIONS if arguments.contexts is None else ():
        if getattr(arguments, name):
            raise ValueError(f"--{name} needs --contexts")
    if arguments.plot and os.path.realpath(arguments.plot) == os.path.realpath(arguments.state):
        raise ValueError("--plot: the picture would replace the state")


def _check_path(arguments: argparse.Namespace) -> None:
    path = arguments.state
    if arguments.scenario is not None and os.path.lexists(path):
        raise ValueError(f"{path} exists; leave out --scenario to go on, or name a new file")
    if arguments.scenario is None and not path.exists():
        raise ValueError(f"there is no state {path}; give --scenario to start one")


def _start(arguments: argparse.Namespace) -> State:
    if is_nfg(arguments.scenario):
        raise ValueError("--scenario: a Gambit game has nothing to learn; use stackel solve")
    return State.start(read_with_overrides(arguments.scenario, own_contexts=False), arguments.seed)


def _context(state: State, arguments: argparse.Namespace) -> Floats | None:
    features = state.learner.problem.features or ()
    if not features:
        if arguments.context or arguments.contexts:
            raise ValueError("the scenario has no features, so it takes no context")
        return None
    context, missing = apply_settings(arguments.context, features, None)
    if len(features) - len(missing) < len(arguments.context):
        names = [fold(name) for name, _ in arguments.context]
        twice = [name for name in features if names.count(fold(name)) > 1]
        raise ValueError(f"--context gives more than one value for {listing(twice)}")
    if missing and arguments.contexts is None:
        raise ValueError(f"--context must give this round's value for {listing(missing)}")
    if arguments.contexts is not None and not missing:
        os.stat(arguments.contexts)  # It is not read, but a mistyped name should not pass.
    if missing:
        options = {name: getattr(arguments, name) for name in READER_OPTIONS}
        places = list(map(features.index, missing))
        context[places] = read_contexts(arguments.contexts, missing, **options)[-1]
    return context


def _decide(state: State, context: Floats | None) -> tuple[int, Decision]:
    decision, features = state.learner.commit(context), state.learner.problem.features or ()
    entry = {
        "time": datetime.now().astimezone().isoformat(timespec="seconds"),
        "context": {} if context is None else dict(zip(features, context.tolist(), strict=True)),
        "action": plans.draw_action(state.names, decision),
    }
    return state.open(decision, entry), decision


def _draw(state: State, number: int, decision: Decision, path: Path) -> None:
    names, problem = state.names, state.learner.problem
    with figures.drawing(path, f"{names.title}, round {number:,}", 1, private=True) as (axes,):
        if isinstance(problem, CoverageGame):
            problem.plot(decision, names.map, ax=axes)
        elif isinstance(problem, security_game):
            patrol = problem.patrols[decision.action]
            draw_coverage(
                axes, problem.coverage(decision.strategy), patrol, None, names.responses[0]
            )
        else:
            quantity = "Bid" if names.kind == "auction" else "Probability"
            draw_strategy(axes, decision.strategy, decision.action, names.actions, quantity)


def _print_json(state: State, number: int, decision: Decision) -> None:
    entry = state.history[number - 1]
    print_json(
        {
            "round": number,
            "context": entry["context"],
            "actions": state.names.actions,
            "strategy": decision.strategy,
            "action": entry["action"],
            "open_rounds": state.open_rounds,
        }
    )


def _print_lines(state: State, number: int, decision: Decision) -> None:
    names, entry = state.names, state.history[number - 1]
    words = KINDS[names.kind].describe(decision.strategy, names.actions, _SHOWN_ENTRIES)
    rows = [
        ("Context", ", ".join(f"{name} = {value:g}" for name, value in entry["context"].items())),
        ("Strategy", "" if names.kind == "auction" else words),
        ("Action", plans.describe_action(names, entry["action"])),
        ("Also open", plans.describe_rounds([n for n in state.open_rounds if n != number])),
    ]
    lines = columns([row for row in rows if row[1]], "<<")
    print_lines([f"{names.title}, round {number:,}", "", *lines])
