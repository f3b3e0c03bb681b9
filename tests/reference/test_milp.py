"""The mixed-integer program, against enumeration and known values."""

import math

import numpy as np
import pytest
from support.internals import solve_milp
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


def test_a_region_too_thin_for_the_solver_is_not_ruled_out():
    # The middle action is strictly best where 1e-12 < x[1] / x[0] < 3e-12.
    leader, follower = np.array([[0.0, 1, 0]] * 2), np.array([[1, 0, -3], [-1e12, 0, 1e12]])
    assert sk.Game(leader, follower).utilities([1 - 2e-12, 2e-12]) == pytest.approx(1)
    mix = np.ones(1)
    outcome = solve_milp([leader], [follower], mix, ties="unknown", delta=1e-6, deadline=math.inf)
    assert outcome.bound == pytest.approx(1)
