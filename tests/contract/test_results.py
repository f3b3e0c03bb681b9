"""Every problem and player gives results of the promised shapes, which agree with each other."""

import numpy as np
import pytest
from support.catalogue import (
    BOX,
    CONTEXT,
    GUESSED,
    KINDS,
    MIX,
    PLAYERS,
    TYPES,
    can_play,
    every_kind,
    every_pair,
    pairs,
    response,
)

import stackel as sk


def assert_array(array, shape, dtype=np.float64):
    assert (type(array), array.shape, array.dtype) == (np.ndarray, shape, dtype)
    assert array.flags.writeable


STRATEGY_SHAPES = {
    sk.Auction: (2,),
    sk.Persuasion: (3, 3),
    sk.Game: (4,),
    sk.CoverageGame: (4,),
    sk.MenuProblem: (9,),
}


def strategy_shape(problem):
    return STRATEGY_SHAPES.get(type(problem), (3,))


@every_kind
def test_a_problem_gives_consistent_arrays_of_the_promised_shapes(kind):
    problem = kind.world()
    menu, best = problem.menu(context=CONTEXT), problem.solve(MIX, context=CONTEXT)
    assert_array(menu.strategies, (len(menu), *strategy_shape(problem)))
    assert_array(menu.utilities, (len(menu), TYPES))
    assert_array(best.strategy, strategy_shape(problem))
    assert_array(problem.utilities(best.strategy, CONTEXT), (TYPES,))
    assert type(best.value) is float
    assert best.value == pytest.approx(problem.utilities(best.strategy, CONTEXT) @ MIX)
    # A game by coverage has no complete menu, only one for the uniform mix and another.
    if not isinstance(problem, sk.CoverageGame):
        assert best.value == pytest.approx((menu.utilities @ MIX).max())
    assert problem.solve(None, CONTEXT).value == pytest.approx(menu.utilities.mean(1).max())
    if isinstance(problem, sk.Game | sk.CoverageGame):
        assert_array(menu.responses, (len(menu), TYPES), np.int64)
        assert_array(best.responses, (TYPES,), np.int64)
        assert_array(problem.best_responses(best.strategy, CONTEXT), (TYPES,), np.int64)
        assert np.array_equal(problem.best_responses(best.strategy, CONTEXT), best.responses)


@every_pair
def test_a_player_gives_arrays_of_the_promised_shapes(kind, player):
    learner, world = player(kind.problem(), 0), kind.world()
    assert_array(learner.type_probabilities, (TYPES,))
    decision = learner.commit(context=CONTEXT)
    assert_array(decision.strategy, strategy_shape(world))
    if kind.hidden:
        assert decision.utilities is None
    else:
        assert_array(decision.utilities, (TYPES,))
        slack = 0.05 if "follower_error" in repr(learner) else None
        exact = world.utilities(decision.strategy, CONTEXT)
        assert decision.utilities == pytest.approx(exact, abs=slack)
    if isinstance(world, sk.Game):
        assert type(decision.action) is int
        assert decision.strategy[decision.action] > 0
        assert_array(decision.responses, (TYPES,), np.int64)
    run = sk.simulate(learner, BOX, sk.Categorical(MIX), rounds=5, world=world)
    assert run.rounds.tolist() == [1, 2, 3, 4, 5]
    assert_array(run.rounds, (5,), np.int64)
    assert_array(run.utility, (5,))
    assert_array(run.regret, (5,))


@every_kind
def test_an_array_a_linear_table_and_a_callable_mean_the_same(kind):
    def at(table, context):
        return table.weights @ context + table.bias if callable(table) else table

    expected = kind.world().solve(MIX, CONTEXT)
    constant = kind.world(lambda name, table: at(table, CONTEXT))
    computed = kind.world(lambda name, table: lambda context: at(table, context))
    ignoring = kind.world(lambda name, table: lambda context: at(table, CONTEXT))
    for best in (
        constant.solve(MIX),
        constant.solve(MIX, [5, 6, 7]),
        computed.solve(MIX, CONTEXT),
        ignoring.solve(MIX, None),
    ):
        assert best.value == pytest.approx(expected.value)
        assert best.strategy == pytest.approx(expected.strategy)


@pytest.mark.parametrize("name", KINDS)
def test_every_player_meets_the_same_contexts_and_types(name):
    def met(player):
        contexts = []

        def spy(name, table):
            return lambda z: (contexts.append(tuple(z)), table(z) if callable(table) else table)[1]

        learner = PLAYERS[player](KINDS[name].problem(), 0)
        sk.simulate(learner, BOX, sk.Categorical(MIX), 5, world=KINDS[name].world(spy), rng=1)
        # With one action each, a round's utility is its type.
        game = sk.Game(np.arange(TYPES).reshape(-1, 1, 1) / TYPES, np.zeros((TYPES, 1, 1)))
        run = sk.simulate(PLAYERS[player](game, 0), BOX, sk.Categorical(MIX), 30, rng=1)
        return *dict.fromkeys(contexts), *run.utility

    assert len({met(player) for player in PLAYERS if can_play(name, player)}) == 1


@pytest.mark.parametrize("player", ["ResponseUCB", "FTRL", "Random", "Optimal"])
def test_the_first_estimate_needs_no_context_where_the_types_can_be_counted(player):
    kind = KINDS["game"]
    lazy = kind.problem(leader=kind.tables["leader"].__call__)
    first, expected = (PLAYERS[player](each, 0) for each in (lazy, kind.problem()))
    assert first.type_probabilities == pytest.approx(expected.type_probabilities)
    assert sk.Learner(lazy, prior=MIX).type_probabilities == pytest.approx(
        sk.Learner(kind.problem(), prior=MIX).type_probabilities
    )
    with pytest.raises(ValueError, match="not known before the first context"):
        _ = sk.Learner(kind.problem(followers=lambda z: np.eye(4, 2))).type_probabilities


@pairs(skip=["ExploreThenCommit", *GUESSED])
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
