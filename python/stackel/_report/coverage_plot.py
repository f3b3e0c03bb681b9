"""A coverage and a patrol, as a map or as bars."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._input.arrays import Floats, Ints
from .._input.positions import Positions, unbroken
from .plots import AS_TEXT, as_axes, as_labels

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PATROL = "C3"
_MOST_NAMED = 30
_CHANCES = (0, 0.05, 0.1, 0.25, 0.5, 0.75, 1)


def draw_coverage(
    ax: Any,
    coverage: Floats,
    patrol: Ints | None,
    positions: Positions | None,
    names: Sequence[str] | None,
) -> Axes:
    """Draw each target's cover, and mark those of the patrol."""
    labels = as_labels(range(len(coverage)) if names is None else names, len(coverage), "target")
    axes, chosen = as_axes(ax), np.empty(0, np.int64) if patrol is None else patrol
    if positions is None:
        _draw_bars(axes, coverage, chosen, labels)
    else:
        _draw_map(axes, coverage, chosen, labels, positions)
    if len(chosen):
        place: dict[str, Any] = {"loc": "lower right", "bbox_to_anchor": (1, 1)}
        axes.legend(**place, frameon=False, fontsize="small", markerscale=0.5)
    return axes


def _draw_map(
    axes: Axes, coverage: Floats, patrol: Ints, labels: list[str], positions: Positions
) -> None:
    from matplotlib.colors import PowerNorm

    size, (x, y) = np.clip(12_000 / len(coverage), 6, 300), positions.points.T
    if positions.in_degrees:
        x = unbroken(x)
    # One scale for every plan, whose root tells apart the small chances of a large park.
    scale = PowerNorm(0.5, vmin=0, vmax=1)
    dots = axes.scatter(
        x, y, c=coverage, s=size, cmap="YlGnBu", norm=scale, edgecolors="0.7", lw=0.4
    )
    axes.figure.colorbar(dots, ax=axes, label="Chance of cover", ticks=_CHANCES)
    axes.scatter(
        x[patrol],
        y[patrol],
        s=2 * size,
        facecolors="none",
        edgecolors=_PATROL,
        lw=2,
        label="Patrol",
    )
    named = range(len(labels)) if len(labels) <= _MOST_NAMED else patrol
    for target in named if len(named) <= _MOST_NAMED else ():
        colour = _PATROL if target in patrol else "0.4"
        offset = {"xytext": (0, 0.8 * size**0.5 + 2), "textcoords": "offset points", **AS_TEXT}
        axes.annotate(labels[target], (x[target], y[target]), ha="center", color=colour, **offset)
    axes.margins(0.1)
    if positions.in_degrees:
        _set_degrees(axes, (y.min() + y.max()) / 2)
    else:
        axes.set_aspect("equal", adjustable="datalim")


def _set_degrees(axes: Axes, latitude: float) -> None:
    """A degree of longitude is shorter than one of latitude, by the latitude's cosine."""
    shrink = max(np.cos(np.radians(latitude)), 0.01)
    axes.set_aspect(1 / shrink, adjustable="datalim")
    axes.locator_params(axis="x", nbins=4)
    axes.xaxis.set_major_formatter(lambda x, _: _degrees((x + 180) % 360 - 180, "EW"))
    axes.yaxis.set_major_formatter(lambda y, _: _degrees(y, "NS"))


def _degrees(value: float, sides: str) -> str:
    size = round(abs(value), 6)
    return f"{size:.9g}°{'' if size in (0, 180) else sides[int(value < 0)]}"


def _draw_bars(axes: Axes, coverage: Floats, patrol: Ints, labels: list[str]) -> None:
    order = np.argsort(-coverage, kind="stable")
    marked = np.flatnonzero(np.isin(order, patrol))
    if len(order) <= _MOST_NAMED:
        axes.bar(np.arange(len(order)), coverage[order])
    else:
        axes.stairs(coverage[order], np.arange(len(order) + 1) - 0.5, fill=True)
    axes.bar(marked, coverage[order[marked]], color=_PATROL, label="Patrol")
    named = np.arange(len(order)) if len(order) <= _MOST_NAMED else marked[:_MOST_NAMED]
    axes.set_xticks(named, [labels[order[place]] for place in named], rotation=90, **AS_TEXT)
    axes.set(xlabel="Target", ylabel="Chance of cover")
