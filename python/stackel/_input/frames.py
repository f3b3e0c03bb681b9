"""Reads a bandit's vectors from frames, series and sparse matrices, matching columns by label."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .arrays import Floats, as_floats, is_sparse
from .names import listing, match_columns

Labels = list[str]


def as_vectors(
    name: str, value: Any, ndim: int, known: Labels | None
) -> tuple[Floats, Labels | None]:
    """A table of vectors or one vector, with its columns in the order of the `known` labels.

    Also returns the labels to know from now on, if these are the first.
    """
    labels = _labels(value, ndim, known)
    if labels is not None and isinstance(value, Mapping):
        value = list(value.values()) if ndim == 1 else np.transpose(list(value.values()))
    elif ndim == 2 and isinstance(value, list | tuple) and _has_labelled_rows(value, known):
        return _by_row(name, value, known)
    shape: Sequence[int] = getattr(value, "shape", ())
    is_table = is_sparse(value) or hasattr(value, "columns")
    if ndim == 1 and is_table and len(shape) == 2 and shape[0] == 1:
        array = as_floats(name, value, 2)[0]
    else:
        array = as_floats(name, value, ndim)
    if labels is None or labels == known:
        return array, None
    # A frame that was made from an array is labelled by position, which names nothing.
    is_other = known is None or sorted(labels) != sorted(known)
    if known is None or (is_other and _is_positional(known)):
        return array, labels
    if is_other and _is_positional(labels):
        return array, None
    return np.ascontiguousarray(array[..., _places(name, known, labels)]), None


def _is_positional(labels: Labels) -> bool:
    return all(label == str(position) for position, label in enumerate(labels))


def _labels(value: Any, ndim: int, known: Labels | None) -> Labels | None:
    """The labels of the columns, as text."""
    for attribute in ("column_names", "columns", "_fields")[: 4 - ndim]:
        if hasattr(value, attribute):
            return [str(label) for label in getattr(value, attribute)]
    if (
        is_sparse(value)
        or not hasattr(value, "keys")
        or (ndim > 1 and not isinstance(value, Mapping))
    ):
        return None
    # A series' numbers may be those of the rows that it was taken from.
    found = list(value.keys())
    labels = [str(label) for label in found]
    is_named = any(isinstance(label, str) for label in found)
    return labels if is_named or sorted(labels) == sorted(known or ()) else None


def _has_labelled_rows(rows: Sequence[Any], known: Labels | None) -> bool:
    kinds = set(map(type, rows)) - {list, tuple, np.ndarray}
    return bool(kinds) and any(_labels(row, 1, known) for row in rows)


def _by_row(name: str, rows: Sequence[Any], known: Labels | None) -> tuple[Floats, Labels | None]:
    arrays, first = [], None
    for index, row in enumerate(rows):
        array, labels = as_vectors(f"{name}[{index}]", row, 1, first or known)
        arrays.append(array)
        first = labels or first
    return as_floats(name, arrays, 2), first


def _places(name: str, known: Labels, labels: Labels) -> list[int]:
    try:
        places = match_columns(known, labels)
    except ValueError as error:
        raise ValueError(
            f"{name} must have the columns that the bandit first saw, but {error}"
        ) from None
    if len(places) < len(labels):
        taken = set(places)
        extra = [label for place, label in enumerate(labels) if place not in taken]
        raise ValueError(
            f"{name} must have the columns that the bandit first saw, but also has {listing(extra)}"
        )
    return places
