"""Bad input raises an error that names it, and the object goes on as if there had been no call."""

import copy
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from support.catalogue import (
    BOX,
    CONTEXT,
    KINDS,
    MIX,
    answers,
    every_bandit,
    every_kind,
    every_pair,
    pairs,
    play,
    play_alone,
    response,
)

import stackel as sk
from stackel.adversaries import Drifting, Switching, WorstCase
from stackel.baselines import ExploreThenCommit, Optimal, Random

NOT_FINITE = [np.nan, np.inf, -np.inf]
LEADER, FOLLOWERS = [[2, 4], [1, 3]], [[[1, 0], [0, 1]], [[0, 1], [1, 0]]]
GAME, HALVES = sk.Game(LEADER, FOLLOWERS), sk.Categorical([0.5, 0.5])


def refused(pattern):
    return pytest.raises((ValueError, TypeError), match=pattern)


def spoiled(array):
    """Copies of `array` with a last entry that is no usable number, and what each error says."""
    array = np.array(array, dtype=float)

    def ending_in(value, dtype):
        changed = array.astype(dtype)
        changed.flat[-1] = value
        return changed

    for value in NOT_FINITE:
        yield ending_in(value, float), "must be finite"
    yield ending_in(np.nan, np.float32), "must be finite"
    yield ending_in(np.inf, float).tolist(), "must be finite"
    yield ending_in(1e300, float), "rescale"
    yield ending_in(np.finfo(np.longdouble).max, np.longdouble), "rescale"
    yield ending_in(10**400, object), "rescale"
    for value in None, pd.NA, "1", 1j, np.complex64(1), np.timedelta64(1, "s"):
        yield ending_in(value, object), "real numbers"
    yield array.astype(str), "not text"
    yield array.astype(complex), "not complex"
    masked = np.ma.masked_invalid(ending_in(np.nan, float))
    masked.data[...] = array
    yield masked, "masked"
    if array.ndim > 1:
        yield list(masked), "masked"


def refuses_spoiled(name, good, call):
    for bad, cause in spoiled(good):
        with refused(f"{name}.*{cause}"):
            call(bad)


@every_bandit
@pytest.mark.parametrize("rounds", [0, 5])
def test_a_bandit_refuses_bad_numbers_and_shapes(bandit, rounds):
    tried, twin = bandit(0), bandit(0)
    for each in tried, twin:
        play_alone(each, rounds)
    # A refused first call must not fix the dimension, which is 3 from here on.
    width = 3 if rounds else 2
    refuses_spoiled("vectors", np.eye(width), tried.recommend)
    refuses_spoiled("vector", np.ones(width), lambda bad: tried.observe(bad, 0.5))
    refuses_spoiled("utility", 0.5, lambda bad: tried.observe(np.ones(width), bad))
    for empty in [], [[]], np.empty((0, width)):
        with refused("vectors.*empty"):
            tried.recommend(empty)
    for misshapen in np.ones(width), np.ones((1, 1, width)), [[1, 0], [1]]:
        with refused("vectors must"):
            tried.recommend(misshapen)
    with refused("vector.*length"):
        tried.observe([], 0.5)
    with refused("utility must be a single number"):
        tried.observe(np.ones(width), [0.5, 0.5])
    assert play_alone(tried) == play_alone(twin)


@every_bandit
def test_a_vector_of_another_length_is_refused_with_both_lengths(bandit):
    tried, twin = bandit(0), bandit(0)
    assert tried.recommend(np.eye(3)) == twin.recommend(np.eye(3))
    with refused("length 5.*length 3"):
        tried.recommend(np.eye(5))
    with refused("length 2.*length 3"):
        tried.observe([1, 0], 0.5)
    for each in tried, twin:
        each.observe([1, 0, 0], 0.5)
    assert play_alone(tried) == play_alone(twin)


@every_pair
def test_commit_refuses_a_bad_context(kind, player):
    tried, twin = player(kind.problem(), 0), player(kind.problem(), 0)
    for _ in "before the first round", "and later":
        refuses_spoiled("context", CONTEXT, tried.commit)
        for length in 1, 3:
            with refused(f"context must have 2 features, but has {length}"):
                tried.commit(np.ones(length))
        for bad in None, np.eye(2), {"rain": 1, "wind": 1}:
            with refused("context"):
                tried.commit(bad)
        assert play(tried) == play(twin)


@every_pair
def test_observe_refuses_bad_feedback(kind, player):
    tried, twin, other = (player(kind.problem(), seed) for seed in (0, 0, 1))
    decision = tried.commit(CONTEXT)
    seen = response(decision)
    refuses_spoiled("utility", 0.5, lambda bad: tried.observe(decision, bad, seen))
    for bad in -1, 99, 10**30, 0.5, np.nan, "0", (99, 0), (0, 99), [0, 0, 0]:
        with refused("response"):
            tried.observe(decision, 0.5, bad)
    for bad in None, decision.strategy, other.commit(CONTEXT):
        with refused("decision"):
            tried.observe(bad, 0.5, seen)
    tried.observe(decision, 0.5, seen)
    for again in decision, copy.deepcopy(decision):
        with refused("decision was already observed"):
            tried.observe(again, 0.5, seen)
    twin.observe(twin.commit(CONTEXT), 0.5, seen)
    assert play(tried) == play(twin)


@pairs(skip=["FTRL", "FTRL theory"])
def test_warm_start_refuses_a_log_with_one_bad_round(kind, player):
    tried, twin = player(kind.problem(), 0), player(kind.problem(), 0)
    decision = sk.Learner(kind.problem(), rng=0).commit(CONTEXT)
    good = [CONTEXT, decision.strategy, 0.5, response(decision)]
    for place, name in enumerate(["context", "strategy", "utility", "response"]):
        bad = [*good[:place], np.multiply(good[place], np.nan), *good[place + 1 :]]
        with refused(rf"(?s){name}.*log\[1\]"):
            tried.warm_start([good, bad])
    for bad in None, [good[:3]], [dict(enumerate(good))], pd.DataFrame([good]):
        with refused(r"log.*\(context, strategy, utility, response\)"):
            tried.warm_start(bad)
    assert play(tried) == play(twin)


@pairs(skip=["own"])
def test_a_simulation_that_fails_midway_is_undone(kind, player):
    tried, twin = player(kind.problem(), 0), player(kind.problem(), 0)
    rows = np.tile(CONTEXT, (5, 1))
    spoilt = np.vstack([rows, [1, np.nan]])
    for cause, contexts, types, rounds in [
        ("contexts.*finite", spoilt, [0] * 6, None),
        ("context.*finite", iter(spoilt), [0] * 6, None),
        (r"contexts\[5\] must have 2 features, but has 3", iter([*rows, [1, 2, 3]]), [0] * 6, None),
        ("contexts ended after 5", iter(rows), sk.Categorical(MIX), 6),
        ("adversary returned must be from 0 to 2, not 3", BOX, len, 6),
    ]:
        with refused(cause):
            sk.simulate(tried, contexts, types, rounds, world=kind.world(), rng=0)
    assert play(tried) == play(twin)


@every_kind
def test_a_problem_refuses_bad_tables(kind):
    for name, table in kind.tables.items():
        values = table(CONTEXT) if isinstance(table, sk.Linear) else table
        refuses_spoiled(name, values, lambda bad, name=name: kind.problem(**{name: bad}))
        for bad in [], 1.0, np.ones((2, 2, 2, 2)), [[1, 2], [3]], sk.Linear:
            with refused(name):
                kind.problem(**{name: bad})
        if len(kind.tables) > 1:
            with refused("must (have|fit).*but has shape"):
                kind.world(**{name: np.ones((*values.shape[:-1], 7))})
            with refused(f"features must agree.*{name} has 5"):
                kind.world(**{name: sk.Linear(np.ones((*values.shape, 5)))}, features=["a", "b"])


@every_kind
def test_a_problem_refuses_bad_arguments(kind):
    problem = kind.world()
    strategies = problem.menu(CONTEXT).strategies
    refuses_spoiled("context", CONTEXT, problem.menu)
    refuses_spoiled("context", CONTEXT, lambda bad: problem.solve(MIX, bad))
    refuses_spoiled("context", CONTEXT, lambda bad: problem.utilities(strategies[0], bad))
    refuses_spoiled("strategy", strategies[0], lambda bad: problem.utilities(bad, CONTEXT))
    refuses_spoiled("type_probabilities", MIX, lambda bad: problem.solve(bad, CONTEXT))
    refuses_spoiled("candidates", strategies, lambda bad: problem.menu(CONTEXT, bad))
    refuses_spoiled("candidates", strategies, lambda bad: problem.menu(CONTEXT, lambda z: bad))
    refuses_spoiled("candidates", strategies, lambda bad: sk.Learner(problem, candidates=bad))
    for bad in strategies[0] - 2, strategies[0][:-1], strategies, []:
        with refused("strategy"):
            problem.utilities(bad, CONTEXT)
    for bad in strategies - 2, strategies[:, :-1], strategies[0], [], sk.Search:
        with refused("candidates"):
            problem.menu(CONTEXT, bad)
    assert answers(problem) == answers(kind.world())


def test_descriptions_of_a_world_refuse_bad_numbers():
    table = np.ones((2, 2))
    refuses_spoiled("weights", table, sk.Linear)
    refuses_spoiled("bias", table[0], lambda bad: sk.Linear(table, bad))
    refuses_spoiled("context", table[0], sk.Linear(table))
    refuses_spoiled("low", table[0], lambda bad: sk.Uniform(bad, 2))
    refuses_spoiled("high", table[0], lambda bad: sk.Uniform(0, bad))
    refuses_spoiled("table", table, sk.Resample)
    refuses_spoiled("contexts", table, lambda bad: sk.simulate(Random(GAME), bad, HALVES))
    refuses_spoiled("types", table[0], lambda bad: sk.simulate(Random(GAME), None, bad))


TAKERS_OF_MIXES = {
    "types|probabilities": lambda mix: sk.simulate(Random(GAME), None, sk.Categorical(mix), 1),
    "type_probabilities": GAME.solve,
    "(type_probabilities)": lambda mix: Optimal(GAME, mix),
    "prior": lambda mix: sk.Learner(GAME, prior=mix),
    "mixes": lambda mix: sk.simulate(Random(GAME), None, Switching([mix], 1), 1),
    "strategy": GAME.best_responses,
    "state_prior": lambda mix: sk.Persuasion(mix, LEADER, FOLLOWERS),
}


@pytest.mark.parametrize(("name", "call"), TAKERS_OF_MIXES.items(), ids=TAKERS_OF_MIXES)
def test_probabilities_must_be_a_distribution_up_to_rounding(name, call):
    for mix, cause in [([0.5, 0.501], "sum to 1"), ([0, 0], "sum to 1"), ([1.5, -0.5], "negative")]:
        with refused(f"({name}).*{cause}"):
            call(mix)
    with refused("2|3"):
        call(MIX)
    refuses_spoiled(f"({name})", [0.5, 0.5], call)
    call([1 - 0.9 - 0.1, 1])
    call(np.float32([0.1, 0.9]))


def simulate(**changes):
    usual = {"learner": sk.Learner(GAME), "contexts": None, "types": HALVES, "rounds": 3}
    return sk.simulate(**usual | changes)


def game(**options):
    return sk.Game(LEADER, FOLLOWERS, **options)


BAD_COUNTS = [-1, 2.5, np.nan, np.inf, "3", True, [3], 10**400]
BAD_NUMBERS = [-1, np.nan, np.inf, "1", [1, 2], 10**400]
BAD_SEEDS = [-1, 0.5, "0", [1, -2], [0.5]]
SETTINGS = [
    (sk.OFUL, "width", BAD_NUMBERS),
    (sk.OFUL, "regularization", [0, *BAD_NUMBERS]),
    (sk.OFUL.theory, "horizon", [0, None, *BAD_COUNTS]),
    (sk.LogDetFTRL.theory, "horizon", [0, None, *BAD_COUNTS]),
    (sk.LogDetFTRL, "rng", BAD_SEEDS),
    (game, "ties", ["Leader", None, np.array(["leader"] * 2)]),
    (game, "delta", [0, 3, *BAD_NUMBERS]),
    (game, "features", ["rain", [], [1], ["a", "a"], {"a", "b"}, 2]),
    (GAME.solve, "time_limit", [-1, np.nan, "1"]),
    (sk.Learner, "problem", [None, LEADER, sk.Game]),
    (lambda **given: sk.Learner(GAME, **given), "bandit", [0, "oful", sk.OFUL, object()]),
    (lambda **given: sk.Learner(GAME, **given), "rng", BAD_SEEDS),
    (lambda **given: sk.Learner(GAME, **given), "discount", [0, 2, *BAD_NUMBERS]),
    (lambda **given: sk.Learner(GAME, **given), "prior_weight", BAD_NUMBERS),
    (lambda **given: Random(GAME, **given), "rng", BAD_SEEDS),
    (lambda **given: ExploreThenCommit(GAME, **given), "explore_rounds", BAD_COUNTS),
    (lambda game: ExploreThenCommit(game, 1), "game", [None, KINDS["auction"].problem()]),
    (sk.ExtremePoints, "method", ["qhull", None]),
    (sk.PolicyGrid, "resolution", [0, *BAD_COUNTS]),
    (sk.Search, "budget", [0, *BAD_COUNTS]),
    (lambda size: sk.Uniform(0, [1, 1], size), "size", [0, 5, *BAD_COUNTS]),
    (lambda low: sk.Uniform(low, 1), "low", [2, [[0]], []]),
    (lambda period: Drifting([0, 1], period), "period", [0, *BAD_COUNTS]),
    (lambda mixes: Switching(mixes, 1), "mixes", [[], 1, np.array(1), {0, 1}, "01", [0.5, 0.5]]),
    (WorstCase, "memory", [0, *BAD_NUMBERS]),
    (simulate, "learner", [GAME, sk.OFUL(), sk.Learner]),
    (simulate, "rounds", [0, None, *BAD_COUNTS]),
    (simulate, "contexts", [3, "weather.csv", [], iter([]), sk.Uniform, np.ones((3, 1, 1)), [[1]]]),
    (simulate, "types", [0, [], [0], [0, 1, 2], [0, -1, 0], [0.5, 0.5, 0], "010", WorstCase]),
    (simulate, "world", [LEADER, sk.Game(None, FOLLOWERS), sk.Game(np.eye(3), np.eye(3))]),
    (simulate, "rng", BAD_SEEDS),
    (simulate, "benchmark", ["best", None]),
    (simulate, "checkpoint", [3, True]),
]


@pytest.mark.parametrize(("call", "name", "values"), SETTINGS, ids=[row[1] for row in SETTINGS])
def test_a_bad_setting_is_refused_by_name(call, name, values):
    for value in values:
        with refused(name):
            call(**{name: value})


def test_response_ucb_says_that_it_needs_a_learner():
    with pytest.raises(TypeError, match="only inside a Learner"):
        sk.ResponseUCB().recommend(np.eye(2))
    with pytest.raises(TypeError, match="only inside a Learner"):
        sk.ResponseUCB().observe([1, 0], 0.5)


def vast(*shape):
    return np.broadcast_to(0.0, shape)


VAST = {
    "vectors": lambda: sk.OFUL().recommend(vast(10**10, 4)),
    "vector": lambda: sk.LogDetFTRL().observe(range(10**11), 0),
    "context": lambda: sk.Learner(GAME).commit(vast(10**11)),
    "candidates": lambda: GAME.menu(candidates=vast(10**11, 2)),
    "strategy": lambda: GAME.utilities(vast(10**11)),
    "probabilities": lambda: sk.Categorical(vast(10**11)),
    "weights": lambda: sk.Linear(vast(10**4, 10**4, 10**3)),
    "bias": lambda: sk.Linear([[1]], vast(10**11)),
    "thresholds": lambda: sk.Auction(vast(10**6, 10**5), item_values=[1]),
    "repeated rows": lambda: sk.Game(None, [[[0] * 10**4] * 10**4] * 1000),
    "unequal tables": lambda: sk.Game(None, [vast(5000, 5000)] * 999 + [vast(5000, 4)]),
    "linear tables": lambda: sk.Game(None, [sk.Linear(np.zeros((100, 10, 100)))] * 1000),
    "mixed tables": lambda: sk.Game(None, [vast(1, 10**4)] * 999 + [sk.Linear(vast(1, 1, 10**4))]),
    "a callable's result": lambda: sk.Game(None, lambda z: vast(10**6, 10**5)).menu(),
}


@pytest.mark.parametrize("call", VAST.values(), ids=VAST)
def test_input_that_stands_for_a_vast_array_is_refused_before_it_is_made(call):
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match=r"too many entries.*the limit is 50,000,000"):
            call()
        assert tracemalloc.get_traced_memory()[1] < 5e6
    finally:
        tracemalloc.stop()
