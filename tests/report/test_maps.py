"""Maps keep their shape and their colour scale."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from matplotlib.figure import Figure

import stackel as sk

NAMES = ["sw", "se", "ne", "nw"]
GAME = sk.CoverageGame([0] * 4, [-9, -5, -4, -3], [0] * 4, [9, 5, 4, 3], targets=NAMES)
EVEN = [0.25] * 4


def square(longitude, latitude):
    """The corners of a square of about 11 km, as a GIS writes them."""
    east = np.array([-1, 1, 1, -1]) * 0.05 / np.cos(np.radians(latitude))
    north = np.array([-1, -1, 1, 1]) * 0.05
    return {"longitude": (longitude + east + 180) % 360 - 180, "latitude": latitude + north}


def drawn(positions, coverage=EVEN):
    axes = GAME.plot(coverage, positions, ax=Figure().subplots())
    axes.figure.draw_without_rendering()
    return axes


@pytest.mark.parametrize("centre", [(16, 2), (0, 60), (180, -17), (-179.99, 71)])
@pytest.mark.parametrize(
    "form",
    [
        dict,
        lambda table: pl.DataFrame({"Lat": table["latitude"], "Lon": table["longitude"] % 360}),
        lambda table: pd.DataFrame(table, index=NAMES).assign(note="text")[::-1],
    ],
)
def test_a_square_is_square(centre, form):
    axes = drawn(form(square(*centre)))
    corners = axes.transData.transform(np.asarray(axes.collections[0].get_offsets()))
    side = corners[1, 0] - corners[0, 0]
    assert side > 200
    expected = side * np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
    assert corners - corners[0] == pytest.approx(expected, abs=0.01 * side)


def test_the_ticks_name_both_sides_of_180_degrees():
    ticks = [tick.get_text() for tick in drawn(square(180, -17)).get_xticklabels()]
    assert {"179.95°E", "180°", "179.95°W"} <= set(ticks)


def test_a_chance_has_one_colour_in_every_plan():
    plans = ([0.1, 0.9, 0, 0], [0.1, 0.2, 0.2, 0.2])
    colours = [drawn(square(0, 0), plan).collections[0].get_facecolors() for plan in plans]
    assert colours[0][0].tolist() == colours[1][0].tolist() != colours[1][1].tolist()


def test_what_is_no_place_is_refused():
    with pytest.raises(ValueError, match=r"latitude must be from -90 to 90 degrees, not 119\.95"):
        drawn({"longitude": [1, 2, 3, 4], "latitude": [119.95, 0, 0, 0]})
