"""The programs in `examples/` run, and their learners learn."""

import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
from support import bidding


@pytest.fixture
def example(monkeypatch, capsys):
    """Runs an example, and gives the last number on the line that starts with some words."""

    def run(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
        runpy.run_path(str(Path(__file__).parents[2] / "examples" / name), run_name="__main__")
        lines = [line.strip() for line in capsys.readouterr().out.splitlines()]
        return lambda start: next(
            float(x.split()[-1].rstrip("%")) for x in lines if x.startswith(start)
        )

    return run


@pytest.mark.parametrize("real", [False, True])
def test_the_bidding_example_learns(example, request, real):
    table = [request.getfixturevalue("shared") / "data/eBayAuctions.csv"] if real else []
    regret = example("bidding.py", *table)
    # Without any regret, one bid would be best in every market, and there is nothing to learn.
    assert 0 < regret("ResponseUCB") < 0.02 * regret("random")
    assert 0 < regret("OFUL") < 0.02 * regret("random")
    assert 0 < regret("learning the values") < 0.25 * regret("bidding blindly")


def test_the_recommending_example_learns(example):
    earned = example("recommending.py")
    assert earned("revealing") < 0.99 * earned("knowing") < earned("learning")


def test_the_park_example_learns(example, shared):
    share = example("park.py", shared / "data/lobeke-elephants.csv")
    assert 0 < share("payoffs as assumed") < 3
    assert share("payoffs as assumed") < share("payoffs off by") < 12


def test_the_pricing_example_learns(example, tmp_path):
    lost = example("pricing.py", tmp_path / "pricing.png")
    assert 0 < lost("stackel") < 0.2 * lost("epsilon-greedy")
    assert (tmp_path / "pricing.png").stat().st_size > 0


def test_the_contracts_example_learns(example, tmp_path):
    profit = example("contracts.py", tmp_path / "contracts.png")
    assert profit("a random") < 0.97 * profit("knowing") < profit("learning")
    assert (tmp_path / "contracts.png").stat().st_size > 0


def test_the_complaints_example_gains_from_its_history(example, shared, tmp_path):
    found = example("complaints.py", shared / "data/chicago-complaints.csv", tmp_path / "finds.png")
    assert 2 * found("random") < found("stackel, with no") < found("stackel, with the")
    assert (tmp_path / "finds.png").stat().st_size > 0


def test_the_campaign_example_spends_its_budget(example, tmp_path):
    log = tmp_path / "log.csv"
    rows = np.column_stack(bidding.made_up_log(0, 6000))
    np.savetxt(log, rows, "%.6f", ",", header="click,price,click_rate", comments="")
    spent = example("campaign.py", log, tmp_path / "campaign.png")
    assert 97 < min(spent("first"), spent("second")) <= 100
    assert (tmp_path / "campaign.png").stat().st_size > 0
