"""The names of a problem's targets or strategies, and the choice of one by name or by index."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from .._input.arrays import as_integer
from .._input.limits import check_limit
from .._input.names import quote, suggestion
from .._input.numbering import number_in
from .._input.warn import warn_user


class Names:
    """What the user gave as `argument`, to name each `noun`. It may be `None`."""

    def __init__(self, argument: str, noun: str, given: Any, limit: int) -> None:
        self.argument, self.noun, self.given = argument, noun, given
        self._places = {} if given is None else _as_places(argument, given, limit)
        self.names = None if given is None else tuple(self._places)
        self._by_number = {number_in(name): name for name in self._places}

    def check_count(self, count: int) -> None:
        if self.names is not None and len(self.names) != count:
            raise ValueError(f"{self.argument} must have {count} names, but has {len(self.names)}")

    def check_world(self, world: Names) -> None:
        """Refuse a world that has one of these names in another place."""
        for name, place in world._places.items():
            if self._places.get(name, place) != place:
                raise ValueError(
                    f"world must list the {self.argument} in the learner's order, but "
                    f"{quote(name)} is its {self.noun} {place} and the learner's {self.noun} "
                    f"{self._places[name]}"
                )

    def index(self, name: str, value: Any, count: int) -> int:
        """The place of one of `count`, given as its name or as its index."""
        if not isinstance(value, str):
            return self._checked_index(name, value, count)
        if self.names is None:
            raise TypeError(
                f"{name} is the name {quote(value)}, but {self.argument}= gave no names"
            )
        if value not in self._places:
            hint = suggestion(value, self._places)
            raise ValueError(f"{name}: there is no {self.noun} {quote(value)}{hint}")
        return self._places[value]

    def _checked_index(self, name: str, value: Any, count: int) -> int:
        number = as_integer(name, value, -(2**63))
        namesake = self._by_number.get(number)
        if namesake is None or self.names is None:
            return as_integer(name, number, 0, count - 1)
        advice = f"pass the text {quote(namesake)} for the {self.noun} of that name"
        if number >= count:
            raise ValueError(f"{name} must be from 0 to {count - 1}, not {number}; {advice}")
        if self._places[namesake] != number:
            warn_user(
                f"{name} is the number {number}, so it is taken as an index, and means the "
                f"{self.noun} named {quote(self.names[number])}; {advice}"
            )
        return number


def _as_places(argument: str, names: Any, limit: int) -> dict[str, int]:
    # A set's order changes from process to process.
    if not isinstance(names, Iterable) or isinstance(names, str | set | frozenset):
        raise TypeError(f"{argument} must be a list of names, each a string, in order")
    places: dict[str, int] = {}
    for name in names:
        if not isinstance(name, str):
            raise TypeError(
                f"{argument} must be strings, since a number is an index, not {quote(name)}"
            )
        if name in places or not name.strip():
            raise ValueError(f"{argument}: the name {quote(name)} is blank or used twice")
        places[str(name)] = len(places)
        check_limit(argument, len(places), limit)
    return places
