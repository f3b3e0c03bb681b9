"""Threads take turns with a player or a bandit, and are refused during a simulation."""

import copy
import os
import signal
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support.catalogue import (
    BOX,
    CONTEXT,
    KINDS,
    every_bandit,
    pairs,
    play,
    response,
)

import stackel as sk


def in_threads(work, threads=3):
    """Run `work` in several threads at once, and switch among them as often as Python can."""
    start, interval = threading.Barrier(threads), sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(threads) as pool:
            jobs = [pool.submit(lambda: (start.wait(), work())[1]) for _ in range(threads)]
            return [item for job in jobs for item in job.result()]
    finally:
        sys.setswitchinterval(interval)


@pairs(skip=["ExploreThenCommit"])
def test_threads_take_turns_with_a_player(kind, player):
    def yielding(name, table):
        return (lambda z: (time.sleep(1e-5), table(z))[1]) if callable(table) else table

    problem = kind.problem(yielding)
    shared, twin = player(problem, 0), player(problem, 0)
    # With no feedback in between, the decisions are the same in whichever thread they are made.
    decisions = in_threads(lambda: [shared.commit(CONTEXT) for _ in range(3)])
    expected = [twin.commit(CONTEXT) for _ in decisions]
    assert sorted(map(repr, decisions)) == sorted(map(repr, expected))

    def observe_all():
        for decision in decisions:
            try:
                shared.observe(decision, 0.5, response(decision))
            except ValueError:
                continue
            yield id(decision)

    assert sorted(in_threads(lambda: list(observe_all()))) == sorted(map(id, decisions))


@every_bandit
def test_threads_take_turns_with_a_bandit(bandit):
    shared, twin = bandit(0), bandit(0)
    vectors = np.eye(3).tolist()
    choices = in_threads(lambda: [shared.recommend(vectors) for _ in range(20)])
    assert sorted(choices) == sorted(twin.recommend(vectors) for _ in choices)


def test_a_learner_in_a_simulation_refuses_other_threads():
    tried, twin = (sk.Learner(KINDS["game"].problem(), rng=0) for _ in range(2))
    pending, _ = tried.commit(CONTEXT), twin.commit(CONTEXT)
    calls = [
        lambda: tried.commit(CONTEXT),
        lambda: tried.observe(pending, 0.5),
        lambda: tried.warm_start([(CONTEXT, pending.strategy, 0.5, None)]),
        lambda: sk.simulate(tried, BOX, [0]),
        lambda: copy.deepcopy(tried),
    ]

    def meddle(past):
        with ThreadPoolExecutor(1) as pool, pytest.raises(RuntimeError, match="learner is in use"):
            pool.submit(calls[len(past)]).result()
        return 0

    sk.simulate(tried, BOX, meddle, len(calls), rng=0)
    sk.simulate(twin, BOX, [0] * len(calls), rng=0)
    assert play(tried) == play(twin)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_child_forked_during_a_call_can_use_the_learner():
    inside = threading.Event()

    def slow(context):
        inside.set()
        time.sleep(0.1)
        return np.eye(2)

    learner = sk.Learner(sk.Game(np.eye(2), np.eye(2)), candidates=slow, rng=0)
    thread = threading.Thread(target=learner.commit)
    thread.start()
    inside.wait()
    if not (child := os.fork()):
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.alarm(20)
        try:
            os._exit(int(learner.commit().strategy.sum() != 1))
        finally:
            os._exit(2)
    thread.join()
    assert os.waitpid(child, 0)[1] == 0
