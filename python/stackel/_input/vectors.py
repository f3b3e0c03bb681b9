"""Reads a bandit's vectors from frames, series and sparse matrices, matching columns by label."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .arrays import Floats, as_floats, declared_shape, is_sparse
from .frames import as_labelled, has_labelled_rows
from .names import listing, match_columns
from .numbering import is_shuffled, refuse_order

Labels = list[str]


def as_vectors(
    name: str, value: Any, ndim: int, known: Labels | None, is_used: bool = True
) -> tuple[Floats, Labels | None]:
    """A table of vectors or one vector, with its columns in the order of the `known` labels.

    Also returns the labels to know from now on, if these are the first.
    """
    if ndim == 2 and has_labelled_rows(value):
        return _by_row(name, value, known)
    array, labels = _read(name, value, ndim, known, is_used)
    if labels is None or labels == known:
        return array, None
    # A frame that was made from an array is labelled by position, which names nothing.
    is_other = known is None or sorted(labels) != sorted(known)
    if known is None or (is_other and _is_positional(known)):
        return array, labels
    if is_other and _is_positional(labels):
        return array, None
    return np.ascontiguousarray(array[..., _places(name, known, labels)]), None


def could_name_arms(vectors: Any, is_used: bool) -> bool:
    """Whether a mapping of columns could as well be one from each arm's name to its vector.

    Once a bandit has been used, its dimension tells them apart unless the table is square.
    """
    if not isinstance(vectors, Mapping) or is_sparse(vectors) or not vectors:
        return False
    return not is_used or declared_shape(next(iter(vectors.values()))) == (len(vectors),)


def check_same_rows(vectors: Any, utilities: Any, name: str = "utilities") -> None:
    """Refuse a pandas frame and series that have the same rows in different orders."""
    if hasattr(vectors, "iloc") and hasattr(utilities, "iloc"):
        rows, own = vectors.index, utilities.index
        if len(rows) == len(own) and not rows.equals(own) and set(rows) == set(own):
            raise ValueError(f"{name} has the index of the rows in another order; reindex it")


def _is_positional(labels: Labels) -> bool:
    return all(label == str(position) for position, label in enumerate(labels))


def _read(
    name: str, value: Any, ndim: int, known: Labels | None, is_used: bool
) -> tuple[Floats, Labels | None]:
    """The numbers in the order given, and the labels of their columns, as text."""
    found, labels = as_labelled(value), None
    if found is not None and (ndim == 1 or not (found.form == "row" or isinstance(value, tuple))):
        labels, places = list(map(str, found.labels)), range(len(found.labels))
        if found.array is not None:
            value = found.array
        elif ndim == 2 or found.form == "table":
            value = found.stack(name, places)
        else:
            value = list(map(found.part, places))
        # A series' numbers may be those of the rows that it was taken from.
        is_table, is_known = found.form == "table", sorted(labels) == sorted(known or ())
        if is_shuffled(found.labels) and not is_known and (is_used or not is_table):
            refuse_order(name, found.labels)
        if not is_table and not found.is_named and not is_known:
            labels = None
    is_table = is_sparse(value) or (found is not None and found.form == "table")
    if ndim == 1 and is_table and len(value.shape) == 2 and value.shape[0] == 1:
        return as_floats(name, value, 2)[0], labels
    return as_floats(name, value, ndim), labels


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
