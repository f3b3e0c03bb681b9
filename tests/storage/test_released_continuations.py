"""What an earlier release saved midway goes on, and bit for bit where the player is pinned."""

import pytest
from support.continuations import CALLS, go_on, promised
from support.portable import response
from support.saved_folder import each, unbundle, unpickled

import stackel as sk

pytestmark = pytest.mark.filterwarnings("ignore:the exact menu is too large")


def stopped(path, folder):
    note, (checkpoint, *learner) = unbundle(path, folder)
    return CALLS[note["name"]], note["expected"], checkpoint, learner


def waiting(path, folder):
    if path.suffix == ".pickle":
        return unpickled(path)
    note, files = unbundle(path, folder)
    return note["name"], note["expected"], [sk.load(file) for file in files]


@each("stopped")
def test_the_same_call_resumes(path, tmp_path):
    call, expected, checkpoint, _ = stopped(path, tmp_path)
    found = call.finish(call.learner(), checkpoint=checkpoint)
    call.check(found, expected)
    # The second call finds the finished run, as this release saved it.
    assert call.finish(call.learner(), checkpoint=checkpoint) == found


@each("stopped")
def test_a_call_without_seeds_gets_that_result_from_the_checkpoint_alone(path, tmp_path):
    call, expected, checkpoint, _ = stopped(path, tmp_path)
    call.check(call.finish(call.learner(rng=None), checkpoint=checkpoint, rng=None), expected)


@each("stopped", but="callable")  # A learner with callable payoffs has no file.
def test_the_learner_that_was_interrupted_resumes_too(path, tmp_path):
    call, expected, checkpoint, (learner,) = stopped(path, tmp_path)
    call.check(call.finish(sk.load(learner), checkpoint=checkpoint), expected)


@each("stopped")
def test_another_call_is_refused(path, tmp_path):
    call, _, checkpoint, _ = stopped(path, tmp_path)
    others = {
        "the learner's seed": (call, 2),
        "rounds": (call._replace(rounds=call.rounds + 1), 1),
        "types": (call._replace(types="drifting" if call.types == "switching" else "switching"), 1),
    }
    for named, (other, seed) in others.items():
        with pytest.raises(ValueError, match=f"differs in {named}"):
            other.finish(other.learner(seed), checkpoint=checkpoint)


@each("waiting")
def test_open_decisions_are_accepted_once_and_play_goes_on(path, tmp_path):
    name, expected, (learner, *decisions) = waiting(path, tmp_path)
    assert promised(name, go_on(name, learner, *decisions)) == promised(name, expected)
    for decision in decisions:
        with pytest.raises(ValueError, match="already observed"):
            learner.observe(decision, 0.0, response(decision, 0))


@each("waiting")
@pytest.mark.parametrize("again", [slice(1), slice(1, None)], ids=["learner", "decisions"])
def test_what_this_release_saves_again_still_fits_the_rest(path, again, tmp_path):
    name, expected, objects = waiting(path, tmp_path)
    for index in range(len(objects))[again]:
        objects[index].save(tmp_path / "again")
        objects[index] = sk.load(tmp_path / "again")
    assert promised(name, go_on(name, *objects)) == promised(name, expected)
