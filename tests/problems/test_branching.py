"""`solve` on games past enumeration: its values, its proofs, and how it stops."""

import math
import multiprocessing
import signal
import time

import numpy as np
import pytest
from scipy.optimize import linprog
from support import auctions, hard_games, persuasions
from support.experiments import assert_same_run, start_python
from support.families import security, standard
from support.internals import solve_milp
from support.known_values import GAMBIT_GAMES, GAMES

import stackel as sk

both_rules = pytest.mark.parametrize("ties", ["leader", "unknown"])


def assert_strict(best, followers):
    for table, response in zip(followers, best.responses, strict=True):
        losses = table.max(axis=1)[:, None] - table
        rivals = losses[:, ~np.isclose(losses, losses[:, [response]], 1e-9, 1e-300).all(axis=0)]
        assert (best.strategy @ rivals > best.strategy @ losses[:, response]).all()


@pytest.mark.parametrize("first", range(8))
def test_hard_games_have_the_values_that_enumeration_gives(first):
    for seed in range(first, 640, 8):
        leader, followers, mix, ties = hard_games.case(seed)
        game = sk.Game(leader, followers, ties=ties)
        best, expected = game.solve(mix), hard_games.enumerated_value(game, mix)
        assert (best.optimal, best.gap) == (True, 0), seed
        assert best.value == pytest.approx(expected, abs=hard_games.tolerance(leader, ties)), seed
        if ties == "unknown" and hard_games.STYLES[first] != "decimals":
            assert_strict(best, followers)


@both_rules
@pytest.mark.parametrize("size", [(1, 16, 10), (3, 14, 4), (8, 12, 2)])
def test_values_are_those_of_the_mixed_integer_program(size, ties):
    leader, followers, mix = hard_games.tables(1, "plain", size)
    game = sk.Game(leader, followers, ties=ties)
    outcome = solve_milp(leader, followers, mix, ties=ties, delta=1e-6, deadline=math.inf)
    assert game.solve(mix).value == pytest.approx(game.utilities(outcome.strategy) @ mix, abs=3e-6)


@both_rules
def test_known_values_hold_with_rows_repeated_until_listing_is_too_slow(ties):
    for name, case in (GAMES | GAMBIT_GAMES).items():
        leader, followers = (
            [np.repeat(np.array(table, float), 40, axis=0) for table in tables]
            for tables in (case.leader, case.followers)
        )
        best = sk.Game(leader, followers, ties=ties).solve(case.mix)
        size = max(np.abs(table).max() for table in leader)
        assert best.optimal, name
        assert best.value == pytest.approx(case.value[ties], abs=2e-6 * size), name


@both_rules
def test_types_may_have_actions_of_their_own(ties):
    rng = np.random.default_rng(0)
    leader, followers = ([rng.uniform(-1, 1, (8, b)) for b in (1, 9, 3, 6)] for _ in range(2))
    game = sk.Game(leader, followers, ties=ties)
    assert game.solve().value == pytest.approx(
        hard_games.enumerated_value(game, [0.25] * 4), abs=2e-6
    )


@both_rules
def test_a_large_zero_sum_game_is_proven_at_its_minimax_value(ties):
    table = np.random.default_rng(0).uniform(-1, 1, (150, 120))
    rows, bounds = np.column_stack([-table.T, np.ones(120)]), [(0, 1)] * 150 + [(None, None)]
    minimax = -linprog([0] * 150 + [-1], rows, np.zeros(120), [[1] * 150 + [0]], [1], bounds).fun
    best = sk.Game(table, 3 - 2 * table, ties=ties).solve(time_limit=0)
    assert (best.optimal, best.gap) == (True, 0)
    assert best.value == pytest.approx(minimax, abs=1e-6)


def test_a_region_far_thinner_than_delta_is_found():
    # The middle action is strictly best where 1e-12 < x[1] / x[0] < 3e-12.
    follower = np.repeat([[1, 0, -3], [-1e12, 0, 1e12]], 40, axis=0)
    best = sk.Game(np.array([[0.0, 1, 0]] * 80), follower).solve()
    assert (best.value, best.optimal) == (pytest.approx(1), True)


def test_persuasion_past_enumeration_is_proven():
    prior, sender, receivers, mix = persuasions.standard_tables(0, 3, 14, 5)
    tables = prior, sender([1, 1]), receivers([1, 1])
    expected = persuasions.obedience_value(*tables, mix)
    for ties in ("leader", "unknown"):
        best = sk.Persuasion(*tables, ties=ties).solve(mix)
        assert best.optimal
        assert best.value == pytest.approx(expected, abs=2e-6)


STOPPED = {
    "game": lambda: standard(0, 16, 14).game,
    "auction": lambda: auctions.standard(1, 40, 10, 4)[0],
    "persuasion": lambda: persuasions.standard(0, 8, 12, 8, 4)[0],
}


@pytest.mark.parametrize("make", STOPPED.values(), ids=STOPPED)
def test_a_stopped_solve_gives_a_gap_that_holds(make):
    problem, context = make(), np.ones(4)
    best, longer = (problem.solve(None, context, time_limit=limit) for limit in (0, 0.6))
    assert not best.optimal
    assert 0 < best.gap < math.inf
    assert best.value == pytest.approx(problem.utilities(best.strategy, context).mean())
    assert best.value - 1e-5 <= longer.value <= best.value + best.gap


def test_bids_that_win_each_types_best_bundle_are_proven_at_once():
    scenario = sk.families.auction(60, 12, 0, rng=0)
    assert scenario.world.solve(time_limit=0).optimal


def test_a_small_problem_is_proven_whatever_the_time_limit():
    for problem in (security(0, 2, 3, 2).game, auctions.standard(0)[0], persuasions.standard(0)[0]):
        best = problem.solve(None, [1, 1], time_limit=0)
        assert (best.optimal, best.gap) == (True, 0)


@pytest.mark.parametrize("time_limit", [-1, math.nan, "long", None])
def test_a_bad_time_limit_is_refused(time_limit):
    for problem in (sk.Game([[1]], [[1]]), sk.Auction([[1]], item_values=[2])):
        with pytest.raises((ValueError, TypeError), match="time_limit"):
            problem.solve(time_limit=time_limit)


@pytest.mark.parametrize(
    "problem",
    [
        "families.standard(0, 30, 30).game",
        "auctions.standard(0, 60, 12, 4)[0]",
        "persuasions.standard(0, 30, 30, 20, 4)[0]",
    ],
)
def test_ctrl_c_ends_a_solve_without_a_limit_and_nothing_is_printed(problem):
    child = start_python(
        "from support import auctions, families, persuasions\n"
        f"problem = {problem}\n"
        "print('ready', flush=True)\n"
        "try: problem.solve(None, [1] * 4, time_limit=float('inf'))\n"
        "except KeyboardInterrupt: print('stopped')"
    )
    try:
        assert child.stdout.readline() == "ready\n"
        time.sleep(0.3)
        child.send_signal(signal.SIGINT)
        assert child.communicate(timeout=60) == ("stopped\n", "")
    finally:
        child.kill()


def solved(seed):
    return standard(seed, 13, 13, 0).game.solve().strategy.tolist()


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="no fork here")
def test_a_forked_child_solves_as_its_parent_does():
    expected = solved(0)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(solved, [0]).get(60) == expected


@pytest.mark.parametrize("bandit", [sk.ResponseUCB, sk.Thompson])
def test_a_learner_plays_a_game_past_enumeration_exactly(bandit):
    case = standard(0, 8, 8)
    run = sk.simulate(sk.Learner(case.game, bandit(), rng=0), case.contexts, case.types, 300, rng=0)
    assert run.exact
    assert run.regret[-1] < 0.07 * case.regret(sk.baselines.Random(case.game, rng=0), 300)


@pytest.mark.parametrize("features", [0, 2])
@pytest.mark.parametrize(
    "make",
    [
        lambda game: sk.Learner(game, rng=0),
        lambda game: sk.Learner(game, sk.Thompson(), rng=0),
        lambda game: sk.baselines.Optimal(game, np.arange(7) / 21, rng=0),
    ],
)
def test_a_copy_goes_on_branching_bit_for_bit(make, features, copies):
    case = standard(1, 7, 8, features)
    case.regret(player := make(case.game), 5)
    first, *others = (
        sk.simulate(each, case.contexts, case.types, 10, rng=1)
        for each in [*copies(player), player]
    )
    for run in others:
        assert_same_run(run, first)
