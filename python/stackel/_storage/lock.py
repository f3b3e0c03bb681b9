"""Lets the commands that use one file take turns."""

from __future__ import annotations

import errno
import os
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .atomic import PRIVATE, blaming, copy_owner, hidden_prefix, remove_drafts

_LOCK_SECONDS = 60


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Keep out others who lock this file. The system lets go if the process is killed.

    The lock is on a file beside it, since replacing a file would lose a lock on that file.
    """
    import filelock

    target = Path(os.path.realpath(path))
    # On macOS and Windows, names that differ in case or in how accents are composed are one file.
    name = unicodedata.normalize("NFC", unicodedata.normalize("NFD", target.name).casefold())
    beside = target.with_name(f"{hidden_prefix(name)}lock")
    with blaming(path):
        _create(beside, target)
        lock = filelock.FileLock(beside)
        try:
            lock.acquire(_LOCK_SECONDS, poll_interval=0.01)
        except filelock.Timeout:
            busy = f"another command has been using it for {_LOCK_SECONDS} seconds"
            raise TimeoutError(errno.ETIMEDOUT, busy) from None
    try:
        remove_drafts(target)
        yield
    finally:
        lock.release()


def _create(lock: Path, target: Path) -> None:
    """A lock belongs to the owner of its file, whom one that root made would shut out."""
    with suppress(FileExistsError):
        descriptor = os.open(lock, os.O_WRONLY | os.O_CREAT | os.O_EXCL, PRIVATE)
        try:
            if target.exists():
                copy_owner(target.stat(), descriptor)
        finally:
            os.close(descriptor)
