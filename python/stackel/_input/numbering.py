"""Labels that are whole numbers, which a sorted frame or a count leaves out of order."""

import sys
from collections.abc import Sequence
from typing import Any, NoReturn

import numpy as np

from .columns import unwrapped
from .names import listing


def as_numbers(labels: Sequence[Any] | None) -> tuple[int, ...] | None:
    """The labels as ints, if all are whole numbers."""
    if not labels or not all(map(_is_whole, labels)):
        return None
    return tuple(map(int, labels))


def _is_whole(label: Any) -> bool:
    if isinstance(label, float | np.floating):
        return float(label).is_integer()
    return isinstance(label, int | np.integer)


def number_in(name: Any) -> int | None:
    """The number that a name of digits becomes when a file is read, as 101 for `"0101"`."""
    text = name.strip() if isinstance(name, str) else ""
    return int(text) if text.isdecimal() and len(text) < 100 else None


def is_shuffled(labels: Sequence[Any] | None) -> bool:
    """Whether the labels are the positions 0, 1, and so on, in another order."""
    numbers = list(as_numbers(labels) or ())
    return numbers != sorted(numbers) and sorted(numbers) == list(range(len(numbers)))


def refuse_order(name: str, labels: Sequence[Any], beside: str = "") -> NoReturn:
    """Refuse labels that are out of order, where position and label could each be meant."""
    raise ValueError(
        f"{name} has its labels in the order {listing(labels)}{beside}; call sort_index() to go "
        "by label, or to_numpy() to go by position"
    )


def places_by_number(names: Sequence[Any], labels: Sequence[Any]) -> list[int] | None:
    """Where each name of digits is among labels that are numbers, if each is there once."""
    numbers, wanted = as_numbers(labels) or (), [number_in(name) for name in names]
    places: dict[int | None, int] = {number: place for place, number in enumerate(numbers)}
    is_distinct = len(places) == len(numbers) and len(set(wanted)) == len(wanted)
    if is_distinct and all(number in places for number in wanted):
        return [places[number] for number in wanted]
    return None


def in_numbered_order(value: Any) -> Any:
    """A series with an entry for each type, in the order of the types' numbers."""
    series = unwrapped(value)
    if (xarray := sys.modules.get("xarray")) and isinstance(series, xarray.DataArray):
        series = series.to_pandas() if series.ndim == 1 else series
    if not hasattr(type(series), "iloc") or series.ndim != 1:
        return value
    numbers = as_numbers(tuple(series.index)) or ()
    return series.iloc[np.argsort(numbers)] if is_shuffled(numbers) else value
