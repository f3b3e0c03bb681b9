"""Tells whether a log's numbers were rounded, and to how many decimals."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._input.arrays import Floats

_FEWEST, _MOST = 3, 7
_SAMPLED_ROUNDS = 500
_RESCALINGS = np.arange(-8, 9)
"""Rounded shares may have been divided by their sum, which was off by one of these many units."""


class Rounding(NamedTuple):
    """The most by which a strategy's entries, and each feature, may be off."""

    strategy: float
    context: list[float]
    is_evident: bool
    """False where all strategies are so round, like `[0.5, 0.5]`, that they may be exact."""


def find_rounding(
    strategies: Sequence[Floats], contexts: Sequence[Floats | None]
) -> Rounding | None:
    """`None` if the strategies have all their digits."""
    step = len(strategies) // _SAMPLED_ROUNDS + 1
    found = sorted(d for d in map(_decimals_of_strategy, strategies[::step]) if d >= _FEWEST)
    decimals = found[len(found) // 2] if found else _FEWEST
    if decimals > _MOST:
        return None
    rows = [context for context in contexts[::step] if context is not None]
    columns = np.transpose(rows) if len(set(map(len, rows))) == 1 else np.empty((0, 0))
    # A feature with fewer decimals than that was most likely measured so.
    features = [0.5 * 10.0**-d * (_FEWEST <= d <= _MOST) for d in map(_decimals, columns)]
    return Rounding(0.5 * 10.0**-decimals, features, bool(found))


def _decimals_of_strategy(strategy: Floats) -> int:
    """Judged by the largest entries, which also tells of rounding to significant digits."""
    large = strategy[strategy >= min(0.1, strategy.max())]
    if (decimals := _decimals(large)) <= _MOST:
        return decimals
    for decimals in range(_FEWEST, _MOST + 1):
        # In persuasion, each row has a sum of its own.
        if _is_whole(large[:, None] * (10**decimals + _RESCALINGS)).any(axis=1).all():
            return decimals
    return _MOST + 1


def _decimals(values: Floats) -> int:
    """The fewest from two up that write all the values, or one more than the most looked for."""
    fits = _is_whole(values[:, None] * 10.0 ** np.arange(_FEWEST - 1, _MOST + 1)).all(axis=0)
    return _FEWEST - 1 + int(np.argmax(np.append(fits, True)))


def _is_whole(values: Floats) -> np.typing.NDArray[np.bool_]:
    return np.abs(values - values.round()) <= 1e-14 * np.abs(values)
