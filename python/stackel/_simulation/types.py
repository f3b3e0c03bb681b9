"""The `types` argument of `simulate`."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._input.arrays import Floats, Ints, as_floats, as_integer, as_probabilities, is_categorical
from .._input.encoding import as_list
from .._problems.axes import Order
from .._problems.definition import Definition
from .._problems.features import Features
from .._problems.payoffs import Payoffs, Table
from .._problems.problem import Problem
from .._storage.objects import Storable
from .history import History


class TypeSource(Storable, ABC):
    """Types that the core draws itself."""

    _is_adaptive = False
    _has_own_adversary = False
    _has_true_mix = False
    """Whether each round has a mix of its own that regret can be measured against."""
    _is_crowd = False

    @property
    def _adaptive_name(self) -> str:
        """The name of the part that reads the learner's past."""
        return type(self).__name__

    def _joined(self, features: Features) -> Features:
        """What the problem and this source know of the features together."""
        return features

    def _aligned(self, features: Features) -> TypeSource:
        """The same source, with any labelled weights in the features' order."""
        return self

    @abstractmethod
    def _native(self, world: Definition, journal: _core.Journal | None) -> _core.Types:
        """The source as the core takes it. The user's own adversary needs the run's journal."""


class PlainSource(TypeSource):
    """A source that needs to know only the number of types."""

    def _native(self, world: Definition, journal: _core.Journal | None) -> _core.Types:
        return self._source(world._resolve(None).types)

    @abstractmethod
    def _source(self, types: int) -> _core.Types:
        """The source for a world with this many types."""


class Categorical(PlainSource):
    """Draws each round's type independently, with these probabilities.

    >>> Categorical([0.5, 0.3, 0.2]).probabilities
    array([0.5, 0.3, 0.2])
    """

    _has_true_mix = True

    def __init__(self, probabilities: ArrayLike) -> None:
        self._probabilities = as_probabilities("probabilities", probabilities)

    @property
    def probabilities(self) -> Floats:
        """A copy of the probabilities."""
        return self._probabilities.copy()

    def _source(self, types: int) -> _core.Types:
        return _core.Types.categorical(
            as_probabilities("types", self._probabilities, types).tolist()
        )

    def _arguments(self) -> dict[str, Any]:
        return {"probabilities": self._probabilities}


class TableSource(TypeSource):
    """A source with a number for each type, which may follow the context."""

    _has_true_mix = True

    def __init__(self, name: str, table: Payoffs) -> None:
        order = Order(None)
        check = partial(order.check_result, roles=("type",))
        self._table = Table(name, order.align(name, table, "type"), nested=True, check_labels=check)
        if not self._table.is_callable and len(shape := self._table.shape(None)) != 1:
            raise ValueError(f"{name} must have one entry per type, but has shape {shape}")

    @abstractmethod
    def _with_table(self, table: Payoffs) -> TypeSource:
        """The same source with another table."""

    def _joined(self, features: Features) -> Features:
        own = Features(None, [self._table])
        if features.count is None:
            return own
        if own.count is not None:
            features.check_count(self._table.name, own.count)
        return features

    def _aligned(self, features: Features) -> TypeSource:
        table = Order(features.names).align(self._table.name, self._table.argument, "type")
        return self if table is self._table.argument else self._with_table(table)

    def _native_table(self, types: int) -> _core.Table:
        name = self._table.name

        def checked(shape: object) -> None:
            if shape != (types,):
                raise ValueError(
                    f"{name} must have shape ({types},), one entry per type, but has shape {shape}"
                )

        def evaluate(context: Floats | None) -> Any:
            values = self._table.at(context)
            checked(getattr(values, "shape", "that is ragged"))
            return values

        if self._table.is_callable:
            return _core.Table.function(name, evaluate)
        checked(self._table.shape(None))
        return self._table.native((types,))


class Softmax(TableSource):
    """Draws each round's type from a mix that follows the context.

    Type `k` comes with probability proportional to `exp(logits[k])`. Regret is measured against the
    best strategy for each round's own mix.

    Args:
        logits: `(K,)`: an array, a `Linear`, or a callable from the context to an array.

    >>> from stackel import Game, Learner, Linear, Uniform, simulate
    >>> game = Game([[2, 4], [1, 3]], [[[1, 0], [0, 1]], [[0, 1], [1, 0]]])
    >>> learner = Learner(game, contextual_types=True, rng=0)
    >>> run = simulate(learner, Uniform(-1, 1), Softmax(Linear([[0], [2]])), 5000, rng=1)
    >>> learner.type_probabilities_at([1]).round(1)
    array([0.1, 0.9])
    """

    def __init__(self, logits: Payoffs) -> None:
        super().__init__("logits", logits)

    def _mix(self, context: Floats | None) -> Floats:
        logits = self._table.at(context)
        odds: Floats = np.exp(np.maximum(logits - logits.max(), -700))
        return odds / float(odds.sum())

    def _with_table(self, table: Payoffs) -> TypeSource:
        return Softmax(table)

    def _native(self, world: Definition, journal: _core.Journal | None) -> _core.Types:
        return _core.Types.softmax(self._native_table(world._resolve(None).types))

    def _arguments(self) -> dict[str, Any]:
        return {"logits": self._table.argument}


def is_own_adversary(types: Any) -> bool:
    """Whether the types are, or in some phase are, picked by the user's own code."""
    return types._has_own_adversary if isinstance(types, TypeSource) else callable(types)


def is_adaptive(types: Any) -> bool:
    """Whether the types depend on what the learner has played."""
    return is_own_adversary(types) or (isinstance(types, TypeSource) and types._is_adaptive)


def adaptive_name(types: Any) -> str | None:
    """What to call the adversary by which they do, if they do."""
    if not is_adaptive(types):
        return None
    if isinstance(types, TypeSource):
        return types._adaptive_name
    return f"your adversary {getattr(types, '__name__', type(types).__name__)}"


def shown_response(types: Any, world: Problem, response: Ints | None) -> Any:
    """What a leader from outside is told. Of a crowd, it is the count at each place seen."""
    if isinstance(types, TypeSource) and types._is_crowd:
        pairs = [] if response is None else response.tolist()
        return dict(zip(pairs[::2], pairs[1::2], strict=True))
    return None if response is None or not response.size else world._shown_response(response)


def native_types(types: Any, world: Definition, journal: _core.Journal | None) -> _core.Types:
    """Any form of `types`, as the core takes it, for a world that is built."""
    if isinstance(types, TypeSource):
        return types._native(world, journal)
    count = world._resolve(None).types
    if not callable(types):
        return _core.Types.sequence(as_sequence(types, count))
    assert journal is not None
    history, name = History(journal, world), "the type that the adversary returned"

    def next_type() -> int:
        kind = types(history)
        # Between two types, a comparison is a natural way to choose.
        kind = int(kind) if isinstance(kind, bool | np.bool_) else kind
        return as_integer(name, kind, 0, count - 1)

    return _core.Types.external(next_type)


def as_sequence(value: Any, types: int) -> NDArray[np.uint16]:
    """One type per round."""
    if not hasattr(value, "__len__") or isinstance(value, str | dict | set):
        raise TypeError(
            "types must be a Categorical, a Softmax, a Crowd, a sequence of ints or an adversary, "
            f"not {type(value).__name__}"
        )
    # Here a category is what is meant: the number of a type.
    value = as_list(value) if is_categorical(value) else value
    plain = type(value) is np.ndarray and value.ndim == 1 and value.dtype.kind in "iu"
    array = value if plain else as_floats("types", value, 1, per_round=True)
    if array.size == 0:
        raise ValueError("types is empty; it must hold one type per round")
    if not plain and np.any(array != np.floor(array)):
        raise ValueError(
            "types must be whole numbers, one per round; for probabilities, use Categorical"
        )
    if array.min() < 0 or array.max() >= types:
        round = int(np.argmax((array < 0) | (array >= types)))
        raise ValueError(
            f"types must be from 0 to {types - 1}, but types[{round}] is {array[round]:g}"
        )
    return np.asarray(array, dtype=np.uint16)
