"""Tells from a log's numbers how far rounding may have moved them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._input.arrays import Floats, Ints

_FEWEST, _MOST = 3, 7
"""The decimals, or significant digits, that count as rounding. Fewer may well be exact."""
_JUDGED_ENTRIES = 4
_RESCALINGS = range(-8, 9)
"""Rounded shares may have been divided by their sum, which was off by one of these many units."""


class Rounding(NamedTuple):
    """For each round, the most by which its strategy's entries and each feature may be off."""

    strategies: Floats
    contexts: Floats
    is_evident: bool
    """False where most strategies are exact, or all are as round as `[0.5, 0.5]`."""


def find_rounding(strategies: Sequence[Floats], contexts: Sequence[Floats | None]) -> Rounding:
    largest = np.zeros((len(strategies), _JUDGED_ENTRIES))
    for row, strategy in zip(largest, strategies, strict=True):
        row[: len(strategy)] = np.sort(strategy)[: -_JUDGED_ENTRIES - 1 : -1]
    # Entries of one size have the same decimals, even if they were kept to significant digits.
    largest[largest < np.minimum(0.1, largest[:, :1])] = 0
    decimals = _decimals(largest).max(axis=1)
    for count in range(_FEWEST, _MOST + 1):
        fits = np.zeros(largest.shape, dtype=np.bool_)
        for off in _RESCALINGS:
            fits |= _is_whole(largest * (10**count + off), 1e-14)
        decimals[(decimals > _MOST) & fits.all(axis=1)] = count

    telling = np.flatnonzero((decimals >= _FEWEST) & ~_is_whole(16 * largest, 0).all(axis=1))
    if telling.size:
        # A strategy too round to tell goes by the last that does.
        latest = np.searchsorted(telling, np.arange(len(largest)), side="right") - 1
        decimals = decimals[telling[latest.clip(0)]]
    is_evident = telling.size > 0 and np.median(decimals[telling]) <= _MOST
    steps = _half_unit(np.maximum(decimals, _FEWEST))
    return Rounding(steps, _of_contexts(contexts), bool(is_evident))


def _of_contexts(contexts: Sequence[Floats | None]) -> Floats:
    """Each feature goes by its own column, kept to some decimals or to some significant digits."""
    rows = [context for context in contexts if context is not None]
    if len(rows) < len(contexts) or len(set(map(len, rows))) > 1:
        return np.zeros((len(contexts), 0))
    # The core has yet to refuse what is not finite.
    table = np.nan_to_num(np.array(rows), posinf=0, neginf=0).clip(-1e200, 1e200)
    decimals = _decimals(table).max(axis=0)
    scales = 10 ** (np.floor(np.log10(np.maximum(np.abs(table), 1e-30))) + 1)
    digits = _decimals(table / scales, _precision(table)).max(axis=0)
    steps: Floats = np.maximum(_half_unit(decimals), _half_unit(digits) * scales)
    return np.where(decimals >= _FEWEST, steps, 0)


def _half_unit(decimals: Ints) -> Floats:
    return np.where((decimals >= _FEWEST) & (decimals <= _MOST), 0.5 * 10.0**-decimals, 0)


def _decimals(values: Floats, precision: Floats | None = None) -> Ints:
    """For each value, the fewest from two up that write it, or one more than the most."""
    found = np.full(values.shape, _MOST + 1)
    precision = _precision(values) if precision is None else precision
    for count in range(_MOST, _FEWEST - 2, -1):
        found[_is_whole(values * 10**count, precision)] = count
    return found


def _precision(values: Floats) -> Floats:
    """A number that float32 holds exactly has most likely been through it."""
    return np.where(values.clip(-1e30, 1e30).astype(np.float32) == values, 6e-8, 1e-14)


def _is_whole(values: Floats, precision: Floats | float) -> NDArray[np.bool_]:
    return np.abs(values - values.round()) <= precision * np.abs(values)
