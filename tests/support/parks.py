"""Seeded games by coverage, and an independent way to solve them."""

from typing import NamedTuple

import numpy as np
from scipy import optimize, sparse

import stackel as sk

STYLES = ("plain", "ties", "equal targets", "any signs", "zero-sum", "scales")


class Park(NamedTuple):
    tables: np.ndarray
    """`(4, K, n)`, in the order of `CoverageGame`'s arguments."""
    resources: int
    limits: np.ndarray
    mix: np.ndarray

    def game(self, **options):
        limits = {"resources": self.resources, "max_coverage": self.limits}
        return sk.CoverageGame(*self.tables, **limits | options)

    def payoffs(self, coverage):
        """The defender's and the attackers' expected payoffs at each target."""
        return coverage * self.tables[::2] + (1 - coverage) * self.tables[1::2]


def park(seed, types, targets, resources, style="plain", *, out_of_reach=False):
    """In the plain style, each reward and penalty has a size uniform on [0, 1]."""
    rng, shape = np.random.default_rng(seed), (4, types, targets)
    tables = (
        rng.random(shape) if style in ("plain", "zero-sum") else rng.integers(4, size=shape) * 1.0
    )
    tables *= np.array([1, -1, -1, 1])[:, None, None]
    if style == "equal targets":
        tables = tables[..., rng.integers(2, size=targets) % targets]
    if style == "any signs":
        tables *= rng.choice([-1, 1], shape)
    if style == "zero-sum":
        tables[:2] = -tables[2:]
    if style == "scales":
        tables *= 10 ** rng.uniform(-1.5, 1.5, shape)
    limits = rng.choice([0, 0.3, 0.5, 1, 1], targets) if out_of_reach else np.ones(targets)
    mix = rng.dirichlet(np.ones(types)) if seed % 4 else rng.multinomial(4, [1 / types] * types) / 4
    return Park(tables, resources, limits, mix)


def small_park(seed):
    """The `seed`th of a sweep over styles and sizes."""
    types, targets, resources = np.random.default_rng([seed, 1]).integers([1, 1, 0], [4, 8, 5])
    style = STYLES[seed % len(STYLES)]
    return park(seed, types, targets, resources, style, out_of_reach=seed // len(STYLES) % 2)


def by_compact_program(park, seconds=np.inf):
    """HiGHS's result on the program of Kiekintveld et al. (2009). Ties go the defender's way.

    The variables are the coverage, a binary for each type and target, and the sides' payoffs.
    """
    _, types, n = park.tables.shape
    (own, theirs), gains = park.tables[1::2].reshape(2, -1), park.tables[::2] - park.tables[1::2]
    each, cover = (
        sparse.kron(sparse.identity(types), np.ones((n, 1))),
        sparse.vstack([sparse.identity(n)] * types),
    )
    own_rate, their_rate = (sparse.diags(gain.ravel()) @ cover for gain in gains)
    big = np.ptp(park.tables.reshape(2, -1), axis=1) + 1
    chosen = sparse.identity(types * n)
    blocks = [
        ([np.ones((1, n)), None, None, None], [0], [park.resources]),
        ([None, each.T, None, None], [1] * types, [1] * types),
        ([-own_rate, big[0] * chosen, each, None], own - np.inf, own + big[0]),
        ([-their_rate, None, None, each], theirs, theirs + np.inf),
        ([-their_rate, big[1] * chosen, None, each], theirs - np.inf, theirs + big[1]),
    ]
    rows, low, high = zip(*blocks, strict=True)
    free = np.full(2 * types, np.inf)
    return optimize.milp(
        -np.concatenate([np.zeros(n + types * n), park.mix, np.zeros(types)]),
        integrality=np.repeat([0, 1, 0], [n, types * n, 2 * types]),
        bounds=optimize.Bounds(
            np.r_[np.zeros(n + types * n), -free], np.r_[park.limits, np.ones(types * n), free]
        ),
        constraints=optimize.LinearConstraint(
            sparse.bmat(rows, "csr"), np.concatenate(low), np.concatenate(high)
        ),
        options={"mip_rel_gap": 0, "time_limit": seconds},
    )


def as_game(park, ties):
    """The same problem as a `Game`, whose actions are the corners of the set of coverages."""
    n, corners = len(park.limits), set()
    for bits in range(2**n):
        full = park.limits * (bits >> np.arange(n) & 1)
        if (spare := park.resources - full.sum()) >= -1e-9:
            corners.add(tuple(full))
            partial = (full == 0) & (park.limits > spare) & (spare > 1e-9)
            corners |= {tuple(full + spare * row) for row in np.eye(n)[partial]}
    own, theirs = np.moveaxis([park.payoffs(np.array(corner)) for corner in sorted(corners)], 0, 2)
    return sk.Game(own, theirs, ties=ties)
