"""Reads and forges what `save` writes: a line of header, then a line of body."""

import hashlib
import json
import tempfile
from functools import cache
from pathlib import Path
from unittest import mock

import stackel as sk


def text_of(value):
    """The file that `value.save` writes."""
    with tempfile.TemporaryDirectory() as folder, mock.patch("os.fsync"):
        value.save(path := Path(folder, "object"))
        return path.read_text()


def header_of(text):
    return json.loads(text.splitlines()[0])


def body_of(text):
    return json.loads(text.splitlines()[1])


def state_of(value):
    """The core's JSON for a bandit or a learner."""
    state = body_of(text_of(value))["state"]
    return state if isinstance(state, str) else state["fields"].get("learner", state)


@cache
def current_version():
    return header_of(text_of(sk.OFUL()))["version"]


def seal(body, **header):
    """A file around this body, with a checksum that matches."""
    body = body.rstrip(b"\r\n") + b"\n"
    usual = {"format": "stackel", "version": current_version(), "content": "object"}
    line = json.dumps(usual | header | {"sha256": hashlib.sha256(body).hexdigest()})
    return line.encode() + b"\n" + body


def load_body(body, **header):
    """What `load` makes of a body, given as a tree."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "forged")).write_bytes(seal(json.dumps(body).encode(), **header))
        return sk.load(path)
