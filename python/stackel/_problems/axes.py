"""Puts labelled payoff tables into one order, so that none is read against its labels."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._input.arrays import as_floats
from .._input.labels import Labels, axis_labels, permutation
from .._input.limits import MAX_TYPES
from .._input.names import as_feature_names, listing, quote
from .payoffs import Linear, Table


class Order:
    """The order of each kind of axis in a problem: that of its names, or of the first labels seen.

    Labels that are another axis's in a different order are matched to them. Any others name
    nothing that the problem knows, so they are ignored, except where targets have names.
    """

    def __init__(self, features: Sequence[str] | None, targets: Labels = None) -> None:
        self.features = None if features is None else as_feature_names(features)
        self._targets = targets
        self._orders = {"feature": self.features, "target": targets}

    def table(self, name: str, table: Any, *roles: str) -> Table:
        return Table(name, self.align(name, table, *roles))

    def align(self, name: str, table: Any, *roles: str) -> Any:
        """`table` in the problem's order. `roles` says what its last axes stand for."""
        if isinstance(table, Linear):
            return self._align_linear(name, table, roles)
        if type(table) in (list, tuple):
            if len(table) > MAX_TYPES or set(map(type, table)) <= {
                list,
                tuple,
                float,
                int,
                np.ndarray,
            }:
                return table
            return [self.align(f"{name}[{k}]", part, *roles) for k, part in enumerate(table)]
        orders = self._reorderings(name, axis_labels(table), roles)
        return _taken(as_floats(name, table), orders) if orders else table

    def _align_linear(self, name: str, table: Linear, roles: tuple[str, ...]) -> Linear:
        if not any(table._labels):
            return table
        orders = self._reorderings(name, table._labels, (*roles, "feature"))
        own = {axis + 1: order for axis, order in orders.items() if axis < -1}
        return Linear(_taken(table._weights, orders), _taken(table._bias, own))

    def _reorderings(
        self, name: str, labels: Sequence[Labels], roles: Sequence[str]
    ) -> dict[int, list[int]]:
        """The order in which to take each labelled axis, counted from the end."""
        orders = {}
        for back, (found, role) in enumerate(zip(labels[::-1], roles[::-1], strict=False), 1):
            if found is None:
                continue
            known = self._orders[role] = self._orders.get(role) or found
            if (order := permutation(known, found)) is not None:
                orders[-back] = order
            elif role == "target" and self._targets is not None:
                odd = sorted(set(known) ^ set(found), key=str) or found
                raise ValueError(
                    f"{name} must be labelled by the targets, each once, but they differ in "
                    f"{quote(odd[0])}; its labels are {listing(found)}"
                )
        return orders


def _taken(array: Any, orders: dict[int, list[int]]) -> Any:
    for axis, order in orders.items():
        array = np.take(array, order, axis=axis)
    return array
