"""Hashes of what a call means, by which a checkpoint tells its own call from another.

Neither an argument left at its default nor an absent part of the state counts, so a release can
add either and still resume. Each hash takes the version of the file that it is compared with.
"""

from __future__ import annotations

import hashlib
import inspect
import json
from typing import Any

import numpy as np

from .._input.arrays import Floats
from .file_format import VERSION
from .objects import Storable

_ALWAYS_IN_VERSION_1 = {
    "Game": {"ties", "delta"},
    "security_game": {"resources", "ties", "delta"},
    "Persuasion": {"ties", "delta"},
    "ExtremePoints": {"method", "prune", "drop_dominated"},
    "WorstCase": {"memory"},
    "Learner": {"candidates", "prior", "prior_weight", "discount"},
}
"""The arguments that version 1 hashed even at their defaults."""


def settings(value: Storable, version: int) -> dict[str, Any]:
    """The arguments of an object that count."""
    parameters = inspect.signature(Storable._kinds[value._kind]).parameters
    always = _ALWAYS_IN_VERSION_1.get(value._kind, ()) if version == 1 else ()

    def is_default(name: str, given: Any) -> bool:
        is_plain = isinstance(given, str | int | float | tuple) and name in parameters
        return given is None or (is_plain and given == parameters[name].default)

    return {k: v for k, v in value._arguments().items() if k in always or not is_default(k, v)}


def of_definition(value: Any, context: Floats | None, version: int) -> str:
    """A callable counts by its value in the run's first context."""

    def plain(part: Any) -> Any:
        if isinstance(part, Storable):
            return [part._kind, settings(part, version)]
        if isinstance(part, np.ndarray):
            little_endian = np.ascontiguousarray(part, part.dtype.newbyteorder("<"))
            return [part.shape, hashlib.sha256(little_endian.data).hexdigest()]
        if callable(part):
            return part(None if context is None else context.copy())
        return np.asarray(part, dtype=np.float64)

    return hashlib.sha256(json.dumps(value, default=plain, sort_keys=True).encode()).hexdigest()


def of_state(text: str) -> str:
    """The hash of what the core saved, in the latest format."""

    def present(fields: dict[str, Any]) -> dict[str, Any]:
        return {name: value for name, value in fields.items() if value is not None}

    return of_definition(json.loads(text, object_hook=present), None, VERSION)
