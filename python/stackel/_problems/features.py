"""A problem's features, and the reading of contexts by position or by name."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from .._input.arrays import Floats, as_floats
from .._input.limits import MAX_FEATURES, check_limit
from .._input.names import as_feature_names, match_columns
from .payoffs import Table

_FLOAT = np.dtype(np.float64)


class Features:
    """The number of features and their names, as far as either is known."""

    def __init__(self, names: Sequence[str] | None, tables: Sequence[Table]) -> None:
        self.names = None if names is None else as_feature_names(names)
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
        """One context. Labelled values are matched by name where there are names."""
        if value is None:
            return None
        # The core checks a plain array's values, far sooner than NumPy can.
        if type(value) is np.ndarray and value.dtype is _FLOAT and value.shape == (self.count,):
            return value
        if hasattr(value, "columns") and len(value) == 1:
            return np.array(self.table(value, name)[0])
        value = self._by_name(name, value)
        array = as_floats(name, value)
        if array.shape[:-1] not in ((), (1,)):
            raise ValueError(f"{name} must be one row of features, but has shape {array.shape}")
        self.check_count(name, array.size)
        return array.reshape(-1)

    def table(self, value: Any, name: str) -> Floats:
        """One context per row. A data frame is matched by name where there are names."""
        if _has_labelled_rows(value):
            value = [self.context(row, f"{name}[{t}]") for t, row in enumerate(value)]
        elif _has_labelled_columns(value):
            columns = self._by_name(name, value)
            if columns is not value:
                value = _stack(name, dict(zip(self.names or (), columns, strict=True)))
        array = as_floats(name, value, per_round=True)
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

    def _by_name(self, name: str, value: Any) -> Any:
        """The parts of `value` in the features' order; or `value` itself, to go by position."""
        labels = _labels(value)
        if not labels:
            return value
        if self.names is None:
            if isinstance(value, Mapping) or _fields(value):
                raise TypeError(
                    f"{name} has named values, but the problem has no names: give it features="
                )
            return value
        try:
            places = _places(self.names, labels)
        except ValueError as error:
            raise ValueError(f"in {name}, {error}") from None
        return [value[i if isinstance(value, tuple) else labels[i]] for i in places]


_places = lru_cache(maxsize=16)(match_columns)


def is_labelled(table: Any) -> bool:
    """Whether a table of contexts has labels that could be matched to features."""
    return _has_labelled_rows(table) or _has_labelled_columns(table)


def _has_labelled_rows(table: Any) -> bool:
    if not isinstance(table, Sequence) or isinstance(table, range | memoryview):
        return False
    return any(
        hasattr(kind, "keys") or hasattr(kind, "_fields") or issubclass(kind, np.void)
        for kind in set(map(type, table))
    )


def _has_labelled_columns(table: Any) -> bool:
    # A series is one column, and its labels are those of the rounds.
    return bool(_fields(table) or (getattr(table, "ndim", 2) == 2 and _labels(table)))


def _labels(value: Any) -> tuple[Any, ...]:
    """The labels of a data frame, series, mapping, named tuple or record, if any is text."""
    if hasattr(value, "columns"):
        labels = tuple(value.columns)
    elif hasattr(value, "keys"):
        labels = tuple(value.keys())
    else:
        return getattr(value, "_fields", None) or _fields(value)
    return labels if any(isinstance(label, str) for label in labels) else ()


def _fields(value: Any) -> tuple[str, ...]:
    """The names in a NumPy record, or in an array of them."""
    return getattr(getattr(value, "dtype", None), "names", None) or ()


def _stack(name: str, columns: dict[str, Any]) -> Floats:
    arrays = [as_floats(f"{name}[{k!r}]", v, 1, per_round=True) for k, v in columns.items()]
    if len(lengths := set(map(len, arrays))) > 1:
        raise ValueError(f"{name} must have columns of one length, but has {sorted(lengths)}")
    return np.column_stack(arrays)
