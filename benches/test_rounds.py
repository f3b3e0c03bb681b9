"""Whole simulated rounds: context, menu, choice, follower, update and regret."""

import numpy as np
import pytest
from families import standard
from peers import LinUCB, halfspaces, qhull_vertices, solve_by_programs
from scipy.spatial import HalfspaceIntersection, KDTree

import stackel as sk

GAMES = range(4)


def play(instances, make_learner, rounds, **options):
    def run():
        for instance in instances:
            instance.regret(make_learner(instance), rounds, **options)

    return run


def oful(instance):
    return sk.Learner(instance.game, sk.OFUL(), rng=0)


@pytest.mark.parametrize("who", ["stackel", "Qhull, enumeration alone"])
@pytest.mark.parametrize(("size", "rounds", "contexts"), [(4, 5000, 25), (6, 100, 3)])
def test_round_with_enumeration(measure, size, rounds, contexts, who):
    work = f"OFUL round, K = A = B = {size}, d = 4"
    instances = [standard(seed, size, size) for seed in GAMES]
    if who == "stackel":
        return measure(work, who, play(instances, oful, rounds), per=rounds * len(GAMES))
    rng, inputs = np.random.default_rng(0), []
    for instance in instances:
        for context in rng.uniform(-1, 1, (contexts, 4)):
            inputs.append(halfspaces(instance.followers(context)))
        game = sk.Game(instance.leader, instance.followers, ties="leader")
        own = game.menu(context, sk.ExtremePoints(prune=False)).strategies
        theirs = qhull_vertices(*inputs[-1], size)
        assert len(own) == len(theirs)
        assert KDTree(own).query(theirs)[0].max() < 1e-8

    def enumerate_all():
        for planes, inside in inputs:
            HalfspaceIntersection(planes, inside)

    measure(work, who, enumerate_all, per=len(inputs), target=80, repeats=5)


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

    measure(work, who, steps, per=len(sets), target=25)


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
