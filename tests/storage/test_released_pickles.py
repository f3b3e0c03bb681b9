"""Pickles that an earlier release wrote open with all of their content."""

import pickle

from support.pickles import content, named
from support.saved_folder import each, unpickled


def without_default_play(shown):
    """What `content` gives, less the runs of the default learner, which is free to learn better."""
    match shown:
        case ("Scenario", dict(fields)):
            return {name: part for name, part in fields.items() if name not in ("run", "words")}
        case ("CountingLearner", _, *rest):
            return rest
        case [str(), str(random_play)] if isinstance(shown, list):
            return random_play
        case list():
            return [without_default_play(item) for item in shown]
    return shown


@each("pickled")
def test_an_object_shows_all_that_it_showed_when_it_was_pickled(path):
    value, expected = unpickled(path)
    again = pickle.loads(pickle.dumps(value))
    shown = content(value)
    assert content(again) == shown
    assert without_default_play(shown) == without_default_play(expected)


@each("names")
def test_a_class_or_function_pickled_by_name_is_the_public_one(path):
    found = unpickled(path)
    assert found == {name: named(name) for name in found}
