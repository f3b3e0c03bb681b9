"""The `contexts` argument of `simulate`."""

from __future__ import annotations

import copy
import itertools
import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._input.arrays import Floats, as_floats, as_integer, check_instance, frozen
from .._input.labels import axis_labels, feature_order, permutation
from .._input.limits import MAX_FEATURES
from .._problems.features import Features, is_labelled
from .._storage.objects import Storable

_SAMPLE = 256


class Uniform(Storable):
    """Draws each feature of each round's context uniformly from `low` to `high`.

    The bounds are numbers, or one number per feature. `size`, the number of features, defaults to
    the bounds' length, or else to the problem's.

    >>> Uniform(low=[0, -5], high=[1, 30])
    Uniform(low=[0.0, -5.0], high=[1.0, 30.0], size=2)
    """

    def __init__(
        self, low: ArrayLike, high: ArrayLike, size: int | tuple[int] | None = None
    ) -> None:
        bounds = as_floats("low", low), as_floats("high", high)
        first, second = ((*axis_labels(bound), None)[0] for bound in (low, high))
        if (order := permutation(first, second)) is not None:
            bounds = bounds[0], bounds[1][order]
        self._labels = first or second
        if isinstance(size, tuple) and len(size) == 1:
            (size,) = size
        shape = () if size is None else (as_integer("size", size, 1, MAX_FEATURES),)
        shapes = {bounds[0].shape, bounds[1].shape, shape} - {()}
        if len(shapes) > 1 or any(len(shape) > 1 or shape == (0,) for shape in shapes):
            raise ValueError(
                "low and high must be numbers, or have one entry for each of size features, "
                f"but have shapes {bounds[0].shape} and {bounds[1].shape} with size={size}"
            )
        if np.any(bounds[0] > bounds[1]):
            raise ValueError(f"low must not exceed high, but they are {bounds[0]} and {bounds[1]}")
        self._low, self._high = map(frozen, bounds)
        self._size = shapes.pop()[0] if shapes else None

    def _arguments(self) -> dict[str, Any]:
        return {"low": self._low, "high": self._high, "size": self._size}

    def _kept_by_copies(self) -> dict[str, Any]:
        return {"_labels": self._labels} if self._labels else {}


class Resample(Storable):
    """Draws each round's context from the rows of a table, with replacement.

    The table is `(n, d)`. Labelled columns are matched to the problem's `features` by name.
    """

    def __init__(self, table: Any) -> None:
        # Named columns wait for the problem's features, and the others may hold text.
        if is_labelled(table):
            self._table = copy.deepcopy(table)
        else:
            self._table = frozen(Features(None, []).table(table, "table"))

    def _arguments(self) -> dict[str, Any]:
        return {"table": self._table}


@dataclass(frozen=True)
class ContextSource:
    """Any form of contexts, ready for a run."""

    native: _core.Contexts
    first: Floats | None
    length: int | None = None
    description: Any = None
    """What identifies the contexts in a checkpoint."""
    is_feed: bool = False
    """Whether they can be read only once."""
    bounds: Callable[[], tuple[Floats, Floats]] | None = None
    """Finds each feature's least and greatest value."""
    examples: Callable[[], Floats] | None = None
    """Finds the contexts that can come, or where those are drawn from a box, a sample of them."""


def as_contexts(contexts: Any, features: Features, seed: int) -> ContextSource:
    """Check the contexts against a problem's features."""
    length = None
    if contexts is None:
        return ContextSource(_core.Contexts.none(), None)
    if isinstance(contexts, str | bytes | os.PathLike):
        raise TypeError("contexts must be a table, not a path: read the file with read_contexts")
    check_instance("contexts", contexts)
    if isinstance(contexts, list | tuple) and contexts and all(row is None for row in contexts):
        return ContextSource(_core.Contexts.none(), None, len(contexts))
    description: Any
    if isinstance(contexts, Uniform):
        size = contexts._size or features.count or 1
        features.check_count("contexts", size)
        order = feature_order("Uniform", features.names, contexts._labels) or slice(None)
        table = np.array([np.broadcast_to(b, size)[order] for b in (contexts._low, contexts._high)])
        description = table.tolist()
        native = _core.Contexts.uniform(*description)
    elif isinstance(contexts, Resample):
        table = features.table(contexts._table, "contexts")
        native, description = _core.Contexts.table(table, True), ["resample", table]
    elif _is_table(contexts):
        table = features.table(contexts, "contexts")
        native, description, length = _core.Contexts.table(table, False), table, len(table)
    elif isinstance(contexts, Iterable):
        return _feed(contexts, features)
    else:
        raise TypeError(
            "contexts must be None, a table, an iterable of rows, Uniform or Resample, "
            f"not {type(contexts).__name__}"
        )
    first = np.array(native.first(seed))

    def examples() -> Floats:
        if not isinstance(contexts, Uniform):
            return np.unique(table, axis=0)
        return np.array([*table, *map(native.first, range(_SAMPLE))])

    def bounds() -> tuple[Floats, Floats]:
        return table.min(0), table.max(0)

    return ContextSource(native, first, length, description, bounds=bounds, examples=examples)


def readers(contexts: Any, count: int) -> Sequence[Any]:
    """The contexts for each of `count` runs that go in step. An iterable is still read once."""
    if count > 1 and isinstance(contexts, Iterable) and not _is_table(contexts):
        return itertools.tee(contexts, count)
    return [contexts] * count


def _is_table(contexts: Any) -> bool:
    return isinstance(contexts, Sequence) or hasattr(contexts, "__array__") or is_labelled(contexts)


def _feed(contexts: Iterable[Any], features: Features) -> ContextSource:
    def convert(round: int, row: Any) -> Floats:
        context = features.context(row, f"contexts[{round}]")
        return np.empty(0) if context is None else context

    rows = itertools.starmap(convert, enumerate(contexts))
    first = next(rows, None)
    if first is None:
        raise ValueError("contexts is empty; it must hold at least one context, or be None")
    chained = itertools.chain([first], rows)
    native = _core.Contexts.feed(lambda: next(chained, None))
    return ContextSource(native, first if first.size else None, is_feed=True)
