"""Sees that no labelled table of a problem is read against its labels."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._input.arrays import as_floats
from .._input.labels import Labels, axis_labels, feature_order, permutation
from .._input.limits import MAX_TYPES
from .._input.names import as_feature_names, listing, quote
from .payoffs import Linear, Table

_PLAIN = {list, tuple, float, int, np.ndarray}


class Order:
    """The order of each kind of axis in a problem: that of its names, or of the first labels seen.

    Tables are put in the order of names. Where there are none, strategies and responses are still
    numbered by position, so tables that disagree are refused: reordering one would renumber them.
    """

    def __init__(self, features: Sequence[str] | None, targets: Labels = None) -> None:
        self.features = None if features is None else as_feature_names(features)
        self._targets = targets
        self._orders = {"feature": self.features, "target": targets}

    def table(self, name: str, table: Any, *roles: str | None) -> Table:
        """One of the problem's tables. `roles` says what its last axes stand for, if anything."""
        return Table(name, self._define(name, table, roles))

    def align(self, name: str, value: Any, *roles: str | None) -> Any:
        """Any later argument, in the problem's order."""
        if isinstance(value, Linear):
            if not any(value._labels):
                return value
            orders = self._reorderings(name, value._labels, (*roles, "feature"))
            own = {axis + 1: order for axis, order in orders.items() if axis < -1}
            return Linear(_taken(value._weights, orders), _taken(value._bias, own))
        if type(value) is np.ndarray or not any(self._orders.get(role or "") for role in roles):
            return value
        if _lists_tables(value):
            return [self.align(f"{name}[{k}]", part, *roles) for k, part in enumerate(value)]
        orders = self._reorderings(name, axis_labels(value), roles)
        return _taken(as_floats(name, value), orders) if orders else value

    def _define(self, name: str, table: Any, roles: Sequence[str | None]) -> Any:
        if _lists_tables(table):
            return [self._define(f"{name}[{k}]", part, roles) for k, part in enumerate(table)]
        labels, axes = axis_labels(table), roles
        if isinstance(table, Linear):
            labels, axes = tuple(table._labels), (*roles, "feature")
        for found, role in zip(labels[::-1], axes[::-1], strict=False):
            if found is None or role is None:
                continue
            known = self._orders[role] = self._orders.get(role) or found
            order = permutation(known, found) or []
            if order != sorted(order) and known not in (self.features, self._targets):
                raise ValueError(
                    f"{name} has the labels {listing(found)}, which an earlier table has in the "
                    f"order {listing(known)}; reindex one of them"
                )
        return self.align(name, table, *roles)

    def _reorderings(
        self, name: str, labels: Sequence[Labels], roles: Sequence[str | None]
    ) -> dict[int, list[int]]:
        """The order in which to take each labelled axis, counted from the end."""
        orders = {}
        for back, (found, role) in enumerate(zip(labels[::-1], roles[::-1], strict=False), 1):
            known = self._orders.get(role or "")
            if role == "feature" and self.features is not None:
                order = feature_order(name, self.features, found)
            else:
                order = permutation(known, found)
            if order is not None:
                orders[-back] = order
            elif role == "target" and self._targets and found and str in map(type, found):
                odd = sorted(set(self._targets) ^ set(found), key=str) or found
                raise ValueError(
                    f"{name} must be labelled by the targets, each once, but they differ in "
                    f"{quote(odd[0])}; its labels are {listing(found)}"
                )
        return orders


def _lists_tables(value: Any) -> bool:
    """Whether `value` is a list in which something may have labels."""
    return (
        type(value) in (list, tuple)
        and len(value) <= MAX_TYPES
        and not _PLAIN.issuperset(map(type, value))
    )


def _taken(array: Any, orders: dict[int, list[int]]) -> Any:
    for axis, order in orders.items():
        array = np.take(array, order, axis=axis)
    return array
