"""The labels along each axis of a small table, and how two lists of them correspond."""

from __future__ import annotations

from typing import Any, TypeAlias

from .frames import as_labelled, find_labels
from .names import fold, listing
from .numbering import is_shuffled, places_by_number, refuse_order

Labels: TypeAlias = "tuple[Any, ...] | None"


def axis_labels(value: Any) -> tuple[Labels, ...]:
    """The labels of a series, or of a frame's rows and columns. Positions count as none."""
    return tuple(None if is_positions(labels) else labels for labels in all_labels(value))


def is_positions(labels: Labels) -> bool:
    """Whether the labels are 0, 1, and so on, as in a frame that was made from an array."""
    return labels is not None and labels == tuple(range(len(labels)))


def all_labels(value: Any) -> tuple[Labels, ...]:
    """`axis_labels`, with positions too."""
    found = as_labelled(value)
    if found is None or (found.form == "mapping" and found.array is None):
        return ()
    # Only pandas labels its rows.
    rows = (
        [tuple(found.array.index) if hasattr(found.array, "iloc") else ()]
        if found.form == "table"
        else []
    )
    return tuple(labels or None for labels in (*rows, found.labels))


def feature_order(name: str, features: Labels, found: Labels) -> list[int] | None:
    """`permutation`. Other labels go by position, unless one is a feature of another place."""
    if (order := permutation(features, found)) is not None or found is None:
        return order
    if is_shuffled(found):
        refuse_order(name, found)
    if features is None:
        return None
    places = {fold(feature): place for place, feature in enumerate(features)}
    for place, label in enumerate(found):
        if places.get(fold(label), place) != place:
            raise ValueError(
                f"{name} must be labelled by the features {listing(features)}, "
                f"but has {listing(found)}"
            )
    return None


def permutation(known: Labels, found: Labels) -> list[int] | None:
    """Where each of `known` is in `found`, if both have the same labels."""
    if known is None or found is None or len(known) != len(found):
        return None
    if known == found:
        return list(range(len(known)))
    names = tuple(
        "_".join(map(str, label)) if isinstance(label, tuple) else str(label) for label in known
    )
    try:
        return find_labels(names, found)
    except ValueError:
        return places_by_number(known, found)
