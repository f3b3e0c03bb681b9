"""`learner.plot` shows the next strategy as a feature moves."""

import copy
import io
import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from support.internals import built_in

import stackel as sk


@pytest.fixture
def ax():
    return Figure().add_subplot()


@pytest.mark.parametrize("name", [n for n in built_in() if sk.read_scenario(n).problem.features])
def test_the_lines_are_the_next_strategy_and_the_learner_is_unchanged(name, ax):
    scenario = sk.read_scenario(name)
    learner = sk.Learner(scenario.problem, sk.Thompson(), rng=0)
    sk.simulate(learner, scenario.contexts, scenario.types, 20, rng=0)
    (typical, high), before = scenario._landmarks, pickle.dumps(learner)
    assert learner.plot(scenario.problem.features[0], [high[0], typical[0]], typical, ax) is ax
    assert pickle.dumps(learner) == before
    expected = copy.deepcopy(learner).commit([high[0], *typical[1:]]).strategy.ravel()
    drawn = np.array([line.get_ydata()[-1] for line in ax.lines])
    assert drawn[drawn > 0].tolist() == pytest.approx(expected[expected > 0].tolist())
    assert ax.lines[0].get_xdata().tolist() == [typical[0], high[0]]


def test_the_lines_take_labels_and_a_series_may_lack_the_feature(ax):
    patrol, others = sk.read_scenario("patrol"), pd.Series({"temp_max": 9, "precipitation": 1})
    sk.Learner(patrol.problem).plot("wind", [0, 5], others, ax, labels=patrol.actions)
    assert tuple(line.get_label() for line in ax.lines) == patrol.actions
    assert ax.get_title() == "precipitation = 1, temp_max = 9"


def test_names_stay_text_and_the_other_features_are_shown(ax):
    worth, features = sk.Linear([[1, 0], [0, 1]], 1), ["$rain^", "wind$_$"]
    game = sk.CoverageGame(
        [0, 0], [-1, -1], [0, 0], worth, targets=["_a", "$b^$"], features=features
    )
    sk.Learner(game).plot("$RAIN^", [0, 2], {"wind$_$": 2}, ax)
    ax.figure.savefig(io.BytesIO())
    assert (ax.get_xlabel(), ax.get_title()) == ("$rain^", "wind$_$ = 2")
    assert ax.lines[0].get_ydata() == pytest.approx([0.25, 0.5], abs=1e-5)
    assert len(ax.get_legend().get_texts()) == 2


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("wnid", [1]), "no feature 'wnid'.*did you mean 'wind'"),
        ((3, [1]), "feature must be from 0 to 2"),
        (("wind", []), "values is empty"),
        (("wind", [np.nan]), "values must be finite"),
        (("wind", range(10**5)), "values"),
        (("wind", [1], {"precipitation": 1}), "no column 'temp_max'"),
    ],
)
def test_bad_arguments_are_refused(arguments, cause, ax):
    with pytest.raises(ValueError, match=cause):
        sk.Learner(sk.read_scenario("patrol").problem).plot(*arguments, ax=ax)
