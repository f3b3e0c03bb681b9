"""Unseeded workers draw differently, and `reseed` gives new draws with the same knowledge."""

import copy
import multiprocessing
import pickle
from functools import partial

import numpy as np
import pytest
from support.catalogue import CONTEXT, KINDS, PLAYERS, every_bandit, play, play_alone, response
from support.stored import state_of

import stackel as sk

HIDE_AND_SEEK = sk.Game(np.eye(5), -np.eye(5))
HONEST_AT_TIMES = sk.Persuasion([0.7, 0.3], [[0, 1], [0, 1]], [[1, 0], [0, 1]])


def shipped(thing):
    return pickle.loads(pickle.dumps(thing))


def used(bandit):
    bandit.recommend(np.eye(5))
    return bandit


def draws(thing):
    """Forty draws. Two independent lists agree with a chance below 1e-9."""
    if not hasattr(thing, "commit"):
        return tuple(thing.recommend(np.eye(5)) for _ in range(40))
    decisions = [thing.commit() for _ in range(80)]
    return tuple(d.signal(0) if hasattr(d, "signal") else d.action for d in decisions)


def hide_and_seek(context):
    return np.eye(5)


DRAWERS = {
    "Learner": lambda rng: sk.Learner(HIDE_AND_SEEK, rng=rng),
    "callable payoffs": lambda rng: sk.Learner(sk.Game(hide_and_seek, -np.eye(5)), rng=rng),
    "persuasion": lambda rng: sk.Learner(HONEST_AT_TIMES, rng=rng),
    "Optimal": partial(sk.baselines.Optimal, HIDE_AND_SEEK, [1]),
    "Random": partial(sk.baselines.Random, HIDE_AND_SEEK),
    "Thompson": sk.Thompson,
    "FTRL": sk.LogDetFTRL,
    "used FTRL": lambda rng: used(sk.LogDetFTRL(rng)),
}
every_drawer = pytest.mark.parametrize("name", DRAWERS)


@every_drawer
@pytest.mark.parametrize("rng", [None, 0])
def test_loaded_and_unpickled_copies_draw_alike_only_with_a_seed(name, rng, tmp_path):
    original = DRAWERS[name](rng)
    made = [shipped(original), shipped(original)]
    if "callable" not in name:
        original.save(tmp_path / "saved")
        made += [sk.load(tmp_path / "saved"), sk.load(tmp_path / "saved")]
    found = {draws(each) for each in (original, *made)}
    assert len(found) == (1 + len(made) if rng is None else 1)


@every_drawer
def test_the_copy_module_makes_twins_even_without_a_seed(name):
    original = DRAWERS[name](None)
    twins = [copy.copy(original), copy.deepcopy(original), original]
    assert len(set(map(draws, twins))) == 1


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize("rng", [None, 0])
def test_forked_workers_draw_alike_only_with_a_seed(rng):
    things, fork = [make(rng) for make in DRAWERS.values()], multiprocessing.get_context("fork")
    queue = fork.SimpleQueue()
    for _ in range(2):
        worker = fork.Process(target=lambda: queue.put(list(map(draws, things))))
        worker.start()
        worker.join()
        assert worker.exitcode == 0
    for found in zip(queue.get(), queue.get(), map(draws, things), strict=True):
        assert len(set(found)) == (3 if rng is None else 1)


def test_unseeded_workers_simulate_differently():
    learner = DRAWERS["Learner"](None)
    runs = [sk.simulate(shipped(learner), None, np.zeros(99), rng=0) for _ in range(3)]
    assert len({tuple(run.utility) for run in runs}) == len(runs)


@every_drawer
def test_reseeding_draws_as_a_new_object_with_that_seed(name):
    thing = DRAWERS[name.removeprefix("used ")](None)
    thing.reseed(7)
    assert draws(shipped(thing)) == draws(thing) == draws(DRAWERS[name.removeprefix("used ")](7))
    thing.reseed()
    assert draws(shipped(thing)) != draws(thing)


@pytest.mark.parametrize("bandit", [sk.Thompson, sk.LogDetFTRL])
def test_a_bandit_s_own_seed_outlives_a_copy_but_not_a_reseeding(bandit):
    def strategies(learner):
        return [learner.commit(CONTEXT).strategy.tolist() for _ in range(40)]

    game = KINDS["game"].problem()
    seeded, unseeded = (sk.Learner(game, bandit(rng)) for rng in (5, None))
    assert strategies(shipped(seeded)) == strategies(seeded)
    assert strategies(shipped(unseeded)) != strategies(unseeded)
    seeded.reseed()
    assert strategies(shipped(seeded)) != strategies(seeded)


@pytest.mark.parametrize("name", ["ResponseUCB", "Thompson", "FTRL", "own"])
def test_reseeding_keeps_the_knowledge_and_the_open_decisions(name):
    learner, decisions = PLAYERS[name](KINDS["game"].problem(), 0), []
    play(learner, 10)
    mix = learner.type_probabilities.tolist()
    for _ in range(3):
        learner.reseed(1)
        decisions.append(learner.commit(CONTEXT))
    assert learner.type_probabilities.tolist() == mix
    for decision in decisions:
        learner.observe(decision, 0.1, response(decision))


@every_bandit
def test_reseeding_a_bandit_keeps_its_predictions(bandit):
    playing = bandit(0)
    play_alone(playing)
    before, expected = state_of(playing), playing.predict(np.eye(3)).tolist()
    with pytest.raises(TypeError, match="rng"):
        playing.reseed("seven")
    assert state_of(playing) == before
    playing.reseed(np.random.default_rng(0))
    assert playing.predict(np.eye(3)).tolist() == expected
