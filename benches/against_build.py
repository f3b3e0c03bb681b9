"""Times this build beside another, in turns on one core, and prints how much faster it is.

    python benches/against_build.py FOLDER [WORD ...]

`FOLDER` holds the other build's `stackel` package, as `pip install --target FOLDER` leaves it. With
words, only the rows whose names hold one of them are timed. The catalogue's rows need Numba.
"""

import argparse
import os
import subprocess
import sys
import time
from contextlib import ExitStack
from functools import partial

import workloads

import stackel as sk

TURNS = 9
LEAST_RATIOS = {
    ("security (5, 20, 1)", "other"): 6,
    ("security (3, 25, 5)", "other"): 6,
    ("security (3, 100, 10)", "other"): 6,
    ("security (3, 25, 5), in doubt", "other"): 4,
    ("standard, in doubt", "other"): 2,
    ("fixed followers", "other"): 2,
    ("kept menus", "other"): 2,
    ("standard round", "other"): 1,
    ("16 learners in one call", "16 calls"): 4,
    ("catalogue 30 x 5", "Numba"): 1.4,
    ("catalogue 200 x 32", "Numba"): 1.2,
    ("catalogue 1000 x 64", "Numba"): 3,
}
"""Where the other build is that of commit be32d5b."""


def _numba_catalogue(*size):
    from numba_linucb import NumbaLinUCB

    return workloads.catalogue(NumbaLinUCB, *size)


def _rows():
    """By name: this build's work, what the other build does in its place, and any peer."""
    same = {
        f"security {size}": partial(workloads.security, size)
        for size in [(5, 20, 1), (3, 25, 5), (3, 100, 10)]
    }
    same |= {
        "security (3, 25, 5), in doubt": partial(
            workloads.security, (3, 25, 5), follower_error=0.1
        ),
        "standard, in doubt": partial(workloads.standard, 1500, follower_error=0.05),
        "fixed followers": workloads.fixed_followers,
        "kept menus": workloads.kept_menus,
        "standard round": workloads.standard,
    }
    rows = {name: {"this": work, "other": work} for name, work in same.items()}
    apart = partial(workloads.sweep, together=False)
    together = partial(workloads.sweep, together=True)
    rows["16 learners in one call"] = {"this": together, "other": apart, "16 calls": apart}
    for size in workloads.CATALOGUE_SIZES:
        work = partial(workloads.catalogue, lambda _: sk.OFUL(), *size)
        peer = partial(_numba_catalogue, *size)
        rows["catalogue {} x {}".format(*size)] = {"this": work, "other": work, "Numba": peer}
    return rows


def _serve(name, who):
    """Does the work once for each line of input, and prints the seconds that a round took."""
    run, rounds = _rows()[name][who]()
    print(sk.__file__, flush=True)
    for _ in sys.stdin:
        start = time.perf_counter()
        run()
        print((time.perf_counter() - start) / rounds, flush=True)


def _reply(worker):
    return worker.stdout.readline() or sys.exit("a build could not do its work")


def _best_times(name, parties, folder):
    with ExitStack() as stack:
        workers = {}
        for who in parties:
            workers[who] = stack.enter_context(
                subprocess.Popen(
                    [sys.executable, __file__, "--serve", name, who],
                    env=os.environ | ({"PYTHONPATH": folder} if who == "other" else {}),
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    text=True,
                )
            )
            if not _reply(workers[who]).startswith(folder + os.sep) and who == "other":
                sys.exit(f"{folder} holds no stackel package")
        times = {who: [] for who in parties}
        for who in TURNS * list(parties):
            print(file=workers[who].stdin, flush=True)
            times[who].append(float(_reply(workers[who])))
    return {who: min(each) for who, each in times.items()}


def _figures(folder, words):
    for name, parties in _rows().items():
        if any(word in name for word in words):
            times = _best_times(name, parties, folder)
            own = times.pop("this")
            for who, theirs in times.items():
                least, ratio = LEAST_RATIOS.get((name, who)), theirs / own
                goal = () if least is None else (f"at least {least}", ratio >= least)
                measured = f"{ratio:.2f} ({own * 1e6:,.2f} against {theirs * 1e6:,.2f} µs)"
                yield f"{name}, beside {who.replace('other', 'the other build')}", measured, *goal


def _main():
    from report import print_table  # It reads private names, which another build may lack.

    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=os.path.abspath)
    parser.add_argument("words", nargs="*")
    arguments = parser.parse_args()
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    print_table(_figures(arguments.folder, arguments.words or [""]))


if __name__ == "__main__":
    _serve(*sys.argv[2:]) if sys.argv[1:2] == ["--serve"] else _main()
