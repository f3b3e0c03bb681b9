"""Seeded copies go on alike, and objects that share a part do not affect each other."""

import numpy as np
import pytest
from support.catalogue import (
    CONTEXT,
    GUESSED,
    TYPES,
    answers,
    every_bandit,
    every_kind,
    every_pair,
    pairs,
    play,
    play_alone,
    response,
)

import stackel as sk


@pairs(skip=GUESSED)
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


@every_bandit
@pytest.mark.parametrize("rounds", [0, 5])
def test_copies_of_a_bandit_go_on_alike(bandit, rounds, copies):
    original = bandit(0)
    play_alone(original, rounds)
    made = copies(original)
    expected = play_alone(original)
    assert [play_alone(each) for each in made] == [expected] * len(made)


@every_pair
def test_copies_of_a_player_go_on_alike(kind, player, copies):
    original = player(kind.problem(), 0)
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
