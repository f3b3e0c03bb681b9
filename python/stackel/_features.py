"""A problem's features, and the reading of contexts by position or by name."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ._arrays import Floats, as_floats
from ._limits import MAX_FEATURES, check_limit
from ._names import match_columns
from ._payoffs import Table


class Features:
    """The number of features and their names, as far as either is known."""

    def __init__(self, names: Sequence[str] | None, tables: Sequence[Table]) -> None:
        self.names = None if names is None else _as_names(names)
        counts = {(table.name, count) for table in tables for count in table.feature_counts}
        if self.names is not None:
            counts.add(("features", len(self.names)))
        if len({count for _, count in counts}) > 1:
            found = ", ".join(f"{name} has {count}" for name, count in sorted(counts))
            raise ValueError(f"the number of features must agree, but {found}")
        self.count = counts.pop()[1] if counts else None

    def joined(self, world: Features) -> Features:
        """What a learner's problem and its world know of the features together."""
        counts, names = {self.count, world.count} - {None}, {self.names, world.names} - {None}
        if len(counts) > 1 or len(names) > 1:
            own, other = self.names or self.count, world.names or world.count
            raise ValueError(
                f"world must have the features of the learner's problem, {own}, but has {other}"
            )
        return world if world.names or self.count is None else self

    def context(self, value: Any, name: str = "context") -> Floats | None:
        """One context. A mapping or a series is matched by name where there are names."""
        if value is None:
            return None
        # The core checks a plain array's values, far sooner than NumPy can.
        if type(value) is np.ndarray and value.shape == (self.count,):
            return value if value.dtype == np.float64 else as_floats(name, value)
        if hasattr(value, "columns") and len(value) == 1:
            return np.array(self.table(value, name)[0])
        if (labels := self._labels(name, value)) is not None:
            value = [value[labels[i]] for i in match_columns(self.names or (), labels)]
        array = as_floats(name, value)
        if array.ndim > 1:
            raise ValueError(f"{name} must be one row of features, but has shape {array.shape}")
        self.check_count(name, array.size)
        return array.reshape(-1)

    def table(self, value: Any, name: str) -> Floats:
        """One context per row. A data frame is matched by name where there are names."""
        if isinstance(value, list | tuple) and value and hasattr(value[0], "keys"):
            value = [self.context(row, f"{name}[{t}]") for t, row in enumerate(value)]
        elif getattr(value, "ndim", 2) == 2 and (labels := self._labels(name, value)) is not None:
            columns = [value[labels[i]] for i in match_columns(self.names or (), labels)]
            named = zip(self.names or (), columns, strict=True)
            value = np.transpose(
                [as_floats(f"{name}[{label!r}]", column, 1) for label, column in named]
            )
        array = as_floats(name, value)
        if array.size == 0:
            raise ValueError(f"{name} is empty; it must hold at least one context, or be None")
        if array.ndim == 1 and self.count in (None, 1):
            array = array[:, None]
        if array.ndim != 2:
            raise ValueError(
                f"{name} must have shape (rounds, {self.count or 'features'}), "
                f"but has shape {array.shape}"
            )
        self.check_count(name, array.shape[1])
        return array

    def check_count(self, name: str, count: int) -> None:
        """Refuse contexts with the wrong number of features."""
        check_limit("features", count, MAX_FEATURES)
        if self.count is not None and count != self.count:
            raise ValueError(f"{name} must have {self.count} features, but has {count}")

    def _labels(self, name: str, value: Any) -> list[Any] | None:
        """The labels by which to match `value`, or `None` to go by position."""
        if hasattr(value, "columns"):
            labels = list(value.columns)
        elif hasattr(value, "keys"):
            labels = list(value.keys())
        elif isinstance(value, np.ndarray | np.void) and value.dtype.names and self.names:
            labels = list(value.dtype.names)
        else:
            return None
        if self.names is None and not hasattr(value, "__array__"):
            raise TypeError(
                f"{name} has named values, but the problem has no names: give it features="
            )
        return labels if self.names and any(isinstance(label, str) for label in labels) else None


def _as_names(names: Any) -> tuple[str, ...]:
    listed = tuple(names) if isinstance(names, Iterable) and not isinstance(names, str) else None
    if listed is None or not all(isinstance(name, str) for name in listed):
        raise TypeError("features must be a sequence of names, each a string")
    check_limit("features", len(listed), MAX_FEATURES)
    if not listed or len(set(listed)) < len(listed):
        raise ValueError(f"features must be one or more distinct names, not {list(listed)}")
    return tuple(map(str, listed))
