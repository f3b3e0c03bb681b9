"""Rounds of problems that are too large to enumerate, and the linear programs inside them."""

from functools import partial

import numpy as np
import pytest
from support import auctions, families, persuasions

import stackel as sk

SEEDS = range(6)
SECURITY = "security game, 5 types, 20 targets"
FEATURES = 3
# The rows of the table in docs/reference/figures.md, "Large problems".
SIZES = {
    "game, K = A = B = 6": partial(families.standard, types=6, actions=6),
    "game, K = A = B = 10": partial(families.standard, types=10, actions=10),
    "game, K = 20, A = B = 6": partial(families.standard, types=20, actions=6),
    f"{SECURITY}, 2 resources": partial(families.security, resources=2),
    "security game, 5 types, 200 targets": partial(families.security, targets=200),
    "auction, K = 4, 100 items, item values": partial(auctions.standard, items=100, additive=True),
    "auction, K = 10, 10 items, bundle values": partial(auctions.standard, types=10, items=10),
    "persuasion, K = 4, 5 states, 5 actions": partial(persuasions.standard, states=5, actions=5),
    "persuasion, K = 6, 8 states, 5 actions": partial(
        persuasions.standard, types=6, states=8, actions=5
    ),
}

pytestmark = pytest.mark.filterwarnings("ignore:the exact menu is too large")


def time_rounds(measure, work, instances, rounds):
    """The default learner's `commit` and `observe`. The warm-up takes the slower first round."""
    rng = np.random.default_rng(0)
    players = [
        (
            sk.Learner(problem, rng=0),
            rng.uniform(-1, 1, (rounds, FEATURES)),
            rng.choice(len(types.probabilities), rounds, p=types.probabilities),
        )
        for problem, _, types, *_ in instances
    ]

    def run():
        for learner, contexts, kinds in players:
            for context, kind in zip(contexts, kinds, strict=True):
                decision = learner.commit(context)
                learner.observe(decision, decision.utilities[kind])

    measure(work, "stackel", run, per=rounds * len(instances), repeats=3)


def test_security_round(measure):
    time_rounds(measure, f"Default round, {SECURITY}", [families.security(s) for s in SEEDS], 30)


def test_simulated_security_round(measure):
    instances, rounds = [families.security(seed) for seed in SEEDS], 200

    def run():
        for game, contexts, types, *_ in instances:
            sk.simulate(
                sk.Learner(game, candidates=sk.Search(), rng=0), contexts, types, rounds, rng=1
            )

    work = f"Searched round and a solve for its regret, {SECURITY}"
    measure(work, "stackel", run, per=rounds * len(instances), repeats=2)


@pytest.mark.parametrize("size", SIZES)
def test_round_at_other_sizes(measure, size):
    instances = [SIZES[size](seed, features=FEATURES) for seed in range(3)]
    time_rounds(measure, f"Default round, {size}", instances, 10)


def test_one_linear_program(measure):
    games, programs = [families.security(seed, features=0).game for seed in SEEDS], 1000

    def run():
        for game in games:
            game.menu(candidates=sk.Search(programs))

    measure(
        f"One linear program of a search, {SECURITY}", "stackel", run, per=programs * len(games)
    )
