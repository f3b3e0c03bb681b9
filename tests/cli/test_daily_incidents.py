"""`--found`, `--went`, `--teams`, `--closed` and `--history`, against the same calls in Python."""

from pathlib import Path

import numpy as np
import pytest
from support.daily import HISTORY, LISTED, SITES, UNTABLED, expected, write

import stackel as sk

START = "commit state --json --seed 1 --scenario park.toml"


@pytest.mark.filterwarnings("ignore:the followers' tables look wrong")
@pytest.mark.parametrize("untabled", [False, True])
def test_a_week_of_events_gives_the_learner_that_python_does(stackel, untabled):
    if untabled:
        write(park=UNTABLED + "discount = 0.9")
    write(history=HISTORY)
    game = sk.read_scenario("park.toml").problem
    learner = sk.Learner(game, rng=1, discount=0.9 if untabled else 1)
    learner.warm_start(sk.read_history("visits.csv", game))
    lick, ford, gorge, lake = SITES
    week = [
        ([], {}, [], {"incidents": {}}),
        ([], {}, ["=gorge=2", "salt_lick", "=gorge"], {"incidents": {gorge: 3, lick: 1}}),
        (["--teams", 1], {"resources": 1}, [ford], {"incidents": {ford: 1}}),
        (["--teams", 3], {"resources": 3}, ["--went"], {"incidents": {}, "visited": []}),
        (["--teams", 0], {"resources": 0}, [f"{lake}=0"], {"incidents": {}, "visited": [lake]}),
        (
            ["--closed", "salt lick", lake],
            {"max_coverage": [0, 1, 1, 0]},
            [lake, "--went", ford, ford, gorge],
            {"incidents": {lake: 1}, "visited": {ford: 2, gorge: 1}},
        ),
    ]
    command = f"{START} --history visits.csv"
    for flags, teams, found, outcome in week:
        plan, decision = stackel(command, *flags), learner.commit(**teams)
        assert (plan["strategy"], plan["action"]) == (
            list(decision.strategy),
            list(decision.targets),
        )
        stackel("observe state --found", *found)
        learner.observe(decision, **outcome)
        command = "commit state --json"
    assert expected(stackel) == learner.expected_incidents([0.5] * 4).tolist()


def test_the_plan_lists_every_covered_site_from_the_best_covered_down(stackel):
    write(
        park=UNTABLED,
        sites="name,lon,lat,worth\n" + "".join(f"s{i},0,0,{20 + i}\n" for i in range(9)),
    )
    plan = stackel(START, "--teams", 6)
    rows = [
        line.split() for line in stackel("commit state --round 1").split("cover\n")[1].splitlines()
    ]
    chances = dict(zip(plan["actions"], plan["strategy"], strict=True))
    covered = sorted(
        (site for site in chances if chances[site] > 1e-9), key=lambda s: -round(chances[s], 9)
    )
    assert len(covered) >= 6
    assert [row[:2] for row in rows] == [[site, f"{chances[site]:.1%}"] for site in covered]
    assert {row[0] for row in rows if row[2:]} == set(plan["action"])


def test_a_game_that_lists_its_patrols_goes_on_by_coverage_once_the_teams_change(stackel):
    write(park=LISTED)
    assert stackel(START)["actions"] == ["a + b", "a + c", "b + c"]
    stackel("observe state --found a=9")
    stackel("commit state")
    before = stackel("report state --json")
    plan = stackel("commit state --json --teams 1 --closed a")
    assert (plan["actions"], plan["strategy"][0], len(plan["action"])) == (["a", "b", "c"], 0, 1)
    after = stackel("report state --json")
    for key in ("type_probabilities", "expected_incidents", "visits"):
        assert after[key] == pytest.approx(before[key], rel=1e-4)
    assert stackel("observe state --json --round 2 --response b")["open_rounds"] == [3]


def test_no_day_of_a_history_counts_twice(stackel):
    write(park=UNTABLED, history=HISTORY)
    stackel(START, "--history", "visits.csv", "--date", "2026-03-01")
    stackel("observe state --found")
    first = expected(stackel)
    write(history=HISTORY.replace("date,site,count", "Day,Cell,Snares") + "2026-03-01,=gorge,9\n")
    plan = stackel("commit state --history visits.csv --history-columns day cell snares")
    assert "left out: 1 day already observed" in plan
    assert expected(stackel) == first
    write(history=HISTORY.replace("=gorge,3", "=gorge,0"))
    stackel("commit state --history visits.csv")
    assert stackel("report state --json")["past_days"] == 3
    assert expected(stackel)[2] < first[2]


def test_a_history_tells_of_a_planned_day_until_its_round_is_observed(stackel):
    write(park=UNTABLED, history=HISTORY + "2026-03-01,=gorge,9\n")
    stackel(START, "--date", "2026-03-01")
    assert "4 days" in stackel("commit state --history visits.csv --date 2026-03-02")
    by_history = expected(stackel)
    assert "takes the place" in stackel("observe state --round 1 --found =gorge=1")
    assert stackel("report state --json")["finds"][2] == 3 + 1
    assert expected(stackel)[2] < by_history[2]
    stackel("undo state")
    assert expected(stackel) == by_history


def test_the_scenarios_probabilities_are_the_prior(stackel):
    write(
        park=LISTED.replace('"x",', '"x", probability = 0.9,').replace(
            '"y",', '"y", probability = 0.1,'
        )
    )
    stackel(START)
    assert stackel("report state --json")["type_probabilities"] == pytest.approx(
        [0.9, 0.1], abs=0.03
    )


def test_a_game_counts_responses(stackel):
    stackel("commit state --scenario patrol --context precipitation=0 temp_max=16 wind=3")
    stackel("observe state --found river=20 forest=20 ridge=20")
    assert np.sum(expected(stackel)) > 10


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("observe state --found gorg", "--found: there is no site 'gorg' (did you mean '=gorge'?)"),
        ("observe state --found gorg=2", "there is no site 'gorg'"),
        *[
            (f"observe state --found =gorge={n}", "whole number")
            for n in ("-1", "1.5", "nan", "1_0", "")
        ],
        ("observe state --found --went nowhere", "--went: there is no site 'nowhere'"),
        ("observe state --went =gorge", "--went needs --found"),
        ("observe state --found --response =gorge", "takes no --response"),
        ("commit state --closed nowhere", "--closed: there is no site 'nowhere'"),
        ("commit state --teams -1", "--teams: expected a whole number"),
        ("commit state --round 1 --teams 0", "takes no --teams"),
        ("commit state --history sites.csv", "sites.csv: line 1: there is no column 'date'"),
        ("commit state --history visits.csv --export visits.csv", "would replace visits.csv"),
        ("commit state --history visits.csv --export plan.gpx", "longitude and latitude"),
    ],
)
def test_a_mistake_names_its_cause_and_changes_nothing(stackel, command, cause):
    write(history=HISTORY)
    stackel(START)
    assert cause in stackel(command, status=2)


def test_a_name_that_could_be_a_count_is_refused(stackel):
    Path("sites.csv").write_text("name,x,y,worth\na,0,0,5\na=2,0,1,4\n")
    stackel(START)
    assert "'a=2' is a site, and also a count at 'a'" in stackel(
        "observe state --found a=2", status=2
    )
    assert stackel("observe state --json --found a=2=1 a=02")["found"] == {"a=2": 1, "a": 2}
