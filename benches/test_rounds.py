"""Whole simulated rounds: context, menu, choice, follower, update and regret."""

import copy
from functools import partial

import numpy as np
import pytest
from peers import Cddlib, LinUCB, Lrs, Qhull, as_mixes, solve_by_programs
from scipy.spatial import KDTree
from support.families import standard

import stackel as sk

GAMES = range(4)


def play(instances, make_learner, rounds, **options):
    def run():
        for instance in instances:
            instance.regret(make_learner(instance), rounds, **options)

    return run


def oful(instance):
    return sk.Learner(instance.game, sk.OFUL(), rng=0)


def ftrl(instance):
    return sk.Learner(instance.game, sk.LogDetFTRL(), rng=0)


# Q0 skips the merging of facets, which is safe only for games in general position.
ENUMERATORS = {
    "Qhull, enumeration alone": Qhull,
    "Qhull with Q0, enumeration alone": partial(Qhull, options="Q0"),
    "cddlib, enumeration alone": Cddlib,
    "lrs, enumeration alone": Lrs,
}


@pytest.mark.parametrize("who", ["stackel", *ENUMERATORS])
@pytest.mark.parametrize(("size", "rounds", "contexts"), [(4, 5000, 25), (6, 50, 8)])
def test_round_with_enumeration(measure, size, rounds, contexts, who):
    work = f"OFUL round, K = A = B = {size}, d = 4"
    instances = [standard(seed, size, size) for seed in GAMES]
    if who == "stackel":
        return measure(work, who, play(instances, oful, rounds), per=rounds * len(GAMES))
    rng, peers = np.random.default_rng(0), []
    for instance in instances:
        for context in rng.uniform(-1, 1, (contexts, 4)):
            peers.append(ENUMERATORS[who](instance.followers(context)))
        game = sk.Game(instance.leader, instance.followers, ties="leader")
        own = game.menu(context, sk.ExtremePoints(prune=False)).strategies
        theirs = as_mixes(peers[-1].vertices(), size)
        tolerance = 1e-4 if ENUMERATORS[who] is Lrs else 1e-8
        assert KDTree(own).query(theirs)[0].max() < tolerance
        assert KDTree(theirs).query(own)[0].max() < tolerance

    def run():
        for peer in peers:
            peer.run()

    measure(work, who, run, per=len(peers), target=80, repeats=9 if size == 4 else 2)


@pytest.mark.parametrize("who", ["stackel", "stackel's OFUL round"])
def test_ftrl_round(measure, who):
    run = play([standard(seed) for seed in GAMES], ftrl if who == "stackel" else oful, 5000)
    measure("FTRL round, K = A = B = d = 4", who, run, per=5000 * len(GAMES), target=1 / 2)


@pytest.mark.parametrize(("who", "age"), [("stackel", 10**6), ("the same after 1,000", 1000)])
def test_ftrl_round_does_not_age(measure, who, age):
    instance = standard(0)
    learner = ftrl(instance)
    instance.regret(learner, age)
    copies = [copy.deepcopy(learner) for _ in range(41)]
    run = play([instance], lambda _: copies.pop(), 1000)
    measure("FTRL round after 1,000,000 rounds", who, run, per=1000, repeats=40)


@pytest.mark.parametrize(
    ("types", "actions"), [(5, 3), (4, 4), (6, 5), (6, 6), (8, 6), (7, 7), (30, 4)]
)
def test_cost_per_vertex(measure, types, actions):
    instance = standard(0, types, actions, ties="leader")
    exact = sk.ExtremePoints(prune=False)
    contexts = np.random.default_rng(0).uniform(-1, 1, (10, 4))
    vertices = np.mean([len(instance.game.menu(z, exact).strategies) for z in contexts])
    # Enough distinct contexts that the CPU cannot learn the branches of their enumerations.
    rounds = max(10, int(300_000 / vertices))

    def learner(instance):
        return sk.Learner(instance.game, sk.OFUL(), candidates=sk.ExtremePoints(), rng=0)

    work = f"OFUL round per vertex, K = {types}, A = B = {actions} ({vertices:,.0f} vertices)"
    measure(work, "stackel", play([instance], learner, rounds), per=rounds * vertices, repeats=5)


@pytest.mark.parametrize("who", ["stackel", "NumPy LinUCB step, 30 x 5"])
def test_round_with_fixed_followers(measure, who):
    work = "OFUL round, K = 5, A = B = d = 3, fixed followers"
    if who == "stackel":
        instances = [standard(seed, 5, 3, 3, contextual_followers=False) for seed in GAMES]
        return measure(work, who, play(instances, oful, 50_000), per=50_000 * len(GAMES))
    sets = list(np.random.default_rng(0).uniform(-1, 1, (2000, 30, 5)))

    def steps():
        bandit = LinUCB(5)
        for vectors in sets:
            bandit.observe(vectors[bandit.recommend(vectors)], 0.5)

    measure(work, who, steps, per=len(sets), target=50)


@pytest.mark.parametrize(
    ("name", "rounds", "make_learner"),
    [
        ("ResponseUCB", 10_000, lambda i: sk.Learner(i.game, rng=0)),
        (
            "ResponseUCB, unknown payoffs",
            1000,
            lambda i: sk.Learner(sk.Game(None, i.followers), rng=0),
        ),
        (
            "FTRL, unknown payoffs",
            200,
            lambda i: sk.Learner(sk.Game(None, i.followers), sk.LogDetFTRL(), rng=0),
        ),
        (
            "OFUL, unknown payoffs",
            500,
            lambda i: sk.Learner(sk.Game(None, i.followers), sk.OFUL(), rng=0),
        ),
    ],
)
def test_round_of_other_learners(measure, name, rounds, make_learner):
    instance = standard(0)
    run = play([instance], make_learner, rounds, world=instance.game)
    measure(f"{name} round, K = A = B = d = 4", "stackel", run, per=rounds)


def test_round_of_explore_then_commit(measure):
    instance = standard(0, 5, 3, 3, contextual_followers=False)
    run = play([instance], lambda i: sk.baselines.ExploreThenCommit(i.game, 1000, rng=0), 100_000)
    measure("ExploreThenCommit round, K = 5, A = B = d = 3", "stackel", run, per=100_000)


@pytest.mark.parametrize("who", ["stackel", "HiGHS, one LP per response"])
def test_solve(measure, who):
    tables = np.random.default_rng(0).uniform(-1, 1, (20, 2, 4, 4))

    def solve(leader, follower):
        return sk.Game(leader, follower, ties="leader").solve().value

    assert [solve(*pair) for pair in tables] == pytest.approx(
        [solve_by_programs(*pair) for pair in tables]
    )
    solver = solve if who == "stackel" else solve_by_programs
    measure(
        "Define and solve a 4 x 4 game, one type",
        who,
        lambda: [solver(*pair) for pair in tables],
        per=len(tables),
    )
