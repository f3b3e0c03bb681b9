"""Replaces a file whole, or not at all. Every file that stackel writes goes through here."""

from __future__ import annotations

import errno
import hashlib
import os
import stat
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

_PRIVATE = 0o600
_PAUSES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.8) if os.name == "nt" else ()
"""Windows cannot replace a file while another program, such as a virus scanner, has it open."""
_LOCK_SECONDS = 60


def as_path(name: str, path: Any) -> Path:
    """The argument `name` as a path."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"{name} must be a file's path, not {type(path).__name__}")
    return Path(path)


def write_atomically(
    path: str | os.PathLike[str], chunks: Iterable[bytes], *, private: bool = False
) -> None:
    """Replace a file, so that a crash at any moment leaves the old content or the new.

    A `private` file is its owner's alone. Any other keeps its permissions.
    """
    target = Path(os.path.realpath(as_path("path", path)))
    if target.exists() and not target.is_file():
        raise ValueError(f"path must be a regular file, but {os.fspath(path)} is not")
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), os.fspath(path))
    draft = target.with_name(f"{_draft_prefix(target)}{os.urandom(4).hex()}.tmp")
    try:
        kept = stat.S_IMODE(target.stat().st_mode) if target.exists() else None
        mode = _PRIVATE if private else kept
        # Whoever opens the draft before its mode is set could go on reading it.
        first = 0o666 if mode is None else _PRIVATE
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, first)) as file:
            if mode is not None:
                os.chmod(draft, mode)
            file.writelines(chunks)
            file.flush()
            os.fsync(file.fileno())
        _replace(draft, target)
    except OSError as error:
        raise type(error)(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        with suppress(OSError):
            draft.unlink()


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
            os.fsync(folder)
        finally:
            os.close(folder)


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Keep out others who lock this file. The system lets go if the process is killed.

    The lock is on a file beside it, since replacing a file would lose a lock on that file.
    """
    import filelock

    target = Path(os.path.realpath(path))
    if not target.parent.is_dir():
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), os.fspath(path))
    lock = filelock.FileLock(target.with_name(f"{_draft_prefix(target)}lock"), mode=_PRIVATE)
    try:
        lock.acquire(_LOCK_SECONDS, poll_interval=0.01)
    except filelock.Timeout:
        busy = f"another command has been using it for {_LOCK_SECONDS} seconds"
        raise TimeoutError(errno.ETIMEDOUT, busy, os.fspath(path)) from None
    except OSError as error:
        raise type(error)(error.errno, error.strerror, os.fspath(path)) from None
    try:
        remove_drafts(target)
        yield
    finally:
        lock.release()


def remove_drafts(path: Path) -> None:
    """Delete what writers of this file left beside it when they were killed."""
    target = Path(os.path.realpath(path))
    with suppress(OSError):
        for draft in target.parent.glob(f"{_draft_prefix(target)}*.tmp"):
            draft.unlink()


def _draft_prefix(target: Path) -> str:
    # A hash fits the file system's limit on names, however long the target's is.
    return f".stackel-{hashlib.sha256(os.fsencode(target.name)).hexdigest()[:12]}-"
