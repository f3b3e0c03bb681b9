"""Followers who give a logit response."""

import numpy as np
import pytest
from support import rough
from support.families import security, standard

import stackel as sk


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("rationality", [0, 0.5, 8, 300])
def test_utilities_follow_the_formula(seed, rationality):
    rng = np.random.default_rng(seed)
    for case in (
        standard(seed, 3, 4, 2, rationality=rationality),
        security(seed, 3, 4, 2, resources=2, rationality=rationality),
    ):
        context = rng.uniform(-1, 1, 2)
        leader, followers = case.leader(context), case.followers(context)
        strategy = rng.dirichlet(np.ones(followers.shape[1]))
        expected = rough.logit_utilities(strategy, leader, followers, rationality)
        np.testing.assert_allclose(case.game.utilities(strategy, context), expected, atol=1e-12)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("actions", [2, 4])
def test_solve_matches_scipy_and_its_gap_is_honest(seed, actions):
    case = standard(seed, 3, actions, 0, rationality=8)
    mix = case.types.probabilities
    best, found = case.game.solve(mix), rough.logit_optimum(case.leader, case.followers, mix, 8, 6)
    assert best.value == pytest.approx(case.game.utilities(best.strategy) @ mix)
    assert best.value >= found - 1e-7
    assert best.optimal == (best.gap == 0)
    assert best.gap < (1e-6 if actions == 2 else 0.05)


def test_a_large_game_is_not_called_optimal():
    case = standard(0, 6, 10, 0, rationality=8)
    best = case.game.solve()
    assert not best.optimal
    assert 0 < best.gap < 2


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("rationality", [1e7, 1e30, 1e250])
def test_a_huge_rationality_tends_to_the_best_response(seed, rationality):
    sharp, logit = (standard(seed, 3, 3, 0, rationality=r).game for r in (None, rationality))
    np.testing.assert_allclose(logit.utilities([0.2, 0.3, 0.5]), sharp.utilities([0.2, 0.3, 0.5]))
    assert logit.solve().value == pytest.approx(sharp.solve().value, abs=1e-4)


def test_a_world_draws_responses_with_their_chances():
    """The leader's one action pays 1 against the first response."""
    game = sk.Game([[1, 0]], [[1, 0]], rationality=np.log(3))
    run = sk.simulate(sk.Learner(game, rng=0), None, sk.Categorical([1]), 40_000, rng=0)
    assert run.utility[-1] / 40_000 == pytest.approx(0.75, abs=0.01)
    assert run.regret[-1] == pytest.approx(0, abs=1e-9)


def test_a_learner_does_well_whether_or_not_it_is_told():
    def untold(seed):
        return rough.standard(seed, 0, 3, 3, 2, rationality=8)

    def told(seed):
        return (case := untold(seed))._replace(told=case.world)

    (wise, warned), (naive, _) = (rough.share(f, range(3), rounds=1000) for f in (told, untold))
    assert 0 < wise < 0.04
    assert warned == 0
    assert wise < naive < 0.15


@pytest.mark.parametrize("value", [-1, np.nan, np.inf, "8", True, [1, 2]])
def test_a_bad_rationality_is_refused_by_name(value):
    with pytest.raises((TypeError, ValueError), match="rationality"):
        sk.Game(np.eye(2), np.eye(2), rationality=value)
    with pytest.raises((TypeError, ValueError), match="rationality"):
        sk.security_game([1, 1], [0, 0], [0, 0], [1, 1], rationality=value)
