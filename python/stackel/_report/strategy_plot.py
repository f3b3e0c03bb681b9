"""One strategy as bars, and a strategy's entries as a feature moves."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._input.arrays import Floats
from .plots import AS_TEXT, LEGEND_ENTRIES, add_legend, as_axes, as_labels, draw_line
from .text_table import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_BARS = 30


def draw_strategy(
    ax: Any, strategy: Floats, action: int | None, names: Sequence[str], quantity: str
) -> Axes:
    """Draw a bar for each row, of a part for each signal if it has them. `action` is marked."""
    axes, labels = as_axes(ax), as_labels(names, len(strategy), "action")
    parts = strategy.reshape(len(strategy), -1)
    size = np.where(np.arange(len(parts)) == action, np.inf, parts.sum(axis=1))
    shown = np.sort(np.argsort(-size, kind="stable")[:_MOST_BARS])
    places, start = np.arange(len(shown)), np.zeros(len(shown))
    for signal in np.flatnonzero(parts.any(axis=0)):
        label = f"signal {signal}" if strategy.ndim > 1 else None
        axes.barh(places, parts[shown, signal], left=start, label=label)
        start += parts[shown, signal]
    if action is not None:
        axes.barh(places[shown == action], strategy[action], color="C3", label="Action")
    axes.set_yticks(places, [labels[row] for row in shown], **AS_TEXT)
    axes.set(xlabel=quantity, xlim=(0, None), ylim=(len(shown) - 0.5, -0.5))
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), frameon=False, ncols=5)
    return axes


def draw_sweep(
    ax: Any, values: Floats, entries: Floats, names: Sequence[str], titles: Sequence[str]
) -> Axes:
    """Draw a line for each column of `entries`. Of many, the largest are named.

    `titles` are those of the two axes and of the plot.
    """
    axes, order = as_axes(ax), np.argsort(values, kind="stable")
    named = set(np.argsort(-entries.max(axis=0), kind="stable")[:LEGEND_ENTRIES].tolist())
    for entry, name in enumerate(names):
        if entry in named:
            draw_line(axes, values[order], entries[order, entry], name)
        elif entries[:, entry].any():
            axes.plot(values[order], entries[order, entry], color="0.8", linewidth=0.6, zorder=1)
    across, up, above = map(printable, titles)
    axes.set_xlabel(across, **AS_TEXT)
    axes.set_ylabel(up)
    axes.set_title(above, **AS_TEXT)
    return add_legend(axes)
