"""Where incidents can happen, and the reading of what was found and visited there."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from .._input.arrays import Floats, as_floats, as_integer, as_number
from .._input.columns import NUMBERS
from .._input.frames import as_labelled
from .._input.labels import is_positions
from .._input.limits import MAX_INCIDENTS
from .._input.names import quote
from .named import Names

_KEYS = frozenset((str, int, np.int64))


class Places:
    """A game's targets, or its follower's actions, which have no names."""

    def __init__(self, count: int, names: Names | None = None) -> None:
        self.count, self._names = count, names
        self._noun = "follower action" if names is None else "target"

    def counts(self, incidents: Any) -> Floats:
        """A count for each place, from an array or from a mapping of some."""
        if type(incidents) is dict and (counts := self._plain_counts(incidents)) is not None:
            return counts
        entries = self._entries("incidents", incidents)
        if entries is None:
            return self._each("incidents", incidents)
        counts = np.zeros(self.count)
        for place, name, count in entries:
            is_flag = isinstance(count, bool | np.bool_)
            counts[place] = count if is_flag else as_integer(name, count, 0, MAX_INCIDENTS)
        return counts

    def _plain_counts(self, incidents: dict[Any, Any]) -> Floats | None:
        """`None` unless every key is spelt as the game spells it, and every count is good."""
        counts, places = np.zeros(self.count), self._by_key
        for key, count in incidents.items():
            is_plain = type(key) in _KEYS and key in places and type(count) in NUMBERS
            if not (is_plain and 0 <= count <= MAX_INCIDENTS and count % 1 == 0):
                return None
            counts[places[key]] = count
        return counts

    @cached_property
    def _by_key(self) -> dict[Any, int]:
        keys = (self._names and self._names.names) or range(self.count)
        return {key: place for place, key in enumerate(keys)}

    def efforts(self, visited: Any) -> Floats:
        """The effort at each place, which is 0 where an incident would not have been seen."""
        if isinstance(visited, str) and visited == "all":
            return np.ones(self.count)
        listed = _as_list(visited)
        if listed is None:
            return self.values("visited", visited, 0.0, MAX_INCIDENTS)
        if listed and all(isinstance(entry, bool | np.bool_) for entry in listed):
            return self._each("visited", listed)
        efforts = np.zeros(self.count)
        for entry in listed:
            if isinstance(entry, float | np.floating):
                raise TypeError(
                    f"visited must list names or indices, but holds {entry}; "
                    "give efforts as a mapping"
                )
            place = self._index("visited", entry)
            if efforts[place] and not isinstance(entry, str):
                raise ValueError(f"visited lists the index {place} twice; map it to an effort")
            efforts[place] += 1
        return efforts

    def values(self, name: str, given: Any, default: float, most: float) -> Floats:
        """A number from 0 to `most` for each place, from a mapping of some or an array of all."""
        entries = self._entries(name, given)
        if entries is None:
            values = self._each(name, given)
        else:
            values = np.full(self.count, default)
            for place, entry, value in entries:
                values[place] = as_number(entry, value)
        if (outside := np.flatnonzero((values < 0) | (values > most))).size:
            place = int(outside[0])
            names = self._names and self._names.names
            raise ValueError(
                f"{name}[{quote(names[place]) if names else place}] must be from 0 to {most:,}, "
                f"not {values[place]:g}"
            )
        return values

    def _each(self, name: str, given: Any) -> Floats:
        values = as_floats(name, given)
        if values.shape != (self.count,):
            raise ValueError(
                f"{name} must be a mapping, or have {self.count} entries, one per {self._noun}, "
                f"but has shape {values.shape}"
            )
        return values

    def _entries(self, name: str, given: Any) -> Iterator[tuple[int, str, Any]] | None:
        """Each labelled value with its place, and its name in a message. `None` without labels."""
        if type(given) is dict:
            return self._placed(name, given.items())
        found = as_labelled(given)
        if found is None or found.form == "table":
            return None
        if found.form == "row" and found.labels and is_positions(found.labels):
            return None
        return self._placed(name, ((key, found.part(i)) for i, key in enumerate(found.labels)))

    def _placed(
        self, name: str, pairs: Iterable[tuple[Any, Any]]
    ) -> Iterator[tuple[int, str, Any]]:
        taken = set()
        for key, value in pairs:
            place = self._index(name, key)
            entry = f"{name}[{quote(key) if isinstance(key, str) else place}]"
            if place in taken:
                raise ValueError(f"{entry} is given twice")
            taken.add(place)
            yield place, entry, value

    def _index(self, name: str, key: Any) -> int:
        if self._names is not None:
            return self._names.index(name, key, self.count)
        if isinstance(key, str):
            raise TypeError(f"{name} has the name {quote(key)}, but a Game's actions are numbers")
        return as_integer(f"each {self._noun} in {name}", key, 0, self.count - 1)


def _as_list(visited: Any) -> list[Any] | None:
    """The places that are listed, or `None` if `visited` maps them to efforts."""
    if isinstance(visited, str | int | np.integer) and not isinstance(visited, bool):
        return [visited]
    found = as_labelled(visited)
    if found is not None and found.form == "row":
        # A column of names or of indices keeps the labels of the rows that it was taken from.
        values = list(map(found.part, range(len(found.labels))))
        has_efforts = any(isinstance(value, float | np.floating | np.bool_) for value in values)
        return None if found.is_named or has_efforts else values
    if found is not None:
        return None
    if not isinstance(visited, Iterable) or getattr(visited, "ndim", 1) != 1:
        raise TypeError(
            'visited must be "all", a list of names or indices, or a mapping to effort, '
            f"not {type(visited).__name__}"
        )
    return [entry.as_py() if hasattr(entry, "as_py") else entry for entry in visited]
