"""Turns what users pass into plain numbers and arrays, or refuses it by name."""

from __future__ import annotations

import math
import numbers
import operator
import os
import sys
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .columns import NUMBERS, PLAIN, readable, unwrapped
from .limits import MAX_MAGNITUDE, MAX_TABLE_ENTRIES, check_limit
from .numbering import in_numbered_order

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
RngLike: TypeAlias = (
    "int | Sequence[int] | NDArray[np.integer[Any]] | np.random.SeedSequence"
    " | np.random.BitGenerator | np.random.Generator | np.random.RandomState | None"
)

_LISTS = (list, tuple, range)
_WHOLE = frozenset(kind for kind in NUMBERS if issubclass(kind, np.integer))
_MAX_AXES = 64


def declared_shape(value: Any) -> tuple[int, ...]:
    """The shape that `value` would have as an array, judged from its first items alone."""
    shape: tuple[int, ...] = ()
    while isinstance(value, _LISTS) and len(shape) < _MAX_AXES:
        shape += (len(value),)
        value = value[0] if value else None
    return shape + tuple(getattr(value, "shape", ()))


def is_sparse(value: Any) -> bool:
    """Whether `value` is one of SciPy's sparse matrices or arrays. It does not import SciPy."""
    sparse = sys.modules.get("scipy.sparse")
    return sparse is not None and bool(sparse.issparse(value))


class Categories(list[Any]):
    """The values of a categorical column, once they have left their library."""


def is_categorical(value: Any) -> bool:
    """Whether a column's type says that its values are categories. It imports no library."""
    if type(value) is Categories:
        return True
    kind = value.dtype if hasattr(type(value), "dtype") else None
    if kind is None and hasattr(type(value), "type"):
        kind = value.type
    return _is_categorical_type(kind)


def _is_categorical_type(kind: Any) -> bool:
    name = type(getattr(kind, "pyarrow_dtype", kind)).__name__
    return name in ("CategoricalDtype", "DictionaryType", "Categorical", "Enum")


def _check_not_categories(name: str, value: Any) -> None:
    """NumPy would read a category that is named by a number as that number."""
    value = unwrapped(value)
    columns: Iterable[tuple[Any, Any]] = ()
    if hasattr(type(value), "iloc") and value.ndim == 2:
        columns = value.dtypes.items()
    elif hasattr(type(value), "column_names") and hasattr(type(value), "schema"):
        columns = ((field.name, field.type) for field in value.schema)
    if labels := [label for label, kind in columns if _is_categorical_type(kind)]:
        name = f"{name}[{labels[0]!r}]"
    elif not is_categorical(value):
        return
    raise TypeError(
        f"{name} must hold real numbers, not categories. Give each category a column of its own, "
        "or use Arms, which does so"
    )


def as_floats(name: str, value: Any, ndim: int | None = None, *, per_round: bool = False) -> Floats:
    """A finite float64 array in C order. It may share memory with `value`.

    Its size is limited, unless it has a row `per_round`.
    """
    array = _plain_array(value)
    if array is None:
        array = _real_array(name, value, per_round)
    if ndim is not None and array.ndim != ndim:
        expected = ["be a single number", "have 1 dimension", f"have {ndim} dimensions"]
        found = "is empty" if array.size == 0 else f"has shape {array.shape}"
        raise ValueError(f"{name} must {expected[min(ndim, 2)]}, but {found}")
    if array.itemsize > 8:
        _check_magnitude(name, array)  # a long double could overflow as it is narrowed
    array = np.asarray(array, dtype=np.float64, order="C")
    # Python adds up a few numbers sooner than NumPy starts a reduction.
    if array.size > 64 or not sum(map(abs, array.ravel().tolist())) <= MAX_MAGNITUDE:
        _check_magnitude(name, array)
    return array if array.flags.aligned else array.copy()


_core.set_converter(as_floats, NUMBERS)


def as_readings(name: str, value: Any) -> list[float]:
    """A number or a vector, as a list in which NaN may stand for what was not seen."""
    if type(value) is float:
        return [value]
    array = _plain_array(value)
    if array is None:
        array = _real_array(name, value, False)
    if array.ndim > 1 or not array.size or array.dtype.kind == "b":
        raise ValueError(f"{name} must be a vector of numbers, not {value!r:.50}")
    readings: list[float] = array.ravel().astype(np.float64, copy=False).tolist()
    return readings


def _plain_array(value: Any) -> NDArray[Any] | None:
    """A number, a flat list of numbers or an array of them. None of these needs any reading."""
    kind = type(value)
    if kind is np.ndarray:
        return value if value.dtype.kind in "biuf" and value.size <= MAX_TABLE_ENTRIES else None
    is_short = (kind is list or kind is tuple) and len(value) <= MAX_TABLE_ENTRIES
    if kind in NUMBERS or (is_short and NUMBERS.issuperset(map(type, value))):
        try:
            return np.array(value, np.float64)
        except OverflowError:
            return None
    return None


def _real_array(name: str, value: Any, per_round: bool) -> NDArray[Any]:
    """Anything that holds real numbers alone, as an array of their own type."""
    # A view, or a list that repeats one row, can stand for far more memory than it takes.
    if not per_round and (size := math.prod(declared_shape(value))) > MAX_TABLE_ENTRIES:
        check_limit(f"entries in {name}", size, MAX_TABLE_ENTRIES)
    if hasattr(value, "toarray") and is_sparse(value):
        check_limit(f"entries in {name}, with its zeros", math.prod(value.shape), MAX_TABLE_ENTRIES)
        value = value.toarray()
    if type(value) not in PLAIN:
        _check_not_categories(name, value)
    elif type(value) in (list, tuple) and value and type(value[0]) not in PLAIN:
        for part in value:
            _check_not_categories(name, part)
    if type(value) is not np.ndarray:
        value = readable(value)
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} must be a rectangular array, but its rows differ") from None
    if _has_masked(value, array.ndim):
        raise ValueError(f"{name} has masked entries; fill or drop them")
    if array.dtype.kind == "O":
        array = _from_objects(name, array)
    if array.dtype.kind not in "biuf":
        kind = "text" if array.dtype.kind in "SUT" else array.dtype.name
        raise TypeError(f"{name} must hold real numbers, not {kind}")
    return array


def _has_masked(value: Any, ndim: int) -> bool:
    """Whether `value`, or an array listed in it, has entries that `asarray` would unmask."""
    if isinstance(value, _LISTS):
        return ndim > 1 and any(_has_masked(item, ndim - 1) for item in value)
    return isinstance(value, np.ndarray) and hasattr(value, "mask") and bool(np.any(value.mask))


def _from_objects(name: str, array: NDArray[Any]) -> Floats:
    for kind in dict.fromkeys(map(type, array.flat)):
        is_number = issubclass(kind, numbers.Number | np.bool_)
        if not is_number or issubclass(kind, complex | np.complexfloating | np.timedelta64):
            raise TypeError(f"{name} must hold real numbers, not {kind.__name__}")
    try:
        return array.astype(np.float64)
    except OverflowError:
        raise ValueError(f"{name} holds a number larger than {MAX_MAGNITUDE}; rescale it") from None


def _check_magnitude(name: str, array: NDArray[Any]) -> None:
    if array.size == 0 or -MAX_MAGNITUDE <= array.min() <= array.max() <= MAX_MAGNITUDE:
        return
    place = tuple(int(i) for i in np.argwhere(~(np.abs(array) <= MAX_MAGNITUDE))[0])
    where = f" at {list(place)}" if place else ""
    if np.isfinite(array[place]):
        raise ValueError(f"{name} holds a number larger than {MAX_MAGNITUDE}{where}; rescale it")
    raise ValueError(f"{name} must be finite, but holds {array[place]}{where}")


def frozen(array: Floats) -> Floats:
    """A copy that nobody can change."""
    array = array.copy()
    array.flags.writeable = False
    return array


def as_number(name: str, value: Any) -> float:
    """A finite float."""
    if type(value) in NUMBERS:
        number = value if type(value) is int else float(value)
        if abs(number) <= MAX_MAGNITUDE:
            return float(number)
    return float(as_floats(name, value, 0))


def as_integer(name: str, value: Any, least: int = 0, most: int = 2**63 - 1) -> int:
    """An int from `least` to `most`. Whole floats such as 1e6 count; `True` does not."""
    if type(value) is not int:
        value = int(value) if type(value) in _WHOLE else _as_whole(name, value)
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


def _as_whole(name: str, value: Any) -> int:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, float | np.floating):
        if not float(value).is_integer():
            raise ValueError(f"{name} must be a whole number, not {value}")
        return int(value)
    if isinstance(value, bool | np.bool_ | np.ndarray) or not hasattr(value, "__index__"):
        raise TypeError(f"{name} must be a whole number, not {type(value).__name__}")
    return operator.index(value)


def as_probabilities(name: str, value: Any, types: int | None = None) -> Floats:
    """A copy of a distribution, over `types` outcomes if that is given."""
    array = as_floats(name, in_numbered_order(value), 1)
    if types is not None and len(array) != types:
        raise ValueError(f"{name} must have {types} entries, one per type, but has {len(array)}")
    if array.size and array.min() < 0:
        # As in 1 - 0.9 - 0.1, rounding can leave a last share just below zero.
        if array.min() < -1e-9:
            raise ValueError(f"{name} must be non-negative, but holds {array.min()}")
        array = array.clip(0)
    total = math.fsum(array)
    if abs(total - 1) > 1e-6:
        raise ValueError(f"{name} must sum to 1, but sums to {total:.9g}")
    # A sum that is off by rounding alone is left, so that converting twice changes nothing.
    return frozen(array if abs(total - 1) < 1e-14 else array / total)


def check_choice(name: str, value: Any, choices: Sequence[str]) -> None:
    """Refuse anything but one of a few words."""
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be {' or '.join(map(repr, choices))}, not {value!r}")


def check_instance(name: str, value: Any) -> None:
    """Refuse a class, which would pass for a callable of the user's own."""
    if isinstance(value, type):
        raise TypeError(f"{name} must be an instance: write {value.__name__}()")


def as_seed(rng: Any) -> int:
    """A 64-bit seed, from whatever `default_rng` takes. A generator is advanced by one draw."""
    if rng is None:
        return int.from_bytes(os.urandom(8))
    if isinstance(rng, int | np.integer):
        if rng < 0:
            raise ValueError(f"rng must be non-negative, not {rng}")
        if int(rng) < 2**64:
            return int(rng)
    try:
        # Older releases of NumPy do not take their own legacy generator.
        is_legacy = isinstance(rng, np.random.RandomState)
        generator = np.random.default_rng(rng._bit_generator if is_legacy else rng)
    except (TypeError, ValueError) as error:
        raise type(error)(
            "rng must be None, an int, a sequence of ints that are not negative, "
            f"or a NumPy Generator, not {rng!r:.50}"
        ) from None
    return int(generator.integers(2**64, dtype=np.uint64))
