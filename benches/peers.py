"""What a competent user would write with NumPy, SciPy, cddlib or lrs in stackel's place."""

import shutil
import subprocess
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.spatial import HalfspaceIntersection


def halfspaces(followers):
    """Qhull's input for `{(x, v): x in the simplex, v_k >= u_k(x, b)}`, and a point inside.

    The last coordinate of `x` is eliminated. The set is left open upward: with a cap on the `v_k`,
    Qhull's best time is twice as long.
    """
    types, actions, responses = followers.shape
    free = actions - 1
    slopes = (followers[:, :-1] - followers[:, -1:]).transpose(0, 2, 1).reshape(-1, free)
    lifted = np.column_stack(
        [slopes, -np.repeat(np.eye(types), responses, 0), followers[:, -1].ravel()]
    )
    simplex = np.zeros((actions, free + types + 1))
    simplex[:free, :free] = -np.eye(free)
    simplex[free, :free], simplex[free, -1] = 1, -1
    top = np.abs(followers).max() + 1
    return np.vstack([lifted, simplex]), np.r_[np.full(free, 1 / actions), np.full(types, top)]


class Qhull:
    """Like `Cddlib` and `Lrs`, it makes its input beforehand, and `run` is what is timed."""

    def __init__(self, followers, options=None):
        self.input, self.options = halfspaces(followers), options

    def run(self):
        with np.errstate(divide="ignore", invalid="ignore"):
            return HalfspaceIntersection(*self.input, qhull_options=self.options).intersections

    def vertices(self):
        """Some of them are at infinity."""
        return self.run()


def _inequalities(followers):
    """The same polyhedron as rows `b + a @ x >= 0`."""
    return -np.roll(halfspaces(followers)[0], 1, axis=1)


def _points(generators):
    """The rows that are not rays."""
    generators = np.array(generators, dtype=float)
    return generators[generators[:, 0] == 1, 1:]


class Cddlib:
    """The double description method, in floating point."""

    def __init__(self, followers):
        self.cdd = cdd = pytest.importorskip("cdd")
        rows = _inequalities(followers)
        self.input = cdd.matrix_from_array(rows, rep_type=cdd.RepType.INEQUALITY)

    def run(self):
        try:
            return self.cdd.polyhedron_from_matrix(self.input)
        except RuntimeError as error:
            pytest.skip(f"cddlib gives up in floating point: {error}")

    def vertices(self):
        return _points(self.cdd.copy_generators(self.run()).array)


class Lrs:
    """Reverse search, in its own process. It is exact, so payoffs are rounded to nine digits."""

    def __init__(self, followers):
        if shutil.which("lrs") is None:
            pytest.skip("lrs is not installed")
        rows = np.rint(1e9 * _inequalities(followers)).astype(int)
        lines = ["H-representation", "begin", "{} {} integer".format(*rows.shape)]
        self.input = "\n".join([*lines, *(" ".join(map(str, row)) for row in rows), "end", ""])

    def run(self):
        return subprocess.run("lrs", input=self.input, capture_output=True, text=True, check=True)

    def vertices(self):
        # It starts again whenever its integers overflow.
        lines = self.run().stdout.rpartition("rational")[2].partition("end")[0].strip().splitlines()
        return _points([list(map(Fraction, line.split())) for line in lines])


def as_mixes(vertices, types):
    free = vertices[(np.abs(vertices) < 1e6).all(1), :-types]
    return np.column_stack([free, 1 - free.sum(1)])


class LinUCB:
    """LinUCB with a Sherman-Morrison inverse, the quickest plain form."""

    def __init__(self, dimension):
        self.inverse, self.moment = np.eye(dimension), np.zeros(dimension)

    def recommend(self, vectors):
        solved = vectors @ self.inverse
        return int(
            np.argmax(solved @ self.moment + np.sqrt(np.einsum("ij,ij->i", solved, vectors)))
        )

    def observe(self, vector, utility):
        gain = self.inverse @ vector
        self.inverse -= np.outer(gain, gain / (1 + vector @ gain))
        self.moment += utility * vector


def solve_by_programs(leader, follower):
    """The value of a game with one type: one linear program per response."""
    actions, responses = follower.shape
    results = [
        linprog(
            -leader[:, b],
            (follower - follower[:, [b]]).T,
            np.zeros(responses),
            np.ones((1, actions)),
            [1],
        )
        for b in range(responses)
    ]
    return max(-result.fun for result in results if result.status == 0)


class PerArmLinUCB:
    """LinUCB with a model for each arm: Sherman-Morrison inverses, and one product for all arms."""

    def __init__(self, arms, features):
        self.inverses = np.tile(np.eye(features), (arms, 1, 1))
        self.stacked = self.inverses.reshape(-1, features)
        self.means = np.zeros((arms, features))

    def recommend(self, context):
        self.gains = (self.stacked @ context).reshape(self.means.shape)
        return int((self.means @ context + np.sqrt(self.gains @ context)).argmax())

    def observe(self, context, arm, utility):
        """It follows `recommend` in the same context."""
        gain = self.gains[arm]
        step = gain / (1 + gain @ context)
        self.inverses[arm] -= gain[:, None] * step
        self.means[arm] += (utility - self.means[arm] @ context) * step

    def recommend_many(self, contexts):
        scores = contexts @ self.means.T
        for arm, inverse in enumerate(self.inverses):
            scores[:, arm] += np.sqrt(np.einsum("ij,ij->i", contexts @ inverse, contexts))
        return scores.argmax(axis=1)
