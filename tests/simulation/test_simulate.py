"""The simulator: its inputs, its definition of regret, its seeds, and its manners."""

import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from support.families import standard
from support.internals import patched
from support.short_runs import (
    EACH_PLAYER,
    GAME,
    INSTANCE,
    MIX,
    TABLE,
    TYPES,
    by_hand,
    drawn,
    play,
    same,
)

import stackel as sk
from stackel.adversaries import Drifting, Switching, WorstCase


def best_vectors(contexts, mixes, world=GAME):
    menus = [world.menu(z, sk.ExtremePoints(prune=False)).utilities for z in contexts]
    mixes = np.broadcast_to(mixes, (len(menus), 3))
    return np.array([menu[(menu @ mix).argmax()] for menu, mix in zip(menus, mixes, strict=True)])


@EACH_PLAYER
def test_a_sequence_is_judged_against_its_empirical_mix(player):
    native, manual = player(GAME), player(GAME)
    run = sk.simulate(native, TABLE, TYPES, rng=0)
    earned, vectors = by_hand(manual, TABLE, TYPES)
    best = best_vectors(TABLE, np.bincount(TYPES) / len(TYPES))
    assert run.rounds.tolist() == list(range(1, 61))
    np.testing.assert_allclose(run.utility, earned.cumsum(), atol=1e-12)
    np.testing.assert_allclose(run.regret, (best - vectors)[range(60), TYPES].cumsum(), atol=1e-9)
    np.testing.assert_allclose(native.type_probabilities, manual.type_probabilities, atol=1e-12)
    assert run.type_probabilities[-1].tolist() == native.type_probabilities.tolist()


@EACH_PLAYER
def test_categorical_types_are_judged_in_expectation_over_the_true_mix(player):
    run = sk.simulate(player(GAME), TABLE, sk.Categorical(MIX), rng=0)
    earned, vectors = by_hand(player(GAME), TABLE, drawn(TABLE, sk.Categorical(MIX), None)[1])
    np.testing.assert_allclose(run.utility, earned.cumsum(), atol=1e-12)
    expected = (best_vectors(TABLE, MIX) - vectors) @ MIX
    np.testing.assert_allclose(run.regret, expected.cumsum(), atol=1e-9)


@pytest.mark.parametrize("known", [True, False])
def test_another_world_supplies_the_payoffs_and_the_benchmark(known):
    model = sk.Game(-INSTANCE.leader.weights[..., 0] if known else None, INSTANCE.followers)
    run = sk.simulate(sk.Learner(model, rng=0), TABLE, TYPES, world=GAME, rng=0)
    earned, vectors = by_hand(sk.Learner(model, rng=0), TABLE, TYPES)
    best = best_vectors(TABLE, np.bincount(TYPES) / len(TYPES))
    np.testing.assert_allclose(run.utility, earned.cumsum(), atol=1e-12)
    np.testing.assert_allclose(run.regret, (best - vectors)[range(60), TYPES].cumsum(), atol=1e-9)


@pytest.mark.parametrize("distinct", [1, 4, 60])
@pytest.mark.parametrize("form", ["sequence", "categorical", "callable"])
def test_the_literal_benchmark_has_a_mix_for_each_distinct_context(distinct, form):
    labels = np.arange(60) % distinct
    contexts, kinds = TABLE[labels], drawn(TABLE, sk.Categorical(MIX), None)[1]
    types = {
        "sequence": kinds,
        "categorical": sk.Categorical(MIX),
        "callable": lambda history: kinds[len(history)],
    }[form]
    run = play(contexts, types, benchmark="context")
    vectors = by_hand(sk.Learner(GAME, rng=0), contexts, kinds)[1]
    best = best_vectors(contexts, [np.eye(3)[kinds[labels == label]].mean(0) for label in labels])
    assert run.regret[-1] == pytest.approx((best - vectors)[range(60), kinds].sum(), abs=1e-9)


def test_optimal_play_has_no_regret_and_earns_the_value():
    instance = standard(0, 3, 3, 0)
    mix = instance.types.probabilities
    optimal = sk.baselines.Optimal(instance.game, mix, rng=0)
    run = sk.simulate(optimal, None, instance.types, 100_000, rng=0)
    assert not run.regret.any()
    assert run.utility[-1] / 100_000 == pytest.approx(instance.game.solve(mix).value, abs=0.01)


def test_random_play_is_uniform_on_the_simplex_and_actions_follow_the_strategy():
    player = sk.baselines.Random(standard(0, 3, 3, 0).game, rng=0)
    decisions = [player.commit() for _ in range(5000)]
    strategies = np.array([decision.strategy for decision in decisions])
    np.testing.assert_allclose((strategies > 0.5).mean(axis=0), 0.25, atol=0.02)
    # The drawn action's share has the mean E[Σ x²] = 2 / (A + 1).
    assert np.mean([d.strategy[d.action] for d in decisions]) == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize(
    "form", [np.ndarray.tolist, np.asfortranarray, pd.DataFrame, iter, lambda t: map(tuple, t)]
)
@pytest.mark.parametrize("types", [sk.Categorical(MIX), TYPES, WorstCase(), Drifting([0, 1], 9)])
def test_every_form_of_contexts_gives_the_same_run(form, types):
    assert same(play(form(TABLE), types), play(TABLE, types))


@pytest.mark.parametrize(
    "types",
    [TYPES.tolist(), tuple(TYPES), TYPES.astype(float), pd.Series(TYPES), lambda h: TYPES[len(h)]],
)
def test_every_form_of_a_sequence_gives_the_same_run(types):
    assert same(play(TABLE, types), play(TABLE, TYPES))


def test_callable_payoffs_give_the_same_run():
    game = sk.Game(
        lambda z: INSTANCE.leader.weights @ z,
        lambda z: INSTANCE.followers.weights @ z,
        ties="leader",
    )
    run = sk.simulate(sk.Learner(game, rng=0), TABLE, TYPES, rng=0)
    np.testing.assert_allclose(run.regret, play(TABLE, TYPES).regret, atol=1e-9)


def test_rounds_cuts_a_table_a_sequence_and_an_endless_feed_short():
    def endless():
        while True:
            yield from TABLE

    expected = play(TABLE[:25], TYPES[:25])
    assert same(play(TABLE, TYPES, 25), expected)
    assert same(play(endless(), TYPES, 25), expected)
    assert same(play(endless(), TYPES[:25]), expected)


@EACH_PLAYER
@pytest.mark.parametrize("contexts", [sk.Uniform(-1, 1, size=2), sk.Resample(TABLE)])
@pytest.mark.parametrize("types", [sk.Categorical(MIX), Switching([MIX, 0], 7)])
def test_contexts_and_types_depend_on_the_seed_alone(contexts, types, player):
    expected = drawn(contexts, types, 50, rng=4)
    np.testing.assert_allclose(drawn(contexts, types, 50, 4, player), expected, atol=1e-9)
    for part, other in zip(drawn(contexts, types, 50, 5, player), expected, strict=True):
        assert not np.allclose(part, other)


def test_a_seed_or_a_generator_fixes_the_run_and_none_does_not():
    def run(rng):
        return play(INSTANCE.contexts, INSTANCE.types, 50, rng)

    generator = np.random.default_rng(1)
    assert same(run(1), run(1))
    assert same(run(generator), run(np.random.default_rng(1)))
    assert not same(run(generator), run(np.random.default_rng(1)))
    assert not same(run(None), run(None))


@EACH_PLAYER
def test_two_runs_in_a_row_teach_what_one_long_run_does(player):
    whole, halves = sk.simulate(player(GAME), TABLE, TYPES), player(GAME)
    runs = [sk.simulate(halves, TABLE[part], TYPES[part]) for part in (slice(30), slice(30, 60))]
    assert runs[0].utility[-1] + runs[1].utility[-1] == pytest.approx(whole.utility[-1])
    assert runs[1].type_probabilities[-1].tolist() == whole.type_probabilities[-1].tolist()


@pytest.mark.parametrize("types", [sk.Categorical(MIX), Switching([0, 1], 500)])
def test_a_long_run_records_an_even_sample_and_the_last_round(types):
    def run(contexts, rounds):
        learner = sk.baselines.Random(standard(0, 3, 3, 0).game, rng=0)
        return sk.simulate(learner, contexts, types, rounds, rng=0)

    short, long = run(None, 10_000), run(None, 25_003)
    assert len(short.rounds) == 10_000
    assert len(long.rounds) <= 10_001
    assert long.rounds[-1] == 25_003
    assert len(set(np.diff(long.rounds[:-1], prepend=0))) == 1
    early = long.rounds[long.rounds <= 10_000]
    assert long.utility[: len(early)].tolist() == short.utility[early - 1].tolist()
    assert same(run(iter([None] * 25_003), None), long)


def test_the_progress_bar_shows_only_when_asked(capsys):
    quiet = play(TABLE, TYPES)
    assert capsys.readouterr() == ("", "")
    assert same(play(TABLE, TYPES, progress=True), quiet)
    printed = capsys.readouterr()
    assert printed.out == ""
    assert "60/60" in printed.err


@pytest.mark.parametrize("types", [INSTANCE.types, Switching([0, 1], 5), WorstCase()])
def test_ctrl_c_stops_a_run_that_would_not_end(types):
    learner = sk.Learner(GAME, rng=0)
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.1, signal.raise_signal, [signal.SIGINT])
    try:
        timer.start()
        with pytest.raises(KeyboardInterrupt):
            sk.simulate(learner, INSTANCE.contexts, types, 10**14, rng=0)
    finally:
        timer.join()
        signal.signal(signal.SIGINT, usual)
    assert sk.simulate(learner, TABLE, TYPES).rounds[-1] == 60


def test_other_threads_run_while_the_core_does():
    """Python is told never to switch threads, so this one runs only if the core frees the GIL."""
    started, stop, slices = threading.Event(), threading.Event(), iter(range(1000))

    def before_each_slice():
        started.set()
        if stop.is_set():
            raise InterruptedError
        assert next(slices, None) is not None, "the other thread never ran"

    arguments = sk.Learner(GAME, rng=0), INSTANCE.contexts, INSTANCE.types, 10**14
    usual = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        with patched("check_before_slice", before_each_slice), ThreadPoolExecutor(1) as pool:
            future = pool.submit(sk.simulate, *arguments)
            future.add_done_callback(lambda _: started.set())
            started.wait()
            unfinished = not future.done()
            stop.set()
    finally:
        sys.setswitchinterval(usual)
    with pytest.raises(InterruptedError):
        future.result()
    assert unfinished


def test_an_error_in_a_late_round_undoes_the_whole_run():
    def contexts():
        yield from TABLE[:40]
        raise ZeroDivisionError

    learner = sk.Learner(GAME, rng=0)
    with pytest.raises(ZeroDivisionError):
        sk.simulate(learner, contexts(), TYPES)
    assert same(sk.simulate(learner, TABLE, TYPES, rng=0), play(TABLE, TYPES))


def test_minus_zero_is_the_same_context_as_zero():
    # One guard and two gates: against an even mix of the two types, half of the rounds are lost.
    game = sk.Game(np.eye(2), [[[1, 0], [1, 0]], [[0, 1], [0, 1]]])
    learner = sk.Learner(game, candidates=[[1, 0]], rng=0)
    run = sk.simulate(learner, [[0.0], [-0.0]] * 10, [0, 1] * 10, rng=0, benchmark="context")
    assert run.regret[-1] == 0
