"""A logarithmic axis says what it cannot show, and its limits follow the lines."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import stackel as sk

ROUNDS = np.arange(1, 101)


def plotted(curves, log="xy"):
    """`curves` gives each trial's regret, for two repeats."""
    trials = {name: sk.Repeats(ROUNDS, each, each, True) for name, each in curves.items()}
    axes = sk.Comparison(trials, [0, 1]).plot(ax=Figure().add_subplot(), log=log)
    axes.figure.draw_without_rendering()
    return axes, [text.get_text() for text in axes.get_legend().get_texts()]


def test_a_curve_that_ends_below_zero_is_warned_of_and_labelled():
    curves = {"$a$": np.array([30.0 - ROUNDS, 32 - ROUNDS]), "b": -np.ones((2, 100))}
    with pytest.warns(UserWarning, match="which a logarithmic axis cannot show") as caught:
        axes, labels = plotted(curves)
    assert "regret of '$a$' is not positive after round 30, and ends at -69" in str(
        caught[0].message
    )
    assert labels == [r"\$a\$ (not positive after round 30)", "b (never positive)"]
    assert max(path.vertices[:, 0].max() for path in axes.collections[0].get_paths()) == 18
    assert plotted(curves, "x")[1] == [r"\$a\$", "b"]


def test_only_a_stretch_below_zero_is_labelled_where_the_curve_ends_above():
    late = np.tile(ROUNDS - 5.0, (2, 1))
    assert plotted({"a": late, "b": late.clip(0)})[1] == ["a (not drawn where negative)", "b"]


def test_a_band_that_nears_zero_does_not_stretch_the_axis():
    # With two repeats, the margin is 12.706 times half of their distance.
    axes, _ = plotted({"a": np.array([1 - 1 / 12.7063, 1 + 1 / 12.7063])[:, None] * ROUNDS})
    low, high = axes.get_ylim()
    assert 0.5 < low < 1 < 100 < high < 200
