"""A state plays its history again, without a wrong entry or under a changed scenario."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from support import saved_folder
from support.daily import HISTORY, LISTED, UNTABLED, expected, write
from support.internals import built_in

import stackel as sk

EXAMPLES = Path(__file__).parents[2] / "examples" / "daily"
LEARNED = ("type_probabilities", "expected_incidents", "deterrence", "open_rounds")


def learned(stackel, state):
    report = stackel(f"report {state} --json")
    return {key: report[key] for key in LEARNED}


def scenario_text(name):
    park = Path("park.toml").read_text()
    if name == "hidden":
        return scenario_text("patrol").replace("[leader]", "[leader]\nknows_payoffs = false")
    texts = {"park": park, "rough": park + "follower_error = 0.1", "listed": LISTED}
    texts["untabled"] = UNTABLED + "discount = 0.9"
    return texts[name] if name in texts else built_in()[name].read_text()


@pytest.mark.parametrize(
    ("name", "right", "wrong"),
    [
        ("untabled", "--found =gorge=2 --went salt_lick", "--found salt_lick=30"),
        ("park", "--found salt_lick", "--response =gorge"),
        ("rough", "--response salt_lick", "--response =gorge"),
        ("listed", "--found a", "--found b c"),
        ("patrol", "--response forest", "--utility 1"),
        ("hidden", "--response forest --utility 1", "--response river --utility 9"),
        ("auction", "--response none", "--utility 1"),
        ("persuasion", "--utility 0", "--utility 1"),
    ],
)
def test_after_undo_the_learner_is_the_one_of_the_right_entry(stackel, name, right, wrong):
    write(park=scenario_text(name))
    scenario = sk.read_scenario("park.toml")
    features = enumerate(scenario.problem.features or ())
    context = [f"--context={f}={scenario._landmarks[0][j]}" for j, f in features]
    stackel("commit state --scenario park.toml --seed 1", *context)
    for _ in range(2):
        stackel(f"observe state {right}")
        stackel("commit state", *context)
    shutil.copy("state", "other")
    stackel(f"observe other {wrong}")
    assert learned(stackel, "other") != learned(stackel, "state")
    assert stackel("undo other --json")["round"] == 3
    assert learned(stackel, "other") == learned(stackel, "state")
    for state in ("state", "other"):
        stackel(f"observe {state} {right}")
    assert learned(stackel, "other") == learned(stackel, "state")
    plans = [stackel(f"commit {state} --json", *context) for state in ("state", "other")]
    assert plans[0] == plans[1]


def test_a_correction_takes_the_place_of_the_wrong_entry(stackel):
    write(park=UNTABLED + "discount = 0.8", history=HISTORY)
    stackel("commit state --scenario park.toml --history visits.csv")
    stackel("commit state"), stackel("commit state")
    shutil.copy("state", "other")
    for state, first in {"state": "=gorge", "other": "=gorge=11"}.items():
        for number, found in enumerate([first, "salt_lick", ""], 1):
            stackel(f"observe {state} --round {number} --found {found}")
    stackel("undo other --round 1")
    stackel("observe other --found =gorge")
    assert learned(stackel, "other") == learned(stackel, "state")
    assert [stackel("undo other --json")["round"] for _ in range(3)] == [1, 3, 2]
    assert "nothing to undo" in stackel("undo other", status=2)
    assert "has not been observed" in stackel("undo other --round 2", status=2)
    assert "no round 4" in stackel("undo other --round 4", status=2)


def test_update_learns_the_history_under_the_new_sites_payoffs_and_teams(stackel):
    old = Path("sites.csv").read_text(encoding="utf-8")
    write(park=UNTABLED, history=HISTORY)
    first = stackel("commit state --json --scenario park.toml --history visits.csv")
    stackel("observe state --found =gorge=4 salt_lick --went =gorge lac_lobéké")
    stackel("commit state")
    before, log = expected(stackel), sk.read_history("visits.csv", sk.load("state").problem)
    finds = {"=gorge": 4, "Salt lick": 1}
    log.append(
        {"strategy": first["strategy"], "incidents": finds, "visited": ["=gorge", "Lac Lobéké"]}
    )

    sites = "name,x,y,worth\nNew,2,2,9\n=gorge,0,1,7\nLac Lobéké,1,1,4\nSalt lick,0,0,8\n"
    write(UNTABLED.replace("= 2", "= 1"), sites)
    stackel("commit state --round 2", warns="park.toml and sites.csv changed")
    report = stackel("update state --json --scenario park.toml")
    assert (report["added"], report["removed"], report["open_rounds"]) == (
        ["New"],
        ["Ford, $x^"],
        [2],
    )
    learner = sk.Learner(sk.read_scenario("park.toml").problem)
    learner.warm_start(
        [day | {"strategy": [0, *np.take(day["strategy"], [2, 3, 0])]} for day in log]
    )
    assert expected(stackel) == pytest.approx(learner.expected_incidents([0.25] * 4))
    stackel("observe state --found new")
    stackel("undo state")

    write(UNTABLED, old)
    stackel("update state --scenario park.toml")
    assert expected(stackel) == before
    assert len(stackel("commit state --json")["action"]) == 2


def test_update_settles_the_utilities_again_and_names_the_rounds_that_no_longer_fit(stackel):
    sites = Path("sites.csv").read_text(encoding="utf-8")
    stackel("commit state --scenario park.toml --teams 0")
    stackel("observe state --response salt_lick")
    stackel("commit state --teams 4")
    stackel("observe state --response =gorge")
    write(sites=sites.replace("0,0,8", "0,0,20").replace("=gorge", "Cliff"))
    assert "round 2, which the scenario no longer fits" in stackel(
        "update state --scenario park.toml"
    )
    assert [entry["utility"] for entry in stackel("report state --json")["history"]] == [-20, 0]
    write(park='features = ["rain"]' + Path("park.toml").read_text())
    assert "no value of 'rain'" in stackel("update state --scenario park.toml", status=2)


def test_a_game_that_lists_its_patrols_takes_other_teams(stackel):
    write(park=LISTED)
    stackel("commit state --scenario park.toml")
    mix = stackel("observe state --json --found a=9")["type_probabilities"]
    write(park=LISTED.replace("resources = 2", "resources = 1"))
    assert stackel("update state --json --scenario park.toml")["rounds"] == 1
    assert sk.load("state").type_probabilities == pytest.approx(mix)
    assert len(stackel("commit state --json")["action"]) == 1


def test_a_folder_may_move_with_its_state(stackel, tmp_path_factory):
    stackel("commit state --scenario park.toml")
    moved = shutil.copytree(".", tmp_path_factory.mktemp("moved") / "park")
    write(park=UNTABLED)
    stackel("commit", moved / "state")
    stackel("commit state", warns="run stackel update state --scenario")


def test_a_released_state_keeps_its_knowledge_as_the_starting_point(stackel, tmp_path):
    shutil.copytree(EXAMPLES, ".", dirs_exist_ok=True)
    _, (path,) = saved_folder.unbundle(saved_folder.path_of("state-park", 2, ".txt"), tmp_path)
    path.rename("state")
    before = learned(stackel, "state")
    assert "by an earlier release" in stackel("undo state", status=2)
    stackel("observe state --round 15 --response Gorge")
    stackel("undo state")
    assert learned(stackel, "state") == before

    park, mix = Path("park.toml").read_text(), before["type_probabilities"]
    write(park.replace("resources = 3, covered = 2", "resources = 2, covered = 3"))
    stackel("update state --scenario park.toml")
    assert sk.load("state").type_probabilities.tolist() == mix
    write(sites=Path("sites.csv").read_text() + "Cave,0,0,3,3,0,0\n")
    assert stackel("update state --json --scenario park.toml")["open_rounds"] == [15, 16]
    assert abs(mix[0] - 0.5) > 0.15
    assert sk.load("state").type_probabilities == pytest.approx(mix, abs=0.05)
    stackel("observe state --round 15 --found Cave")
    assert len(stackel("report state --json")["history"]) == 16
