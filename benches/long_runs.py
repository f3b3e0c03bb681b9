"""Memory over a long run, `compare` on two cores, and the cost of a checkpoint.

    python benches/long_runs.py [memory] [cores] [checkpoint]

It is a script because the benchmark table is pinned to one core. It needs Linux and two idle cores.
"""

import os
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from unittest import mock

import stackel as sk
from stackel import _checkpoint, _core, _simulate

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from families import standard


def play(case, rounds, types=None, seed=0, **options):
    learner = sk.Learner(case.game, rng=seed)
    return sk.simulate(learner, case.contexts, types or case.types, rounds, rng=seed, **options)


def timed(function, *arguments, **options):
    start = time.perf_counter()
    function(*arguments, **options)
    return time.perf_counter() - start


def peak_megabytes(rounds, types):
    play(standard(0, 2, 2, 0), rounds, types)
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def memory():
    for name, types in [
        ("a fixed mix", None),
        ("switching", sk.adversaries.Switching([0, 1], 999)),
    ]:
        with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
            short, long = pool.map(peak_megabytes, [10**7, 10**8], [types] * 2)
        report(
            f"Peak memory, {name}: {short:.1f} MB at 1e7 rounds, {long:.1f} MB at 1e8",
            "within 30 MB",
            long - short <= 30,
        )


def cores():
    case, available = standard(0), sorted(os.sched_getaffinity(0))
    if len(available) < 2:
        raise SystemExit("the comparison of cores needs two of them")
    trials, times = {"default": lambda seed: play(case, 30_000, seed=seed)}, {1: [], 2: []}
    for count in (1, 2) * 4:
        os.sched_setaffinity(0, available[:count])
        times[count].append(timed(sk.compare, trials, repeats=10, rng=0, progress=False))
    os.sched_setaffinity(0, available)
    one, two = min(times[1]), min(times[2])
    line = f"compare: {one:.2f} s on one core, {two:.2f} s on two, {one / two:.2f} times as fast"
    report(line, "1.7", one / two >= 1.7)


def checkpoint():
    """Times all that a run spends outside the core's loop: two runs differ by more than that."""
    case, slices, inside = standard(0), _simulate._slices, []

    def timed_slices(*arguments):
        start = time.perf_counter()
        for _ in slices(*arguments):
            inside.append(time.perf_counter() - start)
            yield
            start = time.perf_counter()

    rounds = int(5 * _checkpoint._INTERVAL / timed(play, case, 50_000) * 50_000)
    with (
        tempfile.TemporaryDirectory() as folder,
        mock.patch.object(_simulate, "_slices", timed_slices),
    ):
        path = Path(folder, "run.json")
        total = timed(play, case, rounds, checkpoint=path)
        size = path.stat().st_size / 1e6
    cost = total / sum(inside) - 1
    report(f"Checkpoint: {cost:.2%} of a {total:.1f} s run, {size:.1f} MB", "under 2%", cost < 0.02)


def report(line, target, met):
    print(f"{line} (target {target}, {'met' if met else 'MISSED'})", flush=True)


if __name__ == "__main__":
    if _core.DEBUG_BUILD:
        raise SystemExit("benchmarks need a release build: run `make build`")
    parts = {"memory": memory, "cores": cores, "checkpoint": checkpoint}
    if not set(sys.argv[1:]) <= set(parts):
        raise SystemExit(__doc__)
    for part in sys.argv[1:] or parts:
        parts[part]()
