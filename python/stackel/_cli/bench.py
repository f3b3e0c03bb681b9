"""`stackel bench`."""

import argparse
import dataclasses
import multiprocessing
import platform
import re
import signal
import sys
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from .. import families
from .._core import DEBUG_BUILD, VERSION
from .._files.scenario import Scenario, read_scenario
from .._input.names import listing
from .._report.text_table import columns
from .._simulation.contexts import Resample
from .._simulation.cores import as_threads, core_count
from .._simulation.simulate import simulate
from .._simulation.types import Categorical
from .options import number
from .output import print_json, print_lines
from .simulate import BANDITS

HELP = "measure each learner's rounds per second and memory"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("scenario", metavar="SCENARIO", nargs="?", help="a file or a name; default: the families")
    add("--seconds", metavar="S", type=number(86_400), default=1.0, help="for each row; default: 1")
    add("--json", action="store_true", help="print one JSON object")


def run(arguments: argparse.Namespace) -> None:
    if arguments.seconds == 0:
        raise ValueError("--seconds must be above 0")
    if arguments.scenario is None:
        scenarios = {
            name: getattr(families, name)(rng=0)
            for name in ("game", "security", "auction", "persuasion")
        }
    else:
        scenarios = {Path(arguments.scenario).stem: _endless(read_scenario(arguments.scenario))}
    players = [(learner, 1) for learner in BANDITS]
    if (spare := as_threads(None)) > 1:
        players.append(("response", spare))
    # Each row has a process of its own, so that its peak memory is its own.
    with multiprocessing.get_context("spawn").Pool(1, _ignore_ctrl_c, maxtasksperchild=1) as pool:
        rows = [
            {"name": f"{name}, {learner}" + f", {threads} threads" * (threads > 1), "problem": name}
            | pool.apply(_measure, [scenario, learner, threads, arguments.seconds])
            for name, scenario in scenarios.items()
            for learner, threads in players
            if _can_play(scenario, learner)
        ]
    machine = _machine()
    if arguments.json:
        print_json({"version": VERSION, "machine": machine, "rows": rows})
    else:
        print_lines(_as_lines(machine, rows))


def _endless(scenario: Scenario) -> Scenario:
    """A table is resampled, and listed types are drawn with their frequencies."""
    contexts, types, features = scenario.contexts, scenario.types, scenario.world.features
    if features and contexts is None:
        raise ValueError(f"the scenario has no [contexts], which must give {listing(features)}")
    if isinstance(contexts, np.ndarray):
        contexts = Resample(contexts)
    if isinstance(types, np.ndarray):
        types = Categorical(np.bincount(types, minlength=len(scenario.type_names)) / len(types))
    return dataclasses.replace(scenario, contexts=contexts, types=types)


def _ignore_ctrl_c() -> None:
    """The parent ends the worker."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _can_play(scenario: Scenario, name: str) -> bool:
    """Some bandits learn neither a moving mix nor a bidder's values. The default always should."""
    try:
        scenario._learner(BANDITS[name](), 0)
    except ValueError:
        return name == "response"
    return True


def _measure(scenario: Scenario, name: str, threads: int, seconds: float) -> dict[str, Any]:
    """Longer and longer runs of a new learner, until one takes at least half of the time."""
    warnings.simplefilter("ignore")
    rounds = 1
    while True:
        learner = scenario._learner(BANDITS[name](), 0)
        sources = scenario.contexts, scenario.types
        played = simulate(learner, *sources, rounds, world=scenario.world, rng=0, threads=threads)
        taken = played.seconds or 1e-9
        if taken >= seconds / 2:
            break
        rounds = int(rounds * min(0.7 * seconds / taken, 30)) + 1
    return {
        "learner": name,
        "threads": threads,
        "rounds": rounds,
        "rounds_per_second": rounds / taken,
        "megabytes": _peak_megabytes(),
        "exact": played.exact,
    }


def _peak_megabytes() -> float | None:
    # On Linux the peak of `getrusage` would start at the parent's.
    if found := _from_system("/proc/self/status", r"VmHWM:\s*(\d+)"):
        return int(found) * 1024 / 1e6
    if sys.platform == "darwin":
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    return None


def _from_system(path: str, pattern: str) -> str | None:
    with suppress(OSError):
        if found := re.search(pattern, Path(path).read_text()):
            return found[1]
    return None


def _machine() -> dict[str, Any]:
    processor = _from_system("/proc/cpuinfo", r"model name\s*: (.*)") or platform.processor()
    return {
        "processor": processor or platform.machine(),
        "cores": core_count(),
        "system": f"{platform.system()} {platform.machine()}",
        "python": platform.python_version(),
        "numpy": np.__version__,
        "optimised": not DEBUG_BUILD,
    }


def _as_lines(machine: dict[str, Any], rows: list[dict[str, Any]]) -> list[str]:
    table = [
        (
            row["name"],
            f"{row['rounds_per_second']:,.0f}",
            "" if row["megabytes"] is None else f"{row['megabytes']:,.0f}",
        )
        for row in rows
    ]
    return [
        f"stackel {VERSION}{' (debug build)' * DEBUG_BUILD}, Python {machine['python']}",
        f"{machine['processor']}, {machine['cores']} cores, {machine['system']}",
        "",
        *columns([("run", "rounds per second", "peak MB"), *table], "<>>"),
    ]
