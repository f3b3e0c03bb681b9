"""Turns what users pass into plain numbers and arrays, or refuses it by name."""

from __future__ import annotations

import math
import numbers
import operator
import os
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._limits import MAX_MAGNITUDE

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
RngLike: TypeAlias = "int | np.random.Generator | None"


def as_floats(name: str, value: Any, ndim: int | None = None) -> Floats:
    """A finite float64 array in C order. It may share memory with `value`."""
    if type(value).__module__.startswith("numpy.ma") and np.any(value.mask):
        raise ValueError(f"{name} has masked entries; fill or drop them")
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} must be a rectangular array, but its rows differ") from None
    if array.dtype == object:
        array = _from_objects(name, array)
    if array.dtype.kind not in "biuf":
        kind = "text" if array.dtype.kind in "SUT" else array.dtype.name
        raise TypeError(f"{name} must hold real numbers, not {kind}")
    if ndim is not None and array.ndim != ndim:
        expected = ["be a single number", "have 1 dimension", f"have {ndim} dimensions"]
        found = "is empty" if array.size == 0 else f"has shape {array.shape}"
        raise ValueError(f"{name} must {expected[min(ndim, 2)]}, but {found}")
    with np.errstate(over="ignore"):
        array = np.asarray(array, dtype=np.float64, order="C")
    if array.size and not -MAX_MAGNITUDE <= array.min() <= array.max() <= MAX_MAGNITUDE:
        place = tuple(int(i) for i in np.argwhere(~(np.abs(array) <= MAX_MAGNITUDE))[0])
        where = f" at {list(place)}" if place else ""
        if math.isfinite(array[place]):
            raise ValueError(
                f"{name} holds a number larger than {MAX_MAGNITUDE}{where}; rescale it"
            )
        raise ValueError(f"{name} must be finite, but holds {array[place]}{where}")
    return array if array.flags.aligned else array.copy()


def _from_objects(name: str, array: NDArray[Any]) -> Floats:
    for item in array.flat:
        if isinstance(item, complex) or not isinstance(item, numbers.Number | np.bool_):
            raise TypeError(f"{name} must hold real numbers, not {type(item).__name__}")
    try:
        return array.astype(np.float64)
    except OverflowError:
        raise ValueError(f"{name} holds a number larger than {MAX_MAGNITUDE}; rescale it") from None


def frozen(array: Floats) -> Floats:
    """A copy that nobody can change."""
    array = array.copy()
    array.flags.writeable = False
    return array


def as_number(name: str, value: Any) -> float:
    """A finite float."""
    return float(as_floats(name, value, 0))


def as_integer(name: str, value: Any, least: int = 0, most: int = 2**63 - 1) -> int:
    """An int from `least` to `most`. Whole floats such as 1e6 count; `True` does not."""
    if type(value) is not int:
        if isinstance(value, float | np.floating):
            if not float(value).is_integer():
                raise ValueError(f"{name} must be a whole number, not {value}")
            value = int(value)
        try:
            if isinstance(value, bool | np.bool_):
                raise TypeError
            value = operator.index(value)
        except TypeError:
            raise TypeError(f"{name} must be a whole number, not {type(value).__name__}") from None
    if not least <= value <= most:
        bound = (
            f"at least {least}"
            if value < least and most >= 2**63 - 1
            else f"from {least} to {most}"
        )
        raise ValueError(
            f"{name} must be {bound}, not {value if abs(value) < 2**256 else 'so large'}"
        )
    return int(value)


def as_probabilities(name: str, value: Any, types: int | None = None) -> Floats:
    """A copy of a distribution, over `types` outcomes if that is given."""
    array = as_floats(name, value, 1)
    if types is not None and len(array) != types:
        raise ValueError(f"{name} must have {types} entries, one per type, but has {len(array)}")
    if array.size and array.min() < 0:
        raise ValueError(f"{name} must be non-negative, but holds {array.min()}")
    total = math.fsum(array)
    if abs(total - 1) > 1e-6:
        raise ValueError(f"{name} must sum to 1, but sums to {total:.9g}")
    # A sum that is off by rounding alone is left, so that converting twice changes nothing.
    return frozen(array if abs(total - 1) < 1e-14 else array / total)


def as_seed(rng: Any) -> int:
    """A 64-bit seed. A generator is advanced by one draw."""
    if rng is None:
        return int.from_bytes(os.urandom(8))
    if isinstance(rng, int | np.integer) and not isinstance(rng, bool):
        if rng < 0:
            raise ValueError(f"rng must be non-negative, not {rng}")
        if int(rng) < 2**64:
            return int(rng)
    elif not isinstance(rng, np.random.Generator | np.random.SeedSequence | np.random.BitGenerator):
        raise TypeError(f"rng must be None, an int or a NumPy Generator, not {type(rng).__name__}")
    return int(np.random.default_rng(rng).integers(2**64, dtype=np.uint64))
