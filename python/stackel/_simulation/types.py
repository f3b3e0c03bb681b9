"""The `types` argument of `simulate`."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._input.arrays import Floats, as_floats, as_probabilities
from .._storage.objects import Storable


class TypeSource(Storable, ABC):
    """Types that the core draws itself."""

    _is_adaptive = False

    @abstractmethod
    def _source(self, types: int) -> _core.Types:
        """The source for a world with this many types."""


class Categorical(TypeSource):
    """Draws each round's type independently, with these probabilities.

    >>> Categorical([0.5, 0.3, 0.2]).probabilities
    array([0.5, 0.3, 0.2])
    """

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


def as_sequence(value: Any, types: int) -> NDArray[np.uint16]:
    """One type per round."""
    if not hasattr(value, "__len__") or isinstance(value, str | dict | set):
        raise TypeError(
            "types must be a Categorical, a sequence of ints or an adversary, "
            f"not {type(value).__name__}"
        )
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
