import multiprocessing
import pickle
import signal
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from support.experiments import (
    ENDLESS,
    constant,
    endless,
    failing_once_started,
    guessing,
    learning,
    long_run,
    start_python,
    wait_until,
)
from support.internals import after_each_save, patched

import stackel as sk

TRIALS = {"learning": learning, "guessing": guessing}


@pytest.fixture(scope="module")
def comparison():
    return sk.compare(TRIALS, repeats=5, rng=0)


@pytest.fixture(scope="module", params=["one thread", "three threads", "processes", "dask"])
def executor(request):
    if request.param == "dask":
        distributed = pytest.importorskip("distributed")
        with (
            distributed.LocalCluster(
                n_workers=1,
                threads_per_worker=2,
                host="127.0.0.1",
                dashboard_address=None,
                scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            ) as cluster,
            distributed.Client(cluster) as client,
        ):
            with pytest.raises(TypeError, match=r"get_executor\(pure=False\)"):
                sk.compare(TRIALS, executor=client)
            yield client.get_executor(pure=False)
    elif request.param == "processes":
        with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
            yield pool
    else:
        with ThreadPoolExecutor(1 if request.param == "one thread" else 3) as pool:
            yield pool


def test_results_are_those_of_a_plain_loop_on_every_executor(executor, comparison):
    other = sk.compare(TRIALS, repeats=5, rng=0, executor=executor)
    assert list(other) == list(TRIALS)
    for name, trial in TRIALS.items():
        runs = [trial(seed) for seed in comparison.seeds.tolist()]
        for result in (comparison, other):
            assert np.array_equal(result[name].regret, [run.regret for run in runs])
            assert np.array_equal(result[name].utility, [run.utility for run in runs])
            assert np.array_equal(result[name].rounds, np.arange(1, 301))


def test_a_failed_trial_is_named_and_stops_the_others(executor, tmp_path):
    trials = {
        "slow": partial(endless, tmp_path),
        "unlucky": partial(failing_once_started, tmp_path),
    }
    if getattr(executor, "_max_workers", None) == 1:
        (tmp_path / "0.started").touch()
        (tmp_path / "0.stopped").touch()
        trials = dict(reversed(trials.items()))
    message = r"trial 'unlucky' failed in repeat \d, with seed \d+: ZeroDivisionError: no luck"
    with pytest.raises(RuntimeError, match=message) as caught:
        sk.compare(trials, repeats=1, executor=executor)
    assert isinstance(caught.value.__cause__, ZeroDivisionError)
    wait_until(lambda: all(p.with_suffix(".stopped").exists() for p in tmp_path.glob("*.started")))
    assert len(sk.compare(TRIALS, repeats=1, executor=executor)) == 2


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
@pytest.mark.parametrize("pool", ["None", "ProcessPoolExecutor(2)"])
def test_ctrl_c_stops_the_workers(pool, tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    code = f"""
import sys, functools, stackel
from support import experiments
from concurrent.futures import ProcessPoolExecutor
trial = functools.partial(experiments.endless, sys.argv[1])
stackel.compare({{"slow": trial}}, repeats=500, executor={pool})
"""
    with start_python(code, tmp_path) as child:
        try:
            wait_until(lambda: any(tmp_path.glob("*.started")))
            child.send_signal(signal.SIGINT)
            assert child.communicate(timeout=30)[1].endswith("KeyboardInterrupt\n")
        finally:
            child.kill()
    assert len(list(tmp_path.glob("*.started"))) == len(list(tmp_path.glob("*.stopped"))) < 500
    assert not list(tmp_path.glob("*.stop"))


def test_ctrl_c_does_not_break_into_the_submission_of_a_job():
    submitted = []

    class Interrupted(ThreadPoolExecutor):
        def submit(self, *job):
            signal.raise_signal(signal.SIGINT)
            submitted.append(job)
            return super().submit(*job)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with Interrupted(1) as pool, pytest.raises(KeyboardInterrupt):
            sk.compare(TRIALS, repeats=5, executor=pool)
    finally:
        signal.signal(signal.SIGINT, before)
    assert len(submitted) == 1


def test_a_stopped_trial_saves_its_checkpoint_even_in_a_nested_comparison(tmp_path):
    path = tmp_path / "run.started"

    def inner(seed):
        return long_run("categorical", ENDLESS, checkpoint=path)[1]

    def outer(seed):
        try:
            sk.compare({"inner": inner}, repeats=1)
        finally:
            (tmp_path / "stopped").touch()

    trials = {"outer": outer, "unlucky": partial(failing_once_started, tmp_path)}
    saves = []
    with (
        patched("SAVE_INTERVAL", 1e9),
        after_each_save(lambda: saves.append(path.stat().st_size)),
        ThreadPoolExecutor(2) as pool,
        pytest.raises(RuntimeError, match="unlucky"),
    ):
        sk.compare(trials, repeats=1, executor=pool)
    assert (tmp_path / "stopped").exists()
    assert len(saves) == 2, "one at the start, and one on being stopped"


def test_seeds_are_distinct_and_more_repeats_keep_the_first(comparison):
    seeds = sk.compare({"a": constant(float)}, repeats=2000, rng=0).seeds
    assert len(set(seeds)) == 2000
    assert np.array_equal(seeds[:5], comparison.seeds)
    for rng in (1, None, np.random.default_rng(0)):
        assert sk.compare({"a": constant(float)}, repeats=1, rng=rng).seeds[0] != seeds[0]


def test_there_is_one_progress_bar(capsys):
    def trial(seed):
        return long_run("categorical", 100, progress=True)[1]

    sk.compare({"a": trial, "b": trial}, repeats=3, progress=True)
    shown = capsys.readouterr().err
    assert "6/6" in shown
    assert "rounds" not in shown
    sk.compare({"a": trial}, repeats=1)
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"trials": [learning]}, TypeError, "trials must map"),
        ({"trials": {}}, ValueError, "trials is empty"),
        ({"trials": {"a": 3}}, TypeError, r"trials\['a'\] must be a function"),
        ({"trials": {"a": lambda seed: None}}, TypeError, r"trials\['a'\] must return the Run"),
        ({"trials": {"a": lambda seed: learning(0, 1 + seed % 99)}}, ValueError, "same rounds"),
        ({"repeats": 0}, ValueError, "repeats"),
        ({"repeats": 10**12}, ValueError, "repeats"),
        ({"repeats": 2.5}, ValueError, "repeats"),
        ({"rng": "a"}, TypeError, "rng"),
        ({"executor": 4}, TypeError, "executor"),
    ],
)
def test_bad_input_is_named(arguments, error, message):
    with pytest.raises(error, match=message):
        sk.compare(**{"trials": TRIALS, "rng": 0} | arguments)


def test_a_comparison_can_be_pickled(comparison):
    assert str(pickle.loads(pickle.dumps(comparison))) == str(comparison)
