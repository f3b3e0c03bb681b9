"""Rounds of problems that are too large to enumerate, and the linear programs inside them."""

import math
from functools import partial

import numpy as np
import pytest
from support import auctions, families, persuasions
from support.internals import solve_milp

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


def solve(instance, context):
    return instance.game.solve(instance.types.probabilities, context, time_limit=math.inf).strategy


def solve_by_program(instance, context):
    tables = instance.leader(context), instance.followers(context), instance.types.probabilities
    return solve_milp(*tables, ties="unknown", delta=1e-6, deadline=math.inf).strategy


# At this size `solve` often gets by with enumeration, which is quicker than the program.
SOLVERS = {"one exact solve": solve, "one exact solve, by HiGHS alone": solve_by_program}


@pytest.mark.parametrize("who", ["stackel", *SOLVERS])
def test_security_round(measure, who):
    work, instances = f"Searched round, {SECURITY}", [families.security(seed) for seed in SEEDS]
    if who == "stackel":
        return time_rounds(measure, work, instances, 100)
    contexts = np.random.default_rng(0).uniform(-1, 1, (len(instances), FEATURES))

    cases, strategies = list(zip(instances, contexts, strict=True)), []

    def run():
        strategies[:] = [SOLVERS[who](instance, context) for instance, context in cases]

    measure(work, who, run, per=len(instances), target=200, repeats=1)
    leads = []
    for ((game, _, types, *_), context), strategy in zip(cases, strategies, strict=True):
        searched = game.solve(types.probabilities, context, time_limit=0).value
        leads.append(game.utilities(strategy, context) @ types.probabilities - searched)
    # The search never beats the solver, and comes close. Payoffs lie in [-1, 1].
    assert min(leads) > -1e-5
    assert np.mean(leads) < 0.01


def test_simulated_security_round(measure):
    instances, rounds = [families.security(seed) for seed in SEEDS], 200

    def run():
        for game, contexts, types, *_ in instances:
            sk.simulate(
                sk.Learner(game, candidates=sk.Search(), rng=0), contexts, types, rounds, rng=1
            )

    work = f"Searched round and a search for its regret, {SECURITY}"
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
