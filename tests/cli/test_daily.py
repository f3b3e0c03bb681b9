"""`stackel commit` and `stackel observe`."""

import errno
import json
import os
import stat
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support import saved_folder
from support.internals import built_in

import stackel as sk

STACKEL = [sys.executable, "-m", "stackel"]
WEATHER = "--context precipitation=0 temp_max=16 wind=3"


def history(path="state"):
    return json.loads(Path(path).read_text().splitlines()[1])["history"]


def outcome(scenario, decision, context, kind, rng):
    """What a type does: as options, and as the arguments of `observe`."""
    problem, response = scenario.world, decision.responses[kind]
    if scenario.kind == "auction":
        names = [scenario.actions[item] for item in np.flatnonzero(response)] or ["none"]
        utility = problem.utilities(decision.strategy, context)[kind]
        return ["--response", ",".join(names), "--utility", repr(float(utility))], utility, response
    if scenario.kind == "persuasion":
        signals, state = list(map(decision.signal, range(len(scenario.actions)))), rng.integers(2)
        action = response[signals[state]]
        options = [
            "--seen",
            scenario.actions[state],
            "--response",
            scenario.responses[kind][action],
        ]
        return options, problem._sender.at(context)[state, action], (signals[state], action)
    return ["--response", scenario.responses[kind][response].upper()], None, response


@pytest.mark.parametrize("name", [*built_in(), "park.toml"])
def test_a_month_of_commands_gives_the_learner_that_python_does(stackel, name):
    scenario, rng = sk.read_scenario(name), np.random.default_rng(0)
    prior = None if name == "park.toml" else scenario.type_probabilities
    learner = sk.Learner(scenario.problem, rng=3, prior=prior)
    features = scenario.problem.features or ()
    start, waiting = ["--scenario", name, "--seed", 3], []
    for day in range(1, 31):
        context = None
        if features:
            typical, high = scenario._landmarks
            context = typical + rng.random(len(high)) * (high - typical)
        settings = [f"--context={f}={float(context[j])!r}" for j, f in enumerate(features)]
        plan, decision = stackel("commit state --json", *start, *settings), learner.commit(context)
        assert (plan["round"], plan["strategy"]) == (day, decision.strategy.tolist())
        if scenario.kind == "game":
            assert plan["action"] == scenario.actions[decision.action]
        start = []
        kind = rng.integers(len(scenario.type_names))
        waiting.append((day, decision, *outcome(scenario, decision, context, kind, rng)))
        # Reports come every third day, the oldest first.
        while waiting and day % 3 == 0:
            number, decision, options, utility, response = waiting.pop(0)
            report = stackel("observe state --json", *options, *["--round", number] * bool(waiting))
            learner.observe(decision, utility, response)
            assert report["round"] == number
            assert report["type_probabilities"] == learner.type_probabilities.tolist()
    assert [entry["round"] for entry in history() if "utility" in entry] == list(range(1, 31))
    later = sk.load("state").commit(context)
    assert later.strategy.tolist() == learner.commit(context).strategy.tolist()


@pytest.mark.parametrize("name", [*built_in(), "park.toml"])
def test_a_plan_is_drawn_and_can_be_shown_again(stackel, name):
    scenario = sk.read_scenario(name)
    features = scenario.problem.features or ()
    settings = [f"--context={f}={scenario._landmarks[0][j]}" for j, f in enumerate(features)]
    plan = stackel(f"commit state --plot plan.png --scenario {name}", *settings)
    before = Path("state").read_bytes()
    assert Path("plan.png").read_bytes().startswith(b"\x89PNG")
    assert "Action" in plan
    assert stackel("commit state --round 1") == plan
    assert Path("state").read_bytes() == before


def test_the_state_needs_no_scenario_and_the_payoffs_settle_the_utility(stackel):
    patrol = stackel("commit state --json --scenario park.toml")["action"]
    os.remove("sites.csv"), os.remove("park.toml")
    report = stackel("observe state --json --response", "salt_lick")
    assert (report["response"], report["utility"]) == (
        "Salt lick",
        -8 * ("Salt lick" not in patrol),
    )
    stackel("commit state")
    assert stackel("observe state --json --utility -8e0")["utility"] == -8
    assert [entry["response"] for entry in history()] == ["Salt lick", None]


def test_the_last_row_of_a_table_gives_the_features_that_are_not_typed(stackel):
    Path("days.csv").write_text("Day;Wind;Temp Max\nMon;1,5;30\nTue;7;5,5\n")
    command = "commit state --json --scenario patrol --contexts days.csv --context precipitation=2"
    assert stackel(command)["context"] == {"precipitation": 2, "temp_max": 5.5, "wind": 7}


def test_a_utility_that_is_a_little_off_is_learned_from_with_a_word(stackel):
    stackel("commit state --scenario park.toml")
    report = stackel("observe state --json --utility 3 --response =gorge", warns="cannot give 3")
    assert report["utility"] == 3
    stackel("commit state")
    assert "cannot give -6.5" in stackel("observe state --utility -6.5")


def test_unseeded_states_draw_apart(stackel):
    stackel("commit state --scenario park.toml")
    before, patrols = Path("state").read_bytes(), set()
    for _ in range(20):
        Path("state").write_bytes(before)
        patrols.add(tuple(stackel("commit state --json")["action"]))
    assert len(patrols) > 1


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("observe state --response river --round 1", "round 1 was already observed"),
        ("observe state --response river --round 3", "no round 3"),
        ("observe state --response rivre", "no response 'rivre' (did you mean 'river'?)"),
        ("observe state --response river --response ridge", "takes one name"),
        ("observe state --response river --utility nan", "expected a number"),
        ("observe state --response river --seen good", "only persuasion"),
        ("observe state --response river --utility 1e3", "payoffs cannot give 1,000; in this"),
        ("observe state --utility -1e3", "payoffs cannot give -1,000"),
        ("observe state", "give --response"),
        (f"commit state {WEATHER} --teams 2", "--teams needs the sites of a security game"),
        (f"commit state {WEATHER} --export a.csv", "--export needs the sites"),
        ("update state --scenario park.toml", "its kind is security, but the state's is game"),
        ("observe other --response river", "there is no state other"),
        ("observe park.toml --response river", "not a file that stackel saved"),
        (f"commit state --scenario patrol {WEATHER}", "state exists"),
        (f"commit park.toml --scenario patrol {WEATHER}", "park.toml exists"),
        (f"commit other {WEATHER}", "give --scenario"),
        (f"commit nowhere/other --scenario patrol {WEATHER}", "nowhere"),
        ("commit other --scenario patrol --context wind=3", "'precipitation', 'temp_max'"),
        ("commit other --scenario park.toml --context wind=3", "no features"),
        (f"commit state {WEATHER} wnid=2", "no feature 'wnid'"),
        (f"commit state {WEATHER} Wind=2", "more than one value for 'wind'"),
        (f"commit state {WEATHER} --seed 2", "keeps its own"),
        (f"commit state {WEATHER} --round 2", "takes no --context"),
        ("commit state --context precipitation=0 temp_max=1e300 wind=3 --plot a.png", "context"),
        ("commit state --round 1", "already observed"),
    ],
)
def test_a_mistake_names_its_cause_and_changes_nothing(stackel, command, cause):
    stackel(f"commit state --scenario patrol --seed 1 {WEATHER}")
    stackel("observe state --response river")
    assert "no round is open" in stackel("observe state --response river", status=2)
    stackel(f"commit state {WEATHER} --seed 1")
    assert cause in stackel(command, status=2)


RAGGED = """
leader.actions = ["stay"]
types = [
  { name = "a", actions = ["fight", "flee"], payoffs = [[1, 0]], leader_payoffs = [[-1, 5]] },
  { name = "b", actions = ["bribe", "hide"], payoffs = [[0, 1]], leader_payoffs = [[7, -9]] },
]
"""


@pytest.mark.parametrize(
    ("response", "utility", "explained", "likelier"),
    [("fight", -1, True, 0), ("flee", 5, False, 0), ("bribe", 7, False, 0), ("hide", -9, True, 1)],
)
def test_a_response_belongs_to_the_types_that_have_it(
    stackel, response, utility, explained, likelier
):
    Path("ragged.toml").write_text(RAGGED)
    stackel("commit state --scenario ragged.toml")
    report = stackel(f"observe state --json --response {response}")
    assert (report["utility"], report["explained"]) == (utility, explained)
    assert not explained or np.argmax(report["type_probabilities"]) == likelier


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a full device")
def test_a_report_that_cannot_be_printed_says_that_the_round_counted(stackel):
    stackel("commit state --scenario park.toml")
    with open("/dev/full", "w") as full:
        command = [*STACKEL, "observe", "state", "--response", "=gorge"]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 1
    assert done.stderr.startswith("stackel: error: round 1 was observed, but")


def test_a_learner_is_not_saved_over_a_state(stackel):
    stackel("commit state --scenario park.toml")
    with pytest.raises(ValueError, match="would lose its rounds"):
        sk.load("state").save("state")
    assert len(history()) == 1


def test_hidden_payoffs_need_the_utility(stackel):
    text = built_in()["patrol"].read_text().replace("[leader]", "[leader]\nknows_payoffs = false")
    Path("blind.toml").write_text(text)
    stackel(f"commit state --scenario blind.toml {WEATHER}")
    assert "--utility is needed" in stackel("observe state --response river", status=2)
    assert "Follower types" in stackel("observe state --response river --utility 1")


@pytest.mark.skipif(sys.platform == "win32", reason="needs file modes")
def test_only_the_owner_may_read_the_state(stackel):
    stackel("commit state --scenario park.toml --plot plan.png")
    assert {stat.S_IMODE(os.stat(name).st_mode) for name in ("state", "plan.png")} == {0o600}
    os.chmod("state", 0o644)
    stackel("commit state")
    assert stat.S_IMODE(os.stat("state").st_mode) == 0o600


@pytest.mark.parametrize(
    ("command", "room"),
    [
        ("commit state", 0),
        ("commit state --export plan.csv", 1),
        ("observe state --response =gorge", 0),
        ("observe state --found", 0),
        ("undo state", 0),
        ("update state --scenario park.toml", 0),
    ],
)
def test_a_full_disk_changes_nothing(stackel, monkeypatch, command, room):
    files = iter(range(room))

    def fail(descriptor):
        if next(files, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")

    stackel("commit state --scenario park.toml")
    stackel("observe state --found")
    stackel("commit state --export plan.csv")
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fail)
        assert "state: No space left" in stackel(command, status=2)
    stackel(command)


KILLED = """
import os, runpy, sys
name, when = sys.argv.pop(1), sys.argv.pop(1)
step = getattr(os, name)
def die(*arguments):
    if when == "after":
        step(*arguments)
    os._exit(9)
setattr(os, name, die)
runpy.run_module("stackel", run_name="__main__")
"""


@pytest.mark.parametrize(
    ("step", "when"), [("fsync", "before"), ("replace", "before"), ("replace", "after")]
)
def test_a_killed_command_counts_once_or_not_at_all(stackel, step, when):
    stackel("commit state --scenario park.toml")
    command = "observe state --round 1 --response =gorge"
    killed = subprocess.run([sys.executable, "-c", KILLED, step, when, *command.split()])
    assert killed.returncode == 9
    stackel(command, status=2 * (when == "after"))
    assert [entry["response"] for entry in history()] == ["=gorge"]
    assert not list(Path().glob(".*.tmp"))


@pytest.mark.parametrize("when", ["before", "after"])
def test_a_killed_undo_counts_once_or_not_at_all(stackel, when):
    stackel("commit state --scenario park.toml")
    stackel("observe state --found =gorge")
    killed = subprocess.run([sys.executable, "-c", KILLED, "replace", when, "undo", "state"])
    assert killed.returncode == 9
    stackel("undo state", status=2 * (when == "after"))
    assert stackel("report state --json")["open_rounds"] == [1]


def test_commands_at_once_take_turns(stackel):
    def at_once(*commands):
        pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        running = [subprocess.Popen([*STACKEL, *c.split()], **pipes) for c in commands]
        return sorted(process.wait() for process in running)

    assert at_once(*["commit state --scenario park.toml"] * 3) == [0, 2, 2]
    observe = "observe state --round 1 --response =gorge"
    assert at_once(*["commit state", observe] * 3) == [0, 0, 0, 0, 2, 2]
    assert ["response" in entry for entry in history()] == [True, False, False, False]


@saved_folder.each("state")
def test_a_state_of_any_release_goes_on(stackel, path, tmp_path):
    note, (state,) = saved_folder.unbundle(path, tmp_path)
    for (command, *options), expected in note:
        found = stackel(f"{command} {state.name} --json", *options)
        # What the default makes of these rounds may differ from release to release.
        learned = {"type_probabilities", "strategy", "action", "bids", "scheme"}
        assert all(found[key] == expected[key] for key in expected.keys() - learned)
        mix = expected.get("type_probabilities")
        assert mix is None or found["type_probabilities"] == pytest.approx(mix, abs=0.1)
