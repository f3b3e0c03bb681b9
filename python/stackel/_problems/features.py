"""A problem's features, and the reading of contexts by position or by name."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._input.arrays import Floats, as_floats
from .._input.frames import Labelled, as_labelled, has_labelled_rows
from .._input.limits import MAX_FEATURES, check_limit
from .._input.names import as_feature_names
from .._input.numbering import is_shuffled, refuse_order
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
        if (found := as_labelled(value)) is not None:
            if found.form == "table":
                value = self._from_columns(name, found)
            elif (places := self._places(name, found)) is None:
                value = value if found.array is None else found.array
            else:
                value = list(map(found.part, places))
                # A mapping may also hold columns of one row.
                value = np.transpose(as_floats(name, value))
        elif type(value) in (list, tuple) and len(value) == 1 and has_labelled_rows(value):
            return self.context(value[0], name)
        array = as_floats(name, value)
        if array.shape[:-1] not in ((), (1,)):
            raise ValueError(f"{name} must be one row of features, but has shape {array.shape}")
        self.check_count(name, array.size)
        return array.reshape(-1)

    def table(self, value: Any, name: str) -> Floats:
        """One context per row. A data frame is matched by name where there are names."""
        if has_labelled_rows(value):
            value = [self.context(row, f"{name}[{t}]") for t, row in enumerate(value)]
        elif (found := _as_columns(value)) is not None:
            value = self._from_columns(name, found)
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

    def _from_columns(self, name: str, found: Labelled) -> Any:
        places = self._places(name, found)
        if places is None and found.array is not None:
            return found.array
        if places is None and found.form == "mapping":
            raise TypeError(f"{name} must be a table, or a mapping from features' names to columns")
        return found.stack(name, range(len(found.labels)) if places is None else places)

    def _places(self, name: str, found: Labelled) -> list[int] | None:
        """Where each feature is among the labels, or `None` to go by position."""
        if self.names is not None:
            try:
                places = found.places(self.names)
            except ValueError as error:
                raise ValueError(f"in {name}, {error}") from None
            if places is not None:
                return places
        if found.form != "mapping" and is_shuffled(found.labels):
            refuse_order(name, found.labels)
        if found.is_named and found.array is None and found.form != "table":
            raise TypeError(
                f"{name} has named values, but the problem has no names: give it features="
            )
        return None


def is_labelled(table: Any) -> bool:
    """Whether a table of contexts has labels that could be matched to features."""
    return has_labelled_rows(table) or _as_columns(table) is not None


def _as_columns(table: Any) -> Labelled | None:
    # A series is one column, and its labels are those of the rounds.
    found = as_labelled(table)
    return None if found is None or found.form == "row" else found
