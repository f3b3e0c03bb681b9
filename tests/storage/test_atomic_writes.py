"""A file is replaced whole, or not at all."""

import contextlib
import errno
import os
import stat
import sys

import pytest
from support.internals import NAMES, locked, write_atomically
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


posix = pytest.mark.skipif(sys.platform == "win32", reason="needs owners, links and file modes")


@posix
@pytest.mark.parametrize("private", [False, True])
def test_a_file_and_its_lock_stay_with_their_owner(path, private):
    if os.geteuid():
        pytest.skip("only root can give a file away")
    path.write_text("old")
    os.chown(path, 12345, 54321)
    with locked(path):
        write_atomically(path, [b"new"], private=private)
    assert {(f.stat().st_uid, f.stat().st_gid) for f in path.parent.iterdir()} == {(12345, 54321)}


@posix
@pytest.mark.parametrize("code", [errno.EPERM, errno.ENOTSUP, None])
def test_a_drive_without_modes_works_and_warns_of_a_secret(path, monkeypatch, code):
    chmod = os.fchmod

    def without_modes(descriptor, *_):
        if code is not None:
            raise OSError(code, os.strerror(code))
        chmod(descriptor, 0o777)

    for name in ("chmod", "fchmod", "fchown"):
        monkeypatch.setattr(os, name, without_modes)
    path.write_text("old")
    write_atomically(path, [b"public"])
    with pytest.warns(UserWarning, match="keeps no file modes") as caught, locked(path):
        write_atomically(path, [b"secret"], private=True)
    assert (len(caught), path.read_text()) == (1, "secret")


@posix
@pytest.mark.parametrize(("code", "content"), [(errno.ENOTSUP, "new"), (errno.EIO, "old")])
def test_the_drives_own_cache_is_flushed_as_on_macos(path, monkeypatch, code, content):
    import fcntl

    def fail(descriptor, command):
        seen.append((command, path.read_text()))
        raise OSError(code, os.strerror(code))

    seen = []
    path.write_text("old")
    monkeypatch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr(fcntl, "fcntl", fail)
    with contextlib.suppress(OSError):
        write_atomically(path, [b"new"])
    assert (seen[0], path.read_text()) == ((51, "old"), content)


def test_two_spellings_of_a_name_take_one_lock(tmp_path, monkeypatch):
    monkeypatch.setattr(NAMES["LOCK_SECONDS"], 0)
    with locked(tmp_path / "Lob\u00e9.state"), locked(tmp_path / "other.state"):
        for name in ("lob\u00e9.STATE", "Lobe\u0301.state"):
            with pytest.raises(TimeoutError, match="another command"), locked(tmp_path / name):
                pass


@posix
def test_a_lock_that_is_a_link_leaves_its_target_alone(path, tmp_path):
    with locked(path):
        (lock,) = tmp_path.iterdir()
    lock.unlink(missing_ok=True)
    (other := tmp_path / "other").write_text("kept")
    lock.symlink_to(other)
    with pytest.raises(OSError, match=r"saved\.json"), locked(path):
        pass
    assert other.read_text() == "kept"
