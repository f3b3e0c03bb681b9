"""A file is replaced whole, or not at all."""

import contextlib
import os
import stat
import sys

import pytest
from support.internals import NAMES
from support.saved_objects import (
    KNOWN,
)

import stackel as sk


@pytest.fixture
def path(tmp_path):
    return tmp_path / "saved.json"


@pytest.mark.parametrize("error", [OSError(28, "No space left"), KeyboardInterrupt()])
def test_a_failed_write_leaves_the_old_file_alone(error, path, monkeypatch):
    def fail(descriptor):
        raise error

    path.write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(type(error)):
        KNOWN.game.save(path)
    assert [file.read_text() for file in path.parent.iterdir()] == ["old"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs links and file modes")
def test_a_write_keeps_links_and_modes_and_takes_the_longest_name(tmp_path):
    target, link = tmp_path / ("\N{SNOWMAN}" * 85), tmp_path / "link"
    target.touch(0o600)
    link.symlink_to(target)
    sk.OFUL(2.0).save(link)
    assert link.is_symlink()
    assert stat.S_IMODE(target.stat().st_mode) == 0o600
    assert repr(sk.load(target)) == repr(sk.OFUL(2.0))
    with pytest.raises(FileNotFoundError, match=r"missing/file'"):
        sk.OFUL().save(tmp_path / "missing" / "file")


@pytest.mark.parametrize(("refusals", "content"), [(2, "stackel"), (4, "old")])
def test_a_file_that_another_program_holds_is_tried_again(refusals, content, path, monkeypatch):
    replace, left = os.replace, iter(range(refusals))

    def as_on_windows(draft, target):
        if next(left, None) is not None:
            raise PermissionError(13, "Access is denied")
        replace(draft, target)

    path.write_text("old")
    monkeypatch.setattr(NAMES["REPLACE_PAUSES"], (0, 0, 0))
    monkeypatch.setattr(os, "replace", as_on_windows)
    with pytest.raises(PermissionError) if content == "old" else contextlib.nullcontext():
        KNOWN.game.save(path)
    assert [content in file.read_text() for file in path.parent.iterdir()] == [True]
