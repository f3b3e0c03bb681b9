"""The printed table of a comparison, and the CSV files of results."""

import csv

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support.experiments import (
    constant,
    guessing,
    learning,
)

import stackel as sk

FLOAT_COLUMNS = "utility", "regret", "type_0", "type_1", "type_2"
TRIALS = {"learning": learning, "guessing": guessing}


@pytest.fixture(scope="module")
def comparison():
    return sk.compare(TRIALS, repeats=5, rng=0)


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


def read_exactly(path):
    """Some versions of pandas lose the last bit when they parse a float themselves."""
    return pd.read_csv(path, converters=dict.fromkeys(FLOAT_COLUMNS, float))


def test_csv_holds_every_digit(comparison, tmp_path):
    path = tmp_path / "table.csv"
    comparison.to_csv(path)
    table = read_exactly(path)
    for name, trial in comparison.items():
        rows = table[table.trial == name]
        for field in ("utility", "regret"):
            wide = rows.pivot(index="repeat", columns="round", values=field)
            assert np.array_equal(wide, getattr(trial, field))
        assert np.array_equal(rows.seed.unique(), comparison.seeds)

    run = learning(0)
    run.to_csv(str(path))
    table = read_exactly(path)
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
