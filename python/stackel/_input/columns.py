"""Frames and columns that NumPy would misread, in a form that it reads right. It imports none."""

import sys
from typing import Any

import numpy as np

NUMBERS: frozenset[type[Any]] = frozenset(
    [float, int, bool, *(np.dtype(code).type for code in "?bBhHiIlLqQefd")]
)
"""The types of one real number that float64 holds with no more than rounding."""
PLAIN = NUMBERS | {np.ndarray, list, tuple, range}
"""The types that have no labels, categories or encodings of their own."""


def unwrapped(value: Any) -> Any:
    """The frame or series inside one of narwhals' wrappers. Anything else is left."""
    narwhals = sys.modules.get("narwhals")
    wrappers = (narwhals.DataFrame, narwhals.LazyFrame, narwhals.Series) if narwhals else ()
    return value.to_native() if isinstance(value, wrappers) else value


def readable(value: Any) -> Any:
    """`value`, or a list of such, with no encoding that stops NumPy."""
    if type(value) in (list, tuple) and not PLAIN.issuperset(map(type, value)):
        return [item if type(item) in PLAIN else readable(item) for item in value]
    if type(value) in PLAIN:
        return value
    value = unwrapped(value)
    library = type(value).__module__.partition(".")[0]
    return _narrowed(sys.modules[library], value) if library == "polars" else value


def _narrowed(polars: Any, value: Any) -> Any:
    """polars panics when it is asked for an array of 128-bit integers."""
    if isinstance(value, polars.DataFrame) and any(map(_is_wide, value.dtypes)):
        return polars.DataFrame([_narrowed(polars, column) for column in value.get_columns()])
    if isinstance(value, polars.Series) and _is_wide(value.dtype):
        return value.cast(_with_floats(polars, value.dtype))
    return value


def _is_wide(dtype: Any) -> bool:
    return _is_wide(dtype.inner) if hasattr(dtype, "inner") else str(dtype).endswith("Int128")


def _with_floats(polars: Any, dtype: Any) -> Any:
    if not hasattr(dtype, "inner"):
        return polars.Float64
    inner = _with_floats(polars, dtype.inner)
    return polars.Array(inner, dtype.size) if hasattr(dtype, "size") else polars.List(inner)
