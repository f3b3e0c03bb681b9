"""Scenarios and daily commands for a bidder with a budget."""

from pathlib import Path

import pytest

import stackel as sk

BIDDER = """
kind = "auction"
budget = 20
horizon = 4
bidder = { items = ["lamp", "vase"], item_values = [9, 5] }
"""
RIVALS = 'types = [{ name = "few", thresholds = [2, 1] }, { name = "many", thresholds = [4, 8] }]\n'
FORMS = pytest.mark.parametrize("rivals", [RIVALS, f"world.{RIVALS}"], ids=["listed", "learned"])


def write(*parts):
    Path("bids.toml").write_text(BIDDER + "".join(parts))


@FORMS
@pytest.mark.parametrize("payment", ["second", "first"])
def test_a_scenario_is_simulated_within_its_budget(stackel, rivals, payment):
    write(f'payment = "{payment}"\nmax_bid = 6\n', rivals)
    scenario = sk.read_scenario("bids.toml")
    assert (scenario.budget, scenario.horizon) == (20, 4)
    assert scenario.world.utilities([3, 0])[0] == (6 if payment == "first" else 7)
    report = stackel("simulate bids.toml --rounds 400 --json")
    assert 500 < report["spend"] <= 2000
    assert report["random_regret"] is None
    assert "best pace" in stackel("simulate bids.toml --rounds 40 --plot run.png")
    assert "keeps no budget" in stackel("simulate bids.toml --learner random", status=2)


@pytest.mark.parametrize("rivals", [RIVALS, ""], ids=["listed", "learned"])
def test_the_daily_commands_keep_the_budget_and_undo_a_wrong_price(stackel, rivals):
    write(rivals)
    plans = []
    for name, is_wrong in [("right", False), ("mended", True)]:
        first = stackel(f"commit {name} --scenario bids.toml --seed 0 --json")
        assert first["budget_left"] == 20 - sum(first["strategy"])
        if is_wrong:
            stackel(f"observe {name} --response lamp --price lamp=4")
            stackel(f"undo {name}")
        seen = stackel(f"observe {name} --response lamp,vase --price lamp=2 vase=1 --json")
        assert (seen["budget_left"], seen["utility"]) == (17, 11)
        stackel(f"commit {name}")
        plans.append(Path(name).read_text().split('"learner"', 1)[1].split('"seed"')[0])
    assert plans[0] == plans[1]
    assert "Price" not in stackel("observe right --response none --utility 0")
    assert "Budget left: 17 of 20, until round 4" in stackel("report right --html page.html")
    Path("bids.toml").write_text(BIDDER.replace("20", "50") + rivals)
    stackel("update right --scenario bids.toml")
    assert stackel("report right --json")["budget_left"] == 47


@pytest.mark.parametrize(
    ("outcome", "message"),
    [
        ("--response lamp --price lamp=99", "'lamp' was won with the bid"),
        ("--response none --price lamp=1", "'lamp' was lost with the bid"),
        ("--response lamp --price lamp=-1", "negative"),
        ("--response lamp --price lamp=nan", "expected a name and a number"),
        ("--response lamp --price lump=1", "lump"),
        ("--response lamp --price lamp=1 Lamp=1", "more than one"),
        ("--price lamp=1", "--price needs --response"),
    ],
)
def test_a_bad_price_is_refused(stackel, outcome, message):
    write()
    stackel("commit state --scenario bids.toml")
    assert message in stackel(f"observe state {outcome}", status=2)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("budget = 20", "budget = -1", "budget: expected an amount"),
        ("horizon = 4", "", "horizon: this key is missing"),
        ("horizon = 4", 'horizon = 4\npayment = "third"', "payment"),
        ("item_values = [9, 5]", "bundle_values = [0, 1, 1, 3]", "known item_values"),
    ],
)
def test_a_bad_scenario_is_refused(stackel, old, new, message):
    Path("bids.toml").write_text(BIDDER.replace(old, new))
    assert message in stackel("commit state --scenario bids.toml", status=2)
