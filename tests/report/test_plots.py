import io
import sys

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from scipy import stats
from support.experiments import guessing, learning
from support.families import standard
from support.internals import SIMPLEX_CORNERS as CORNERS

import stackel as sk

AWKWARD = ["$1 or $2", "_first", r"$\broken{$"]


@pytest.fixture
def ax():
    return Figure().add_subplot()


def as_svg(ax):
    """The picture, in which each piece of plain text is one string."""
    with mpl.rc_context({"svg.fonttype": "none"}), io.StringIO() as file:
        ax.figure.savefig(file, format="svg")
        return file.getvalue().replace("\N{ZERO WIDTH SPACE}", "")


@pytest.mark.parametrize("quantity", ["regret", "utility"])
def test_a_comparison_shows_means_and_intervals(ax, quantity):
    comparison = sk.compare({"a": learning, "b": guessing}, repeats=4, rng=0)
    assert comparison.plot(quantity, ax=ax) is ax
    for line, band, trial in zip(ax.lines, ax.collections, comparison.values(), strict=True):
        samples = getattr(trial, quantity)
        assert np.allclose(line.get_xydata().T, [trial.rounds, samples.mean(axis=0)])
        corners = band.get_paths()[0].vertices
        ends = corners[corners[:, 0] == 300, 1]
        expected = stats.ttest_1samp(samples[:, -1], 0).confidence_interval()
        assert (ends.min(), ends.max()) == pytest.approx(expected)
    assert quantity in ax.get_ylabel()


def test_a_run_shows_its_totals_and_its_estimate(ax):
    run = learning(0)
    assert run.plot("utility", ax=ax) is ax
    run.plot("type_probabilities", ax=ax)
    drawn = [line.get_ydata() for line in ax.lines]
    assert np.array_equal(drawn, [run.utility, *run.type_probabilities.T])


def test_without_axes_there_is_a_new_figure():
    pyplot.switch_backend("agg")
    run = learning(0, rounds=1)
    first, second = run.plot(), run.plot()
    assert first.figure is not second.figure
    assert np.array_equal(first.lines[0].get_ydata(), run.regret)
    pyplot.close("all")


def test_of_many_types_the_likeliest_are_named(ax):
    mixes = np.tile(np.arange(30) / 435, (2, 1))
    sk.Run(np.array([1, 2]), np.zeros(2), np.zeros(2), mixes, True).plot(
        "type_probabilities", ax=ax
    )
    assert len(ax.lines) == 30
    assert [t.get_text() for t in ax.get_legend().texts] == [f"type {k}" for k in range(20, 30)]


@pytest.mark.parametrize("plot", ["comparison", "own legend", "runs", "mix", "simplex"])
def test_labels_stay_text(ax, plot):
    if plot == "runs":
        for name in AWKWARD:
            learning(0).plot(ax=ax, labels=name)
    elif plot == "mix":
        learning(0).plot("type_probabilities", ax=ax, labels=AWKWARD)
    elif plot == "simplex":
        standard(0, 2, 3, 0).game.plot(ax=ax, labels=AWKWARD)
    else:
        sk.compare(dict.fromkeys(AWKWARD, learning), repeats=1).plot(ax=ax)
    if plot == "own legend":
        ax.legend(loc="lower right")
    picture = as_svg(ax)
    assert all(f">{name}</text>" in picture for name in AWKWARD)


@pytest.mark.parametrize("seed", range(12))
def test_regions_tile_the_triangle_by_best_response(ax, seed):
    rng = np.random.default_rng(seed)
    # Small integers make ties, repeated actions and shared boundaries.
    draw = (lambda size: rng.integers(3, size=size)) if seed % 2 else rng.standard_normal
    leader, followers = draw((3, 4)), draw((1 + seed % 3, 3, 4))
    game = sk.Game(leader, followers, ties="leader" if seed % 4 == 1 else "unknown")
    mix = rng.dirichlet(np.ones(len(followers)))
    assert game.plot(mix, ax=ax) is ax

    points = rng.dirichlet(np.ones(3), 500)
    profiles = np.einsum("pa,kab->pkb", points, followers).argmax(axis=2)
    inside = np.array([patch.get_path().contains_points(points @ CORNERS) for patch in ax.patches])
    assert np.all(inside.sum(axis=0) == 1)
    region = inside.argmax(axis=0)
    assert np.array_equal(region == region[:, None], (profiles == profiles[:, None]).all(axis=2))
    for text in (text for text in ax.texts if text.get_text()[0].isdigit()):
        point = np.linalg.solve(np.vstack([CORNERS.T, np.ones(3)]), [*text.get_position(), 1])
        assert text.get_text().split() == [str(b) for b in (point @ followers).argmax(axis=1)]
    assert np.allclose(ax.lines[0].get_xydata(), game.solve(mix).strategy @ CORNERS)


def test_unknown_payoffs_give_regions_alone(ax):
    sk.Game(None, standard(0, 2, 3, 2).followers).plot(context=[1, -1], ax=ax)
    assert len(ax.patches) > 1
    assert not ax.lines


def test_bad_input_is_named_and_draws_nothing(ax):
    run = learning(0)
    with pytest.raises(ValueError, match="quantity must be 'regret' or"):
        run.plot("loss", ax=ax)
    with pytest.raises(TypeError, match="ax must be"):
        run.plot(ax=ax.figure)
    with pytest.raises(ValueError, match="labels must have 3 names"):
        run.plot("type_probabilities", ax=ax, labels=["a"])
    with pytest.raises(ValueError, match="3 leader actions, but this one has 4"):
        standard(0, 2, 4, 0).game.plot(ax=ax)
    with pytest.raises(ValueError, match="context"):
        standard(0, 2, 3, 2).game.plot(ax=ax)
    assert not ax.has_data()


def test_without_matplotlib_the_message_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    for result in (learning(0), sk.compare({"a": learning}, repeats=1), standard(0, 2, 3, 0).game):
        with pytest.raises(ImportError, match="pip install matplotlib"):
            result.plot()
