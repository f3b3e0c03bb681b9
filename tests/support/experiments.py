"""Trials and runs that worker processes and child interpreters import."""

import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

import stackel as sk

from .families import standard

ENDLESS = 10**13


def learning(seed, rounds=300):
    case = standard(seed, 3, 3, 2)
    return sk.simulate(sk.Learner(case.game, rng=seed), case.contexts, case.types, rounds, rng=seed)


def guessing(seed):
    case = standard(seed, 3, 3, 2)
    player = sk.baselines.Random(case.game, rng=seed)
    return sk.simulate(player, case.contexts, case.types, 300, rng=seed)


def endless(folder, seed):
    """Leaves a mark when it starts, and another when it is stopped."""
    Path(folder, f"{seed}.started").touch()
    try:
        return learning(seed, ENDLESS)
    finally:
        Path(folder, f"{seed}.stopped").touch()


def failing_once_started(folder, seed):
    wait_until(lambda: any(Path(folder).glob("*.started")))
    raise ZeroDivisionError("no luck")


def long_run(types, rounds, **options):
    """The learner and its run, against one of four kinds of types."""
    case = standard(5, 3, 3, 2)
    source = {
        "categorical": case.types,
        "sequence": np.random.default_rng(0).integers(3, size=min(rounds, 10**6)),
        "switching": sk.adversaries.Switching([0, [0.2, 0.3, 0.5]], 1000),
        "worst case": sk.adversaries.WorstCase(5),
    }[types]
    learner = sk.Learner(case.game, rng=1)
    return learner, sk.simulate(learner, case.contexts, source, rounds, rng=2, **options)


def start_python(code, *arguments):
    """A child interpreter that can import `support`, and that Ctrl-C reaches."""
    paths = [str(Path(__file__).parents[1]), os.environ.get("PYTHONPATH")]
    preamble = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
    return subprocess.Popen(
        [sys.executable, "-c", preamble + code, *map(str, arguments)],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, paths))},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition was never met"
        time.sleep(0.002)


def assert_same_run(run, expected):
    for field in ("rounds", "utility", "regret", "type_probabilities"):
        assert getattr(run, field).tobytes() == getattr(expected, field).tobytes(), field


def constant(value):
    """A trial of one round, whose utility and regret are `value(seed)`."""

    def trial(seed):
        total = np.array([value(seed)])
        return sk.Run(np.array([1]), total, total, np.ones((1, 1)), False)

    return trial
