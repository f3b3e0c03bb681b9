"""The regret targets on a few games. `benches/regret.py` measures them at full size."""

import numpy as np
import pytest
from support.by_hand import Script, slope
from support.families import standard

import stackel as sk

GAMES = [standard(seed) for seed in range(6)]


def total(games, player, rounds=2000):
    return sum(g.regret(player(g), rounds, world=g.game) for g in games)


def known(bandit):
    return lambda g: sk.Learner(g.game, bandit, rng=0)


def random_play(g):
    return sk.baselines.Random(g.game, rng=0)


def test_known_payoffs():
    random, oful = total(GAMES, random_play), total(GAMES, known(sk.OFUL()))
    assert oful <= 0.025 * random
    assert oful <= 2 / 3 * total(GAMES, known(sk.OFUL(width=1)))
    assert total(GAMES, known(sk.ResponseUCB())) <= 0.012 * random


@pytest.mark.parametrize(("bandit", "share"), [(sk.OFUL(), 0.35), (sk.ResponseUCB(), 0.06)])
def test_unknown_payoffs(bandit, share):
    regret = total(GAMES[:3], lambda g: sk.Learner(sk.Game(None, g.followers), bandit, rng=0))
    assert regret <= share * total(GAMES[:3], random_play)


@pytest.mark.parametrize(("bandit", "limit"), [(sk.OFUL(), 1000), (sk.ResponseUCB(), 300)])
def test_no_game_without_context_locks_in(bandit, limit):
    games = [standard(seed, 5, 3, 0) for seed in range(10)]
    assert max(total([g], known(bandit), 40_000) for g in games) <= limit


@pytest.mark.parametrize("bandit", [sk.OFUL(), sk.ResponseUCB()])
def test_regret_scales_with_the_payoffs_and_ignores_their_offset(bandit):
    g = GAMES[0]
    moved = sk.Game(sk.Linear(1000 * g.leader.weights, np.full((4, 4), 5000)), g.followers)
    regrets = [total([each], known(bandit), 500) for each in (g, g._replace(game=moved))]
    assert regrets[1] == pytest.approx(1000 * regrets[0], rel=0.01)


def test_explore_then_commit_beats_random_play_clearly():
    games = [standard(seed, 5, 3, 3, contextual_followers=False) for seed in range(10)]
    regret = total(games, lambda g: sk.baselines.ExploreThenCommit(g.game, 40, rng=0))
    assert regret <= 0.1 * total(games, random_play)


@pytest.mark.parametrize("trouble", [{"delay": 50}, {"noisy": True, "responses": False}], ids=str)
def test_late_or_noisy_feedback_leaves_regret_sublinear(trouble):
    rounds, games = (
        np.array([500, 1000, 2000, 4000]),
        [standard(seed, 3, 3, 2) for seed in range(3)],
    )
    scripts = [(g.game, Script(g, rounds[-1])) for g in games]
    for bandit in (sk.OFUL(), sk.ResponseUCB()):
        curve = sum(script.regret(sk.Learner(g, bandit, rng=0), **trouble) for g, script in scripts)
        assert slope(rounds, curve[rounds - 1]) < 0.7
