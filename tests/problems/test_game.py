"""Games: their values, and the forms of their tables."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog
from support.families import standard
from support.known_values import GAMBIT_GAMES, GAMES
from support.vertices import TIES, assert_strict, has_interior, random_tables

import stackel as sk


def value_by_programs(leader, followers, mix, ties):
    """The best of one linear program per response profile (Conitzer and Sandholm, 2006)."""
    values = []
    for profile in itertools.product(*(range(table.shape[1]) for table in followers)):
        if ties == "leader" or has_interior(followers, profile):
            gains = np.hstack([t - t[:, [b]] for t, b in zip(followers, profile, strict=True)]).T
            earned = mix @ [table[:, b] for table, b in zip(leader, profile, strict=True)]
            result = linprog(-earned, gains, np.zeros(len(gains)), [np.ones(len(earned))], [1])
            values += [-result.fun] if result.status == 0 else []
    return max(values)


@TIES
@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
def test_known_values(ties, scale):
    for name, case in GAMES.items():
        followers = [scale * np.array(table) for table in case.followers]
        game, mix = sk.Game(case.leader, followers, ties=ties), case.mix
        expected = pytest.approx(case.value[ties], abs=1e-9 if ties == "leader" else 2e-5)
        best = game.solve(mix)
        assert best.value == expected, name
        assert game.utilities(best.strategy) @ mix == pytest.approx(best.value)
        assert game.best_responses(best.strategy).tolist() == best.responses.tolist()
        for method, prune in itertools.product(["native", "lp"], [True, False]):
            if method == "native" or (prune and (scale == 1 or len(mix) < 3)):
                menu = game.menu(candidates=sk.ExtremePoints(method, prune))
                assert (menu.utilities @ mix).max() == expected, (name, method)
                if ties == "unknown" and scale == 1:
                    assert_strict(menu, followers, 0)


@TIES
@pytest.mark.parametrize("case", GAMBIT_GAMES.values(), ids=GAMBIT_GAMES)
def test_gambits_games_have_their_known_values(case, ties):
    game = sk.Game(case.leader, case.followers, ties=ties)
    slack = (1e-6 if ties == "unknown" else 1e-12) * np.abs(case.leader).max()
    searched = game.menu(candidates=sk.Search()).utilities.max()
    assert [game.solve().value, searched] == pytest.approx([case.value[ties]] * 2, abs=slack)


@TIES
@pytest.mark.parametrize("seed", range(200, 210))
def test_solve_matches_a_program_per_profile(seed, ties):
    leader, followers = random_tables(seed, integer=seed % 4)
    mix = np.random.default_rng(seed).dirichlet(np.ones(len(followers)))
    best = sk.Game(leader, followers, ties=ties).solve(mix)
    assert best.optimal
    assert best.value == pytest.approx(value_by_programs(leader, followers, mix, ties), abs=3e-6)


@TIES
@pytest.mark.parametrize("actions", [1, 2, 3, 4, 5, 6, 7, 9, 17])
def test_utilities_and_responses_follow_their_definitions(actions, ties):
    """Sixteenths and whole payoffs make ties exact, and common."""
    rng = np.random.default_rng(actions)
    leader, followers = rng.uniform(-1, 1, (3, actions, 5)), rng.integers(-1, 2, (3, actions, 5))
    game = sk.Game(leader, followers, ties=ties)
    for strategy in rng.multinomial(16, rng.dirichlet(np.ones(actions), 40)) / 16:
        payoffs, earned = strategy @ followers, strategy @ leader
        tied = payoffs == payoffs.max(axis=1, keepdims=True)
        responses = np.where(tied, earned if ties == "leader" else 0, -np.inf).argmax(axis=1)
        assert game.best_responses(strategy).tolist() == responses.tolist()
        np.testing.assert_allclose(
            game.utilities(strategy), earned[range(3), responses], atol=1e-15
        )


@pytest.mark.parametrize("features", [1, 3, 4, 9])
@pytest.mark.parametrize("leader_shape", [(3, 4), (2, 3, 4)])
def test_every_form_of_a_table_gives_the_same_game(leader_shape, features):
    rng = np.random.default_rng(features)
    context = rng.uniform(-1, 1, features)

    def forms(shape):
        weights, bias = rng.uniform(-1, 1, (*shape, features)), rng.uniform(-1, 1, shape)
        return [weights @ context + bias, sk.Linear(weights, bias), lambda z: weights @ z + bias]

    leaders, followers = forms(leader_shape), forms((2, 3, 4))
    expected = sk.Game(np.broadcast_to(leaders[0], (2, 3, 4)), followers[0]).menu()
    for tables in itertools.product(leaders, followers):
        game = sk.Game(*tables)
        game.menu(-context)
        menu = game.menu(context)
        np.testing.assert_allclose(menu.strategies, expected.strategies, atol=1e-12)
        np.testing.assert_allclose(menu.utilities, expected.utilities, atol=1e-12)
        assert menu.responses.tolist() == expected.responses.tolist()


def test_one_matrix_is_one_type_and_the_mix_defaults_to_uniform():
    leader, follower = [[2, 4], [1, 3]], [[1, 0], [0, 2]]
    assert sk.Game(leader, follower, ties="leader").solve().value == pytest.approx(11 / 3)
    game = standard(0, 3, 3, 0).game
    assert game.solve().value == game.solve([1 / 3] * 3).value
