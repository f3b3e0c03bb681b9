"""`Arms` called from Python, beside per-arm LinUCB in NumPy and other libraries."""

import arm_libraries
import numpy as np
import pytest
from peers import PerArmLinUCB

import stackel as sk

ROUNDS = 5000
SIZES = pytest.mark.parametrize(("arms", "features"), [(10, 20), (34, 27), (80, 100)])
QUICK = {
    "stackel": lambda arms, _: sk.Arms(arms),
    "Thompson()": lambda arms, _: sk.Arms(arms, sk.Thompson(0)),
    "NumPy LinUCB": PerArmLinUCB,
}
LIBRARIES = {
    "MABWiser": arm_libraries.MabWiser,
    "River": arm_libraries.River,
    "Vowpal Wabbit": arm_libraries.VowpalWabbit,
    "gittins": arm_libraries.Gittins,
}


def task(arms, features, rounds):
    """Normal contexts. Each arm's reward is linear with a deviation of 1, plus noise of 0.5."""
    rng = np.random.default_rng(0)
    contexts = rng.normal(size=(rounds, features))
    means = contexts @ rng.normal(0, features**-0.5, (features, arms))
    return contexts, (means + rng.normal(0, 0.5, (rounds, 1))).tolist()


def play(bandit, contexts, rewards):
    total = 0.0
    for context, paid in zip(contexts, rewards, strict=False):
        arm = bandit.recommend(context)
        bandit.observe(context, arm, paid[arm])
        total += paid[arm]
    return total / len(contexts)


@pytest.mark.parametrize("who", QUICK | LIBRARIES)
@SIZES
def test_round(measure, arms, features, who):
    """A new bandit's whole run. The other libraries are slow, so they play its start."""
    make = (QUICK | LIBRARIES)[who]
    contexts, rewards = task(arms, features, ROUNDS)
    rows = list(contexts) if who in QUICK else list(map(make.prepare, contexts[: 2 * arms + 100]))
    if who in QUICK:
        assert play(make(arms, features), rows, rewards) > 0.5
    measure(
        f"Arms: recommend and observe, {arms} x {features}",
        who,
        lambda: play(make(arms, features), rows, rewards),
        per=len(rows),
        target={"NumPy LinUCB": 4, "Thompson()": None}.get(who, 1),
        repeats=5 if who in QUICK else 1,
        warmups=who not in QUICK,
    )


@pytest.mark.parametrize("who", ["stackel", "NumPy LinUCB"])
@SIZES
def test_batch(measure, arms, features, who):
    contexts, rewards = task(arms, features, 10_000)
    bandit = QUICK[who](arms, features)
    play(bandit, contexts[:2000], rewards)
    work = f"Arms: recommend_many, {arms} x {features}, for each of 10,000 contexts"
    measure(work, who, lambda: bandit.recommend_many(contexts), per=10_000, target=1, repeats=3)
