"""`stackel solve`."""

import argparse
import math
from typing import Any

from .._files.nfg import is_nfg, read_bimatrix
from .._files.scenario import KINDS, Scenario, read_with_overrides
from .._files.scenario.words import describe_mixed_strategy
from .._files.text import naming
from .._input.arrays import Floats
from .._input.names import listing, quote
from .._input.positions import Positions
from .._problems.coverage import CoverageGame
from .._problems.game import Game
from .._problems.problem import Commitment, Problem
from .._report.text_table import columns
from .._simulation.types import Softmax
from . import figures
from .options import add_context, apply_settings, picture_path
from .output import amount, print_json, print_lines

HELP = "find the best commitment when the type probabilities are known"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "file", metavar="FILE", help="a scenario, a built-in scenario's name, or a Gambit .nfg file"
    )
    add("--ties", choices=["unknown", "leader"], help="the tie rule, in place of the file's")
    add_context(parser, "a feature's value, in place of its typical one; may be repeated")
    add("--plot", metavar="FILE", type=picture_path, help="draw a coverage, or a game of 3 actions")
    add(
        "--time-limit",
        metavar="SECONDS",
        type=float,
        default=60.0,
        help="how long it may take (default: 60)",
    )
    add("--json", action="store_true", help="print one JSON object")


def run(arguments: argparse.Namespace) -> None:
    report, lines = (_solve_nfg if is_nfg(arguments.file) else _solve_scenario)(arguments)
    if arguments.json:
        print_json(report)
    else:
        print_lines(lines)


def _solve_nfg(arguments: argparse.Namespace) -> tuple[dict[str, Any], list[str]]:
    if arguments.context:
        raise ValueError("--context: an .nfg game has no features")
    title, (actions, responses), (leader, follower) = read_bimatrix(arguments.file)
    with naming(arguments.file):
        game = Game(leader, follower, ties=arguments.ties or "unknown")
    best = _solve(arguments, title or arguments.file, game, None, None, actions)
    assert best.responses is not None
    answers = {"follower": responses[best.responses[0]]}
    words = describe_mixed_strategy(best.strategy, actions, None)
    return _report(title or arguments.file, best, actions, words, answers, {})


def _solve_scenario(arguments: argparse.Namespace) -> tuple[dict[str, Any], list[str]]:
    scenario = read_with_overrides(arguments.file, ties=arguments.ties)
    scenario._require_world()
    if arguments.ties and "ties" not in KINDS[scenario.kind].keys:
        raise ValueError(f"--ties: a scenario of kind {quote(scenario.kind)} has no tie rule")
    features = tuple(scenario.world.features or ())
    context = _context(scenario, features, arguments.context)
    types = scenario.types
    mix = types._mix(context) if isinstance(types, Softmax) else scenario.type_probabilities
    question = mix, context if features else None
    best = _solve(
        arguments, scenario.title, scenario.world, *question, scenario.actions, scenario._map
    )
    answers = {}
    if scenario.responses and best.responses is not None:
        played = zip(scenario.type_names, scenario.responses, best.responses, strict=True)
        answers = {name: options[response] for name, options, response in played}
    setting = dict(zip(features, context.tolist(), strict=True))
    words = KINDS[scenario.kind].describe(best.strategy, scenario.actions, None)
    return _report(scenario.title, best, scenario.actions, words, answers, setting)


def _solve(
    arguments: argparse.Namespace,
    title: str,
    problem: Problem,
    mix: Floats | None,
    context: Floats | None,
    actions: tuple[str, ...],
    positions: Positions | None = None,
) -> Commitment:
    """The best commitment, which `--plot` also draws."""
    is_drawn = isinstance(problem, CoverageGame) or (
        isinstance(problem, Game) and len(actions) == 3
    )
    if arguments.plot is not None and not is_drawn:
        raise ValueError(
            "--plot draws only a game in which the leader has 3 actions, or one by coverage"
        )
    best = problem.solve(mix, context, time_limit=arguments.time_limit)
    if arguments.plot is not None:
        with figures.drawing(arguments.plot, title, 1) as (axes,):
            if isinstance(problem, CoverageGame):
                problem.plot(best.strategy, positions, ax=axes)
            elif isinstance(problem, Game):
                problem._draw(mix, context, axes, actions, best)
    return best


def _report(
    title: str,
    best: Commitment,
    actions: tuple[str, ...],
    words: str,
    answers: dict[str, str],
    context: dict[str, float],
) -> tuple[dict[str, Any], list[str]]:
    report = {
        "strategy": best.strategy,
        "value": best.value,
        "optimal": best.optimal,
        "gap": best.gap if math.isfinite(best.gap) else None,
        "actions": actions,
        "responses": answers,
        "context": context,
    }
    rows = [
        ("Context", ", ".join(f"{name} = {value:g}" for name, value in context.items())),
        ("Commitment", words),
        ("Value", amount(best.value)),
        ("Not proven best", "" if best.optimal else _doubt(best.gap)),
        ("Responses", ", ".join(f"{name}: {answer}" for name, answer in answers.items())),
    ]
    return report, [title, "", *columns([row for row in rows if row[1]], "<<")]


def _doubt(gap: float) -> str:
    if math.isinf(gap):
        return "it was found by search"
    return f"the best may earn up to {amount(gap)} more"


def _context(
    scenario: Scenario, features: tuple[str, ...], settings: list[tuple[str, float]]
) -> Floats:
    typical = None if scenario._landmarks is None else scenario._landmarks[0]
    context, missing = apply_settings(settings, features, typical)
    if missing:
        raise ValueError(
            f"the scenario has no [contexts], so --context must give a value for {listing(missing)}"
        )
    return context
