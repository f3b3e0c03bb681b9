"""The triangle of mixed strategies over three actions, cut into best-response regions."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._input.arrays import Floats, Ints
from .plots import AS_TEXT, as_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CORNERS = np.array([[0, 0], [1, 0], [0.5, 0.75**0.5]])

_CHARACTER_WIDTH = 0.016
"""About how much of the triangle's side a character of a region's label takes."""


def draw_simplex(
    ax: Any, corners: Floats, profiles: Ints, names: list[str], best: tuple[Floats, float] | None
) -> Axes:
    """Draw regions from their corners and responses. `best` is a strategy and its value."""
    axes = as_axes(ax)
    from matplotlib import colormaps

    palette = colormaps["Set3"]
    for index, (profile, outline) in enumerate(_outlines(corners, profiles).items()):
        colour = palette(index % palette.N, alpha=0.7)
        axes.fill(*outline.T, facecolor=colour, edgecolor="0.3", linewidth=0.7)
        text = " ".join(map(str, profile))
        if (centre := _place_for(text, outline)) is not None:
            axes.text(centre[0], centre[1], text, ha="center", va="center", fontsize="small")
    for name, corner, shift in zip(names, CORNERS, (-14, -14, 14), strict=True):
        place: dict[str, Any] = {"textcoords": "offset points", "ha": "center", "va": "center"}
        axes.annotate(name, tuple(corner), (0, shift), **place, **AS_TEXT)
    if best is not None:
        star: dict[str, Any] = {"markersize": 16, "color": "black", "markeredgecolor": "white"}
        axes.plot(*best[0] @ CORNERS, "*", label=f"value {best[1]:.4g}", **star)
        axes.legend(loc="upper right", fontsize="small", markerscale=0.7)
    key = "Numbers give each\ntype's response"
    axes.text(0, 0.85, key, transform=axes.transAxes, va="top", fontsize="small", color="0.3")
    axes.set(aspect="equal", xlim=(-0.08, 1.08), ylim=(-0.1, 0.97))
    axes.set_axis_off()
    return axes


def _outlines(corners: Floats, profiles: Ints) -> dict[tuple[int, ...], Floats]:
    """The outline of each profile's region, counter-clockwise in the plane."""
    regions = {}
    for profile in np.unique(profiles, axis=0):
        points = corners[(profiles == profile).all(axis=1)] @ CORNERS
        x, y = (points - points.mean(axis=0)).T
        regions[tuple(profile.tolist())] = points[np.argsort(np.arctan2(y, x))]
    return regions


def _place_for(text: str, outline: Floats) -> Floats | None:
    """A region's centroid, if the text fits there."""
    following = np.roll(outline, -1, axis=0)
    areas = outline[:, 0] * following[:, 1] - outline[:, 1] * following[:, 0]
    if areas.sum() < 1e-4:
        return None
    centre: Floats = areas @ (outline + following) / (3 * areas.sum())
    (dx, dy), (x, y) = (following - outline).T, (centre - outline).T
    # The text's box must lie to the left of every edge.
    reach = np.abs(dy) * _CHARACTER_WIDTH * len(text) / 2 + np.abs(dx) * _CHARACTER_WIDTH * 0.7
    return centre if np.all(dx * y - dy * x >= reach - 1e-5) else None
