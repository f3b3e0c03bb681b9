"""stackel called from Python, one step at a time."""

import subprocess
import sys

import numpy as np
import pytest
import workloads
from libraries import ContextualBandits, MabWiser, VowpalWabbit
from peers import LinUCB
from support.families import standard

import stackel as sk


def numba_linucb(dimension):
    pytest.importorskip("numba")
    from numba_linucb import NumbaLinUCB

    return NumbaLinUCB(dimension)


BANDITS = {
    "stackel": lambda _: sk.OFUL(),
    "Thompson()": lambda _: sk.Thompson(0),
    "Numba LinUCB": numba_linucb,
    "NumPy LinUCB": LinUCB,
    "contextualbandits": ContextualBandits,
    "MABWiser": MabWiser,
    "Vowpal Wabbit": VowpalWabbit,
}
QUICK = ["stackel", "Thompson()", "Numba LinUCB", "NumPy LinUCB"]


def play(bandit, sets, rewards, rounds):
    picks = []
    for t in range(rounds):
        vectors = sets[t % len(sets)]
        picks.append(bandit.recommend(vectors))
        bandit.observe(vectors[picks[-1]], rewards(t, picks[-1]))
    return picks


def task(count, dimension, rounds):
    """Normal vectors, and rewards that are linear with a deviation of 1, plus noise of 0.5."""
    rng = np.random.default_rng(0)
    sets = rng.normal(
        size=(min(rounds, max(16, 2_000_000 // count // dimension)), count, dimension)
    )
    means, noise = sets @ rng.normal(0, dimension**-0.5, dimension), rng.normal(0, 0.5, rounds)
    return list(sets), means, noise.tolist()


@pytest.mark.parametrize("who", BANDITS)
@pytest.mark.parametrize(
    ("count", "dimension", "rounds"),
    [(30, 5, 2000), (200, 32, 2000), (1000, 64, 1000), (10_000, 32, 500)],
)
def test_step(measure, count, dimension, rounds, who):
    """A new bandit's whole run, since the first rounds are the slowest."""
    sets, means, noise = task(count, dimension, rounds)
    is_own = who in ("stackel", "Thompson()")

    def rewards(t, pick):
        return means.item(t % len(sets), pick) + noise[t]

    # Vowpal Wabbit is too slow to be seen learning at the larger sizes.
    must_learn = is_own or (who == "Vowpal Wabbit" and count == 30)
    picks = play(BANDITS[who](dimension), sets, rewards, rounds if must_learn else 16)
    if must_learn:
        assert np.mean([means[t % len(sets), pick] for t, pick in enumerate(picks)]) > 1
    elif who != "Vowpal Wabbit":
        assert picks == play(sk.OFUL(width=1.0), sets, rewards, 16)

    # The others' steps all take the same time. Working out the rewards is left out of it.
    steps = rounds if is_own else min(rounds, 4_000_000 // count // dimension)
    picks = picks if is_own else play(BANDITS[who](dimension), sets, rewards, steps)
    script = [(sets[t % len(sets)], rewards(t, pick)) for t, pick in enumerate(picks)]

    def run():
        bandit = BANDITS[who](dimension)
        for vectors, reward in script:
            bandit.observe(vectors[bandit.recommend(vectors)], reward)

    target = {"NumPy LinUCB": 12 if count == 30 else 5, "Thompson()": None}.get(who, 1)
    work = f"recommend and observe, {count:,} x {dimension}"
    measure(work, who, run, per=steps, target=target, repeats=9 if who in QUICK else 2)


@pytest.mark.parametrize("who", ["stackel", "Numba LinUCB"])
@pytest.mark.parametrize("size", workloads.CATALOGUE_SIZES, ids=str)
def test_step_on_a_catalogue(measure, size, who):
    run, rounds = workloads.catalogue(BANDITS[who], *size)
    work = "recommend and observe on a catalogue, {:,} x {}".format(*size)
    measure(work, who, run, per=rounds, target={30: 1.4, 200: 1.2, 1000: 3}[size[0]], repeats=3)


@pytest.mark.parametrize("who", ["stackel", "NumPy LinUCB"])
def test_step_with_nothing_to_learn(measure, who):
    """Where all rewards are alike, widths alone decide, and few can be skipped."""
    sets, _, _ = task(1000, 64, 1000)
    steps = 1000 if who == "stackel" else 62

    def run():
        play(BANDITS[who](64), sets, lambda t, pick: 0.5, steps)

    measure("recommend and observe, 1,000 x 64, all rewards alike", who, run, per=steps, repeats=3)


def test_commit_and_observe(measure):
    learner = sk.Learner(standard(0).game, rng=0)
    contexts = list(np.random.default_rng(0).uniform(-1, 1, (2000, 4)))

    def run():
        for context in contexts:
            decision = learner.commit(context)
            learner.observe(decision, 0.1, decision.responses[0])

    measure("commit and observe, K = A = B = d = 4", "stackel", run, per=len(contexts))


@pytest.mark.parametrize("who", ["stackel", "numpy"])
def test_import(measure, monkeypatch, who):
    # An installed package has its bytecode, as NumPy does here.
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
    command = [sys.executable, "-c", f"import {who}"]
    measure("Start Python and import", who, lambda: subprocess.run(command, check=True))
