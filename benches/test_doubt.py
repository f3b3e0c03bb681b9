"""Rounds in which a learner doubts the followers' tables, beside those in which it trusts them."""

import pytest
from support import auctions, families, persuasions

import stackel as sk

ROUNDS = 1500
PROBLEMS = {
    "standard game": lambda seed: families.standard(seed)[:3],
    "security, 3 types, 6 targets": lambda seed: families.security(seed, 3, 6)[:3],
    "auction": auctions.standard,
    "persuasion": persuasions.standard,
}


@pytest.mark.parametrize(("who", "error"), [("stackel", 0.05), ("stackel's exact round", None)])
@pytest.mark.parametrize("name", PROBLEMS)
def test_round_in_doubt(measure, name, who, error):
    cases = [PROBLEMS[name](seed) for seed in range(4)]

    def run():
        for problem, contexts, types in cases:
            learner = sk.Learner(problem, follower_error=error, rng=0)
            sk.simulate(learner, contexts, types, ROUNDS, rng=0)

    measure(f"Round in doubt, {name}", who, run, per=4 * ROUNDS, target=1 / 30, repeats=3)
