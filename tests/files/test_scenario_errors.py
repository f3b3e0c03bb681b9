"""Scenarios and commands in which the followers are not quite as described."""

import json

import numpy as np
import pytest
from support.internals import built_in, main

import stackel as sk

GAME = """
{top}
[follower]
actions = ["left", "right"]
[leader]
actions = ["up", "down"]
payoffs = [[2, 4], [1, 3]]
[[types]]
name = "only"
payoffs = [[1, 0], [0, 1]]
{end}
"""


@pytest.fixture
def read(tmp_path):
    def read(top="", end="", text=GAME):
        (tmp_path / "s.toml").write_text(text.replace("{top}", top).replace("{end}", end))
        return sk.read_scenario(tmp_path / "s.toml")

    return read


def test_a_type_can_have_a_true_table_of_its_own(read):
    scenario = read("follower_error = 0.2", "world.payoffs = [[3, 0], [0, 1]]")
    assert scenario.follower_error == 0.2
    assert scenario.problem.solve().strategy[0] == pytest.approx(1 / 2, abs=1e-5)
    assert scenario.world.solve().strategy[0] == pytest.approx(1 / 4, abs=1e-5)


def test_the_worlds_error_stays_within_its_share_and_follows_its_seed(read):
    edges = [
        read(end=f"[world]\nerror = 0.1\nseed = {seed}").world.solve().strategy[0]
        for seed in [0, *range(20)]
    ]
    assert edges[0] == edges[1]
    assert 0.45 <= min(edges) < 0.48
    assert 0.52 < max(edges) <= 0.55


def test_the_world_and_the_learner_each_have_a_rationality(read):
    def second_column(game):
        return (game.utilities([1, 0])[0] - 2) / 2

    both, one = read("rationality = 1"), read("rationality = 1", "[world]\nrationality = 0")
    assert both.world is both.problem
    assert second_column(both.world) == pytest.approx(1 / (1 + np.e))
    assert second_column(one.problem) == pytest.approx(1 / (1 + np.e))
    assert second_column(one.world) == pytest.approx(1 / 2)


@pytest.mark.parametrize(
    ("top", "end", "message"),
    [
        ("follower_error = -1", "", "follower_error: expected a number from 0"),
        ("rationality = nan", "", "rationality: expected a finite number"),
        ("", "[world]\nerror = 10", "world.error: expected a number from 0 to 1,"),
        ("", "[world]\neror = 0.1", "world.eror: unknown key"),
        ("", "[world]\nseed = 0.5", "world.seed: expected a whole number"),
        ("", "world.payoffs = [1, 2]", r"types\[1\].world.payoffs\[1\]: expected a list"),
        ("", "world.name = 1", r"types\[1\].world.name: unknown key"),
    ],
)
def test_a_bad_key_is_named(read, top, end, message):
    with pytest.raises(ValueError, match=message):
        read(top, end)


@pytest.mark.parametrize("name", ["patrol", "auction", "persuasion"])
def test_every_kind_takes_an_error(read, name):
    scenario = read(text=built_in()[name].read_text() + "\n[world]\nerror = 0.2\n")
    context = np.ones(len(scenario.problem.features))
    told, true = (p.solve(None, context).strategy for p in (scenario.problem, scenario.world))
    assert np.abs(told - true).max() > 1e-3


def test_the_summary_says_when_the_tables_were_refuted(capsys):
    def run(options):
        assert main(f"simulate patrol --rounds 1500 --world-error 0.1 {options}".split()) == 0
        return capsys.readouterr()

    out, err = run("--json")
    number = (untold := json.loads(out))["refuted_at"]
    assert not err
    assert f"refuted: the response in round {number} fits no type" in run("").out
    for error in (0, 0.1):
        out, err = run(f"--json --follower-error {error}")
        assert not err
        assert "refuted_at" not in (report := json.loads(out))
        assert (report["regret"] > 2 * untold["regret"]) == (error == 0)


@pytest.mark.parametrize(
    "command",
    [
        "patrol --follower-error nan",
        "patrol --world-error 2",
        "patrol --rationality=-1",
        "auction --rationality 3",
    ],
)
def test_a_bad_flag_is_named(capsys, command):
    assert main(["simulate", *command.split()]) == 2
    assert command.split()[1][2:7] in capsys.readouterr().err


def test_a_security_game_takes_true_tables_and_a_rationality(read):
    scenario = read(
        text="""
        kind = "security"
        targets = ["a", "b"]
        rationality = 1e6
        defender = { covered = [0, 0], uncovered = [-1, -1] }
        [[types]]
        name = "only"
        covered = [0, 0]
        uncovered = [1, 1]
        world.uncovered = [1, 3]
        """
    )
    assert scenario.world.best_responses([0.4, 0.6]).tolist() == [1]
    assert scenario.problem.utilities([0.4, 0.6]) == pytest.approx([-0.6])
