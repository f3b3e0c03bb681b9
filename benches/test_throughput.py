"""Long runs: threads, kept menus and many types, each beside the plain round."""

import os

import numpy as np
import pytest

import stackel as sk

CORES = os.sched_getaffinity(os.getppid()) if hasattr(os, "sched_getaffinity") else None
STANDARD = sk.families.game(rng=0)


def play(scenario, rounds, contexts=None, threads=1):
    def run():
        learner, source = sk.Learner(scenario.problem, rng=0), contexts or scenario.contexts
        sk.simulate(learner, source, scenario.types, rounds, rng=0, threads=threads)

    return run


@pytest.fixture
def all_cores():
    """The other benchmarks are held to one."""
    if CORES is None:
        yield
        return
    pinned = os.sched_getaffinity(0)
    os.sched_setaffinity(0, CORES)
    yield
    os.sched_setaffinity(0, pinned)


@pytest.mark.parametrize(("who", "threads"), [("stackel", 2), ("one thread", 1)])
def test_two_threads(measure, all_cores, who, threads):
    run = play(STANDARD, 100_000, threads=threads)
    measure("Round on two threads", who, run, per=100_000, target=1.6, repeats=5)


@pytest.mark.parametrize("who", ["stackel", "fresh contexts"])
def test_kept_menus(measure, who):
    table = sk.Resample(np.random.default_rng(0).uniform(-1, 1, (1500, 4)))
    run = play(STANDARD, 150_000, table if who == "stackel" else None)
    measure("Round on a table of 1,500 rows", who, run, per=150_000, target=4, repeats=5)


@pytest.mark.parametrize(("who", "types", "rounds"), [("stackel", 30, 25), ("4 types", 4, 10_000)])
def test_many_types(measure, who, types, rounds):
    runs = [play(sk.families.game(types, rng=seed), rounds) for seed in range(4)]
    work = "Round with 30 types and 4 actions"
    measure(work, who, lambda: [run() for run in runs], per=4 * rounds, target=1 / 600, repeats=3)
