import copy
import json
import pickle
import warnings
from pathlib import Path

import pytest
from support.internals import main

import stackel as sk

PARK = """
kind = "security"
sites = { file = "sites.csv", x = "x", y = "y" }
defender = { resources = 2, covered = 0, uncovered = "-worth" }
types = [
  { name = "bold", covered = -1, uncovered = "worth" },
  { name = "wary", covered = -9, uncovered = "worth" },
]
"""
SITES = 'name,x,y,worth\nSalt lick,0,0,8\n"Ford, $x^",1,0,5\n=gorge,0,1,3\nLac Lobéké,1,1,4\n'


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


@pytest.fixture
def stackel(capsys, tmp_path, monkeypatch):
    """Runs a command in a folder that holds only the park. A refusal must change nothing."""
    monkeypatch.chdir(tmp_path)
    Path("park.toml").write_text(PARK)
    Path("sites.csv").write_text(SITES, encoding="utf-8")

    def files():
        return {p.name: p.read_bytes() for p in tmp_path.iterdir() if not p.name.endswith("-lock")}

    def run(command, *more, status=0, warns=None):
        before = files()
        with warnings.catch_warnings():
            warnings.simplefilter("always", UserWarning)
            found = main([*command.split(), *map(str, more)])
        out, err = capsys.readouterr()
        assert found == status, err
        assert err.count("warning:") == (warns is not None), err
        assert warns in err if warns else not (out if status else err)
        if status:
            assert files() == before
            return err
        return json.loads(out) if "--json" in command else out

    return run
