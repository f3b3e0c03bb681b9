"""Scenarios of auctions, persuasion and security games."""

import numpy as np
import pytest
from support.internals import built_in

import stackel as sk


def test_the_built_in_scenarios_hold_their_tables():
    auction, badges = sk.read_scenario("auction"), sk.read_scenario("persuasion")
    assert auction.problem.utilities([150, 90], [1, 0.5]).tolist() == [190, -20, 20, 0]
    assert auction.describe([150, 0]) == "bid camera 150"
    assert badges.problem.utilities(np.eye(3), [0, 0]) == pytest.approx([2.7, 2.7, 2.7])
    words = badges.describe([[0.5, 0, 0.5], [0, 0, 1], [0, 0, 1]])
    assert words == "signal 0: poor 50.0%; signal 2: poor 50.0%, fair 100.0%, great 100.0%"


def test_a_type_may_have_values_of_its_own(tmp_path):
    (tmp_path / "own.toml").write_text("""
        kind = "auction"
        bidder = { items = ["a", "b"], item_values = [5, 6] }
        types = [
            { name = "usual", thresholds = [1, 2] },
            { name = "fake", thresholds = [3, 0], item_values = [0, 1] },
        ]
    """)
    assert sk.read_scenario(tmp_path / "own.toml").problem.utilities([9, 9]).tolist() == [8, -2]


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("auction", "[290, 90]", "[290, -9]", r"types\[2\].thresholds: expected non-negative"),
        ("auction", "[290, 90]", "[290, 9]\nitem_values = [1, 1]", "one kind of values"),
        ("auction", "[0, 110, 50, 300]", "[110, 50]", "list of 4, one number per bundle"),
        ("auction", "bundle_values.", "# ", "bidder.item_values: this key is missing"),
        ("persuasion", "[0.5, 0.3, 0.2]", "[0.5, 0.3, 0.3]", "sender.state_prior: .* sum to 1.1"),
        ("persuasion", "[0.5, 0.3, 0.2]", "[1.5, -1, 0.5]", "sender.state_prior: expected prob"),
        ("persuasion", '"rent", ', "", "one number per receiver action"),
    ],
)
def test_a_faulty_scenario_is_refused_by_key(tmp_path, name, old, new, message):
    (tmp_path / "mine.toml").write_text(built_in()[name].read_text().replace(old, new))
    with pytest.raises(ValueError, match=message):
        sk.read_scenario(tmp_path / "mine.toml")


SCENARIO = """
kind = "security"
targets = ["gate", "barn", "well"]
features = ["rain"]
contexts.uniform.rain = [0, 2]
defender = { resources = 2, covered = [0, 1, 0], uncovered = [-6, -3, -2] }
[[types]]
name = "fox"
covered = [0, 0, -1]
uncovered = { base = [6, 3, 2], per.rain = [-1, 0, 1] }
[[types]]
name = "rat"
covered = [-1, -1, -1]
uncovered = [1, 5, 2]
defender_uncovered = [-1, -2, -9]
"""


def test_a_scenario_is_the_game_that_it_declares(tmp_path):
    (tmp_path / "farm.toml").write_text(SCENARIO)
    scenario = sk.read_scenario(tmp_path / "farm.toml")
    assert scenario.actions == ("gate + barn", "gate + well", "barn + well")
    defender = [0, 1, 0], [[-6, -3, -2], [-1, -2, -9]]
    game = sk.security_game(*defender, [[0, 0, -1], [-1] * 3], [[4, 3, 4], [1, 5, 2]], resources=2)
    np.testing.assert_allclose(scenario.problem.menu([2]).utilities, game.menu().utilities)
