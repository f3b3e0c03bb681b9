"""What version 1's defaults had learned is kept, though they now learn in another way."""

import json

import numpy as np
import pytest
from support.continuations import Call
from support.saved_folder import path_of, unbundle
from support.stored import body_of

import stackel as sk


def test_a_released_oful_predicts_what_it_had_fitted_and_learns_on():
    path = path_of("bandit, OFUL", 1)
    old, bandit = json.loads(body_of(path.read_text())["state"])["bandit"]["Oful"], sk.load(path)
    upper = np.triu(np.reshape(old["ridge"]["upper"], (3, 3)), 1) + np.eye(3)
    slopes = np.linalg.solve(upper, old["ridge"]["rotated"]) * old["sizes"]["per_unit"]
    rows = np.random.default_rng(0).uniform(-0.5, 0.5, (2000, 3))
    expected = (rows - old["mean_vector"]) @ slopes + old["mean_utility"]
    np.testing.assert_allclose(bandit.predict(rows), expected, atol=0.01)

    bandit.observe_many(rows, rows @ [1, 2, 3])
    assert bandit.predict(np.eye(3)) == pytest.approx([1, 2, 3], abs=0.05)


def test_a_checkpoint_of_an_older_format_knows_its_learner_by_the_seed(tmp_path):
    call = Call("unknown game", "default", before="warm_start")
    _, (path, *_) = unbundle(path_of("stopped, unknown payoffs", 1, ".txt"), tmp_path)
    with pytest.raises(ValueError, match="the learner's seed"):
        call.finish(call.learner(2), checkpoint=path)
    first = call.finish(call.learner(), checkpoint=path)
    assert call.finish(call.learner(), checkpoint=path) == first
    with pytest.raises(ValueError, match="the learner's seed"):
        call.finish(call.learner(2), checkpoint=path)
