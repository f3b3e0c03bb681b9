"""A coverage and a patrol, or the expected incidents, as a map or as bars."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._input.arrays import Floats, Ints
from .._input.positions import Positions, unbroken
from .plots import AS_TEXT, as_axes, as_labels

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PATROL = "C3"
_MOST_NAMED = 30


class _Scale(NamedTuple):
    """How a quantity is coloured: by a power of its share of `top`."""

    quantity: str
    colours: str
    power: float
    top: float
    ticks: Sequence[float] | None


# One scale for every plan, whose root tells apart the small chances of a large park.
_COVER = _Scale("Chance of cover", "YlGnBu", 0.5, 1, (0, 0.05, 0.1, 0.25, 0.5, 0.75, 1))


def draw_coverage(
    ax: Any,
    coverage: Floats,
    patrol: Ints | None,
    positions: Positions | None,
    names: Sequence[str] | None,
) -> Axes:
    """Draw each target's cover, and mark those of the patrol."""
    axes, chosen = as_axes(ax), np.empty(0, np.int64) if patrol is None else patrol
    _draw(axes, _COVER, coverage, chosen, positions, names)
    if len(chosen):
        place: dict[str, Any] = {"loc": "lower right", "bbox_to_anchor": (1, 1)}
        axes.legend(**place, frameon=False, fontsize="small", markerscale=0.5)
    return axes


def draw_incidents(
    ax: Any, expected: Floats, positions: Positions | None, names: Sequence[str] | None
) -> Axes:
    """Draw the incidents expected at each target."""
    axes, scale = as_axes(ax), _Scale("Expected incidents", "YlOrBr", 1, expected.max() or 1, None)
    _draw(axes, scale, expected, np.empty(0, np.int64), positions, names)
    return axes


def _draw(
    axes: Axes,
    scale: _Scale,
    values: Floats,
    patrol: Ints,
    positions: Positions | None,
    names: Sequence[str] | None,
) -> None:
    labels = as_labels(range(len(values)) if names is None else names, len(values), "target")
    if positions is None:
        _draw_bars(axes, values, patrol, labels)
        axes.set(xlabel="Target", ylabel=scale.quantity)
    else:
        _draw_map(axes, scale, values, patrol, labels, positions)


def _draw_map(
    axes: Axes, scale: _Scale, values: Floats, patrol: Ints, labels: list[str], positions: Positions
) -> None:
    from matplotlib.colors import PowerNorm

    size, (x, y) = np.clip(12_000 / len(values), 6, 300), positions.points.T
    if positions.in_degrees:
        x = unbroken(x)
    norm = PowerNorm(scale.power, vmin=0, vmax=scale.top)
    dots = axes.scatter(
        x, y, c=values, s=size, cmap=scale.colours, norm=norm, edgecolors="0.7", lw=0.4
    )
    axes.figure.colorbar(dots, ax=axes, label=scale.quantity, ticks=scale.ticks)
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
    axes.margins(0.18, 0.1)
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


def _draw_bars(axes: Axes, values: Floats, patrol: Ints, labels: list[str]) -> None:
    order = np.argsort(-values, kind="stable")
    marked = np.flatnonzero(np.isin(order, patrol))
    if len(order) <= _MOST_NAMED:
        axes.bar(np.arange(len(order)), values[order])
    else:
        axes.stairs(values[order], np.arange(len(order) + 1) - 0.5, fill=True)
    axes.bar(marked, values[order[marked]], color=_PATROL, label="Patrol")
    named = np.arange(len(order)) if len(order) <= _MOST_NAMED else marked[:_MOST_NAMED]
    axes.set_xticks(named, [labels[order[place]] for place in named], rotation=90, **AS_TEXT)
