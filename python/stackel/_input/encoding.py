"""Turns contexts into numbers, as their keys and their categories appear.

A numeric key has one column. A categorical key has one for each of its categories.
"""

from __future__ import annotations

import enum
import itertools
import numbers
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .arrays import Floats, as_floats, as_number, declared_shape, is_categorical, is_sparse
from .columns import NUMBERS
from .frames import Labelled, as_labelled, has_labelled_rows
from .labels import is_positions
from .limits import MAX_ARM_FEATURES, MAX_CATEGORIES, MAX_TABLE_ENTRIES, check_limit
from .names import listing, quote
from .vectors import check_same_rows

Key: TypeAlias = str | int
"""A name, or the place of a value that came with none."""
Category: TypeAlias = str | int | float
Column: TypeAlias = tuple[Key, Category | None]


class Encoded(NamedTuple):
    """Contexts as numbers, and the columns that they are the first to need."""

    rows: Floats
    columns: list[Column]


class Encoding:
    """The columns so far. Encoding changes nothing: `extend` takes in the new ones."""

    def __init__(self, columns: Iterable[Sequence[Any]] = ()) -> None:
        self._places: dict[Column, int] = {}
        self._categories: dict[Key, int] = {}
        """For each key, how many categories it has. A numeric one has none."""
        self._numbered: set[Key] = set()
        """The keys that have a category which is named by a number."""
        self.plain_length = 0
        """The length of an array that needs no encoding, or 0 if none is known."""
        self.extend([(key, category) for key, category in columns])

    def __len__(self) -> int:
        return len(self._places)

    @property
    def columns(self) -> list[Column]:
        return list(self._places)

    def extend(self, columns: list[Column]) -> None:
        for key, category in columns:
            self._places[key, category] = len(self._places)
            if isinstance(category, int | float):
                self._numbered.add(key)
            self._categories[key] = self._categories.get(key, 0) + (category is not None)
        self.plain_length = 0 if any(self._categories.values()) else len(self)

    def one(self, context: Any) -> Encoded:
        """One context, as a table of one row."""
        if type(context) in NUMBERS and self.plain_length == 1:
            (key,) = self._categories
            return Encoded(np.array([[_number("context", key, context)]]), [])
        if _is_plain_row(context) and len(context) == self.plain_length > 0:
            return Encoded(as_floats("context", context)[None], [])
        draft = _Draft(self)
        entries = _entries(self, "context", context)
        return draft.finish(1, [draft.row("context", entries)], [])

    def many(self, contexts: Any) -> Encoded:
        """A table, a mapping of columns, or a list of contexts."""
        draft, found = _Draft(self), as_labelled(contexts)
        if found is not None and found.form == "row":
            raise TypeError("contexts must be a table, not a series; use its to_frame()")
        if found is not None:
            columns = _columns(self, "contexts", found)
            for _, column in columns[1:] if found.form == "mapping" else ():
                check_same_rows(columns[0][1], column, "a column of contexts")
            return draft.table(columns, (*declared_shape(contexts), 0)[0])
        if is_categorical(contexts):
            return draft.table([(self.keys_by_place("each of contexts", 1)[0], contexts)])
        if isinstance(contexts, str | bytes) or not hasattr(contexts, "shape"):
            if not isinstance(contexts, Sequence) or isinstance(contexts, str | bytes):
                raise TypeError(f"contexts must be a table, not {type(contexts).__name__}")
            if not contexts or has_labelled_rows(contexts) or not _is_numeric(contexts):
                return draft.listed(contexts)
        elif getattr(contexts.dtype, "kind", "") in "OUST":
            return draft.listed(contexts)
        table = as_floats("contexts", contexts, 2, per_round=True)
        if table.shape[1] == self.plain_length > 0:
            return Encoded(table, [])
        keys = self.keys_by_place("each of contexts", table.shape[1])
        return draft.table(list(zip(keys, table.T, strict=True)), len(table))

    def keys_by_place(self, name: str, count: int) -> Sequence[Key]:
        """The keys of values that came with none."""
        if self._categories and count != len(self._categories):
            raise ValueError(
                f"{name} must have {len(self._categories)} features, as before, but has {count}"
            )
        check_limit("features", count, MAX_ARM_FEATURES)
        return list(self._categories) or range(count)

    def keys_by_label(self, name: str, found: Labelled) -> Sequence[Key]:
        """A frame that was made from an array is labelled by position, which names nothing."""
        labels = found.labels
        if found.form != "mapping" and is_positions(labels):
            return self.keys_by_place(name, len(labels))
        keys = ["_".join(map(str, it)) if isinstance(it, tuple) else str(it) for it in labels]
        if len(set(keys)) < len(keys):
            twice = next(key for key in keys if keys.count(key) > 1)
            raise ValueError(f"{name} has two features named {quote(twice)}")
        if keys and 0 in self._categories:
            raise ValueError(
                f"{name} names its features ({listing(keys)}), but the earlier contexts did not; "
                "pass its values in their order"
            )
        return keys


class _Draft:
    """The columns that one call adds to an encoding."""

    def __init__(self, known: Encoding) -> None:
        self._known = known
        self._places: dict[Column, int] = {}
        self._categories: dict[Key, int] = {}
        self._numbered = set(known._numbered)

    def _count(self, key: Key) -> int | None:
        return self._categories.get(key, self._known._categories.get(key))

    def _place(self, key: Key, category: Category | None) -> int:
        column = key, category
        if (place := self._known._places.get(column, self._places.get(column))) is not None:
            return place
        count = self._count(key)
        if category is not None and count == 0:
            raise TypeError(
                f"the feature {quote(key)} has been a number, but is now the category "
                f"{quote(category)}"
            )
        count = self._categories[key] = (count or 0) + (category is not None)
        if count > MAX_CATEGORIES:
            raise ValueError(
                f"too many categories in {quote(key)}: the limit is {MAX_CATEGORIES}. "
                "If it is an identifier, leave it out; otherwise group the rare ones"
            )
        place = self._places[column] = len(self._known) + len(self._places)
        check_limit("features, counting each category", place + 1, MAX_ARM_FEATURES)
        return place

    def _cell(self, name: str, key: Key, value: Any, is_category: bool) -> tuple[int, float]:
        """A value's column, and its number there."""
        if type(value) in NUMBERS and not is_category and not self._count(key):
            return self._place(key, None), _number(name, key, value)
        where = f"{name}[{key!r}]"
        if value is None or type(value).__name__ in ("NAType", "NaTType"):
            raise _missing(where)
        is_text = isinstance(value, str | bytes | enum.Enum)
        if not (is_category or is_text or self._count(key)):
            if not isinstance(value, numbers.Number) and getattr(value, "shape", None) != ():
                raise TypeError(
                    f"{where} must be one number or category, not {type(value).__name__}; "
                    "turn it into numbers or text"
                )
            return self._place(key, None), as_number(where, value)
        category = _category(where, value)
        if not isinstance(category, str) and key not in self._numbered:
            if not (is_category or is_text):
                raise TypeError(
                    f"the feature {quote(key)} has been text, but is now the number {value}"
                )
            self._numbered.add(key)
        return self._place(key, category), 1.0

    def row(self, name: str, entries: Iterable[tuple[Key, Any, bool]]) -> list[tuple[int, float]]:
        return [self._cell(name, *entry) for entry in entries]

    def listed(self, contexts: Iterable[Any]) -> Encoded:
        rows, known = [], self._known
        for index, context in enumerate(contexts):
            name = f"contexts[{index}]"
            rows.append(self.row(name, _entries(known, name, context)))
            if not len(known) and self._places:
                # Later rows must fit the first, as they would an earlier call's.
                known = Encoding(self._places)
        return self.finish(len(rows), rows, [])

    def table(self, columns: list[tuple[Key, Any]], count: int = 0) -> Encoded:
        filled = [self._column(key, values) for key, values in columns]
        if len(lengths := {len(values) for _, values in filled}) > 1:
            raise ValueError(f"contexts must have columns of one length, but has {sorted(lengths)}")
        return self.finish(lengths.pop() if lengths else count, [], filled)

    def _column(self, key: Key, values: Any) -> tuple[Any, Floats]:
        """The column of each value, or of all, and their numbers."""
        name, is_category = f"contexts[{key!r}]", is_categorical(values)
        _check_not_times(name, values)
        if isinstance(values, str | bytes | Mapping) or not hasattr(values, "__len__"):
            raise TypeError(f"{name} must be a column; pass rows as a list, even a list of one")
        if len(values) and not is_category and not self._count(key) and _is_numeric(values):
            return self._place(key, None), as_floats(name, values, 1, per_round=True)
        cells = [self._cell("contexts", key, value, is_category) for value in as_list(values)]
        return np.array([place for place, _ in cells], int), np.array([it for _, it in cells])

    def finish(
        self, count: int, rows: list[list[tuple[int, float]]], columns: list[tuple[Any, Floats]]
    ) -> Encoded:
        if count == 0:
            return Encoded(np.zeros((0, len(self._known))), [])
        width = len(self._known) + len(self._places)
        check_limit("entries in contexts, with their categories", count * width, MAX_TABLE_ENTRIES)
        table = np.zeros((count, width))
        for line, cells in zip(table, rows, strict=False):
            for place, number in cells:
                line[place] = number
        for places, values in columns:
            table[slice(None) if isinstance(places, int) else np.arange(count), places] = values
        return Encoded(table, list(self._places))


def as_list(values: Any) -> list[Any]:
    """The entries of a column of any library, as plain values."""
    for method in ("to_pylist", "to_list", "tolist"):
        if hasattr(type(values), method):
            return list(getattr(values, method)())
    return list(values)


def _is_plain_row(context: Any) -> bool:
    if type(context) is np.ndarray:
        return context.ndim == 1 and context.dtype.kind in "biuf"
    return type(context) in (list, tuple) and set(map(type, context)) <= NUMBERS


def _is_numeric(values: Any) -> bool:
    """Whether a column, or a list of rows, holds plain numbers alone."""
    if hasattr(values, "dtype"):
        has_gaps = hasattr(type(values), "hasnans") and values.hasnans
        return getattr(values.dtype, "kind", "O") in "biuf" and not has_gaps
    kinds = set(map(type, values))
    if kinds <= {list, tuple}:
        return set(map(type, itertools.chain.from_iterable(values))) <= NUMBERS
    return kinds <= NUMBERS or (kinds == {np.ndarray} and all(map(_is_numeric, values)))


def _columns(known: Encoding, name: str, found: Labelled) -> list[tuple[Key, Any]]:
    keys = known.keys_by_label(name, found)
    return [(key, found.part(place)) for place, key in enumerate(keys)]


def _entries(known: Encoding, name: str, context: Any) -> list[tuple[Key, Any, bool]]:
    """One context's keys and values, and whether each is marked as a category."""
    if context is None:
        if 0 in known._categories:
            raise ValueError(f"{name} is needed, since the earlier ones had features")
        return []
    if type(context).__name__ == "Pandas" and isinstance(context, tuple):
        context = _from_itertuples(name, context)
    if (found := as_labelled(context)) is not None:
        pairs = _columns(known, name, found)
        if found.form != "table" and getattr(context, "shape", ()) != (1,):
            is_category = not isinstance(context, Mapping) and is_categorical(context)
            return [(key, value, is_category) for key, value in pairs]
        if found.form == "row":
            return [(key, value, is_categorical(context)) for key, value in pairs]
        if lengths := {len(column) for _, column in pairs} - {1}:
            raise ValueError(f"{name} must be one row, but has {lengths.pop()}")
        for key, column in pairs:
            _check_not_times(f"{name}[{key!r}]", column)
        return [(key, as_list(column)[0], is_categorical(column)) for key, column in pairs]
    if isinstance(context, set | frozenset):
        raise TypeError(f"{name} must have an order or names, which a set lacks")
    _check_not_times(name, context)
    is_category = is_categorical(context)
    if is_sparse(context) or np.ma.isMaskedArray(context):
        context = as_floats(name, context)
    if isinstance(context, np.ndarray) and context.dtype.kind in "SUT" and context.size > 1:
        _check_not_numerals(name, context)
    is_single = isinstance(context, str | bytes) or not hasattr(context, "__len__")
    values = [context] if is_single or getattr(context, "ndim", 1) == 0 else as_list(context)
    if len(values) == 1 and isinstance(values[0], list | tuple | np.ndarray | Mapping):
        return _entries(known, name, values[0])
    keys = known.keys_by_place(name, len(values))
    return [(key, value, is_category) for key, value in zip(keys, values, strict=True)]


def _from_itertuples(name: str, row: Any) -> dict[str, Any]:
    """pandas puts the index first, and renames a column whose label is no identifier."""
    if any(field.startswith("_") for field in row._fields):
        raise ValueError(f"{name} has lost a column's name in itertuples; use to_dict('records')")
    return {field: value for field, value in row._asdict().items() if field != "Index"}


def _check_not_times(name: str, values: Any) -> None:
    """NumPy lists times in nanoseconds as whole numbers."""
    if isinstance(values, np.ndarray) and values.dtype.kind in "mM":
        raise TypeError(f"{name} holds times; turn them into numbers or text, such as the weekday")


def _check_not_numerals(name: str, texts: Any) -> None:
    """NumPy turns a row's numbers into text if another of its entries is text."""
    for text in map(str, texts.astype(str).flat):
        if re.fullmatch(r"-?\d+(\.\d*)?(e[-+]\d+)?", text):
            raise TypeError(
                f"{name} is an array of text that holds the number {text}; "
                "pass a list, a mapping or an array of objects"
            )


def _number(name: str, key: Key, value: Any) -> float:
    if type(value) is not int and abs(number := float(value)) < 1e30:
        return number
    return as_number(f"{name}[{key!r}]", value)


def _missing(name: str) -> ValueError:
    return ValueError(f"{name} is missing (None or NaN); give it a number or a category of its own")


def _category(name: str, value: Any) -> Category:
    """A form of it that a file can hold. Numbers that are equal are one category."""
    if isinstance(value, enum.Enum):
        # A frame holds such a member as its value.
        return _category(name, value.value) if isinstance(value, str | int) else value.name
    if isinstance(value, str):
        return str(value)
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    if isinstance(value, numbers.Integral | np.bool_):
        return int(value)
    if isinstance(value, numbers.Real):
        if np.isnan(number := float(value)):
            raise _missing(name)
        return int(number) if number.is_integer() else as_number(name, number)
    if hasattr(value, "__len__"):
        raise TypeError(f"{name} must be one number or category, not {type(value).__name__}")
    return str(value)
