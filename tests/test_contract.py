"""What every bandit, player and problem promises: seeding, copying and printing."""

import copy
import pickle
import random

import numpy as np
import pytest
from catalogue import (
    BOX,
    CONTEXT,
    MIX,
    TYPES,
    answers,
    every_bandit,
    every_kind,
    every_pair,
    pairs,
    play,
    play_alone,
    response,
    totals,
)

import stackel as sk


@pytest.fixture
def copies(tmp_path):
    """A function that copies an object in every way."""

    def make(original):
        made = [copy.deepcopy(original), pickle.loads(pickle.dumps(original))]
        if hasattr(original, "save") and "PlainLinUCB" not in repr(original):
            original.save(tmp_path / "saved")
            made += [sk.load(tmp_path / "saved"), copy.copy(original)]
        assert all(type(each) is type(original) for each in made)
        return made

    return make


def run(kind, player, rng):
    learner = player(kind.problem(), rng(0))
    return totals(
        sk.simulate(learner, BOX, sk.Categorical(MIX), 12, world=kind.world(), rng=rng(1))
    )


@every_pair
@pytest.mark.parametrize("rng", [int, np.random.default_rng], ids=["int", "Generator"])
def test_seeds_fix_a_run(kind, player, rng):
    first = run(kind, player, rng)
    assert run(kind, player, rng) == first
    assert run(kind, player, lambda seed: rng(seed + 2)) != first


@every_pair
def test_global_random_state_is_left_alone(kind, player):
    before = pickle.dumps([random.getstate(), np.random.get_state()])  # noqa: NPY002
    run(kind, player, lambda seed: None)
    assert pickle.dumps([random.getstate(), np.random.get_state()]) == before  # noqa: NPY002


@every_kind
@pytest.mark.parametrize(
    "player",
    [sk.baselines.Random, lambda problem, rng: sk.Learner(problem, sk.LogDetFTRL(), rng=rng)],
)
def test_a_player_that_draws_follows_its_own_seed(kind, player):
    shared = np.random.default_rng(0)
    seeds = [0, 1, 2**80, shared, shared, None, None]
    plays = [tuple(play(player(kind.problem(), seed), 60)) for seed in seeds]
    assert len(set(plays)) == len(seeds)
    assert tuple(play(player(kind.problem(), np.uint8(1)), 60)) == plays[1]


@every_bandit
def test_a_seed_fixes_a_bandit(bandit):
    assert play_alone(bandit(3), 30) == play_alone(bandit(3), 30)
    draws = isinstance(bandit(), sk.LogDetFTRL)
    assert (play_alone(bandit(3), 30) != play_alone(bandit(4), 30)) == draws


@every_bandit
@pytest.mark.parametrize("rounds", [0, 5])
def test_copies_of_a_bandit_go_on_alike(bandit, rounds, copies):
    original = bandit()
    play_alone(original, rounds)
    made = copies(original)
    expected = play_alone(original)
    assert [play_alone(each) for each in made] == [expected] * len(made)


@every_pair
def test_copies_of_a_player_go_on_alike(kind, player, copies):
    original = player(kind.problem(), None)
    play(original, 3)
    pending = original.commit(CONTEXT)
    players = [original, *copies(original)]
    for each, decision in zip(players, [pending, *copies(pending)], strict=False):
        each.observe(decision, 0.5, response(decision))
    expected = play(original)
    assert [play(each) for each in players[1:]] == [expected] * (len(players) - 1)


@every_kind
def test_copies_of_a_problem_answer_alike(kind, copies):
    problem = kind.problem(features=["rain", "wind"])
    for each in copies(problem):
        assert (answers(each), each.features) == (answers(problem), ("rain", "wind"))


@every_pair
def test_players_that_share_a_problem_do_not_affect_each_other(kind, player):
    problem = kind.problem()
    first, second = player(problem, 0), player(problem, 0)
    assert play(first) == play(second)
    assert answers(problem) == answers(kind.problem())


@every_bandit
def test_a_learner_leaves_the_bandit_it_was_given(bandit):
    given = bandit(0)
    play(sk.Learner(sk.Game(np.eye(2), [np.eye(2)] * TYPES), given))
    assert play_alone(given) == play_alone(bandit(0))


@every_pair
def test_a_player_and_its_decision_print_briefly(kind, player):
    learner = player(kind.problem(), 0)
    before = repr(learner)
    for each in learner, learner.problem, learner.commit(CONTEXT):
        assert repr(each).startswith(f"{type(each).__name__}(")
        assert len(repr(each)) < 600
        assert "\n" not in repr(each)
    assert repr(learner) == before
    assert repr(learner.problem) in before


@every_bandit
def test_a_bandit_prints_as_the_call_that_makes_it(bandit):
    assert play_alone(eval(repr(bandit(7)), vars(sk).copy())) == play_alone(bandit(7))


@pytest.mark.parametrize(
    "call",
    [
        "ResponseUCB()",
        "ExtremePoints(method='lp', prune=False)",
        "PolicyGrid(resolution=4)",
        "Search()",
        "Categorical(probabilities=[0.25, 0.75])",
        "Uniform(low=-1.0, high=1.0, size=3)",
        "Resample(table=[[1.0, 2.0]])",
        "Linear(weights=[[1.0, 2.0]], bias=[3.0])",
        "Game(leader=None, followers=[[1.0, 0.0]], features=('rain',))",
        "security_game(defender_covered=[1.0], defender_uncovered=[0.0], "
        "attacker_covered=[0.0], attacker_uncovered=[1.0], ties='leader')",
        "WorstCase(memory=5.0)",
        "Drifting(mixes=[0, [0.5, 0.5]], period=9)",
    ],
)
def test_a_small_object_and_its_copies_print_as_the_call_that_makes_it(call, copies):
    made = eval(call, vars(sk) | vars(sk.adversaries))
    assert {repr(each) for each in [made, *copies(made)]} == {call}


@pairs(skip=["ExploreThenCommit"])
def test_feedback_may_come_late_out_of_order_or_never(kind, player):
    learner = player(kind.problem(), 0)
    decisions = [learner.commit(CONTEXT * step) for step in np.linspace(-1, 1, 6)]
    for index in 4, 0, 5, 2:
        seen = response(decisions[index]) if index % 2 else None
        learner.observe(decisions[index], 0.25, seen)
    mix = learner.type_probabilities
    assert mix.shape == (TYPES,)
    assert mix.min() >= 0
    assert mix.sum() == pytest.approx(1)
