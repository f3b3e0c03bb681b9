"""A file that is cut, changed, foreign or newer is refused, or else works."""

import codecs
import json
import os
import pickle
import random
import re

import numpy as np
import pytest
from support.catalogue import (
    CONTEXT,
    KINDS,
)
from support.saved_mutations import examples, load_and_use, mutate
from support.saved_objects import (
    KNOWN,
    every_object,
)
from support.stored import body_of, current_version, load_body, seal, text_of

import stackel as sk


@pytest.fixture
def path(tmp_path):
    return tmp_path / "saved.json"


def test_a_file_cut_or_changed_anywhere_is_refused(path):
    sk.Game([[1, 2]], [[3, 4]]).save(path)
    whole = path.read_bytes().rstrip()
    for place in range(len(whole)):
        for damaged in (whole[:place], whole[:place] + b"#" + whole[place + 1 :]):
            path.unlink()
            path.write_bytes(damaged)
            with pytest.raises(ValueError, match=r"saved\.json is (damaged|empty|not a file)"):
                sk.load(path)


def test_foreign_and_newer_files_are_refused(path, tmp_path):
    class Trap:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "ran"),)

    def kind(name, **arguments):
        return seal(
            json.dumps({"kind": name, "arguments": {"fields": arguments}, "state": None}).encode()
        )

    newer, billion_rows = current_version() + 1, {"array": "", "shape": [10**9, 0]}
    for content, message in [
        (pickle.dumps(Trap()), "not a file that stackel saved"),
        (b'{"a": 1}', "not a file that stackel saved"),
        (seal(b"{}", version=newer), f"version {newer}, newer .* upgrade"),
        (seal(b"{}", version="1"), "damaged"),
        (seal(b"{}", content="checkpoint"), "a checkpoint, which simulate resumes"),
        (seal(b"[" * 100_000), "damaged"),
        (seal(b"3"), "holds no object"),
        (kind("Search"), "holds no object"),
        (kind("Path"), "no class 'Path'"),
        (kind("NativeBandit"), "no class"),
        (kind("Thompson", horizon=5), "Thompson has no theory preset"),
        (kind("OFUL", width=-1), "width must be"),
        (kind("Game", leader=[[1]], followers=[[1]], features=billion_rows), "empty array"),
    ]:
        path.write_bytes(content)
        with pytest.raises(ValueError, match=message):
            sk.load(path)
    assert not (tmp_path / "ran").exists()
    with pytest.raises(FileNotFoundError):
        sk.load(tmp_path / "missing")
    with pytest.raises(ValueError, match="not a regular file"):
        sk.load(tmp_path)


def test_a_newer_pickle_is_refused():
    rebuild, (version, *recipe), _ = sk.OFUL().__reduce__()
    with pytest.raises(ValueError, match="upgrade stackel"):
        rebuild(version + 1, *recipe)


def test_a_file_that_went_through_a_windows_editor_loads(path):
    KNOWN.game.save(path)
    path.write_bytes(codecs.BOM_UTF8 + path.read_bytes().replace(b"\n", b"\r\n"))
    assert sk.load(path).solve(None, [1, 1]).value == KNOWN.game.solve(None, [1, 1]).value


@pytest.mark.parametrize(
    ("name", "pattern", "forged"),
    [
        ("bandit, OFUL", r'(wait\\":)\d+(?=})', "1000000000000"),
        ("learner, Random", r'(rotated\\":\[)[^]]*', "1.7e308,1.7e308"),
        ("decision, default", r'(strategy\\":\[)[^,]*', "1.7e308"),
        ("decision, persuasion, default", r'("shape": \[)3, 4', "12"),
    ],
    ids=["schedule", "nan", "overflow", "shape"],
)
def test_forged_state_of_an_extreme_size_or_shape_is_refused_or_works(name, pattern, forged, path):
    body = json.dumps(body_of(text_of(every_object()[name])))
    body, count = re.subn(pattern, rf"\g<1>{forged}", body)
    assert count == 1
    assert load_and_use(body.encode(), path) == ("Random" in name)


@pytest.mark.filterwarnings("ignore:the exact menu is too large")
def test_a_changed_file_with_a_matching_checksum_is_refused_or_works(path, monkeypatch):
    rng = random.Random(0)
    monkeypatch.setattr(os, "urandom", rng.randbytes)  # The learners have no seeds of their own.
    bodies = examples()
    assert all(load_and_use(body, path) for body in bodies)
    loaded = [load_and_use(mutate(rng.choice(bodies), rng), path) for _ in range(600)]
    assert 0.05 < np.mean(loaded) < 0.95


@pytest.mark.parametrize(("kind", "shape"), [("persuasion", (9,)), ("auction", (1, 2))])
def test_a_saved_decision_of_the_wrong_shape_is_refused(kind, shape):
    decision = sk.Learner(KINDS[kind].problem()).commit(CONTEXT)
    body = body_of(text_of(decision))
    assert load_body(body).strategy.shape == decision.strategy.shape
    body["arguments"]["fields"]["shape"] = shape
    with pytest.raises(ValueError, match="damaged"):
        load_body(body)


def test_a_regression_that_no_data_could_give_is_refused(path):
    body = json.dumps(body_of(text_of(every_object()["learner, Random"])))
    assert not load_and_use(re.sub(r'(pivots\\":\[)', r"\1-", body).encode(), path)
