"""The native enumerator against the LP enumerator, Qhull and exact arithmetic."""

import itertools

import numpy as np
import pytest
from scipy.spatial import HalfspaceIntersection, KDTree
from support.vertices import (
    TIES,
    assert_strict,
    exact_vertices,
    has_interior,
    integer_followers,
    random_tables,
)

import stackel as sk

EVERYTHING = sk.ExtremePoints(prune=False)


def farthest(points, others):
    """How far (L1) a point of either set can be from the other set."""
    return max(KDTree(a).query(b, p=1)[0].max() for a, b in [(points, others), (others, points)])


def qhull_vertices(followers):
    """The vertices of `{(x, v): x in the simplex, v[k] >= x @ followers[k][:, b]}`, as mixes."""
    types, free, cap = len(followers), len(followers[0]) - 1, 100.0
    planes = [np.r_[-row, np.zeros(types), 0] for row in np.eye(free)]
    planes += [np.r_[np.ones(free), np.zeros(types), -1], np.r_[[0] * free, [1] * types, -cap]]
    for axis, table in zip(np.eye(types), followers, strict=True):
        planes += [np.r_[u[:-1] - u[-1], -axis, u[-1]] for u in table.T]
    inside = np.r_[np.full(free, 1 / (free + 1)), np.full(types, 3.0)]
    points = HalfspaceIntersection(np.array(planes), inside).intersections
    mixes = points[points[:, free:].sum(axis=1) < cap - 1, :free]
    return np.column_stack([mixes, 1 - mixes.sum(axis=1)])


def curved(seed, types, actions, responses):
    """Followers whose payoff columns lie on a sphere, so that most are best somewhere."""
    columns = np.random.default_rng(seed).normal(size=(types, actions, responses))
    columns -= columns.mean(axis=1, keepdims=True)
    points = 1 / actions + 0.3 * columns / np.sqrt(actions)
    return points - 0.5 * (points**2).sum(axis=1, keepdims=True)


@TIES
@pytest.mark.parametrize("integer", [True, False])
@pytest.mark.parametrize("seed", range(8))
def test_the_enumerators_agree(seed, integer, ties):
    game = sk.Game(*random_tables(seed, integer), ties=ties)
    native, lp = (game.menu(candidates=sk.ExtremePoints(m, prune=False)) for m in ("native", "lp"))
    assert len(native) == len(lp)
    tolerance = 1e-9 if ties == "leader" else 1e-5
    rows = [np.column_stack([menu.strategies, menu.utilities]) for menu in (native, lp)]
    assert farthest(*rows) < tolerance
    if ties == "unknown":
        assert sorted(map(tuple, native.responses)) == sorted(map(tuple, lp.responses))


@pytest.mark.parametrize("seed", range(100, 120))
def test_degenerate_games_match_exact_arithmetic(seed):
    followers = integer_followers(seed)
    expected = exact_vertices(followers)
    points = sk.Game(followers, followers, ties="leader").menu(candidates=EVERYTHING).strategies
    assert len(points) == len(expected)
    assert farthest(points, expected) < 1e-13
    inside = sk.Game(followers, followers).menu(candidates=EVERYTHING).strategies
    assert farthest(inside, expected) <= 1e-6


@pytest.mark.parametrize("seed", range(100, 112))
def test_every_profile_with_an_interior_is_listed_at_each_of_its_vertices(seed):
    followers = random_tables(seed, integer=True)[1]
    vertices = sk.Game(followers, followers, ties="leader").menu(candidates=EVERYTHING).strategies
    best = [np.isclose(vertices @ t, (vertices @ t).max(1, keepdims=True)) for t in followers]
    expected = [
        (int(vertex), profile)
        for profile in itertools.product(*(range(table.shape[1]) for table in followers))
        if has_interior(followers, profile)
        for vertex in np.flatnonzero(
            np.all([b[:, r] for b, r in zip(best, profile, strict=True)], 0)
        )
    ]
    for leader in (followers, None):
        menu = sk.Game(leader, followers).menu(candidates=EVERYTHING)
        nearest = KDTree(vertices).query(menu.strategies)[1]
        assert sorted(zip(nearest, map(tuple, menu.responses), strict=True)) == sorted(expected)


@pytest.mark.parametrize(
    ("shape", "least"),
    [
        ((5, 3, 3), 20),
        ((4, 4, 4), 80),
        ((6, 5, 5), 1000),
        ((5, 6, 6), 3000),
        ((2, 9, 4), 500),
        ((1, 2, 62), 60),
        ((1, 3, 61), 100),
        ((1, 3, 62), 100),
        ((3, 3, 30), 300),
        ((2, 4, 70), 1500),
        ((12, 3, 3), 100),
    ],
)
def test_games_in_general_position_match_qhull(shape, least):
    followers = curved(0, *shape)
    leader = np.random.default_rng(0).uniform(-1, 1, shape)
    expected = qhull_vertices(followers)
    assert len(expected) >= least
    points = sk.Game(leader, followers, ties="leader").menu(candidates=EVERYTHING).strategies
    assert len(points) == len(expected)
    assert farthest(points, expected) < 1e-8

    # At a simple vertex the leader may have its favourite of each type's tied actions.
    payoffs = expected @ followers
    tied = payoffs >= payoffs.max(axis=2, keepdims=True) - 1e-11
    utilities = np.where(tied, expected @ leader, -np.inf).max(axis=2)
    mixes = np.random.default_rng(0).dirichlet(np.full(shape[0], 0.5), 50)
    for ties in ("leader", "unknown"):
        menu = sk.Game(leader, followers, ties=ties).menu(candidates=sk.ExtremePoints())
        values = (menu.utilities @ mixes.T).max(axis=0)
        np.testing.assert_allclose(values, (mixes @ utilities).max(axis=1), atol=2e-6)
    assert_strict(menu, followers, 0)


@pytest.mark.parametrize(
    "shape", [(3, 4, 4), (4, 5, 4), (3, 6, 5), (2, 8, 3), (9, 3, 8), (2, 4, 40)]
)
@pytest.mark.parametrize("seed", range(4))
def test_larger_degenerate_games_match_qhull(seed, shape):
    rng = np.random.default_rng(seed)
    # Concave rounded payoffs keep many actions in play, with many coincidences among them.
    followers = np.round(curved(seed, *shape) * 12) / 4 if seed % 2 else rng.integers(-1, 2, shape)
    expected = qhull_vertices(followers)
    points = sk.Game(followers, followers, ties="leader").menu(candidates=EVERYTHING).strategies
    assert farthest(points, expected) < 1e-9
    assert not KDTree(points).query_pairs(1e-7)
    menu = sk.Game(followers, followers).menu(candidates=EVERYTHING)
    assert farthest(menu.strategies, expected) <= 1.001e-6
    assert_strict(menu, followers, 1e-13)


@pytest.mark.parametrize("delta", [1e-9, 1e-6, 0.01, 2])
@pytest.mark.parametrize("prune", [True, False])
def test_each_listed_response_is_strictly_best(delta, prune):
    for seed in range(100):
        leader, followers = random_tables(seed, integer=seed % 4)
        game = sk.Game(leader, followers, delta=delta)
        menu = game.menu(candidates=sk.ExtremePoints(prune=prune))
        assert_strict(menu, followers, 1e-6 * delta)
        vertices = sk.Game(leader, followers, ties="leader").menu(candidates=EVERYTHING).strategies
        assert KDTree(vertices).query(menu.strategies, p=1)[0].max() <= delta
        for kind, table in enumerate(leader):
            earned = (menu.strategies * table.T[menu.responses[:, kind]]).sum(axis=1)
            np.testing.assert_allclose(menu.utilities[:, kind], earned, atol=1e-14)


@pytest.mark.parametrize("seed", range(5))
def test_the_lp_enumerator_offers_strict_responses(seed):
    leader, followers = random_tables(seed, integer=True)
    menu = sk.Game(leader, followers).menu(candidates=sk.ExtremePoints("lp", prune=False))
    assert_strict(menu, followers, 1e-12)


@TIES
@pytest.mark.parametrize("scale", [1e-9, 1e-3, 0.1, 7, 1e9])
def test_scaling_and_shifting_follower_rows_changes_nothing(scale, ties):
    for seed in range(60):
        leader, followers = random_tables(seed, integer=seed % 4)
        rng = np.random.default_rng(seed)
        moved = [
            scale ** (-1) ** kind * (table + rng.integers(-9, 9, (len(table), 1)))
            for kind, table in enumerate(followers)
        ]
        menus = [sk.Game(leader, f, ties=ties).menu(None, EVERYTHING) for f in (followers, moved)]
        assert len(menus[0]) == len(menus[1]), seed
        assert farthest(*(np.column_stack([m.strategies, m.utilities]) for m in menus)) < 1e-11


@TIES
def test_repeated_types_and_actions_add_no_points(ties):
    for seed in range(30):
        leader, followers = random_tables(seed, integer=seed % 2)
        plain = sk.Game(leader, followers, ties=ties).menu(candidates=EVERYTHING)
        twice = [[*t, *(np.tile(table, 2) for table in t), t[0]] for t in (leader, followers)]
        repeated = sk.Game(*twice, ties=ties).menu(candidates=EVERYTHING)
        assert len(repeated) == len(plain)
        assert farthest(repeated.strategies, plain.strategies) < (
            1e-12 if ties == "leader" else 2e-6
        )


@TIES
@pytest.mark.parametrize("method", ["native", "lp"])
def test_pruning_keeps_exactly_the_undominated_vectors(method, ties):
    for seed in range(200 if method == "native" else 3):
        game = sk.Game(*random_tables(seed, integer=seed % 2), ties=ties)
        every = game.menu(candidates=sk.ExtremePoints(method, prune=False)).utilities
        kept = game.menu(candidates=sk.ExtremePoints(method)).utilities
        tolerance = 1e-12 if ties == "leader" else 1e-5
        assert (kept >= every[:, None] - tolerance).all(axis=2).any(axis=1).all(), seed
        assert KDTree(every).query(kept)[0].max() < 1e-12
        if ties == "leader":
            assert (kept >= kept[:, None] - 1e-12).all(axis=2).sum() == len(kept), seed
        else:
            assert (kept > kept[:, None] + tolerance).all(axis=2).sum() == 0, seed


@TIES
@pytest.mark.parametrize("shape", [(4, 4, 4), (3, 7, 3), (3, 3, 25)])
def test_a_learner_that_reuses_its_storage_commits_as_a_new_game_solves(shape, ties):
    """Contexts of -1, 0 and 1 take one enumerator through simple, degenerate and empty games."""
    rng = np.random.default_rng(0)
    leader = rng.uniform(-1, 1, shape)
    weights = np.stack([*rng.integers(-1, 2, (2, *shape)), curved(0, *shape)], axis=-1)
    mix = rng.dirichlet(np.ones(shape[0]))
    optimal = sk.baselines.Optimal(sk.Game(leader, sk.Linear(weights), ties=ties), mix, rng=0)
    for context in rng.integers(-1, 2, (100, 3)):
        menu = sk.Game(leader, weights @ context, ties=ties).menu(candidates=EVERYTHING)
        value = optimal.commit(context).utilities @ mix
        assert value == pytest.approx((menu.utilities @ mix).max(), abs=3e-6), context
