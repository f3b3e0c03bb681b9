"""No run leaves a number that is not finite, and a released file that holds one still opens."""

from pathlib import Path

import numpy as np
import pytest
from support.saved_folder import path_of, unbundle

import stackel as sk

PARK = sk.read_scenario(Path(__file__).parents[2] / "examples" / "daily" / "park.toml").problem
RAIN, TYPES = sk.Resample([[0], [3.5], [21], [8.2], [12]]), sk.Categorical([0.5, 0.5])


def test_the_park_stays_sound_in_a_long_run(tmp_path):
    learner = sk.Learner(PARK, follower_error=0.1, rng=2)
    run = sk.simulate(learner, RAIN, TYPES, 10_000, rng=2)
    first, *_, last = np.diff(np.interp(np.arange(0, 10_001, 2000), run.rounds, run.regret))
    assert last < first
    learner.save(tmp_path / "learner")
    assert sk.load(tmp_path / "learner").commit([3]).strategy.tolist() == (
        learner.commit([3]).strategy.tolist()
    )


def test_a_released_file_with_nulls_opens_with_a_warning_and_keeps_the_rest(tmp_path):
    note, (file, open_decision) = unbundle(path_of("not finite", 2, ".txt"), tmp_path)
    with pytest.warns(UserWarning, match="not finite"):
        learner = sk.load(file)
    assert learner.type_probabilities.tolist() == note["type_probabilities"]
    learner.observe(sk.load(open_decision), response="Lake")
    # Random play loses 3.7 a round, and this learner was losing more.
    assert sk.simulate(learner, RAIN, TYPES, 300, rng=0).regret[-1] < 0.2 * 300
    learner.save(file)
    sk.load(file)
