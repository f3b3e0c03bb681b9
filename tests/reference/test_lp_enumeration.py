"""The LP enumerator against brute force in exact arithmetic and against published values."""

import numpy as np
import pytest
from support.internals import lp_extreme_points as extreme_points
from support.known_values import GAMES
from support.vertices import exact_vertices, integer_followers

import stackel as sk


def distances(points, others):
    return np.abs(points[:, None] - others).sum(axis=2)


@pytest.mark.parametrize("seed", range(25))
def test_degenerate_games_match_exact_arithmetic(seed):
    followers = integer_followers(seed)
    expected = exact_vertices(followers)
    points = extreme_points(followers, ties="leader", delta=1e-6)
    assert len(points) == len(expected)
    assert distances(points, expected).min(axis=0).max() < 1e-13
    assert ((points == 0) == (expected[distances(points, expected).argmin(axis=1)] == 0)).all()

    inside = extreme_points(followers, ties="unknown", delta=1e-6)
    assert distances(inside, expected).min(axis=0).max() <= 1e-6
    assert distances(inside, expected).min(axis=1).max() <= 1e-6
    for table in followers:
        payoffs = inside @ np.unique(table, axis=1)
        assert ((payoffs > payoffs.max(axis=1, keepdims=True) - 1e-11).sum(axis=1) == 1).all()


@pytest.mark.parametrize("scale", [1e-12, 0.1, 1e12])
def test_scale_and_row_shifts_change_nothing(scale):
    rng = np.random.default_rng(0)
    followers = rng.integers(-2, 3, (3, 4, 4))
    expected = extreme_points(followers, ties="leader", delta=1e-6)
    moved = scale * (followers + rng.integers(-99, 99, (3, 4, 1)))
    points = extreme_points(moved, ties="leader", delta=1e-6)
    assert len(points) == len(expected)
    assert distances(points, expected).min(axis=0).max() < 1e-11


@pytest.mark.parametrize("ties", ["leader", "unknown"])
def test_known_values(ties):
    for name, case in GAMES.items():
        followers = [np.array(table, dtype=float) for table in case.followers]
        points = extreme_points(followers, ties=ties, delta=1e-6)
        values = 0
        for p, leader, table in zip(case.mix, case.leader, followers, strict=True):
            loss = points @ (table.max(axis=1, keepdims=True) - table)
            best = loss <= loss.min(axis=1, keepdims=True) * (1 + 1e-9 * (ties == "leader"))
            if ties == "unknown":
                best &= best.cumsum(axis=1) == 1
            values += p * np.where(best, points @ leader, -np.inf).max(axis=1)
        tolerance = 1e-12 if ties == "leader" else 2e-5
        assert values.max() == pytest.approx(case.value[ties], abs=tolerance), name


@pytest.mark.parametrize("shape", [(5, 20, 20), (10, 10, 10), (1000, 2, 2), (1, 5000, 2)])
def test_large_games_are_refused(shape):
    followers = np.random.default_rng(0).random(shape)
    with pytest.raises(ValueError, match=r"Search\(\)"):
        extreme_points(followers, ties="leader", delta=1e-6)


def test_a_huge_penalty_leaves_the_zeros_of_a_vertex_exact():
    leader, follower = (
        [[-5, 3, 5], [1, 1, 3], [-5, 4, 5]],
        [[2, 2, 2], [-1e7, -2, 2], [2, -1, -1e7]],
    )
    menu = sk.Game(leader, follower, ties="leader").menu(None, sk.ExtremePoints("lp"))
    assert menu.utilities.max() == 5


@pytest.mark.parametrize("penalty", [10**4, 10**7, 10**9])
def test_a_game_with_penalties_is_listed_in_full_or_refused(penalty):
    listed = 0
    for seed in range(30):
        rng = np.random.default_rng(seed)
        followers = np.where(rng.random((2, 3, 3)) < 0.15, -penalty, rng.integers(-2, 3, (2, 3, 3)))
        try:
            points = extreme_points(followers, ties="leader", delta=1e-6)
        except ValueError as error:
            assert "cannot resolve" in str(error)  # noqa: PT017
            continue
        listed += 1
        expected = exact_vertices(followers)[:, None]
        assert np.isclose(points, expected, rtol=1e-6, atol=0).all(axis=2).any(axis=1).all(), seed
    assert listed >= 10


@pytest.mark.parametrize("ties", ["leader", "unknown"])
def test_a_region_too_thin_for_the_solver_is_refused(ties):
    followers = [np.array([[1, 0, -3], [-1e12, 0, 1e12]]), np.array([[1e12, 0], [1, 0]])]
    with pytest.raises(ValueError, match=r"cannot resolve.*native"):
        extreme_points(followers, ties=ties, delta=1e-6)
