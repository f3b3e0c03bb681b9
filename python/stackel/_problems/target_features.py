"""What may draw attackers without tables to each target."""

from __future__ import annotations

from typing import Any

from .. import _core
from .._input.arrays import Floats, declared_shape
from .._input.frames import as_labelled
from .._input.limits import MAX_TARGET_FEATURES, check_limit
from .axes import Order
from .payoffs import Linear, Table

_NAME = "target_features"


def as_target_features(given: Any, order: Order) -> Table | None:
    """A table with a row for each target, or with one number for each."""
    if given is None:
        return None
    found = as_labelled(given)
    if found is not None and found.array is None:
        given = found.stack(_NAME, range(len(found.labels)))
    axes = len(given._bias.shape if isinstance(given, Linear) else declared_shape(given))
    return order.table(_NAME, given, *(("target",) if axes == 1 else ("target", None)))


def native_target_features(
    table: Table | None, targets: int, context: Floats | None
) -> tuple[_core.Table, int] | None:
    """The table for the core, and the number of features."""
    if table is None:
        return None
    shape = table.shape(context)
    if isinstance(shape, list) or shape[:1] != (targets,) or len(shape) > 2:
        raise ValueError(f"{_NAME} must have shape ({targets}, features), but has shape {shape}")
    features = shape[1] if len(shape) == 2 else 1
    check_limit("target features", features, MAX_TARGET_FEATURES)
    return table.native(shape), features
