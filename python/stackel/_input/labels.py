"""The labels along each axis of a small table, and how two lists of them correspond."""

from __future__ import annotations

from typing import Any, TypeAlias

from .frames import as_labelled, find_labels

Labels: TypeAlias = "tuple[Any, ...] | None"


def axis_labels(value: Any) -> tuple[Labels, ...]:
    """The labels of a series, or of a frame's rows and columns. Plain numbers count as none."""
    found = as_labelled(value)
    if found is None or (found.form == "mapping" and found.array is None):
        return ()
    last = found.labels if found.is_named else None
    if found.form != "table":
        return (last,)
    # Only pandas labels its rows.
    rows = found._replace(labels=tuple(value.index) if hasattr(value, "iloc") else ())
    return rows.labels if rows.is_named else None, last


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
        return None
