"""Payoff tables: arrays, linear functions of the context, and callables."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._input.arrays import Floats, as_floats, check_instance, declared_shape, frozen
from .._input.labels import Labels, axis_labels, permutation
from .._input.limits import MAX_FEATURES, MAX_TABLE_ENTRIES, MAX_TYPES, check_limit
from .._input.numbering import is_shuffled, refuse_order
from .._storage.objects import Storable

Shape: TypeAlias = "tuple[int, ...] | list[tuple[int, ...]]"
"""The shape of an array, or of each matrix in a list of unequal ones."""


class Linear(Storable):
    """A payoff table that is linear in the context: `weights @ context + bias`.

    Each entry of the table has one weight per feature, along the last axis of `weights`. `bias` is
    anything that broadcasts to the table's shape, and defaults to zero.

    >>> table = Linear([[[1, 0], [0, 2]]], bias=10)
    >>> table([3, 4])
    array([[13., 18.]])
    """

    def __init__(self, weights: ArrayLike, bias: ArrayLike | None = None) -> None:
        self._weights = _as_table("weights", weights)
        if self._weights.ndim < 2:
            shape = self._weights.shape
            raise ValueError(
                "weights must have a table's axes and a last one for the features, "
                f"but has shape {shape}"
            )
        check_limit("features", self._weights.shape[-1], MAX_FEATURES)
        shape, offset = self._weights.shape[:-1], as_floats("bias", 0 if bias is None else bias)
        self._labels = _labels_of_weights(weights, self._weights.ndim)
        for back, found in enumerate(axis_labels(bias)[::-1][: len(shape)], 1):
            if (order := permutation(self._labels[-1 - back], found)) is not None:
                offset = offset.take(order, axis=-back)
            elif is_shuffled(found):
                refuse_order("bias", found or ())
            elif self._labels[-1 - back] is None and offset.shape[-back] == shape[-back]:
                self._labels[-1 - back] = found
        for back, own in enumerate(self._labels[-2::-1], 1):
            found = (*axis_labels(bias)[::-1], *[None] * back)[back - 1]
            if is_shuffled(own) and found is None and varies_along(offset, -back):
                refuse_order("weights", own or (), ", and bias goes by position")
        try:
            self._bias = frozen(np.broadcast_to(offset, shape))
        except ValueError:
            raise ValueError(
                f"bias must have the table's shape {shape}, but has shape {offset.shape}"
            ) from None

    @property
    def weights(self) -> Floats:
        """A copy of the weights."""
        return self._weights.copy()

    @property
    def bias(self) -> Floats:
        """A copy of the bias, in the table's shape."""
        return self._bias.copy()

    def __call__(self, context: ArrayLike) -> Floats:
        """The table in one context."""
        values, features = as_floats("context", context, 1), self._weights.shape[-1]
        found = (None, *axis_labels(context))[-1]
        if (order := permutation(self._labels[-1], found)) is not None:
            values = values[order]
        elif is_shuffled(found):
            refuse_order("context", found or ())
        elif is_shuffled(self._labels[-1]):
            refuse_order("weights", self._labels[-1] or (), ", and context goes by position")
        if len(values) != features:
            raise ValueError(f"context must have {features} features, but has {len(values)}")
        with np.errstate(over="ignore", invalid="ignore"):
            return as_floats("the table in this context", self._weights @ values + self._bias)

    def _arguments(self) -> dict[str, Any]:
        return {"weights": self._weights, "bias": self._bias}

    def _kept_by_copies(self) -> dict[str, Any]:
        return {"_labels": self._labels} if any(self._labels) else {}


def varies_along(array: Floats, axis: int) -> bool:
    """Whether the order along an axis, counted from the end, makes any difference."""
    return array.size > 0 and array.ndim >= -axis and bool(np.ptp(array, axis).any())


def _labels_of_weights(weights: Any, axes: int) -> list[Labels]:
    """The labels along each axis. Frames in a list must have theirs in one order."""
    labels = axis_labels(weights)
    if type(weights) in (list, tuple) and not isinstance(weights[0], list | tuple | np.ndarray):
        labels, *others = map(axis_labels, weights)
        for other in others:
            for own, found in zip(labels, other, strict=False):
                if own != found and (
                    permutation(own, found) or any(map(is_shuffled, (own, found)))
                ):
                    raise ValueError("weights lists tables whose labels are in different orders")
    return [None] * (axes - len(labels)) + list(labels)


Payoffs: TypeAlias = ArrayLike | Linear | Callable[[Any], Any] | Sequence[Any]


def _as_table(name: str, value: Any) -> Floats:
    array = as_floats(name, value)
    if array.size == 0:
        raise ValueError(f"{name} is empty: it has shape {array.shape}")
    return frozen(array)


def _is_list_of_tables(value: Any) -> bool:
    """Whether `value` lists one table per type and cannot be a single array."""
    if not isinstance(value, list | tuple):
        return False
    if any(map(callable, value)):
        return True
    matrices = all(len(declared_shape(item)) == 2 for item in value)
    return matrices and len(set(map(declared_shape, value))) > 1


def _count_entries(tables: Sequence[Any]) -> int:
    """The entries of a list of tables. If one is linear, the core gives them all weights."""
    features = max((t._weights.shape[-1] for t in tables if isinstance(t, Linear)), default=1)
    shapes = (t._bias.shape if isinstance(t, Linear) else declared_shape(t) for t in tables)
    return features * sum(map(math.prod, shapes))


class Table:
    """One payoff argument of a problem, in any of its forms.

    `check_labels` is shown each result of a callable that is no plain array, with its name.
    """

    def __init__(
        self,
        name: str,
        source: Any,
        *,
        nested: bool = False,
        check_labels: Callable[[str, Any], None] | None = None,
    ) -> None:
        self.name, self._check_labels = name, check_labels
        self._source: Floats | Linear | Callable[[Any], Any] | list[Table]
        if callable(source):
            check_instance(name, source)
            self._source = source
        elif not nested and _is_list_of_tables(source):
            check_limit("types", len(source), MAX_TYPES)
            check_limit(f"entries in {name}", _count_entries(source), MAX_TABLE_ENTRIES)
            self._source = [
                Table(f"{name}[{k}]", part, nested=True, check_labels=check_labels)
                for k, part in enumerate(source)
            ]
        else:
            self._source = _as_table(name, source)

    @property
    def argument(self) -> Any:
        """The table as a constructor takes it."""
        if isinstance(self._source, list):
            return [part.argument for part in self._source]
        return self._source

    def _leaves(self) -> list[Any]:
        return self.argument if isinstance(self._source, list) else [self._source]

    @property
    def is_callable(self) -> bool:
        """Whether the user's code must run to learn the table's shape and values."""
        return any(callable(leaf) and not isinstance(leaf, Linear) for leaf in self._leaves())

    @property
    def feature_counts(self) -> set[int]:
        """The lengths of context that its linear parts expect."""
        return {leaf._weights.shape[-1] for leaf in self._leaves() if isinstance(leaf, Linear)}

    def at(self, context: Floats | None) -> Any:
        """The values in one context: an array, or a list of unequal matrices."""
        source = self._source
        if isinstance(source, np.ndarray):
            return source
        if isinstance(source, list):
            return [part.at(context) for part in source]
        if isinstance(source, Linear) and context is None:
            raise ValueError(f"context is needed, because {self.name} depends on it")
        try:
            result = source(None if context is None else context.copy())  # type: ignore[arg-type]
        except Exception as error:
            if context is None:
                error.add_note(f"{self.name} is a callable, and was called without a context.")
            raise
        if self._check_labels is not None and type(result) is not np.ndarray:
            self._check_labels(f"the result of {self.name}", result)
        table = Table(f"the result of {self.name}", result)
        if any(map(callable, table._leaves())):
            raise TypeError(f"{self.name} must return an array, not a callable")
        return table.argument

    def shape(self, context: Floats | None) -> Shape:
        """The table's shape. Only a callable needs the context."""
        if isinstance(self._source, Linear):
            return self._source._bias.shape
        if isinstance(self._source, list):
            return _merge([part.shape(context) for part in self._source])
        return _shape_of(self.at(context))

    def native(self, shape: Shape, *, by_column: bool = False) -> _core.Table:
        """The flat table for the core. With `by_column`, each matrix is transposed."""

        def flatten(parts: list[Floats]) -> Floats:
            flat = [(p.swapaxes(-1, -2) if by_column else p).ravel() for p in parts]
            return flat[0] if len(flat) == 1 else np.concatenate(flat)

        def evaluate(context: Floats | None) -> Floats:
            values = self.at(context)
            if _shape_of(values) != shape:
                raise ValueError(
                    f"{self.name} must keep its shape {shape}, "
                    f"but returned shape {_shape_of(values)}"
                )
            return flatten(values if isinstance(values, list) else [values])

        leaves = self._leaves()
        if self.is_callable:
            return _core.Table.function(self.name, evaluate)
        if not self.feature_counts:
            return _core.Table.constant(self.name, flatten(leaves))
        bias = flatten([p._bias if isinstance(p, Linear) else p for p in leaves])
        weights = np.empty((max(self.feature_counts), len(bias)))
        for j, row in enumerate(weights):
            row[:] = flatten(
                [p._weights[..., j] if isinstance(p, Linear) else np.zeros_like(p) for p in leaves]
            )
        return _core.Table.linear(self.name, weights.ravel(), bias)


def _shape_of(values: Any) -> Shape:
    if isinstance(values, list):
        return _merge([_shape_of(part) for part in values])
    return tuple(values.shape)


def _merge(shapes: list[Any]) -> Shape:
    """A list of equal shapes is the shape of their stack."""
    stacks = isinstance(shapes[0], tuple) and all(shape == shapes[0] for shape in shapes)
    return (len(shapes), *shapes[0]) if stacks else shapes
