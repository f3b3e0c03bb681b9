"""Replaces a file whole, or not at all. Every file that stackel writes goes through here."""

from __future__ import annotations

import errno
import hashlib
import os
import stat
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from .._input.warn import warn_user

PRIVATE = 0o600
_PAUSES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.8) if os.name == "nt" else ()
"""Windows cannot replace a file while another program, such as a virus scanner, has it open."""
_UNSUPPORTED = (errno.ENOTSUP, errno.EOPNOTSUPP, errno.EINVAL, errno.ENOTTY, errno.ENOSYS)


def as_path(name: str, path: Any) -> Path:
    """The argument `name` as a path."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"{name} must be a file's path, not {type(path).__name__}")
    return Path(path)


def write_atomically(
    path: str | os.PathLike[str], chunks: Iterable[bytes], *, private: bool = False
) -> None:
    """Replace a file, so that a crash at any moment leaves the old content or the new.

    A `private` file is its owner's alone. Any other keeps its permissions. Both keep their owner
    and their group, as far as the system lets this user give a file away.
    """
    with staged(path, chunks, private=private):
        pass


@contextmanager
def staged(
    path: str | os.PathLike[str], chunks: Iterable[bytes], *, private: bool = False
) -> Iterator[None]:
    """`write_atomically` in two steps: the content is written now, and counts if the block ends."""
    target = Path(os.path.realpath(as_path("path", path)))
    if target.exists() and not target.is_file():
        raise ValueError(f"path must be a regular file, but {os.fspath(path)} is not")
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), os.fspath(path))
    draft = target.with_name(f"{hidden_prefix(target.name)}{os.urandom(4).hex()}.tmp")
    try:
        with blaming(path):
            _write_draft(draft, target.stat() if target.exists() else None, chunks, private)
        yield
        with blaming(path):
            _replace(draft, target)
    finally:
        with suppress(OSError):
            draft.unlink()


@contextmanager
def blaming(path: str | os.PathLike[str]) -> Iterator[None]:
    """Have an `OSError` name the user's file, and not a hidden one beside it."""
    try:
        yield
    except OSError as error:
        raise type(error)(error.errno, error.strerror, os.fspath(path)) from None


def _write_draft(
    draft: Path, old: os.stat_result | None, chunks: Iterable[bytes], private: bool
) -> None:
    mode = PRIVATE if private else None if old is None else stat.S_IMODE(old.st_mode)
    # Whoever opens the draft before its mode is set could go on reading it.
    first = 0o666 if mode is None else PRIVATE
    with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, first)) as file:
        if old is not None:
            copy_owner(old, file.fileno())
        if mode is not None and not _set_mode(file.fileno(), mode) and private:
            warn_user(
                f"the drive of {draft.parent} keeps no file modes, so others who use it may be "
                "able to read the plans"
            )
        file.writelines(chunks)
        file.flush()
        _flush_to_disk(file.fileno())


def copy_owner(source: os.stat_result, descriptor: int) -> None:
    """Give an open file another's owner and group. Only root may change the owner."""
    if sys.platform != "win32":
        for owner, group in ((-1, source.st_gid), (source.st_uid, -1)):
            with suppress(OSError):
                os.fchown(descriptor, owner, group)


def _set_mode(descriptor: int, mode: int) -> bool:
    """Whether the drive took the mode. One without modes may refuse it, or ignore it."""
    if sys.platform == "win32":
        return True
    try:
        os.fchmod(descriptor, mode)
    except OSError:
        return False
    return not os.fstat(descriptor).st_mode & 0o077 & ~mode


def _flush_to_disk(descriptor: int) -> None:
    os.fsync(descriptor)
    if sys.platform != "win32":
        import fcntl

        # On macOS, fsync leaves the data in the drive's own cache.
        if (full := getattr(fcntl, "F_FULLFSYNC", None)) is not None:
            try:
                fcntl.fcntl(descriptor, full)
            except OSError as error:
                if error.errno not in _UNSUPPORTED:
                    raise


def _replace(draft: Path, target: Path) -> None:
    for pause in _PAUSES:
        with suppress(PermissionError):
            return os.replace(draft, target)
        time.sleep(pause)
    os.replace(draft, target)
    # The new name outlasts a power cut once its folder is written. Not every system can do that.
    with suppress(OSError):
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            _flush_to_disk(folder)
        finally:
            os.close(folder)


def remove_drafts(path: Path) -> None:
    """Delete what writers of this file left beside it when they were killed."""
    target = Path(os.path.realpath(path))
    with suppress(OSError):
        for draft in target.parent.glob(f"{hidden_prefix(target.name)}*.tmp"):
            draft.unlink()


def hidden_prefix(name: str) -> str:
    """How the names of the hidden files that serve a file start."""
    # A hash fits the file system's limit on names, however long the file's is.
    return f".stackel-{hashlib.sha256(os.fsencode(name)).hexdigest()[:12]}-"
