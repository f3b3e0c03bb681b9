"""Pickles that an earlier release wrote open with all of their content."""

import pickle

from support.pickles import content, named
from support.saved_folder import each, unpickled


@each("pickled")
def test_an_object_shows_all_that_it_showed_when_it_was_pickled(path):
    value, expected = unpickled(path)
    again = pickle.loads(pickle.dumps(value))
    assert content(value) == expected
    assert content(again) == expected


@each("names")
def test_a_class_or_function_pickled_by_name_is_the_public_one(path):
    found = unpickled(path)
    assert found == {name: named(name) for name in found}
