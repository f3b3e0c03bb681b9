"""A daily command after one day and after ten years, as a whole process."""

import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest
from support.internals import State

import stackel as sk

PARK = Path(__file__).parents[1] / "examples" / "daily" / "park.toml"


def write_state(path, days, observed):
    """One day in every `observed` has its outcome recorded. The others stay open."""
    scenario = sk.read_scenario(PARK)
    state = State.start(scenario, 0)
    for day in range(days):
        decision = state.learner.commit([day % 20])
        entry = {"time": "2026-01-01T06:00:00+00:00", "context": {"rain": day % 20}}
        number = state.open(decision, entry | {"action": decision.targets})
        if day % observed == 0:
            response = scenario.actions[decision.responses[day % 2]]
            state.learner.observe(decision, response=response)
            state.close(number, {"response": response, "utility": -1.0})
    state.write(path)


@pytest.mark.parametrize(("who", "days"), [("stackel", 3653), ("After one day", 1)])
@pytest.mark.parametrize("observed", [1, 10])
def test_commit(measure, tmp_path, observed, who, days):
    write_state(path := tmp_path / "state", days, observed)
    command = [sys.executable, "-m", "stackel", "commit", path, "--context", "rain=1"]
    run = partial(subprocess.run, command, check=True, capture_output=True)
    measure(f"stackel commit after ten years, 1 round in {observed} observed", who, run, target=0.5)
