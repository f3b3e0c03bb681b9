"""stackel called from Python, one step at a time."""

import subprocess
import sys

import numpy as np
import pytest
from libraries import ContextualBandits, MabWiser, VowpalWabbit
from peers import LinUCB
from support.families import standard

import stackel as sk

BANDITS = {
    "stackel": lambda _: sk.OFUL(),
    "NumPy LinUCB": LinUCB,
    "contextualbandits": ContextualBandits,
    "MABWiser": MabWiser,
    "Vowpal Wabbit": VowpalWabbit,
}


def play(bandit, sets, weights):
    picks = []
    for vectors in sets:
        picks.append(bandit.recommend(vectors))
        bandit.observe(vectors[picks[-1]], float(vectors[picks[-1]] @ weights))
    return picks


@pytest.mark.parametrize("who", BANDITS)
@pytest.mark.parametrize(("count", "dimension", "steps"), [(30, 5, 500), (1000, 64, 16)])
def test_step(measure, count, dimension, steps, who):
    rng = np.random.default_rng(0)
    sets = list(rng.uniform(-1, 1, (steps, count, dimension)))
    weights, bandit = rng.uniform(-1, 1, dimension), BANDITS[who](dimension)
    picks = play(bandit, sets, weights)
    if who == "Vowpal Wabbit":
        assert sum(vectors[pick] @ weights for vectors, pick in zip(sets, picks, strict=True)) > 0
    elif who != "stackel":
        assert picks == play(sk.OFUL(width=1.0), sets, weights)

    def run():
        for vectors in sets:
            bandit.observe(vectors[bandit.recommend(vectors)], 0.5)

    target = 6 if (who, count) == ("NumPy LinUCB", 30) else 1
    work = f"recommend and observe, {count:,} x {dimension}"
    measure(work, who, run, per=steps, target=target, repeats=9 if who == "Vowpal Wabbit" else 50)


def test_commit_and_observe(measure):
    learner = sk.Learner(standard(0).game, rng=0)
    contexts = list(np.random.default_rng(0).uniform(-1, 1, (2000, 4)))

    def run():
        for context in contexts:
            learner.observe(learner.commit(context), 0.1, 0)

    measure("commit and observe, K = A = B = d = 4", "stackel", run, per=len(contexts))


@pytest.mark.parametrize("who", ["stackel", "numpy"])
def test_import(measure, monkeypatch, who):
    # An installed package has its bytecode, as NumPy does here.
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
    command = [sys.executable, "-c", f"import {who}"]
    measure("Start Python and import", who, lambda: subprocess.run(command, check=True))
