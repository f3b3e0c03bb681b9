import csv
import multiprocessing
import pickle
import signal
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
import pytest
from experiments import (
    ENDLESS,
    endless,
    failing_once_started,
    guessing,
    learning,
    long_run,
    start_python,
    wait_until,
)
from scipy import stats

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


def constant(value):
    def trial(seed):
        total = np.array([value(seed)])
        return sk.Run(np.array([1]), total, total, np.ones((1, 1)), False)

    return trial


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
import sys, functools, experiments, stackel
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
    with ThreadPoolExecutor(2) as pool, pytest.raises(RuntimeError, match="unlucky"):
        sk.compare(trials, repeats=1, executor=pool)
    assert (tmp_path / "stopped").exists()
    assert '"content": "checkpoint"' in path.read_text()


def test_seeds_are_distinct_and_more_repeats_keep_the_first(comparison):
    seeds = sk.compare({"a": constant(float)}, repeats=2000, rng=0).seeds
    assert len(set(seeds)) == 2000
    assert np.array_equal(seeds[:5], comparison.seeds)
    for rng in (1, None, np.random.default_rng(0)):
        assert sk.compare({"a": constant(float)}, repeats=1, rng=rng).seeds[0] != seeds[0]


def test_the_table_shows_students_interval(comparison):
    for name, line in zip(TRIALS, str(comparison).splitlines()[2:], strict=True):
        final = comparison[name].regret[:, -1]
        low, high = stats.ttest_1samp(final, 0).confidence_interval()
        mean, _, margin = line.split()[-3:]
        assert line.split()[:2] == [name, "300"]
        assert float(margin) == pytest.approx((high - low) / 2, rel=0.05)
        assert float(mean) == pytest.approx(final.mean(), abs=0.05 * float(margin))


@pytest.mark.parametrize("scale", [0, 1e-200, 1, 1e200])
@pytest.mark.parametrize("repeats", [1, 3])
def test_the_table_suits_any_scale_and_any_name(scale, repeats):
    trials = {"\x1b[2J": constant(lambda seed: scale * (seed % 97)), 0.5: constant(lambda _: scale)}
    text = str(sk.compare(trials, repeats=repeats, rng=0))
    assert not any(part in text for part in ("nan", "inf", "\x1b"))
    assert ("±" in text) == (repeats > 1 and scale > 0)
    assert "search" in text
    assert max(map(len, text.splitlines())) < 80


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


def test_csv_holds_every_digit(comparison, tmp_path):
    path = tmp_path / "table.csv"
    comparison.to_csv(path)
    table = pd.read_csv(path)
    for name, trial in comparison.items():
        rows = table[table.trial == name]
        for field in ("utility", "regret"):
            wide = rows.pivot(index="repeat", columns="round", values=field)
            assert np.array_equal(wide, getattr(trial, field))
        assert np.array_equal(rows.seed.unique(), comparison.seeds)

    run = learning(0)
    run.to_csv(str(path))
    table = pd.read_csv(path)
    assert list(table) == ["round", "utility", "regret", "type_0", "type_1", "type_2"]
    expected = np.column_stack([run.rounds, run.utility, run.regret, run.type_probabilities])
    assert np.array_equal(table, expected)
    assert [file.name for file in tmp_path.iterdir()] == ["table.csv"]


def test_names_stay_text_in_csv(tmp_path):
    formulas = ["=1+1", "+a", "-a", "@a", " =1", "\t=1", "\r=1", "\uff1d1", "\u200b=1", "'a"]
    plain = ["a;=1", 'say "a", =1', "two\nlines", "é", ""]
    trials = dict.fromkeys(formulas + plain, constant(lambda seed: -1.5))
    sk.compare(trials, repeats=1).to_csv(tmp_path / "table.csv")
    with open(tmp_path / "table.csv", newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert [row["trial"] for row in rows] == ["'" + name for name in formulas] + plain
    assert {row["utility"] for row in rows} == {"-1.5"}
    assert '"a;=1"' in (tmp_path / "table.csv").read_text(encoding="utf-8")
