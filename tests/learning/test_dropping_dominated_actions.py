"""`drop_dominated=True`, the lossy speed-up of §3.4."""

import numpy as np
import pytest

import stackel as sk


def test_dropping_a_dominated_action_loses_value():
    game = sk.Game([[2, 4], [1, 3]], [[1, 0], [0, 1]], ties="leader")
    lossy = sk.ExtremePoints(drop_dominated=True)
    assert game.menu(candidates=lossy).utilities.tolist() == [[2]]
    run = sk.simulate(sk.Learner(game, candidates=lossy, rng=0), None, [0] * 10)
    assert run.regret[-1] == pytest.approx(15)


@pytest.mark.parametrize("ties", ["leader", "unknown"])
def test_dropping_equals_the_game_without_those_rows_in_each_context(ties):
    rng = np.random.default_rng(0)
    leader, followers = sk.Linear(rng.normal(size=(7, 2, 2))), rng.normal(size=(3, 7, 2))
    lossy = sk.ExtremePoints(drop_dominated=True)
    learner = sk.Learner(sk.Game(leader, followers, ties=ties), candidates=lossy, rng=0)
    for context in rng.normal(size=(10, 2)):
        table = leader(context)
        kept = ~(table[:, None] < table).all(axis=2).any(axis=1)
        expected = sk.Game(table[kept], followers[:, kept], ties=ties).menu().strategies
        menu = learner.problem.menu(context, lossy)
        np.testing.assert_allclose(menu.strategies[:, kept], expected, atol=1e-12)
        assert np.abs(menu.strategies - learner.commit(context).strategy).sum(axis=1).min() < 1e-12


def test_dropping_is_refused_where_it_cannot_apply():
    with pytest.raises(ValueError, match="drop_dominated"):
        sk.ExtremePoints("lp", drop_dominated=True)
    with pytest.raises(ValueError, match="drop_dominated"):
        sk.Game(None, [[1, 0]]).menu(candidates=sk.ExtremePoints(drop_dominated=True))
