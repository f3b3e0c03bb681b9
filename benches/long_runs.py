"""Memory over a long run, `compare` on two cores, a checkpoint's cost, and `stackel paper`.

    python benches/long_runs.py [memory] [arms] [cores] [checkpoint] [paper]

It is a script because the benchmark table is pinned to one core. It needs Linux and two idle cores.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from report import in_new_process, peak_megabytes, print_table

import stackel as sk

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from support import internals
from support.families import standard


def play(case, rounds, types=None, seed=0, **options):
    learner = sk.Learner(case.game, rng=seed)
    return sk.simulate(learner, case.contexts, types or case.types, rounds, rng=seed, **options)


def timed(function, *arguments, **options):
    start = time.perf_counter()
    function(*arguments, **options)
    return time.perf_counter() - start


def peak_of_run(rounds, name):
    case, options = standard(0, 2, 2, 0), {}
    if name == "an adversary":
        options = {"types": sk.adversaries.Switching([0, 1], 999)}
    elif name == "two threads":
        case, options = standard(0), {"threads": 2}
    elif name == "kept menus":
        table = sk.Resample(np.random.default_rng(0).uniform(-1, 1, (1500, 4)))
        case, options = standard(0)._replace(contexts=table), {"threads": 2}
    elif name == "doubted tables":
        learner = sk.Learner(case.game, follower_error=0.1, rng=0)
        sk.simulate(learner, None, case.types, rounds, rng=0)
        return peak_megabytes()
    play(case, rounds, **options)
    return peak_megabytes()


def memory():
    for name in ("a fixed mix", "an adversary", "two threads", "kept menus"):
        short, long = (in_new_process(peak_of_run, rounds, name) for rounds in (10**7, 10**8))
        figure = f"Peak memory at 100 million rounds and at 10 million, with {name}"
        yield figure, f"{long:.1f} MB and {short:.1f} MB", "within 30 MB", long - short <= 30
    short, long = (in_new_process(peak_of_run, n, "doubted tables") for n in (10**5, 10**6))
    figure = "Peak memory at a million rounds and at 100,000, with doubted tables"
    yield figure, f"{long:.1f} MB and {short:.1f} MB", "within 2 MB", long - short <= 2


def growth_of_arms(arms=1000, features=100):
    rng = np.random.default_rng(0)
    contexts, before = rng.normal(size=(3000, features)), peak_megabytes()
    bandit = sk.Arms(arms)
    for step, context in enumerate(contexts):
        bandit.recommend(context)
        bandit.observe(context, step % arms, rng.normal())
    return peak_megabytes() - before, 8e-6 * arms * (features + 1) ** 2


def arms():
    used, matrices = in_new_process(growth_of_arms)
    measured = f"{used:.0f} MB, where their matrices have {matrices:.0f} MB"
    yield "Memory of 1,000 arms with 100 features", measured, "twice", used <= 2 * matrices


def cores():
    case, available = standard(0), sorted(os.sched_getaffinity(0))
    if len(available) < 2:
        raise SystemExit("the comparison of cores needs two of them")
    trials, times = {"default": lambda seed: play(case, 30_000, seed=seed)}, {1: [], 2: []}
    # Any other work on the machine slows the two-core run alone, so each gets many tries.
    for count in (1, 2) * 12:
        os.sched_setaffinity(0, available[:count])
        times[count].append(timed(sk.compare, trials, repeats=10, rng=0, progress=False))
    os.sched_setaffinity(0, available)
    one, two = min(times[1]), min(times[2])
    measured = f"{one / two:.2f} times ({two:.2f} s and {one:.2f} s, each the best of 12)"
    yield "Speed of `compare` on two cores, over one", measured, "at least 1.7", one / two >= 1.7


def checkpoint():
    """Times all that a run spends outside the core's loop: two runs differ by more than that."""
    case, slices, inside = standard(0), internals.slices, []

    def timed_slices(*arguments):
        start = time.perf_counter()
        for _ in slices(*arguments):
            inside.append(time.perf_counter() - start)
            yield
            start = time.perf_counter()

    rounds = int(5 * internals.SAVE_INTERVAL / timed(play, case, 50_000) * 50_000)
    with (
        tempfile.TemporaryDirectory() as folder,
        internals.patched("slices", timed_slices),
    ):
        path = Path(folder, "run.json")
        total = timed(play, case, rounds, checkpoint=path)
        size = path.stat().st_size / 1e6
    cost = total / sum(inside) - 1
    measured = f"{cost:.2%} of a {total:.0f} s run, with a file of {size:.1f} MB"
    yield "Cost of a checkpoint", measured, "under 2%", cost < 0.02


def paper():
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "stackel", "paper", "--out", folder]
        seconds = timed(subprocess.run, command, check=True, capture_output=True)
    yield "`stackel paper`", f"{seconds:.1f} s", "under 60 s", seconds < 60


if __name__ == "__main__":
    parts = {part.__name__: part for part in (memory, arms, cores, checkpoint, paper)}
    if not set(sys.argv[1:]) <= set(parts):
        raise SystemExit(__doc__)
    print_table(row for name in sys.argv[1:] or parts for row in parts[name]())
