"""Auctions and persuasion with every learner, and through scenarios and examples."""

import runpy
import sys
from pathlib import Path

import auctions
import numpy as np
import persuasions
import pytest

import stackel as sk
from stackel._cli import main
from stackel._files.scenario import built_in

FAMILIES = pytest.mark.parametrize(
    "family", [auctions.standard, persuasions.standard], ids=["auction", "persuasion"]
)


@FAMILIES
def test_regret_is_a_small_share_of_random_play(family):
    totals = np.zeros(4)
    for seed in range(2):
        problem, contexts, types = family(seed)
        bandits = sk.OFUL(), sk.LogDetFTRL(), sk.ResponseUCB()
        learners = [sk.Learner(problem, bandit, rng=0) for bandit in bandits]
        learners.append(sk.baselines.Random(problem, rng=0))
        totals += [sk.simulate(each, contexts, types, 5000, rng=1).regret[-1] for each in learners]
    assert np.all(totals[:3] < totals[3] * np.array([0.1, 0.25, 0.1]))


@FAMILIES
def test_the_optimal_baseline_has_no_regret(family):
    problem, contexts, _ = family(0)
    mix = [0.1, 0.2, 0.3, 0.4]
    run = sk.simulate(sk.baselines.Optimal(problem, mix), contexts, sk.Categorical(mix), 500, rng=0)
    assert run.exact
    assert run.regret[-1] == 0


@FAMILIES
@pytest.mark.parametrize(
    "adversary",
    [
        sk.adversaries.WorstCase(),
        sk.adversaries.Switching(np.eye(4)[:2], 50),
        lambda history: len(history) % 3,
    ],
)
def test_learning_beats_random_play_against_adversaries(family, adversary):
    problem, contexts, _ = family(1)
    learner, random = sk.Learner(problem, sk.LogDetFTRL(), rng=0), sk.baselines.Random(problem, 0)
    runs = [sk.simulate(each, contexts, adversary, 1500, rng=1) for each in (learner, random)]
    assert runs[0].regret[-1] < 0.5 * runs[1].regret[-1]


@FAMILIES
def test_a_world_of_its_own_plays_like_the_same_problem(family):
    (problem, contexts, types), world = family(2), family(2)[0]
    runs = [
        sk.simulate(sk.Learner(problem, rng=0), contexts, types, 300, world=each, rng=1)
        for each in (None, world)
    ]
    assert np.array_equal(runs[0].utility, runs[1].utility)
    assert runs[0].regret == pytest.approx(runs[1].regret, abs=1e-3)
    with pytest.raises(ValueError, match="world must have the kind and sizes"):
        sk.simulate(sk.Learner(problem), contexts, types, 1, world=family(2, 4, 4)[0])


def test_the_built_in_scenarios_hold_their_tables():
    auction, badges = sk.read_scenario("auction"), sk.read_scenario("persuasion")
    assert auction.problem.utilities([150, 90], [1, 0.5]).tolist() == [190, -20, 20, 0]
    assert auction.describe([150, 0]) == "bid camera 150"
    assert badges.problem.utilities(np.eye(3), [0, 0]) == pytest.approx([2.7, 2.7, 2.7])
    words = badges.describe([[0.5, 0, 0.5], [0, 0, 1], [0, 0, 1]])
    assert words == "signal 0: poor 50.0%; signal 2: poor 50.0%, fair 100.0%, great 100.0%"


@pytest.mark.parametrize(("name", "words"), [("auction", "bid "), ("persuasion", "signal 0: ")])
@pytest.mark.parametrize("command", ["solve", "simulate"])
def test_the_command_line_puts_strategies_into_words(capsys, command, name, words):
    assert not main([command, name])
    assert words in capsys.readouterr().out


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


@pytest.fixture
def example(monkeypatch, capsys):
    """Runs an example, and gives the last number on the line that starts with some words."""

    def run(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
        runpy.run_path(str(Path(__file__).parents[1] / "examples" / name), run_name="__main__")
        lines = [line.strip() for line in capsys.readouterr().out.splitlines()]
        return lambda start: next(float(x.split()[-1]) for x in lines if x.startswith(start))

    return run


@pytest.mark.parametrize("real", [False, True])
def test_the_bidding_example_learns(example, request, real):
    table = [request.getfixturevalue("shared") / "data/eBayAuctions.csv"] if real else []
    regret = example("bidding.py", *table)
    # Without any regret, one bid would be best in every market, and there is nothing to learn.
    assert 0 < regret("ResponseUCB") < 0.02 * regret("random")
    assert 0 < regret("OFUL") < 0.02 * regret("random")


def test_the_recommending_example_learns(example):
    earned = example("recommending.py")
    assert earned("revealing") < 0.99 * earned("knowing") < earned("learning")
