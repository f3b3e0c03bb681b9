"""`stackel simulate`."""

import argparse
import copy
import dataclasses
import sys
import warnings
from pathlib import Path

import numpy as np

from .. import baselines
from .._files.contexts import READER_OPTIONS, read_contexts
from .._files.nfg import is_nfg
from .._files.scenario import Scenario, read_with_overrides
from .._files.scenario.context_source import landmarks
from .._files.scenario.errors import Errors
from .._input.limits import MAX_FOLLOWER_ERROR
from .._input.names import listing
from .._learning.agent import Agent
from .._learning.bandits import OFUL, LogDetFTRL, ResponseUCB, Thompson
from .._problems.coverage import CoverageGame
from .._problems.game import Game
from .._simulation.checkpoint import Checkpoint
from .._simulation.contexts import Resample, Uniform
from .._simulation.run import Run
from .._simulation.simulate import simulate
from .._simulation.types import is_adaptive
from .._storage import file_format
from . import figures, summary
from .options import add_reader_options, number, picture_path, whole
from .output import print_json, print_lines

HELP = "run a learner on a scenario, and compare it with random play"

BANDITS = {"response": ResponseUCB, "thompson": Thompson, "oful": OFUL, "ftrl": LogDetFTRL}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("scenario", metavar="SCENARIO", help="a TOML file, or a built-in name such as patrol")
    add("--contexts", metavar="FILE.csv", help="a table with a column for each feature")
    add("--rounds", metavar="N", type=whole(1), help="default: the table's rows, or the scenario's")
    add("--learner", choices=[*BANDITS, "random"], default="response", help="default: response")
    add("--seed", metavar="N", type=whole(0), default=0, help="fixes the run; default: 0")
    add("--plot", metavar="FILE", type=picture_path, help="draw the run, in a .png, .svg or .pdf")
    add("--checkpoint", metavar="FILE", type=Path, help="save here; the same command resumes")
    add("--contextual-types", action="store_true", help="learn a mix that follows the context")
    add("--json", action="store_true", help="print one JSON object")

    add = parser.add_argument_group("followers who are not quite as described").add_argument
    share, rationality = number(MAX_FOLLOWER_ERROR), number(1e100)
    add("--follower-error", metavar="SHARE", type=share, help="tell the learner, such as 0.1")
    add("--world-error", metavar="SHARE", type=number(1), help="put the true tables this far off")
    add("--rationality", metavar="X", type=rationality, help="they err, and the learner knows it")
    add("--world-rationality", metavar="X", type=rationality, help="how they truly err")

    add = parser.add_argument_group("with --contexts").add_argument
    add("--resample", action="store_true", help="draw rows at random, for any number of rounds")
    add_reader_options(add)


def run(arguments: argparse.Namespace) -> None:
    scenario = _read(arguments)
    checkpoint = arguments.checkpoint
    resumes = checkpoint is not None and checkpoint.exists()
    if arguments.learner in ("oful", "ftrl") and _hides_a_base(scenario):
        warnings.warn(
            f"--learner {arguments.learner} cannot learn the base of the hidden payoffs, since no "
            "feature is constant; add one that is always 1, or use --learner response",
            stacklevel=1,
        )
    has_budget = scenario.budget is not None
    if has_budget and arguments.learner == "random":
        raise ValueError("--learner random keeps no budget, and the scenario has one")
    names = dict.fromkeys([arguments.learner, *["random"] * (not has_budget)])
    players = [_player(scenario, name, arguments.seed) for name in names]
    runs = _play(scenario, players, arguments.seed, checkpoint)
    played, random = runs[0], None if has_budget else runs[-1]
    seconds = None if resumes else played.seconds

    result = summary.Result(scenario, arguments.learner, arguments.seed, players[0], played, random)
    if arguments.plot is not None:
        _draw(result, arguments.plot)
    if arguments.json:
        print_json(summary.as_object(result))
    else:
        print_lines(summary.as_lines(result, seconds))


def _hides_a_base(scenario: Scenario) -> bool:
    """Whether the unknown payoffs have a constant term, which the vectors `h` lack."""
    world, contexts = scenario.world, scenario.contexts
    if not isinstance(scenario.problem, Game) or scenario.problem._leader is not None:
        return False
    if not isinstance(world, Game) or not world.features:
        return False
    if isinstance(contexts, Uniform):
        low, high = contexts._low, contexts._high
    else:
        table = contexts._table if isinstance(contexts, Resample) else contexts[: scenario.rounds]
        low, high = table.min(axis=0), table.max(axis=0)
    assert world._leader is not None
    base = world._leader.at(np.zeros(len(world.features)))
    return any(map(np.any, base)) and not np.any((low == high) & (low != 0))


def _player(scenario: Scenario, name: str, seed: int) -> Agent:
    # The world's stream is the seed's own, so every learner meets the same contexts and types.
    rng = np.random.default_rng([seed, 1])
    if name in BANDITS:
        return scenario._learner(BANDITS[name](), rng)
    return baselines.Random(scenario.problem, rng=rng)


def _play(
    scenario: Scenario, players: list[Agent], seed: int, checkpoint: Path | None
) -> list[Run]:
    """The runs of the learner and of any yardstick, in one call where they can share a world."""

    def call(playing: list[Agent], path: Path | None) -> list[Run]:
        return simulate(
            playing,
            scenario.contexts,
            scenario.types,
            scenario.rounds,
            world=scenario.world,
            rng=seed,
            progress=sys.stderr.isatty(),
            checkpoint=path,
        )

    saved_runs = 0 if checkpoint is None else len(Checkpoint(checkpoint).found)
    # Earlier releases gave random play a file of its own in every world.
    if len(players) == 1 or not (is_adaptive(scenario.types) or saved_runs == 1):
        return call(players, checkpoint)
    beside = None if checkpoint is None else Path(f"{checkpoint}.random")
    if beside is not None and not saved_runs and beside.exists():
        # Deleting the learner's file starts both runs again. Reading refuses any other file.
        file_format.read(beside, "checkpoint")
        beside.unlink()
    return call(players[:1], checkpoint) + call(players[1:], beside)


def _draw(result: summary.Result, path: Path) -> None:
    scenario, problem = result.scenario, result.scenario.problem
    has_mix = result.name != "random" and scenario._has_tables
    has_last = isinstance(problem, CoverageGame) or result.run.spend is not None
    with figures.drawing(path, scenario.title, 2 + has_mix + has_last) as panels:
        if result.run.spend is not None:
            result.run.plot("spend", ax=panels[-1], labels=result.name)
        if isinstance(problem, CoverageGame):
            context = None if scenario._landmarks is None else scenario._landmarks[0]
            # A copy, so that the picture shows the first plan of the summary.
            problem.plot(
                copy.deepcopy(result.learner).commit(context), scenario._map, ax=panels[-1]
            )
        for name, played in result.runs.items():
            played.plot("regret", ax=panels[0], labels=name)
            played.plot("utility", ax=panels[1], labels=name)
        if has_mix:
            result.run.plot("type_probabilities", ax=panels[2], labels=result.scenario.type_names)


def _read(arguments: argparse.Namespace) -> Scenario:
    """The scenario, with the contexts and rounds that the command line asks for."""
    if is_nfg(arguments.scenario):
        raise ValueError(
            f"{arguments.scenario}: a Gambit game has one known type, so there is nothing to "
            "learn; use stackel solve"
        )
    errors = Errors(*(getattr(arguments, name) for name in Errors._fields))
    scenario = read_with_overrides(
        arguments.scenario, own_contexts=arguments.contexts is None, given=errors
    )
    scenario._require_world()
    features = scenario.world.features
    if arguments.contexts is not None:
        scenario = _with_table(scenario, arguments)
    elif given := [name for name in ("resample", *READER_OPTIONS) if getattr(arguments, name)]:
        raise ValueError(f"--{given[0]} needs --contexts")
    elif features and scenario.contexts is None:
        raise ValueError(
            f"the scenario has no [contexts]; pass --contexts with a table of {listing(features)}"
        )

    rounds = arguments.rounds or scenario.rounds
    if isinstance(scenario.contexts, np.ndarray) and rounds > len(scenario.contexts):
        raise ValueError(
            f"--rounds is {rounds:,}, but the table has {len(scenario.contexts):,} rows; "
            "ask for fewer, or resample them (--resample, or resample = true in [contexts])"
        )
    if isinstance(scenario.types, np.ndarray) and rounds > len(scenario.types):
        raise ValueError(
            f"adversary.types lists {len(scenario.types):,} types, too few for {rounds:,} rounds; "
            "ask for fewer with --rounds"
        )
    contextual = arguments.contextual_types or scenario.contextual_types
    return dataclasses.replace(scenario, rounds=rounds, contextual_types=contextual)


def _with_table(scenario: Scenario, arguments: argparse.Namespace) -> Scenario:
    if not scenario.world.features:
        raise ValueError("--contexts: the scenario has no features to read from a table")
    options = {name: getattr(arguments, name) for name in READER_OPTIONS}
    table = read_contexts(arguments.contexts, scenario.world.features, **options)
    return dataclasses.replace(
        scenario,
        contexts=Resample(table) if arguments.resample else table,
        rounds=scenario.rounds if arguments.resample else len(table),
        _landmarks=landmarks(table),
    )
