"""The daily commands after one day and after ten years, each as a whole process."""

import shutil
import subprocess
import sys
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pytest
from support.internals import State, Teacher

PARK = Path(__file__).parents[1] / "examples" / "daily" / "park.toml"
UNTABLED = """kind = "security"
features = ["rain"]
sites = { file = "sites.csv" }
defender = { resources = 10, covered = 1, uncovered = "-worth" }
"""
# The number of sites, or none for the example's rough tables; and one day in how many is observed.
CASES = {
    "12 sites with tables": (None, 1),
    "12 sites with tables, 1 day in 10 observed": (None, 10),
    "82 sites without tables": (82, 1),
    "1,000 sites without tables": (1000, 1),
}
DAYS = {"stackel": 3653, "After one day": 1}


def write_state(folder, sites, observed, days):
    """A state whose every day was planned by the learner, with one more round open."""
    rng, scenario, path = np.random.default_rng(0), PARK, folder / "state"
    if sites:
        rows = "".join(
            f"site {i},{worth:.2f}\n" for i, worth in enumerate(rng.uniform(1, 10, sites))
        )
        (folder / "sites.csv").write_text("name,worth\n" + rows)
        (scenario := folder / "park.toml").write_text(UNTABLED)
    state = State.start(str(scenario), 0, path)
    names, teacher = state.names.sites, Teacher(state.names, state.learner)
    for day in range(days + 1):
        decision, when = state.learner.commit([day % 20]), date(2016, 1, 1) + timedelta(day)
        entry = {"time": f"{when}T06:00:00+00:00", "date": str(when), "context": {"rain": day % 20}}
        number = state.open(decision, entry | {"action": decision.targets})
        if day % observed == 0 and day < days:
            outcome = {"response": None, "utility": None, "went": None}
            if sites:
                outcome["found"] = {site: 1 for site in decision.targets if rng.random() < 0.2}
            else:
                answers = state.learner.problem.best_responses(decision.strategy, [day % 20])
                response = names[answers[day // observed % 2]]
                outcome |= {"response": response, "is_utility_given": False}
            outcome["utility"], _ = teacher.teach(decision, entry | outcome)
            state.close(number, outcome)
    state.write(path)
    return path, scenario


@pytest.fixture(scope="module", params=[(case, who) for case in CASES for who in DAYS], ids=str)
def saved(request, tmp_path_factory):
    case, who = request.param
    return case, who, *write_state(tmp_path_factory.mktemp("daily"), *CASES[case], DAYS[who])


@pytest.mark.parametrize(("command", "most"), [("commit", 2), ("observe", 2), ("update", 30)])
def test_command(measure, saved, command, most):
    case, who, path, scenario = saved
    options = {
        "commit": ["--context", "rain=1"],
        "observe": ["--found"] if CASES[case][0] else ["--response", "Lake"],
        "update": ["--scenario", scenario],
    }

    def run():
        copy = shutil.copy(path, path.with_name("copy"))
        words = [sys.executable, "-m", "stackel", command, copy, *options[command]]
        subprocess.run(words, check=True, capture_output=True)

    measure(f"stackel {command} after ten years, {case}", who, run, target=1 / most, repeats=3)
