"""Finds the labels of data frames, series, mappings and records, and the parts that they name."""

from __future__ import annotations

import itertools
import sys
from array import ArrayType
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any, Literal, NamedTuple

import numpy as np

from .arrays import Categories, Floats, as_floats, is_sparse
from .columns import NUMBERS, readable, unwrapped
from .names import match_columns, quote
from .numbering import places_by_number

_UNLABELLED = NUMBERS | {list, tuple, range, str, type(None), ArrayType, memoryview, deque}


class Labelled(NamedTuple):
    """The columns of a table, or the entries of one row.

    A label of several levels is a tuple: pandas' own, or the path to a struct's field.
    """

    labels: tuple[Any, ...]
    part: Callable[[int], Any]
    form: Literal["table", "row", "mapping"]
    """A mapping, a named tuple or a NumPy record may hold either columns or entries."""
    array: Any = None
    """What NumPy can read by position, where there is such a thing."""

    @property
    def is_named(self) -> bool:
        """A frame that was made from an array has numbers for labels, which name nothing."""
        return any(isinstance(level, str) for label in self.labels for level in _levels(label))

    def places(self, names: tuple[str, ...]) -> list[int] | None:
        """Where each name is, or `None` if the labels are numbers and name nothing."""
        if self.is_named or set(names) <= set(map(str, self.labels)):
            return find_labels(names, self.labels)
        return places_by_number(names, self.labels)

    def stack(self, name: str, places: Sequence[int]) -> Floats:
        """These columns, side by side."""
        columns = [
            as_floats(f"{name}[{self.labels[place]!r}]", self.part(place), 1, per_round=True)
            for place in places
        ]
        if len(lengths := set(map(len, columns))) > 1:
            raise ValueError(f"{name} must have columns of one length, but has {sorted(lengths)}")
        return np.column_stack(columns) if columns else np.empty((0, 0))


def as_labelled(value: Any) -> Labelled | None:
    """The labels of `value`, if it has any.

    Attributes settle nothing until the type is known: a series has one for each of its labels.
    """
    if type(value) in _UNLABELLED:
        return None
    if isinstance(value, np.ndarray | np.void):
        fields: Any = value.dtype.names
        return Labelled(fields, lambda place: value[fields[place]], "mapping") if fields else None
    if is_sparse(value):
        return None
    if isinstance(value, tuple):
        fields = getattr(value, "_fields", None)
        return Labelled(tuple(fields), value.__getitem__, "mapping", value) if fields else None
    if isinstance(value, Mapping):
        keys = tuple(value)
        return Labelled(keys, lambda place: _plain(value[keys[place]]), "mapping")
    return None if callable(value) else _from_library(value)


def has_labelled_rows(table: Any) -> bool:
    """Whether `table` lists rows of which some have labels."""
    if type(table) is list and NUMBERS.issuperset(map(type, table)):
        return False
    if not isinstance(table, Sequence) or isinstance(table, range | memoryview | str | bytes):
        return False
    one_of_each = dict(zip(map(type, table), table, strict=True))
    return any(as_labelled(row) is not None for row in one_of_each.values())


@lru_cache(maxsize=16)
def find_labels(names: tuple[str, ...], labels: tuple[Any, ...]) -> list[int]:
    """`match_columns`, where a label of several levels goes by any one, or by all joined."""
    paths = list(map(_levels, labels))
    depth = max(map(len, paths), default=1)
    if depth <= 1:
        return match_columns(names, labels)
    joined = ["_".join(filter(None, map(str, path))) for path in paths]
    by_level = ([path[min(level, len(path) - 1)] for path in paths] for level in range(depth))
    # In pandas, a column that lacks the lower levels has empty ones.
    last = [next((level for level in path[::-1] if level != ""), "") for path in paths]
    found, errors = [], []
    for reading in (last, *by_level, joined):
        try:
            found.append(match_columns(names, reading))
        except ValueError as error:
            errors.append(error)
    if not found:
        raise next((error for error in errors if "ambiguous" in str(error)), errors[0])
    for name, *places in zip(names, *found, strict=True):
        if len(set(places)) > 1:
            raise ValueError(
                f"the feature {quote(name)} is ambiguous: it fits columns at different levels"
            )
    return found[0]


def _levels(label: Any) -> tuple[Any, ...]:
    return label if isinstance(label, tuple) else (label,)


def _plain(entry: Any) -> Any:
    return entry.as_py() if hasattr(type(entry), "as_py") else entry


def _narwhals() -> Any:
    """Imported at the first frame, since most programs have none."""
    import narwhals.stable.v2

    return narwhals.stable.v2


def _from_library(value: Any) -> Labelled | None:
    nw, value = _narwhals(), unwrapped(value)
    # These may repeat a label, or have several levels, and narwhals allows neither.
    if nw.dependencies.is_pandas_like_series(value):
        return Labelled(tuple(value.index), value.to_numpy().__getitem__, "row", value)
    if nw.dependencies.is_pandas_like_dataframe(value):
        return Labelled(tuple(value.columns), lambda place: value.iloc[:, place], "table", value)
    if (arrow := sys.modules.get("pyarrow")) and (found := _from_arrow(arrow, value)):
        return found
    if (xarray := sys.modules.get("xarray")) and isinstance(value, xarray.DataArray):
        return _from_library(value.to_pandas()) if value.ndim in (1, 2) else None
    frame = nw.from_native(value, pass_through=True, allow_series=True)
    if isinstance(frame, nw.Series):
        return _from_narwhals(frame.to_frame()) if frame.dtype == nw.Struct else None
    if isinstance(frame, nw.DataFrame | nw.LazyFrame):
        return _from_narwhals(frame)
    return _from_lookalike(value)


def _from_narwhals(frame: Any) -> Labelled:
    nw = _narwhals()

    def paths(path: tuple[str, ...], dtype: Any) -> list[tuple[str, ...]]:
        if not isinstance(dtype, nw.Struct):
            return [path]
        return [leaf for f in dtype.fields for leaf in paths((*path, f.name), f.dtype)]

    leaves = list(itertools.chain(*(paths((k,), v) for k, v in frame.collect_schema().items())))

    def column(place: int) -> Any:
        nonlocal frame
        # Only once, since a query may give its rows in another order each time.
        frame = frame.collect() if isinstance(frame, nw.LazyFrame) else frame
        series = frame.get_column(leaves[place][0])
        for field in leaves[place][1:]:
            series = series.struct.field(field)
        if series.dtype in (nw.Categorical, nw.Enum):
            return Categories(series.to_list())
        if series.dtype == nw.Datetime:
            # NumPy would move a local time to UTC, and perhaps to another day.
            series = series.dt.replace_time_zone(None)
        native = series.to_native()
        plain = readable(native)
        return (series if plain is native else nw.from_native(plain, series_only=True)).to_numpy()

    return Labelled(tuple(path if path[1:] else path[0] for path in leaves), column, "table")


def _from_arrow(arrow: Any, value: Any) -> Labelled | None:
    """narwhals takes neither batches, nor arrays of structs, nor a name that comes twice."""
    if isinstance(value, arrow.Array | arrow.ChunkedArray) and arrow.types.is_struct(value.type):
        value = arrow.table(value.flatten(), names=[field.name for field in value.type])
    if not isinstance(value, arrow.Table | arrow.RecordBatch):
        return None
    names = value.schema.names
    distinct = arrow.table(value.columns, names=list(map(str, range(len(names)))))
    found = _from_narwhals(_narwhals().from_native(distinct))
    labels = ((names[int(path[0])], *path[1:]) for path in map(_levels, found.labels))
    return found._replace(labels=tuple(path if path[1:] else path[0] for path in labels))


def _from_lookalike(value: Any) -> Labelled | None:
    """Anything else that has the `columns` of a frame or the `keys` of a mapping."""
    is_table = hasattr(value, "columns")
    if not is_table and not hasattr(value, "keys"):
        return None
    labels = tuple(value.columns if is_table else value.keys())
    array = value if hasattr(value, "__array__") or not is_table else None
    form: Literal["table", "mapping"] = "table" if is_table else "mapping"
    return Labelled(labels, lambda place: value[labels[place]], form, array)
