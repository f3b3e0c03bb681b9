"""Replaces a file whole, or not at all. Every file that stackel writes goes through here."""

from __future__ import annotations

import errno
import hashlib
import os
import stat
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any


def as_path(name: str, path: Any) -> Path:
    """The argument `name` as a path."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"{name} must be a file's path, not {type(path).__name__}")
    return Path(path)


def write_atomically(path: str | os.PathLike[str], chunks: Iterable[bytes]) -> None:
    """Replace a file, so that a crash at any moment leaves the old content or the new."""
    target = Path(os.path.realpath(as_path("path", path)))
    if target.exists() and not target.is_file():
        raise ValueError(f"path must be a regular file, but {os.fspath(path)} is not")
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), os.fspath(path))
    draft = target.with_name(f"{_draft_prefix(target)}{os.urandom(4).hex()}.tmp")
    try:
        with open(draft, "xb") as file:
            with suppress(FileNotFoundError):
                os.chmod(draft, stat.S_IMODE(target.stat().st_mode))
            file.writelines(chunks)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    except OSError as error:
        raise type(error)(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def remove_drafts(path: Path) -> None:
    """Delete what writers of this file left beside it when they were killed."""
    target = Path(os.path.realpath(path))
    with suppress(OSError):
        for draft in target.parent.glob(f"{_draft_prefix(target)}*.tmp"):
            draft.unlink()


def _draft_prefix(target: Path) -> str:
    # A hash fits the file system's limit on names, however long the target's is.
    return f".stackel-{hashlib.sha256(os.fsencode(target.name)).hexdigest()[:12]}-"
