"""Payoffs and features of extreme sizes, and the smallest problems."""

import numpy as np
import pytest
from support.catalogue import (
    BANDITS,
    BOX,
    CONTEXT,
    KINDS,
    MIX,
    PLAYERS,
    can_play,
    every_bandit,
    every_kind,
    pairs,
    totals,
)

import stackel as sk

# Near 1e150 and 1e-150. A power of two changes no digit, so results can be compared exactly.
HUGE, TINY = 2.0**500, 2.0**-500
UNIT_BOUND = ["OFUL fixed", "OFUL theory", "FTRL theory"]
"""Players whose widths are in absolute units, by definition."""


def scaled(scale):
    def change(name, table):
        if name == "state_prior":
            return table
        if isinstance(table, sk.Linear):
            return sk.Linear(table.weights * scale, table.bias * scale)
        return table * scale

    return change


def run(kind, player, change=lambda name, table: table, contexts=BOX, rounds=40):
    learner = player(kind.problem(change), 0)
    types = sk.Categorical(MIX)
    return sk.simulate(learner, contexts, types, rounds, world=kind.world(change), rng=0)


@every_kind
@pytest.mark.parametrize("scale", [1e150, 1e-150, 1e240, 1e-240])
def test_the_solution_scales_with_the_payoffs(kind, scale):
    plain, best = (world.solve(MIX, CONTEXT) for world in (kind.world(), kind.world(scaled(scale))))
    assert best.value / scale == pytest.approx(plain.value, rel=1e-9)
    attained = kind.world(scaled(scale)).utilities(best.strategy, CONTEXT) @ MIX
    assert attained / scale == pytest.approx(plain.value, rel=1e-9)


@pairs(skip=["own", *UNIT_BOUND])
@pytest.mark.parametrize("scale", [HUGE, TINY])
def test_a_run_scales_with_the_payoffs(kind, player, scale):
    plain, other = run(kind, player), run(kind, player, scaled(scale))
    assert other.regret / scale == pytest.approx(plain.regret, abs=1e-9)
    assert other.type_probabilities == pytest.approx(plain.type_probabilities, abs=1e-9)


@every_kind
@pytest.mark.parametrize("name", UNIT_BOUND)
def test_a_width_in_absolute_units_asks_to_rescale_huge_payoffs(kind, name):
    with pytest.raises(ValueError, match="rescale"):
        run(kind, PLAYERS[name], scaled(1e150))
    assert np.isfinite(run(kind, PLAYERS[name], scaled(1e-150), rounds=8).regret).all()


@every_kind
def test_payoffs_that_overflow_in_a_context_ask_to_rescale(kind):
    with pytest.raises(ValueError, match="rescale"):
        kind.world(scaled(1e200)).solve(MIX, CONTEXT * 1e200)


@pairs(skip=["own", "unknown game"])
def test_the_units_of_the_features_do_not_matter_where_payoffs_are_known(kind, player):
    sizes = np.array([HUGE, TINY])
    rows = np.random.default_rng(0).uniform(-1, 1, (12, 2))

    def change(name, table):
        return sk.Linear(table.weights / sizes, table.bias) if callable(table) else table

    other = run(kind, player, change, rows * sizes, len(rows))
    assert totals(other) == totals(run(kind, player, contexts=rows, rounds=len(rows)))


FEATURES = {
    "huge": lambda rows: rows * 1e150,
    "tiny": lambda rows: rows * 1e-150,
    "unlike sizes": lambda rows: rows * np.geomspace(1e-9, 1e9, rows.shape[-1]),
    "a constant feature": lambda rows: np.insert(rows, 0, 1000, axis=-1),
    "a zero feature": lambda rows: np.insert(rows, 0, 0, axis=-1),
    "a repeated feature": lambda rows: np.concatenate([rows, rows[..., :1]], axis=-1),
}


@pytest.mark.parametrize("features", FEATURES.values(), ids=FEATURES)
@pytest.mark.parametrize("name", ["OFUL", "FTRL", "ResponseUCB", "Thompson"])
def test_unknown_payoffs_are_learned_from_features_of_any_size(name, features):
    rng = np.random.default_rng(0)
    rows = np.insert(rng.uniform(-1, 1, (3000, 2)), 0, 1, axis=1)
    seen, weights = features(rows), rng.uniform(-1, 1, (2, 2, 3))
    sizes = np.where(seen.any(0), np.abs(seen).max(0), 1)
    # The same payoffs, as a function of the features that the learner sees.
    leader = sk.Linear(weights @ np.linalg.lstsq(seen / sizes, rows, rcond=None)[0].T / sizes)
    world, blind = sk.Game(leader, np.eye(2)), sk.Game(None, np.eye(2))
    learned, random = (
        sk.simulate(PLAYERS[each](blind, 0), seen, sk.Categorical([1]), world=world, rng=0).regret
        for each in (name, "Random")
    )
    assert learned[-1] < 0.25 * random[-1]


def share_of_regret(bandit, features, scale=1.0, rounds=400):
    """A bandit's regret over that of random play."""
    rng = np.random.default_rng(0)
    sets = rng.uniform(-0.5, 0.5, (rounds, 5, 3))
    values, regret = sets @ [0.8, -0.5, 0.6], 0
    for vectors, means in zip(features(sets), values, strict=True):
        index = bandit.recommend(vectors)
        bandit.observe(vectors[index], scale * (means[index] + rng.uniform(-0.05, 0.05)))
        regret += means.max() - means[index]
    return regret / (values.max(1) - values.mean(1)).sum()


@pytest.mark.parametrize("features", FEATURES.values(), ids=FEATURES)
@pytest.mark.parametrize("scale", [1, 1e150, 1e-150])
@pytest.mark.parametrize("name", ["OFUL", "Thompson", "FTRL"])
def test_a_default_bandit_learns_in_any_units(name, features, scale):
    assert share_of_regret(BANDITS[name](0), features, scale) < 0.35


@pytest.mark.parametrize(
    "bandit", [sk.OFUL(1), sk.OFUL.theory(9), sk.LogDetFTRL.theory(9)], ids=repr
)
def test_a_bandit_in_absolute_units_asks_to_rescale_huge_numbers(bandit):
    with pytest.raises(ValueError, match="rescale"):
        bandit.recommend(np.eye(2) * 1e150)
    with pytest.raises(ValueError, match="rescale"):
        bandit.observe(np.eye(3)[bandit.recommend(np.eye(3))], 1e150)


@every_bandit
@pytest.mark.parametrize("vectors", [[[0.5]], [[0, 0]], np.zeros((3, 2)), np.full((3, 2), 0.5)])
@pytest.mark.parametrize("utility", [0, 0.5])
def test_a_bandit_works_with_no_real_choice(bandit, vectors, utility):
    bandit = bandit(0)
    for _ in range(10):
        bandit.observe(vectors[bandit.recommend(vectors)], utility)
    unlike = np.eye(2, len(vectors[0]))
    assert bandit.recommend(unlike) in (0, 1)


def smallest(kind, types, rows, columns, fill):
    """A problem of these sizes in which every strategy earns `fill`, and its world."""
    own, theirs = np.full((rows, columns), fill), np.full((types, rows, columns), fill)
    if kind == "security game":
        world = sk.security_game(own[:, 0], own[:, 0], theirs[..., 0], theirs[..., 0])
    elif kind == "auction":
        world = sk.Auction(0 * theirs[..., 0], item_values=own[:, 0] / rows)
    elif kind == "bundle auction":
        world = sk.Auction(0 * theirs[..., 0], bundle_values=np.full(2**rows, fill))
    elif kind == "persuasion":
        world = sk.Persuasion(np.full(rows, 1 / rows), own, theirs)
    elif kind == "menu":
        world = sk.MenuProblem(theirs[..., 0].T, 0 * theirs[..., 0].T)
    elif kind == "menu by chance":
        world = sk.MenuProblem(theirs[..., 0].T, np.full((rows, types, columns), 1 / columns))
    else:
        world = sk.Game(own, theirs, ties="leader" if kind == "game" else "unknown")
    return sk.Game(None, theirs) if kind == "unknown game" else world, world


@pytest.mark.parametrize(
    ("kind", "player"), [(k, p) for k in KINDS for p in PLAYERS if can_play(k, p)]
)
def test_one_type_one_action_and_payoffs_of_zero_work(kind, player):
    for sizes in (1, 1, 1), (1, 2, 2), (2, 1, 2), (2, 2, 1), (2, 2, 2):
        for fill in 0.0, 0.5:
            problem, world = smallest(kind, *sizes, fill)
            assert world.solve().value == pytest.approx(fill)
            types = np.arange(6) % sizes[0]
            result = sk.simulate(PLAYERS[player](problem, 0), None, types, world=world, rng=0)
            assert result.utility == pytest.approx(fill * result.rounds)
            assert result.regret == pytest.approx(0, abs=1e-12)
            assert result.type_probabilities.sum(1) == pytest.approx(1)
