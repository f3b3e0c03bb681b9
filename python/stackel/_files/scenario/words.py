"""Strategies in words, with a file's names. A list names at most `most` entries."""

from collections.abc import Sequence

import numpy as np

from ..._input.arrays import Floats

_LEAST_SHOWN = 0.0005


def describe_mixed_strategy(strategy: Floats, actions: Sequence[str], most: int | None) -> str:
    """The actions that a mixed strategy plays, with their shares."""
    return _largest(strategy * (strategy >= _LEAST_SHOWN), actions, ".1%", most)


def describe_bids(bids: Floats, items: Sequence[str], most: int | None) -> str:
    """The items bid on, with their bids."""
    return f"bid {_largest(bids, items, 'g', most) or 'nothing'}"


def describe_scheme(scheme: Floats, states: Sequence[str], most: int | None) -> str:
    """For each signal, how often each state sends it."""
    senders = [describe_mixed_strategy(column, states, most) for column in scheme.T]
    return "; ".join(f"signal {signal}: {words}" for signal, words in enumerate(senders) if words)


def _largest(values: Floats, names: Sequence[str], style: str, most: int | None) -> str:
    """The largest of the positive values, in the file's order."""
    ranked = [i for i in np.argsort(-values, kind="stable") if values[i] > 0]
    shown = [f"{names[i]} {values[i]:{style}}" for i in sorted(ranked[:most])]
    if rest := len(ranked) - len(shown):
        shown.append(f"and {rest} more")
    return ", ".join(shown)
