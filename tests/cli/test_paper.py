import csv
import dataclasses
import sys

import numpy as np
import pytest
from scipy import stats
from support.families import standard
from support.internals import EXPERIMENTS, Claim, main, patched

import stackel as sk

SHORT, BASELINE, LONG = EXPERIMENTS


def rows(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_the_experiments_have_the_papers_sizes():
    assert [experiment.title for experiment in EXPERIMENTS] == [
        "K = 4, A = B = 4, d = 2, T = 200",
        "K = 5, A = B = 3, d = 3, T = 2,000, followers ignore the context",
        "K = 4, A = B = 4, d = 4, T = 2,000",
    ]


def test_the_baseline_is_tuned_on_the_standard_family():
    comparison, _, length = dataclasses.replace(BASELINE, rounds=100).run(3, 0)

    def regrets(explore_rounds):
        for seed in comparison.seeds.tolist():
            case = standard(seed, 5, 3, 3, contextual_followers=False)
            explorer = sk.baselines.ExploreThenCommit(case.game, explore_rounds, seed)
            yield case.regret(explorer, 100, seed)

    found = comparison["explore-then-commit"].regret[:, -1]
    assert found.tolist() == list(regrets(length))
    assert found.sum() == pytest.approx(min(sum(regrets(n)) for n in (5, 10, 20, 35, 50, 75, 100)))


def test_a_verdict_is_that_of_a_t_test():
    savings = np.random.default_rng(0).normal(np.linspace(-2, 2, 60)[:, None], 1, (60, 10))
    verdicts = [Claim("", "", saving).verdict for saving in savings]
    test = stats.ttest_1samp(savings, 0, axis=1)
    signs = np.where(test.statistic > 0, "holds", "reversed")
    assert verdicts == np.where(test.pvalue < 0.05, signs, "not shown").tolist()
    assert len(set(verdicts)) == 3


@patched("COMMAND_EXPERIMENTS", [SHORT])
def test_the_command_writes_a_figure_and_its_numbers(tmp_path, capsys):
    assert main(["paper", "--out", str(tmp_path / "new")]) == 0
    assert "Means of 10 repeats" in capsys.readouterr().out
    assert (tmp_path / "new" / "short.png").read_bytes().startswith(b"\x89PNG")

    curves = {(row["learner"], row["round"]): row for row in rows(tmp_path / "new" / "short.csv")}
    summary = {(r["learner"], r["quantity"]): r for r in rows(tmp_path / "new" / "summary.csv")}
    half, whole = (float(curves["OFUL", n]["regret"]) for n in ("100", "200"))
    expected = {
        "regret": whole,
        "beats random": float(curves["random", "200"]["regret"]) - whole,
        "second half beats first": half - (whole - half),
    }
    for quantity, mean in expected.items():
        assert float(summary["OFUL", quantity]["mean"]) == pytest.approx(mean)
    assert summary["OFUL", "beats random"]["verdict"] == "holds"
    assert float(summary["optimal", "regret"]["mean"]) == 0


@pytest.mark.filterwarnings("default")
@patched("COMMAND_EXPERIMENTS", [dataclasses.replace(LONG, rounds=20)])
def test_without_matplotlib_the_numbers_are_still_written(tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert main(["paper", "--out", str(tmp_path), "--repeats", "2", "--positive"]) == 0
    assert "pip install matplotlib" in capsys.readouterr().err
    assert {path.name for path in tmp_path.iterdir()} == {"long.csv", "summary.csv"}
    utility = [float(row["utility"]) for row in rows(tmp_path / "long.csv")[-20:]]
    assert (np.diff(utility) > 0).all()
