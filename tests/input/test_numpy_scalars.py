"""NumPy's scalars are read as Python's own numbers are, and by the same short way."""

import subprocess
import sys

import numpy as np
import pytest

import stackel as sk

KINDS = [np.dtype(code).type for code in "?bBhHiIlLqQefd"]
AUCTION = sk.Auction([[0.2], [0.6], [1.5]], item_values=sk.Linear([[1.0]]))


def outcomes(kind, wrap):
    learner, arms, bandit = sk.Learner(AUCTION, rng=0), sk.Arms(2), sk.OFUL()
    for number in map(kind, [1, 0, 1, 1]):
        decision = learner.commit(wrap(number))
        learner.observe(decision, number)
        arms.observe(wrap(number), arms.recommend(wrap(number)), number)
        bandit.observe([number, 1.0], number)
    scores = arms.predict([[1.0]]), bandit.recommend(np.eye(2), top=2)
    return np.concatenate([learner.type_probabilities, decision.strategy, *scores], axis=None)


@pytest.mark.parametrize("wrap", [lambda number: number, lambda number: [number]], ids=["", "list"])
@pytest.mark.parametrize("kind", KINDS)
def test_a_scalar_counts_as_its_float(kind, wrap):
    assert outcomes(kind, wrap).tolist() == outcomes(float, wrap).tolist()


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (np.float32("nan"), "must be finite"),
        (np.float16("inf"), "must be finite"),
        (10**400, "larger than"),
        (np.complex64(1), "must hold real numbers"),
        (np.timedelta64(1), "must hold real numbers"),
    ],
    ids=["nan", "inf", "huge", "complex", "time"],
)
def test_a_bad_scalar_is_named(value, message):
    learner = sk.Learner(AUCTION, rng=0)
    for context in (value, [value]):
        with pytest.raises((TypeError, ValueError), match=f"context.*{message}"):
            learner.commit(context)
    with pytest.raises((TypeError, ValueError), match=f"utility.*{message}"):
        learner.observe(learner.commit(1.0), value)


def test_numbers_are_not_offered_to_the_libraries_of_frames():
    program = """
import array, sys, numpy as np, stackel as sk
learner = sk.Learner(sk.Auction([[1.0]], item_values=sk.Linear([[1.0]])))
for context in np.float32(2), [np.int16(2)], True, array.array("d", [2]):
    learner.commit(context)
    sk.Arms(2).recommend(context)
assert "narwhals" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", program], check=True)
