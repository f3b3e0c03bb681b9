"""Small degenerate games, and independent checks of their extreme points."""

from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import linprog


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


TIES = pytest.mark.parametrize("ties", ["leader", "unknown"])


def random_tables(seed, integer):
    """Leader and followers, each one matrix per type, with unequal numbers of actions."""
    rng = np.random.default_rng(seed)
    actions, counts = rng.integers(2, 5), rng.integers(1, 5, rng.integers(1, 4))

    def table():
        shapes = [(actions, count) for count in counts]
        return [rng.integers(-2, 3, s) if integer else rng.uniform(-1, 1, s) for s in shapes]

    return table(), table()


def assert_strict(menu, followers, margin):
    """Each listed response beats every action that is not a later copy of it."""
    assert menu.strategies.min() >= 0
    np.testing.assert_allclose(menu.strategies.sum(axis=1), 1, atol=1e-14)
    for table, responses in zip(followers, menu.responses.T, strict=True):
        payoffs = menu.strategies @ table
        lead = np.take_along_axis(payoffs, responses[:, None], axis=1) - payoffs
        alike = (table.T[responses][:, None] == table.T).all(axis=2)
        assert (alike.argmax(axis=1) == responses).all()
        assert (lead[~alike] > margin).all()


def has_interior(followers, profile):
    """Whether some mix makes the profile strictly best, by a linear program for the margin."""
    rows = [np.zeros(len(followers[0]) + 1)]
    for table, response in zip(followers, profile, strict=True):
        gains = (table - table[:, [response]]).T
        if not gains[:response].any(axis=1).all():
            return False
        rows += [np.r_[gain, 1] for gain in gains if gain.any()]
    actions = len(followers[0])
    objective, total = np.r_[np.zeros(actions), -1], [np.r_[np.ones(actions), 0]]
    result = linprog(objective, rows, np.zeros(len(rows)), total, [1], bounds=(0, 1))
    return result.status == 0 and -result.fun > 1e-7
