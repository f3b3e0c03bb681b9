"""The four tables of a security game, each an array or a `Linear` with a payoff per target."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._input.arrays import Floats
from .payoffs import Linear

NAMES = ("defender_covered", "defender_uncovered", "attacker_covered", "attacker_uncovered")
ROLES = ("type", "target")


def feature_count(parts: Sequence[Any]) -> int:
    return max(part._weights.shape[-1] if isinstance(part, Linear) else 0 for part in parts)


def shape_of(part: Any) -> tuple[int, ...]:
    return tuple((part._bias if isinstance(part, Linear) else part).shape)


def common_shape(parts: Sequence[Any]) -> tuple[int, ...]:
    """`parts` are all four tables, or the defender's two."""
    for name, part in zip(NAMES, parts, strict=False):
        if isinstance(part, list) or len(shape_of(part)) not in (1, 2):
            found = (
                "is a list of tables" if isinstance(part, list) else f"has shape {shape_of(part)}"
            )
            raise ValueError(f"{name} must have shape (targets,) or (types, targets), but {found}")
    fullest, shape = max(zip(NAMES, map(shape_of, parts), strict=False), key=lambda it: len(it[1]))
    for name, part in zip(NAMES, parts, strict=False):
        if shape_of(part) not in (shape, shape[-1:]):
            raise ValueError(
                f"{name} must fit {fullest}, whose shape is {shape}, but has shape {shape_of(part)}"
            )
    return shape


def stacked(part: Any, shape: tuple[int, ...], features: int) -> Floats:
    """The weights and then the bias, along a last axis."""
    terms = np.zeros((*shape, features + 1))
    if isinstance(part, Linear):
        terms[..., :-1], terms[..., -1] = part._weights, part._bias
    else:
        terms[..., -1] = part
    return terms
