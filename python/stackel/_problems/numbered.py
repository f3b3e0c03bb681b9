"""Sees that whole numbers as labels are never read against their order."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from .._input.arrays import as_floats
from .._input.labels import Labels, is_positions
from .._input.names import listing, quote
from .._input.numbering import as_numbers, is_shuffled, number_in, refuse_order
from .payoffs import Linear, varies_along

_NUMBERED_OUTSIDE = ("type", "feature")
"""Mixes and contexts come from elsewhere, so the tables cannot set an order of their own."""


class Numbering:
    """One kind of axis of a problem's tables, where no names are matched.

    The columns of a sorted frame all have their labels in one other order, and are read in it.
    Beside a table that goes by position, label and position could each be meant.
    """

    def __init__(self, role: str) -> None:
        self._role = role
        self._first = ""
        self.numbers: tuple[int, ...] | None = None
        self._by_position: dict[str, tuple[Any, int] | None] = {}

    def add(self, name: str, table: Any, axis: int, labels: Labels) -> None:
        """Take in a table's labels along an axis, counted from the end, or refuse them."""
        numbers = None if is_positions(labels) else as_numbers(labels)
        if numbers is None:
            self._by_position[name] = (table, axis) if labels is None else None
        elif self._role in _NUMBERED_OUTSIDE and is_shuffled(numbers):
            refuse_order(name, numbers)
        elif self.numbers is None:
            self._first, self.numbers = name, numbers
        elif numbers != self.numbers and (
            sorted(numbers) == sorted(self.numbers) or is_shuffled(numbers)
        ):
            refuse_order(name, numbers, f", and {self._first} in {listing(self.numbers)}")
        if self.numbers is not None and is_shuffled(self.numbers):
            for other, unlabelled in self._by_position.items():
                if unlabelled is None or _has_order(other, *unlabelled):
                    refuse_order(self._first, self.numbers, f", and {other} does not")
            self._by_position.clear()


def _has_order(name: str, table: Any, axis: int) -> bool:
    """Whether an unlabelled table differs along an axis. A callable's results are judged later."""
    if isinstance(table, Linear):
        return varies_along(table._weights, axis) or varies_along(table._bias, axis + 1)
    if callable(table):
        return False
    try:
        return varies_along(as_floats(name, table), axis)
    except ValueError:  # The types' matrices differ in size.
        return True


def check_namesakes(name: str, names: Sequence[str], labels: Labels) -> None:
    """Refuse numbers that are not just these names of digits, if one is that of another place."""
    numbers = as_numbers(labels) or ()
    places = {number_in(own): place for place, own in enumerate(names)}
    if is_positions(labels) and places.keys() != set(numbers):
        return
    for place, number in enumerate(numbers):
        if places.get(number, place) != place:
            raise ValueError(
                f"{name} has the label {number} in place {place}, but the name "
                f"{quote(names[places[number]])} is in place {places[number]}; label it by the "
                "names as text, or call to_numpy() to go by position"
            )
