"""`stackel paper`."""

import argparse
import dataclasses
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .._report.csv import text_cell, write_csv
from .._report.intervals import describe, mean_and_margin
from .._report.plots import require_matplotlib
from .._report.text_table import columns
from .._simulation.comparison import Comparison
from . import figures
from .experiments import EXPERIMENTS, EXPLORER, Outcome
from .options import whole
from .output import print_lines

HELP = "run the paper's experiments, and write their figures and numbers"

_CURVES = ("learner", "round", "utility", "utility_margin", "regret", "regret_margin")
_SUMMARY = ("experiment", "learner", "quantity", "mean", "margin", "verdict")
# Every round of every run is held at once: this many take about 1 GB.
_MOST_REPEATS = 500


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--out", metavar="DIR", type=Path, default="stackel-paper", help="default: stackel-paper")
    add("--repeats", metavar="N", type=whole(2, _MOST_REPEATS), default=10, help="default: 10")
    add("--seed", metavar="N", type=whole(0), default=0, help="fixes the games; default: 0")
    add("--positive", action="store_true", help="draw games from [0, 1], with equally likely types")


def run(arguments: argparse.Namespace) -> None:
    folder = arguments.out
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"--out: {folder} is a file; expected a folder")
    folder.mkdir(parents=True, exist_ok=True)
    summary, lines, can_draw = [], [], _can_draw()
    for experiment in EXPERIMENTS:
        experiment = dataclasses.replace(experiment, positive=arguments.positive)
        name, outcome = experiment.name, experiment.run(arguments.repeats, arguments.seed)
        write_csv(folder / f"{name}.csv", _CURVES, _curves(outcome.comparison))
        if can_draw:
            _draw(experiment.title, outcome.comparison, folder / f"{name}.png")
        summary += [(name, *row) for row in _summary(outcome)]
        lines += [f"{name}: {experiment.title}", *_lines(outcome), ""]
    write_csv(folder / "summary.csv", _SUMMARY, summary)
    print_lines([*lines, f"The {'figures and ' * can_draw}numbers are in {folder}"])


def _can_draw() -> bool:
    try:
        require_matplotlib()
    except ImportError as error:
        warnings.warn(f"only the numbers are written, because {error}", stacklevel=1)
        return False
    return True


def _lines(outcome: Outcome) -> list[str]:
    lines = str(outcome.comparison).splitlines()
    if outcome.explore_rounds is not None:
        lines.append(f"  Tuned {EXPLORER} explores for {outcome.explore_rounds} rounds.")
    rows = [(c.learner, c.statement, describe(c.saving), c.verdict) for c in outcome.claims]
    table = columns([("learner", "claim", "regret saved", "verdict"), *rows], "<<><")
    return [*lines, "Claims, on differences within each repeat", *table]


def _curves(comparison: Comparison) -> Iterator[tuple[Any, ...]]:
    for name, trial in comparison.items():
        parts: Any = trial.rounds, *mean_and_margin(trial.utility), *mean_and_margin(trial.regret)
        cell = text_cell(name)
        for numbers in zip(*(part.tolist() for part in parts), strict=True):
            yield cell, *numbers


def _summary(outcome: Outcome) -> Iterator[tuple[Any, ...]]:
    for name, trial in outcome.comparison.items():
        for quantity in ("utility", "regret"):
            yield text_cell(name), quantity, *mean_and_margin(getattr(trial, quantity)[:, -1]), ""
    for claim in outcome.claims:
        mean, margin = mean_and_margin(claim.saving)
        yield text_cell(claim.learner), claim.statement, mean, margin, claim.verdict
    if outcome.explore_rounds is not None:
        yield text_cell(EXPLORER), "explore rounds", outcome.explore_rounds, "", ""


def _draw(title: str, comparison: Comparison, path: Path) -> None:
    with figures.drawing(path, title, 3) as (utility, regret, close):
        for axes in (comparison.plot("utility", ax=utility), comparison.plot(ax=regret)):
            axes.legend().remove()
        comparison.plot(ax=close)
        close.legend(loc="center left", bbox_to_anchor=(1, 0.5), fontsize="small", frameon=False)
        # Random play and the proof's constants would flatten all the other curves.
        finals = sorted(trial.regret[:, -1].mean() for trial in comparison.values())
        close.set(ylim=(0, 1.4 * finals[-3]), ylabel="Cumulative regret, close up")
