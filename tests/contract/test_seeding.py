"""A seed fixes what every bandit and player does, and nothing else is random."""

import pickle
import random

import numpy as np
import pytest
from support.catalogue import (
    BOX,
    MIX,
    PLAYERS,
    every_bandit,
    every_kind,
    every_pair,
    play,
    play_alone,
    totals,
)

import stackel as sk


def run(kind, player, rng):
    learner = player(kind.problem(), rng(0))
    return totals(
        sk.simulate(learner, BOX, sk.Categorical(MIX), 12, world=kind.world(), rng=rng(1))
    )


@every_pair
@pytest.mark.parametrize("rng", [int, np.random.default_rng], ids=["int", "Generator"])
def test_seeds_fix_a_run(kind, player, rng):
    first = run(kind, player, rng)
    assert run(kind, player, rng) == first
    assert run(kind, player, lambda seed: rng(seed + 2)) != first


@every_pair
def test_global_random_state_is_left_alone(kind, player):
    before = pickle.dumps([random.getstate(), np.random.get_state()])  # noqa: NPY002
    run(kind, player, lambda seed: None)
    assert pickle.dumps([random.getstate(), np.random.get_state()]) == before  # noqa: NPY002


@every_kind
@pytest.mark.parametrize(
    "player",
    [PLAYERS[name] for name in ("Random", "FTRL", "Thompson")],
)
def test_a_player_that_draws_follows_its_own_seed(kind, player):
    shared = np.random.default_rng(0)
    seeds = [0, 1, 2**80, shared, shared, None, None]
    plays = [tuple(play(player(kind.problem(), seed), 60)) for seed in seeds]
    assert len(set(plays)) == len(seeds)
    assert tuple(play(player(kind.problem(), np.uint8(1)), 60)) == plays[1]


@every_bandit
def test_a_seed_fixes_a_bandit(bandit):
    assert play_alone(bandit(3), 30) == play_alone(bandit(3), 30)
    draws = isinstance(bandit(), sk.LogDetFTRL | sk.Thompson)
    assert (play_alone(bandit(3), 30) != play_alone(bandit(4), 30)) == draws
