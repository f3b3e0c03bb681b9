"""Sees that no labelled table of a problem is read against its labels."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any, Self

import numpy as np

from .._input.arrays import as_floats
from .._input.columns import PLAIN
from .._input.labels import Labels, all_labels, feature_order, is_positions, permutation
from .._input.limits import MAX_TYPES
from .._input.names import as_feature_names, listing, quote
from .._input.numbering import as_numbers, is_shuffled, refuse_order
from .named import Names
from .numbered import Numbering, check_namesakes
from .payoffs import Linear, Table


class Order:
    """The order of each kind of axis in a problem: that of its names, or of the first labels seen.

    Tables are put in the order of names. Where there are none, strategies and responses are still
    numbered by position, so tables that disagree are refused: reordering one would renumber them.
    """

    def __init__(
        self, features: Sequence[str] | None, names: Labels = None, role: str = "target"
    ) -> None:
        """`names` are those along the axes that stand for `role`."""
        self.features = None if features is None else as_feature_names(features)
        self._names, self._named_role = names, role
        self._orders = {"feature": self.features, role: names}
        self._numberings: dict[str, Numbering] = {}

    @classmethod
    def named(cls, features: Sequence[str] | None, names: Names) -> Self:
        """The order of a problem with these names, which may be a column beside its tables."""
        order = cls(features, names.names, names.noun)
        if labels := all_labels(names.given):
            order._numbering(names.noun).add(names.argument, None, -1, labels[-1])
        return order

    def table(self, name: str, table: Any, *roles: str | None) -> Table:
        """One of the problem's tables. `roles` says what its last axes stand for, if anything."""
        check = partial(self.check_result, roles=roles)
        return Table(name, self._define(name, table, roles), check_labels=check)

    def check_result(self, name: str, result: Any, roles: Sequence[str | None]) -> None:
        """A callable's results are not reordered, so refuse one whose numbers would have to be."""
        if _lists_tables(result):
            for k, part in enumerate(result):
                self.check_result(f"{name}[{k}]", part, roles)
        for axis, found, role in _axes(all_labels(result), roles):
            if as_numbers(found) is not None:
                if role == self._named_role and self._names:
                    check_namesakes(name, self._names, found)
                if self._by_name(role, found) is None:
                    self._numbering(role).add(name, None, axis, found)

    def align(self, name: str, value: Any, *roles: str | None) -> Any:
        """Any later argument, in the problem's order."""
        if isinstance(value, Linear):
            if not (orders := self._reorderings(name, value._labels, (*roles, "feature"))):
                return value
            own = {axis + 1: order for axis, order in orders.items() if axis < -1}
            aligned = Linear(_taken(value._weights, orders), _taken(value._bias, own))
            aligned._labels[-1] = None if -1 in orders else value._labels[-1]
            return aligned
        if type(value) is np.ndarray:
            return value
        if _lists_tables(value):
            return [self.align(f"{name}[{k}]", part, *roles) for k, part in enumerate(value)]
        orders = self._reorderings(name, all_labels(value), roles)
        return _taken(as_floats(name, value), orders) if orders else value

    def _numbering(self, role: str) -> Numbering:
        return self._numberings.setdefault(role, Numbering(role))

    def _by_name(self, role: str, found: Labels) -> list[int] | None:
        """Where the names that the problem was given are among some labels, if they are."""
        names = {"feature": self.features, self._named_role: self._names}.get(role)
        return None if is_positions(found) else permutation(names, found)

    def _define(self, name: str, table: Any, roles: Sequence[str | None]) -> Any:
        if _lists_tables(table):
            return [self._define(f"{name}[{k}]", part, roles) for k, part in enumerate(table)]
        labels, axes = all_labels(table), roles
        if isinstance(table, Linear):
            labels, axes = tuple(table._labels), (*roles, "feature")
        for axis, found, role in _axes((None,) * len(axes) + labels, axes):
            if self._by_name(role, found) is not None:
                continue
            if found is not None and not is_positions(found):
                self._note_labels(name, role, found)
            self._numbering(role).add(name, table, axis, found)
        return self.align(name, table, *roles)

    def _note_labels(self, name: str, role: str, found: tuple[Any, ...]) -> None:
        known = self._orders[role] = self._orders.get(role) or found
        order = permutation(known, found) or []
        if order != sorted(order):
            raise ValueError(
                f"{name} has the labels {listing(found)}, which an earlier table has in the "
                f"order {listing(known)}; reindex one of them"
            )

    def _reorderings(
        self, name: str, labels: Sequence[Labels], roles: Sequence[str | None]
    ) -> dict[int, list[int]]:
        """The order in which to take each labelled axis, counted from the end."""
        orders = {
            axis: self._reordering(name, found, role)
            for axis, found, role in _axes(labels, roles)
            if found is not None
        }
        return {axis: order for axis, order in orders.items() if order is not None}

    def _reordering(self, name: str, found: tuple[Any, ...], role: str) -> list[int] | None:
        if role == "feature" and self.features is not None:
            return None if is_positions(found) else feature_order(name, self.features, found)
        if not is_positions(found) and (order := permutation(self._orders.get(role), found)):
            return order
        if role == self._named_role and self._names:
            _check_names(name, role, self._names, found)
        numbers = self._numbering(role).numbers
        if is_positions(found):
            if numbers is not None and is_shuffled(numbers):
                refuse_order(name, found, f", and the problem's tables in {listing(numbers)}")
            return None
        if (order := permutation(numbers, found)) is not None or not is_shuffled(found):
            return order
        if role != "type":
            refuse_order(name, found)
        return sorted(range(len(found)), key=found.__getitem__)


def _axes(labels: Sequence[Labels], roles: Sequence[str | None]) -> list[tuple[int, Labels, str]]:
    """Each axis that has a role, counted from the end, with its labels."""
    pairs = enumerate(zip(labels[::-1], roles[::-1], strict=False), 1)
    return [(-back, found, role) for back, (found, role) in pairs if role is not None]


def _check_names(name: str, role: str, names: Sequence[str], found: tuple[Any, ...]) -> None:
    """Refuse labels that are not the names, unless they are numbers that name nothing."""
    if str in map(type, found):
        odd = sorted(set(names) ^ set(found), key=str) or found
        raise ValueError(
            f"{name} must be labelled by the {role}s, each once, but they differ in "
            f"{quote(odd[0])}; its labels are {listing(found)}"
        )
    check_namesakes(name, names, found)


def _lists_tables(value: Any) -> bool:
    """Whether `value` is a list in which something may have labels."""
    return (
        type(value) in (list, tuple)
        and len(value) <= MAX_TYPES
        and not PLAIN.issuperset(map(type, value))
    )


def _taken(array: Any, orders: dict[int, list[int]]) -> Any:
    for axis, order in orders.items():
        array = np.take(array, order, axis=axis)
    return array
