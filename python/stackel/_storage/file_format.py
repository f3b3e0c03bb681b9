"""The files that `save`, checkpoints and the daily commands write.

A file is two lines of JSON: a header with the format's version, the kind of content and the
SHA-256 of the body; then the body. Arrays are little-endian float64, in base64.
"""

from __future__ import annotations

import base64
import codecs
import hashlib
import json
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from .. import _core
from .._input.arrays import Floats
from .._input.limits import MAX_SAVED_BYTES, check_limit
from .atomic import as_path, write_atomically

VERSION = _core.FORMAT_VERSION

_MAGIC = b'{"format": "stackel"'
_CONTENTS = {
    "object": "a saved object, which load reads",
    "checkpoint": "a checkpoint, which simulate resumes",
    "state": "a state, which stackel commit and stackel observe keep",
}


def check_version(version: Any, source: object) -> None:
    """Refuse a format that this release does not know."""
    if type(version) is not int or version < 1:
        raise ValueError(f"{source} is damaged: its format version is {version!r}")
    if version > VERSION:
        raise ValueError(
            f"{source} has format version {version}, newer than this release's {VERSION}; "
            "upgrade stackel"
        )


def pack(array: Floats) -> str:
    return base64.b64encode(array.astype("<f8").tobytes()).decode()


def unpack(text: str, shape: list[int]) -> Floats:
    array = np.frombuffer(base64.b64decode(text, validate=True), "<f8").reshape(shape)
    # An empty array takes no space in the file, yet could declare a billion rows.
    if array.size == 0 and array.ndim > 1:
        raise ValueError(f"it holds an empty array of shape {array.shape}")
    return array


def write(path: str | os.PathLike[str], content: str, body: Any) -> None:
    """Write a file of this format."""
    if content != "state" and holds_a_state(as_path("path", path)):
        raise ValueError(f"{path} is {_CONTENTS['state']}; saving over it would lose its rounds")
    data = json.dumps(body, allow_nan=False).encode() + b"\n"
    check_limit("bytes in a saved file", len(data), MAX_SAVED_BYTES)
    header = {
        "format": "stackel",
        "version": VERSION,
        "content": content,
        "sha256": hashlib.sha256(data).hexdigest(),
    }
    write_atomically(path, [json.dumps(header).encode() + b"\n", data], private=content == "state")


def holds_a_state(path: Path) -> bool:
    """Whether a file is one that the daily commands keep."""
    with suppress(OSError):
        if path.is_file():
            with open(path, "rb") as file:
                line = file.readline(1000)
            return line.startswith(_MAGIC) and b'"content": "state"' in line
    return False


def read(path: str | os.PathLike[str], *contents: str) -> tuple[int, Any]:
    """The version and the body of a file that holds one of these kinds of content."""
    status = as_path("path", path).stat()
    if not stat.S_ISREG(status.st_mode):
        raise ValueError(f"{path} is not a regular file")
    with open(path, "rb") as file:
        # Git and editors on Windows may add a byte-order mark, and change the line ending.
        line = file.readline(1000).removeprefix(codecs.BOM_UTF8)
        if not line or not line.startswith(_MAGIC[: len(line)]):
            raise ValueError(f"{path} is {'not a file that stackel saved' if line else 'empty'}")
        with damage_reported(path):
            header = json.loads(line)
        check_version(header.get("version"), path)
        check_limit(f"bytes in {path}", status.st_size - len(line), MAX_SAVED_BYTES)
        data = file.read().rstrip(b"\r\n") + b"\n"
    with damage_reported(path):
        if hashlib.sha256(data).hexdigest() != header["sha256"]:
            raise ValueError("its checksum does not match")
        body, found = json.loads(data), _CONTENTS[header["content"]]
    if header["content"] not in contents:
        raise ValueError(f"{path} is {found}")
    return header["version"], body


@contextmanager
def damage_reported(path: object) -> Iterator[None]:
    """Turn whatever unexpected content raises into one error that names the file."""
    try:
        yield
    except (
        ValueError,
        TypeError,
        LookupError,
        AttributeError,
        OverflowError,
        RecursionError,
    ) as error:
        raise ValueError(f"{path} is damaged or cut short: {error}") from error
