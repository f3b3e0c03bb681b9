"""The exact solver for large games, against enumeration and known values."""

import math
import time

import numpy as np
import pytest
from support.families import security, standard
from support.internals import patched, solve_milp
from support.known_values import GAMBIT_GAMES, GAMES

import stackel as sk


def check_against(expected, leader, followers, mix, ties):
    game = sk.Game(leader, followers, ties=ties)
    outcome = solve_milp(leader, followers, mix, ties=ties, delta=1e-6, deadline=math.inf)
    value = game.utilities(outcome.strategy) @ mix
    size = max(np.abs(table).max() for table in leader)
    assert value == pytest.approx(expected, abs=size * (1e-10 if ties == "leader" else 2e-6))
    assert outcome.gap(value) == 0
    if ties == "unknown":
        for table in followers:
            losses = outcome.strategy @ np.unique(table.max(axis=1)[:, None] - table, axis=1)
            assert (losses <= losses.min() * (1 + 1e-12)).sum() == 1


@pytest.mark.parametrize("ties", ["leader", "unknown"])
@pytest.mark.parametrize("seed", range(24))
def test_program_equals_enumeration(seed, ties):
    rng = np.random.default_rng(seed)
    shape = rng.integers(1, 5, 3)
    followers = rng.integers(-1, 2, shape) * 1.0 if seed % 4 else rng.normal(size=shape)
    if seed % 3 == 0:
        followers[-1] = followers[0, :, ::-1]  # two types that share every boundary
    leader = rng.integers(-3, 4, shape) * 10.0 ** rng.integers(-9, 9)
    followers *= 2.0 ** rng.integers(-30, 30)
    mix = rng.multinomial(6, np.full(shape[0], 1 / shape[0])) / 6
    check_against(
        sk.Game(leader, followers, ties=ties).solve(mix).value, leader, followers, mix, ties
    )


@pytest.mark.parametrize("ties", ["leader", "unknown"])
def test_program_gives_the_known_values(ties):
    for case in (GAMES | GAMBIT_GAMES).values():
        leader, followers = (
            [np.array(t, float) for t in tables] for tables in (case.leader, case.followers)
        )
        check_against(case.value[ties], leader, followers, np.array(case.mix), ties)


def test_a_large_zero_sum_game_is_proven_at_its_minimax_value():
    from scipy.optimize import linprog

    table = np.random.default_rng(0).uniform(-1, 1, (24, 24))
    rows = np.column_stack([-table.T, np.ones(24)])
    bounds = [(0, 1)] * 24 + [(None, None)]
    minimax = -linprog([0] * 24 + [-1], rows, np.zeros(24), [[1] * 24 + [0]], [1], bounds).fun
    best = sk.Game(table, -table).solve()
    assert (best.optimal, best.gap) == (True, 0)
    assert best.value == pytest.approx(minimax, abs=1e-5)


@pytest.mark.parametrize("time_limit", [0, 1])
def test_a_result_that_is_not_proven_says_so(time_limit):
    game = standard(0, 20, 10, 0).game
    best = game.solve(time_limit=time_limit)
    assert not best.optimal
    assert 0 < best.gap < 2
    assert best.value == pytest.approx(game.utilities(best.strategy).mean())
    longer = game.menu(candidates=sk.Search(3000)).utilities.mean(axis=1).max()
    assert longer <= best.value + best.gap


@patched("MilpProgram", None)
def test_a_program_that_could_not_start_in_time_is_not_tried():
    leader, followers = np.random.default_rng(0).uniform(-1, 1, (2, 30, 30, 30))
    mix, deadline = np.full(30, 1 / 30), time.monotonic() + 3
    outcome = solve_milp(leader, followers, mix, ties="leader", delta=1e-6, deadline=deadline)
    assert outcome.strategy is None
    assert outcome.bound == pytest.approx(leader.max(axis=(1, 2)).mean())


def test_a_small_game_is_proven_whatever_the_time_limit():
    best = security(0, 2, 3, 0).game.solve(time_limit=0)
    assert (best.optimal, best.gap) == (True, 0)


@pytest.mark.parametrize("time_limit", [-1, math.nan, "long", None])
def test_a_bad_time_limit_is_refused(time_limit):
    with pytest.raises((ValueError, TypeError), match="time_limit"):
        sk.Game([[1]], [[1]]).solve(time_limit=time_limit)


def test_a_large_game_with_penalties_is_solved_by_a_strict_strategy():
    rng = np.random.default_rng(8)
    followers, leader = rng.integers(-2, 3, (2, 20, 10)) * 1.0, rng.integers(-5, 6, (20, 10))
    followers[rng.random(followers.shape) < 0.1] = -1e6
    best = sk.Game(leader, followers).solve()
    for table, response in zip(followers, best.responses, strict=True):
        assert (best.strategy @ np.delete(table[:, [response]] - table, response, axis=1) > 0).all()


def test_a_region_too_thin_for_the_solver_is_not_ruled_out():
    # The middle action is strictly best where 1e-12 < x[1] / x[0] < 3e-12.
    leader, follower = np.array([[0.0, 1, 0]] * 2), np.array([[1, 0, -3], [-1e12, 0, 1e12]])
    assert sk.Game(leader, follower).utilities([1 - 2e-12, 2e-12]) == pytest.approx(1)
    mix = np.ones(1)
    outcome = solve_milp([leader], [follower], mix, ties="unknown", delta=1e-6, deadline=math.inf)
    assert outcome.bound == pytest.approx(1)
