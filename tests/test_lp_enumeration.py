"""The LP enumerator against brute force in exact arithmetic and against published values."""

import json
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest

import stackel as sk
from stackel._lp_enumeration import extreme_points


def solve_exactly(system):
    """Gauss-Jordan on an augmented matrix; None if it is singular."""
    rows = [[Fraction(int(entry)) for entry in row] for row in system]
    for i in range(len(rows)):
        pivot = next((r for r in range(i, len(rows)) if rows[r][i]), None)
        if pivot is None:
            return None
        rows[i], rows[pivot] = rows[pivot], rows[i]
        rows[i] = [entry / rows[i][i] for entry in rows[i]]
        for r in set(range(len(rows))) - {i}:
            rows[r] = [a - rows[r][i] * b for a, b in zip(rows[r], rows[i], strict=True)]
    return tuple(row[-1] for row in rows)


def exact_vertices(followers):
    """Every point of the simplex that is pinned down by zeros and by ties among best responses."""
    actions = len(followers[0])
    planes = [(np.eye(actions)[a], None) for a in range(actions)]
    for table in followers:
        planes += [(u - v, (table, u)) for u, v in combinations(table.T, 2)]
    found = set()
    for chosen in combinations(planes, actions - 1):
        x = solve_exactly([[*normal, 0] for normal, _ in chosen] + [[1] * (actions + 1)])
        if x is not None and min(x) >= 0:
            ties = [tie for _, tie in chosen if tie is not None]
            if all(np.dot(x, u) == np.dot(x, table).max() for table, u in ties):
                found.add(x)
    return np.array(sorted(found), dtype=float)


def integer_followers(seed):
    rng = np.random.default_rng(seed)
    actions = rng.integers(1, 5)
    return [rng.integers(-1, 2, (actions, rng.integers(1, 4))) for _ in range(rng.integers(1, 4))]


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
def test_known_values(shared, ties):
    for case in json.loads((shared / "cases" / "games.json").read_text())["games"]:
        followers = [np.array(table, dtype=float) for table in case["followers"]]
        points = extreme_points(followers, ties=ties, delta=1e-6)
        values = 0
        for p, leader, table in zip(
            case["type_probabilities"], case["leader"], followers, strict=True
        ):
            loss = points @ (table.max(axis=1, keepdims=True) - table)
            best = loss <= loss.min(axis=1, keepdims=True) * (1 + 1e-9 * (ties == "leader"))
            if ties == "unknown":
                best &= best.cumsum(axis=1) == 1
            values += p * np.where(best, points @ leader, -np.inf).max(axis=1)
        tolerance = 1e-12 if ties == "leader" else 2e-5
        assert values.max() == pytest.approx(case["value"][ties], abs=tolerance), case["name"]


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
