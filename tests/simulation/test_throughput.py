"""Threads and kept menus change no result. The families, and what measures speed."""

import json
import multiprocessing
import os
import threading

import numpy as np
import pytest
from matplotlib.figure import Figure
from support import experiments, rough
from support.catalogue import BOX, MIX, pairs
from support.experiments import assert_same_run
from support.families import standard
from support.internals import core_count, main, patched

import stackel as sk

ROWS = np.random.default_rng(0).integers(-2, 3, (12, 2)) / 2
practical = pairs(
    skip=(
        "FTRL theory",
        "own",
        "doubting",
        "Random",
        "Optimal",
        "ExploreThenCommit",
        "coverage game",
    )
)


@practical
def test_threads_change_nothing(kind, player):
    def run(threads):
        learner, world = player(kind.problem(), 0), kind.world() if kind.hidden else None
        rounds = 300 if kind.hidden else 2000
        played = sk.simulate(
            learner, BOX, sk.Categorical(MIX), rounds, world=world, rng=1, threads=threads
        )
        return played, learner.commit([1, 0]).strategy.tolist()

    (alone, after), (helped, after_help) = run(1), run(3)
    assert_same_run(helped, alone)
    assert after_help == after


@practical
def test_kept_menus_change_nothing(kind, player):
    """Menus are kept for a table, and not for an iterator."""
    table = ROWS[np.random.default_rng(1).integers(len(ROWS), size=200)]
    world, types = kind.world() if kind.hidden else None, sk.Categorical(MIX)
    runs = (
        sk.simulate(player(kind.problem(), 0), z, types, world=world, rng=1)
        for z in (table, iter(table))
    )
    assert_same_run(*runs)


@pytest.mark.parametrize("mix", [[0.4, 0.3, 0.2, 0.1], [0.5, 0.5 - 1e-13, 1e-13, 0], [1, 0, 0, 0]])
@pytest.mark.parametrize("ties", ["leader", "unknown"])
def test_kept_menus_settle_ties_as_fresh_ones_do(mix, ties):
    for seed in range(12):
        rng = np.random.default_rng(seed)
        weights = rng.integers(-2, 3, (5, 4, 4, 2)) if seed % 2 else rng.normal(size=(5, 4, 4, 2))
        game = sk.Game(sk.Linear(weights[0]), sk.Linear(weights[1:]), ties=ties)
        table = ROWS[rng.integers(len(ROWS), size=200)]
        runs = (
            sk.simulate(sk.Learner(game, rng=0), z, sk.Categorical(mix), rng=1)
            for z in (table, iter(table))
        )
        assert_same_run(*runs)


@pytest.mark.parametrize(
    "types", [sk.adversaries.Switching([0, 3], 50), sk.adversaries.WorstCase(4)]
)
def test_threads_go_with_adversaries_and_checkpoints(types, tmp_path):
    case = standard(0)

    def run(**options):
        return sk.simulate(
            sk.Learner(case.game, rng=0), case.contexts, types, 8000, rng=0, **options
        )

    with patched("SLICE_SECONDS", 0.004):
        assert_same_run(run(threads=2, checkpoint=tmp_path / "run"), run(threads=1))


@pytest.mark.filterwarnings("ignore:.*tables look wrong")
def test_threads_go_with_a_learner_that_comes_to_doubt():
    case = rough.standard(0, 1e-7)
    runs = (case.run(sk.Learner(case.told, rng=0), 1500, threads=threads) for threads in (1, 2))
    assert_same_run(*runs)


def test_an_error_in_a_later_round_is_the_same_and_undoes_the_run():
    case, table = standard(0), np.random.default_rng(0).uniform(-1, 1, (5000, 4))
    game = sk.Game(case.leader, sk.Linear(case.followers.weights * 1e200))
    table[4000] = 1e100
    learner = sk.Learner(game, rng=0)
    with pytest.raises(ValueError, match="followers overflows"):
        sk.simulate(learner, table, case.types, threads=2)
    assert learner.type_probabilities.tolist() == [0.25] * 4


def test_a_callable_is_called_in_order_on_the_callers_thread():
    case, calls = standard(0), []
    table = np.tile(np.random.default_rng(0).uniform(-1, 1, (100, 4)), (5, 1))

    def followers(context):
        calls.append((threading.get_ident(), *context))
        return case.followers(context)

    sk.simulate(sk.Learner(sk.Game(case.leader, followers), rng=0), table, case.types, threads=4)
    assert calls[-500:] == [(threading.get_ident(), *row) for row in table]


def with_two_threads(seed):
    case = standard(seed)
    return case.regret(sk.Learner(case.game, rng=0), 5000, threads=2)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="no fork here")
def test_threads_work_after_fork():
    expected = with_two_threads(0)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(with_two_threads, [0]).get(60) == expected


@pytest.mark.parametrize("threads", [0, -1, 1.5, "2", True, 10**6])
def test_a_bad_number_of_threads_is_refused(threads):
    case = standard(0)
    with pytest.raises((TypeError, ValueError), match="threads"):
        case.regret(sk.Learner(case.game), 1, threads=threads)


@pytest.mark.parametrize("size", [(12, 2), (14, 3), (20, 4), (40, 3), (12, 5)], ids=str)
def test_many_types_have_the_extreme_points_that_the_general_method_gives(size):
    """Each listed point is a vertex, and testing all pairs of vertices finds the same ones."""
    game, rng = standard(0, *size, 0, ties="leader").game, np.random.default_rng(0)
    menu = game.menu(candidates=sk.ExtremePoints(prune=False))
    followers = game._arguments()["followers"]
    payoffs = np.einsum("na,kab->nkb", menu.strategies, followers)
    ties = (payoffs > payoffs.max(axis=2, keepdims=True) - 1e-11).sum(axis=(1, 2)) - size[0]
    assert (ties + (menu.strategies == 0).sum(axis=1) == size[1] - 1).all()
    # A repeated type makes the polyhedron degenerate, so that its edges are not kept.
    twice = sk.Game(game._arguments()["leader"], [followers[0], *followers], ties="leader")
    others = twice.menu(candidates=sk.ExtremePoints(prune=False)).strategies
    direction = rng.normal(size=size[1])
    np.testing.assert_allclose(
        np.sort(menu.strategies @ direction), np.sort(others @ direction), atol=1e-9
    )


FAMILIES = [sk.families.game, sk.families.security, sk.families.auction, sk.families.persuasion]


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("features", [0, 3])
def test_a_family_gives_a_scenario_that_its_seed_fixes(family, features, copies):
    def run(scenario):
        learner = sk.Learner(scenario.problem, rng=0)
        return sk.simulate(
            learner, scenario.contexts, scenario.types, 20, world=scenario.world, rng=0
        )

    first, again, other = (family(3, features=features, rng=seed) for seed in (1, 1, 2))
    assert_same_run(run(first), run(copies(again)[-1]))
    assert run(first).utility[-1] != run(other).utility[-1]
    assert len(first.type_names) == len(first.type_probabilities) == 3
    assert first.describe(
        first.problem.solve(None, np.ones(features) if features else None).strategy
    )


def test_the_standard_game_is_drawn_as_stated():
    scenario, rng = sk.families.game(2, 3, 4, rng=7), np.random.default_rng(7)
    leader, followers = (sk.Linear(rng.uniform(-1, 1, s) / 4) for s in [(3, 3, 4), (2, 3, 3, 4)])
    strategy, context = [0.2, 0.3, 0.5], [1, -1, 0.5, 0]
    expected = sk.Game(leader, followers).utilities(strategy, context)
    assert scenario.problem.utilities(strategy, context).tolist() == expected.tolist()
    assert scenario.type_probabilities.tolist() == rng.dirichlet([1, 1]).tolist()
    assert type(sk.families.security(3, 100, 10, rng=0).problem) is sk.CoverageGame


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("bad", [{"types": 0}, {"features": -1}, {"types": 2.5}, {"rng": "a"}])
def test_a_family_names_a_bad_size(family, bad):
    with pytest.raises((TypeError, ValueError), match=next(iter(bad))):
        family(**bad)


@pytest.fixture(scope="module")
def comparison():
    trials = {"default": experiments.learning, "random": experiments.guessing}
    return sk.compare(trials, repeats=4, rng=0)


def test_the_summary_goes_into_a_data_frame(comparison):
    pandas = pytest.importorskip("pandas")
    row = pandas.DataFrame.from_dict(comparison.summary(), orient="index").loc["random"]
    finals, seconds = comparison["random"].regret[:, -1], comparison["random"].seconds
    assert row["regret"] == pytest.approx(finals.mean())
    assert row["regret_margin"] == pytest.approx(3.182446 * finals.std(ddof=1) / 2)
    assert seconds.shape == (4,)
    assert row["rounds_per_second"] == pytest.approx(4 * 300 / seconds.sum())


def test_a_plot_can_show_some_trials_on_log_axes(comparison):
    axes = comparison.plot(ax=Figure().subplots(), trials=["random"], log="xy")
    assert [line.get_label() for line in axes.lines] == ["random"]
    assert (axes.get_xscale(), axes.get_yscale()) == ("log", "log")
    axes = experiments.learning(0).plot("type_probabilities", ax=Figure().subplots(), log="x")
    assert (axes.get_xscale(), axes.get_yscale()) == ("log", "linear")
    with pytest.raises(ValueError, match="did you mean 'random'"):
        comparison.plot(ax=axes, trials=["randon"])
    with pytest.raises(ValueError, match="log"):
        comparison.plot(ax=axes, log="z")


def test_bench_reports_each_learner(capsys):
    assert main(["bench", "patrol", "--seconds", "0.01", "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert report["version"] == sk.__version__
    assert {row["learner"] for row in report["rows"]} == {"response", "thompson", "oful", "ftrl"}
    assert all(
        row["name"].startswith("patrol") and row["rounds_per_second"] > 0 for row in report["rows"]
    )
    assert main(["bench", "--seconds", "0"]) == main(["bench", "nowhere"]) == 2


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="it needs Linux")
def test_the_default_count_of_threads_follows_the_cores_that_may_be_used():
    cores = os.sched_getaffinity(0)
    assert 1 <= core_count() <= len(cores)
    os.sched_setaffinity(0, {min(cores)})
    try:
        assert core_count() == 1
    finally:
        os.sched_setaffinity(0, cores)
