"""Changes saved files beneath their checksum, for the property test and for `fuzz/saved.py`."""

import base64
import json
from contextlib import suppress

import numpy as np
from saved_objects import BANDITS, KNOWN, LEARNERS, play, play_bandit, seal

import stackel as sk
from stackel._agent import Agent
from stackel._bandits import NativeBandit
from stackel._problem import Problem
from stackel._storage import Storable

ODD_VALUES = [
    *(None, True, "", "x", [], {}, [[]], [0], [0.5, 0.5]),
    *(0, 1, 2, 3, -1, 1000, 10**9, 2**32 - 1, 2**63, 2**64 - 1, 10**400),
    *(0.0, 0.5, -0.5, 1 - 2**-53, 5e-324, 1e-200, 1e200, -1e200, 1.7e308, -1.7e308),
]


def examples(path):
    """The body of a file of every kind, new and used."""
    objects = [KNOWN.contexts, sk.Resample([[1, 2]]), sk.adversaries.Switching([0, [0.5, 0.5]], 3)]
    for makers, use in ((LEARNERS, play), (BANDITS, play_bandit)):
        for make in makers.values():
            objects += [make(), make()]
            use(objects[-1], 6)
    objects += [LEARNERS[name]().commit([1, 0]) for name in ("default", "unknown")]
    bodies = []
    for value in objects:
        value.save(path)
        bodies.append(path.read_bytes().partition(b"\n")[2])
    return bodies


def mutate(body, rng):
    """Change one place in a body's JSON, or in the core's JSON within it."""
    return json.dumps(_changed(json.loads(body), rng)).encode()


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


def _changed(tree, rng):
    root = [tree]
    places = _places(root, 0, [])
    nested = [(h, k) for h, k in places if isinstance(h[k], str) and h[k][:2] in ('{"', "[1")]
    if nested and rng.random() < 0.75:
        holder, key = rng.choice(nested)
        holder[key] = json.dumps(_changed(json.loads(holder[key]), rng))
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
        value = rng.choice(sorted(Storable._kinds))
    else:
        value = rng.choice(ODD_VALUES)
    holder[key] = value
    return root[0]


def load_and_use(body, path):
    """Whether the body loads. Only a `ValueError` may stop it, or the rounds that follow."""
    # Writing over a file makes some file systems wait for the disk.
    path.unlink(missing_ok=True)
    path.write_bytes(seal(body))
    try:
        value = sk.load(path)
    except ValueError:
        return False
    repr(value)
    with suppress(ValueError):
        if isinstance(value, Agent):
            assert np.isfinite(np.frombuffer(play(value, 4))).all()
        elif isinstance(value, NativeBandit):
            assert set(play_bandit(value, 4)) <= set(range(6))
        elif isinstance(value, Problem):
            value.menu([0.5, -0.5])
        elif isinstance(value, sk.Decision):
            LEARNERS["default"]().observe(value, 0.0)
    return True
