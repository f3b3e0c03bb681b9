"""Where targets lie: on a plane, or by longitude and latitude."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .arrays import Floats, as_floats
from .frames import as_labelled
from .names import fold

_SPELLINGS = (("longitude", "lon", "long", "lng"), ("latitude", "lat"))


class Positions(NamedTuple):
    """An `x` and a `y` for each target. In degrees, they are its longitude and its latitude."""

    points: Floats
    in_degrees: bool = False


def as_positions(value: Any, count: int, align: Callable[..., Any]) -> Positions:
    """The argument `positions`. `align` is the problem's `Order.align`."""
    if isinstance(value, Positions):
        return value
    found = as_labelled(value)
    places = None if found is None or found.form == "row" else find_degrees(found.labels)
    if found is None or places is None:
        points = as_floats("positions", align("positions", value, "target", None))
    else:
        columns = [align("positions", found.part(place), "target") for place in places]
        points = as_floats("positions", [as_floats("positions", part) for part in columns]).T
    if points.shape != (count, 2):
        raise ValueError(f"positions must have shape ({count}, 2), but has shape {points.shape}")
    if places is not None:
        check_degrees(points)
    return Positions(points, places is not None)


def find_degrees(labels: Sequence[object]) -> list[int] | None:
    """Where the longitude and the latitude are among some columns' names, if both are."""
    names = list(map(fold, labels))
    places = [[names.index(name) for name in usual if name in names] for usual in _SPELLINGS]
    return [found[0] for found in places] if all(places) else None


def check_degrees(points: Floats) -> None:
    """Refuse what is no place on the globe. Longitudes may also run from 0 to 360."""
    ranges = {"longitude": (-180, 360), "latitude": (-90, 90)}
    for (name, (low, high)), values in zip(ranges.items(), points.T, strict=True):
        if (outside := values[(values < low) | (values > high)]).size:
            raise ValueError(
                f"a {name} must be from {low} to {high} degrees, not {outside[0]:g}; "
                "are the columns swapped, or in metres?"
            )


def wrapped(longitudes: Floats) -> Floats:
    """The same meridians, from -180 up to 180. Those already there keep every digit."""
    return np.where(longitudes >= 180, longitudes - 360, longitudes)


def unbroken(longitudes: Floats) -> Floats:
    """The same meridians in one run, which is cut where they leave the widest gap."""
    values = wrapped(longitudes)
    ordered = np.sort(values)
    widest = np.diff(ordered, prepend=ordered[-1] - 360).argmax()
    return np.where(values < ordered[widest], values + 360, values)
