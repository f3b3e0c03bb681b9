"""What a release had learned is still there when a later one opens its file."""

import pytest
from support import trained
from support.saved_folder import each, unbundle

import stackel as sk


@each("trained-learner")
def test_a_learner_says_what_it_said_and_loses_about_as_little(path, tmp_path):
    note, (file, *_) = unbundle(path, tmp_path)
    name, expected = note["name"], note["expected"]
    found = trained.knowledge(name, sk.load(file))
    assert found["unexplained_responses"] == expected["unexplained_responses"]
    # These learned from utility vectors or from the vectors `h`, and only reported a mix.
    if name not in ("used OFUL", "used Thompson", "unknown, OFUL", "unknown, no responses"):
        for part in ("type_probabilities", "at_probe"):
            assert found[part] == pytest.approx(expected[part], abs=0.02)
    case = trained.LEARNERS[name][0]()
    random = case.regret(sk.baselines.Random(case.world, rng=0))
    assert found["regret"] < 1.5 * expected["regret"] + 0.02 * random


@each("trained-learner")
def test_its_open_decisions_are_accepted_once(path, tmp_path):
    learner, *decisions = map(sk.load, unbundle(path, tmp_path)[1])
    for decision in decisions:
        trained.answer(learner, decision)
        with pytest.raises(ValueError, match="already observed"):
            trained.answer(learner, decision)


@each("trained-bandit")
def test_a_bandit_predicts_what_it_predicted(path, tmp_path):
    note, (file,) = unbundle(path, tmp_path)
    assert sk.load(file).predict(trained.PROBES) == pytest.approx(note["expected"], abs=0.02)
