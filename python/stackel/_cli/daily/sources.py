"""Notices that a scenario's files have changed since a state took its copy."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path


def fingerprints(files: Iterable[str], state: Path) -> dict[str, str]:
    """Each file's digest, by its path from the state's folder, which may be moved with them."""
    found = {}
    for file in files:
        if digest := _digest(Path(file)):
            path = os.path.join(os.path.realpath(os.path.dirname(file)), os.path.basename(file))
            # On Windows, there is no path from one drive to another.
            with suppress(ValueError):
                path = os.path.relpath(path, _folder(state))
            found[path] = digest
    return found


def paths(files: Iterable[str], state: Path) -> list[Path]:
    """Where the files of `fingerprints` are."""
    return [Path(os.path.normpath(_folder(state) / file)) for file in files]


def changed(files: dict[str, str], state: Path) -> list[Path]:
    """A file that is gone is not among them, since the state needs none."""
    pairs = zip(paths(files, state), files.values(), strict=True)
    return [path for path, digest in pairs if _digest(path) not in (None, digest)]


def _folder(state: Path) -> Path:
    return Path(os.path.realpath(state)).parent


def _digest(path: Path) -> str | None:
    with suppress(OSError):
        if path.is_file():
            with open(path, "rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    return None
