"""Changes saved files beneath their checksum, for the property test and for `fuzz/saved.py`."""

import base64
import json
import re
import tempfile
from contextlib import suppress
from pathlib import Path
from unittest import mock

import numpy as np

import stackel as sk

from .internals import saving_every_round
from .saved_objects import (
    BANDITS,
    CHECKPOINTED,
    DECIDERS,
    LEARNERS,
    SOURCES,
    every_object,
    play,
    play_bandit,
)
from .stored import body_of, seal, text_of

KINDS = [
    *(*sk.__all__, *sk.baselines.__all__, *sk.adversaries.__all__),
    *("AuctionDecision", "PersuasionDecision", "Agent", "NativeBandit", "Problem", "Saveable"),
]
ODD_VALUES = [
    *(None, True, "", "x", [], {}, [[]], [0], [0.5, 0.5]),
    *(0, 1, 2, 3, -1, 1000, 10**9, 2**32 - 1, 2**63, 2**64 - 1, 10**400),
    *(0.0, 0.5, -0.5, 1 - 2**-53, 5e-324, 1e-200, 1e200, -1e200, 1.7e308, -1.7e308),
]


def examples():
    """The body of a file of every kind: objects new and used, and checkpoints in each phase."""
    objects = [*every_object().values(), *(make() for make in BANDITS.values())]
    objects += [LEARNERS[name]() for name in DECIDERS]
    bodies = [body_of(text_of(value)) for value in objects if hasattr(value, "save")]
    for example in range(len(CHECKPOINTED)):
        bodies += [body | {"example": example} for body in checkpoints(example)[::6]]
    return [json.dumps(body).encode() for body in bodies]


def _resume(example, path):
    """Run one of `CHECKPOINTED` from the file, if there is one."""
    name, types, benchmark = CHECKPOINTED[example]
    with mock.patch("os.fsync"):
        arguments = LEARNERS[name](), SOURCES["Resample"], SOURCES[types], 8
        return sk.simulate(*arguments, benchmark=benchmark, checkpoint=path)


def checkpoints(example):
    """What one of `CHECKPOINTED` saves after each of its rounds."""
    with tempfile.TemporaryDirectory() as folder:
        path, bodies = Path(folder, "run"), []
        with saving_every_round(lambda: bodies.append(body_of(path.read_text()))):
            _resume(example, path)
    return bodies


def mutate(body, rng):
    """Change one place in a body's JSON, or in the core's JSON within it."""
    return json.dumps(changed(json.loads(body), rng)).encode()


def _places(holder, key, found):
    """Every place in a tree. A long list of numbers counts as a few."""
    found.append((holder, key))
    value = holder[key]
    if isinstance(value, dict):
        for inner in value:
            _places(value, inner, found)
    elif isinstance(value, list):
        for inner in sorted({0, len(value) // 2, len(value) - 1}) if value else ():
            _places(value, inner, found)
    return found


def changed(tree, rng):
    """A tree of lists and dicts, with one place changed."""
    root = [tree]
    places = _places(root, 0, [])
    nested = [(h, k) for h, k in places if isinstance(h[k], str) and h[k][:2] in ('{"', "[1")]
    if nested and rng.random() < 0.75:
        holder, key = rng.choice(nested)
        holder[key] = json.dumps(changed(json.loads(holder[key]), rng))
        return root[0]
    holder, key = rng.choice(places)
    value, draw = holder[key], rng.random()
    if draw < 0.1:
        other, place = rng.choice(places)
        value = json.loads(json.dumps(other[place]))
    elif draw < 0.8 and isinstance(value, list):
        value = rng.choice([value[1:], value + value[:1], value * 2, value[::-1], []])
    elif draw < 0.8 and isinstance(value, dict) and value:
        del value[rng.choice(list(value))]
    elif draw < 0.8 and key == "array" and isinstance(value, str):
        numbers = np.frombuffer(base64.b64decode(value))
        scale = rng.choice([0, -1, 1e-200, 1e200, np.nan, np.arange(len(numbers)) % 2])
        with np.errstate(all="ignore"):
            value = base64.b64encode((numbers * scale).tobytes()).decode()
    elif draw < 0.8 and key == "kind":
        value = rng.choice(KINDS)
    else:
        value = rng.choice(ODD_VALUES)
    holder[key] = value
    return root[0]


def load_and_use(body, path):
    """Whether the body loads. Only a `ValueError` may stop it, or the rounds that follow."""
    example = re.search(rb'"example": ([0-4])}$', body)
    # Writing over a file makes some file systems wait for the disk.
    path.unlink(missing_ok=True)
    path.write_bytes(seal(body, content="checkpoint" if example else "object"))
    try:
        value = _resume(int(example[1]), path) if example else sk.load(path)
    except ValueError:
        return False
    repr(value)
    with suppress(ValueError):
        _use(value)
    return True


def _use(value):
    if hasattr(value, "commit"):
        assert np.isfinite(np.frombuffer(play(value, 4))).all()
    elif isinstance(value, sk.OFUL | sk.LogDetFTRL):
        assert set(play_bandit(value, 4)) <= set(range(6))
    elif hasattr(value, "menu"):
        value.menu([0.5, -0.5])
        value.solve(None, [0.5, -0.5])
    elif isinstance(value, sk.Decision):
        assert value.responses.dtype == np.int64
        if hasattr(value, "signal"):
            value.signal(0)
        LEARNERS["default"]().observe(value, 0.0)
