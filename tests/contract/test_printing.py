"""Objects print briefly, and small ones as the call that makes them."""

import pytest
from support.catalogue import (
    CONTEXT,
    every_bandit,
    every_pair,
    play_alone,
)

import stackel as sk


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
