"""Seeded games that strain an exact solver, and their values by enumeration."""

import numpy as np

import stackel as sk

STYLES = ("plain", "ties", "repeats", "decimals", "penalties", "scales", "security", "zero-sum")
# Enumeration takes these, but `solve` would rather branch.
SIZES = [(1, 9, 9), (2, 7, 7), (3, 7, 4), (3, 6, 7), (4, 7, 3), (5, 9, 2), (5, 6, 4), (1, 16, 3)]


def tables(seed, style, size):
    """The leader's tables, the followers' and a mix."""
    rng, (types, actions, responses) = np.random.default_rng(seed), size
    leader, followers = rng.uniform(-1, 1, (2, *size))
    if style in ("ties", "repeats", "penalties"):
        top = rng.integers(1, 4)
        leader, followers = rng.integers(-top, top + 1, (2, *size)) * 1.0
    if style == "repeats":
        for table in (followers, leader)[: rng.integers(1, 3)]:
            table[:, 0], table[..., -1] = table[:, 1], table[..., 0]
        followers[-1] = followers[0, :, :: rng.choice([-1, 1])] * rng.choice([1, 3])
    if style == "decimals":
        followers = followers.round(1) + rng.uniform(-1, 1, (types, actions, 1)).round(1)
    if style == "penalties":
        for table in (followers, leader)[: rng.integers(1, 3)]:
            table[rng.random(size) < 0.1] = -(10.0 ** rng.integers(2, 7))
    if style == "scales":
        followers *= 10 ** rng.uniform(-3, 3, size) * 10.0 ** rng.integers(-30, 30, (types, 1, 1))
        leader *= 10 ** rng.uniform(-3, 3, size) * 10.0 ** rng.integers(-30, 30)
    if style == "security":
        covered = rng.random((actions, responses)) < 0.3
        parts = rng.integers(1, 6, (4, types, 1, responses))
        leader, followers = np.where(covered, parts[:2] * 1.0, -parts[2:]) * [[[[1]]], [[[-1]]]]
    if style == "zero-sum":
        leader = leader.round(rng.integers(1, 9))
        followers = -leader * rng.integers(1, 4, (types, 1, 1))
    mix = rng.multinomial(8, np.full(types, 1 / types)) / 8 if seed % 3 == 0 else None
    return leader, followers, rng.dirichlet(np.ones(types)) if mix is None else mix


def case(seed):
    """The `seed`th game of the sweep: its tables, its mix and its tie rule."""
    style, size = STYLES[seed % len(STYLES)], SIZES[seed // len(STYLES) % len(SIZES)]
    return *tables(seed, style, size), ("unknown", "leader")[seed // 64 % 2]


def enumerated_value(game, mix):
    return (game.menu(candidates=sk.ExtremePoints()).utilities @ mix).max()


def tolerance(leader, ties):
    """Two strategies may each lie `delta` from the same vertex."""
    return np.ptp(leader) * (1e-9 if ties == "leader" else 1e-6)
