import copy
import pickle
from pathlib import Path

import pytest

import stackel as sk


@pytest.fixture(scope="session")
def shared():
    """The folder of reference cases and data that sits beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("the reference folder ../shared is not beside the checkout")
    return folder


@pytest.fixture
def copies(tmp_path):
    """A function that copies an object in every way."""

    def make(original):
        made = [copy.deepcopy(original), pickle.loads(pickle.dumps(original))]
        if hasattr(original, "save") and "PlainLinUCB" not in repr(original):
            original.save(tmp_path / "saved")
            made += [sk.load(tmp_path / "saved"), copy.copy(original)]
        assert all(type(each) is type(original) for each in made)
        return made

    return make
