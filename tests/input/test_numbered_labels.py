"""Whole numbers as labels are matched or refused, and numbers for names draw a warning."""

import narwhals as nw
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import stackel as sk

GAME = sk.Game([[1, -1], [-1, 1]], [[[1, 0], [1, 0]], [[0, 1], [0, 1]]])
# Its utility is the first feature.
FIRST = sk.Game(sk.Linear([[[1, 0]]]), [[0]])
SITES = pd.DataFrame({"dc": [1, 1, 1], "du": [-8, -5, -1], "ac": [-2] * 3, "au": [8, 5, 1]})
SORTED = SITES.sort_values("au")
BACKWARD = pd.Series([0.9, 0.1], index=[1, 0])
FRAME = pd.DataFrame([[1, 2], [3, 5]])


def _drawn(types):
    return sk.simulate(sk.Learner(GAME, rng=0), None, types, 30, rng=0).utility


@pytest.mark.parametrize(
    "use",
    [
        lambda mix: GAME.solve(mix).strategy,
        lambda mix: sk.Learner(GAME, prior=mix).type_probabilities,
        lambda mix: sk.baselines.Optimal(GAME, mix).type_probabilities,
        lambda mix: _drawn(sk.Categorical(mix)),
        lambda mix: _drawn(sk.Softmax(9 * mix)),
        lambda mix: _drawn(sk.adversaries.Switching([mix], 5)),
        lambda mix: _drawn(sk.adversaries.Drifting(pd.DataFrame([mix]), 5)),
    ],
)
def test_a_mix_goes_by_the_types_numbers(use):
    assert use(BACKWARD).tolist() == use(np.array([0.1, 0.9])).tolist()


@pytest.mark.parametrize(
    "call",
    [
        lambda: sk.CoverageGame(SITES.dc, SITES.du, SITES.ac, SORTED.au),
        lambda: sk.CoverageGame(SORTED.dc, SITES.du.to_numpy(), SORTED.ac, SORTED.au),
        lambda: sk.CoverageGame(SITES.dc, SITES.du, SITES.ac, SORTED.au, targets=list("abc")),
        lambda: sk.CoverageGame(*(SORTED[c] for c in SORTED), targets=pd.Series(list("abc"))),
        lambda: sk.CoverageGame(*SITES.T.to_numpy(), max_coverage=SORTED.au / 8),
        lambda: sk.CoverageGame(SITES.dc, SITES.du, SITES.ac, lambda z: SORTED.au).solve(),
        lambda: sk.security_game(SITES.dc, SITES.du, SITES.ac, SORTED.au),
        lambda: sk.Game(FRAME.iloc[::-1], FRAME),
        lambda: sk.Game(FRAME.to_numpy(), [FRAME, FRAME[[1, 0]]]),
        lambda: sk.Auction(FRAME.iloc[::-1], item_values=[9, 9]),
        lambda: sk.Persuasion(BACKWARD, FRAME, FRAME),
        lambda: sk.MenuProblem(FRAME[[1, 0]]),
        lambda: sk.Linear(FRAME, BACKWARD),
        lambda: sk.Linear(FRAME.iloc[::-1], [1, 2]),
        lambda: sk.Linear(FRAME)(BACKWARD),
        lambda: GAME.utilities(BACKWARD),
        lambda: sk.Learner(GAME, candidates=pd.DataFrame([BACKWARD])),
        lambda: FIRST.utilities([1], BACKWARD),
        lambda: sk.simulate(sk.Learner(FIRST), FRAME[[1, 0]], [0, 0]),
        lambda: sk.simulate(sk.Learner(FIRST), sk.Uniform(0, BACKWARD), [0, 0]),
        lambda: _drawn(sk.Softmax(lambda z: BACKWARD)),
    ],
)
def test_numbers_out_of_order_are_refused_where_position_could_be_meant(call):
    with pytest.raises(ValueError, match=r"labels in the order.*sort_index"):
        call()


def test_the_columns_of_one_sorted_frame_are_read_in_its_order():
    expected = sk.CoverageGame(*SITES.T.to_numpy()).solve().strategy[::-1]
    game = sk.CoverageGame([1, 1, 1], SORTED.du, SORTED.ac, SORTED.au)
    assert game.solve().strategy == pytest.approx(expected)
    by_label = pd.Series([0.5, 0.2, 0.3], index=[0, 2, 1])
    assert game.utilities(by_label) == game.utilities([0.2, 0.3, 0.5])


def test_shuffled_rounds_are_played_as_they_lie():
    run = sk.simulate(sk.Learner(FIRST), FRAME.iloc[::-1], pd.Series([0, 0], index=[1, 0]))
    assert run.utility.tolist() == [3, 4]


@pytest.mark.parametrize("codes", [[101, 102, 203], [101.0, 102.0, 203.0]])
def test_codes_that_lost_their_leading_zeros_find_their_targets(codes):
    def solved(worth):
        game = sk.CoverageGame(
            0 * worth, -worth, 0 * worth, worth, targets=["0203", "0101", "0102"]
        )
        return game.solve().strategy.tolist()

    assert solved(pd.Series([2, 5, 9], index=codes)) == solved(np.array([9, 2, 5]))
    with pytest.raises(ValueError, match="label 101 in place 0, but the name '0101' is in place 1"):
        solved(pd.Series([2, 5, 9], index=[101, 102, 204]))


def test_codes_that_lost_their_leading_zeros_find_their_features():
    game = sk.Game(sk.Linear([[[1, 0]]]), [[0]], features=["07", "03"])
    assert game.utilities([1], pd.Series({3: 30, 7: 70})) == 70


def test_positions_that_are_also_the_names_in_another_order_are_refused():
    with pytest.raises(ValueError, match="has the label 0 in place 0"):
        sk.CoverageGame(SITES.dc, SITES.du, SITES.ac, SITES.au, targets=["2", "0", "1"])


def test_a_number_that_could_mean_two_targets_draws_a_warning():
    def observe(targets, response):
        learner = sk.Learner(
            sk.CoverageGame(*SITES.T.to_numpy(), targets=targets), follower_error=0
        )
        learner.observe(learner.commit(), -1, response)

    for targets in ["1", "2", "3"], ["01", "02", "03"]:
        with pytest.warns(UserWarning, match=f"named '{targets[2]}'; pass the text '{targets[1]}'"):
            observe(targets, np.int64(2))
        with pytest.raises(ValueError, match=f"not 3; pass the text '{targets[2]}'"):
            observe(targets, 3)
    for targets, response in (["0", "1", "2"], 2), (["1", "2", "3"], 0), (["1", "2", "3"], "2"):
        observe(targets, response)


_GAPPY = pa.Table.from_pandas(pd.DataFrame({"alert": pd.Categorical([7, None, 5])}))
_RAIN = sk.Game(sk.Linear([[[1]]]), [[0]], features=["alert"])


@pytest.mark.parametrize(
    "call",
    [
        lambda: sk.simulate(sk.Learner(_RAIN), _GAPPY, [0] * 3),
        lambda: sk.simulate(sk.Learner(_RAIN), _GAPPY.to_batches()[0], [0] * 3),
        lambda: sk.simulate(sk.Learner(_RAIN), _GAPPY["alert"], [0] * 3),
        lambda: sk.simulate(sk.Learner(_RAIN), {"alert": _GAPPY["alert"]}, [0] * 3),
        lambda: sk.MenuProblem(_GAPPY),
        lambda: sk.MenuProblem([_GAPPY["alert"]] * 2),
        lambda: sk.CoverageGame([9] * 3, _GAPPY["alert"].chunk(0), [0] * 3, [1, 2, 3]),
    ],
)
def test_a_null_in_a_dictionary_encoded_column_is_refused(call):
    with pytest.raises(TypeError, match="not categories"):
        call()


_WIDE = pl.DataFrame({"other": [0, 0], "alert": pl.Series([3, 2**70], dtype=pl.Int128)})
_PLAIN = pd.DataFrame({"other": [0, 0], "alert": [3.0, 2.0**70]})


@pytest.mark.parametrize(
    "frame",
    [_WIDE, *map(nw.from_native, (_WIDE, _PLAIN, pa.table(_PLAIN), pl.from_pandas(_PLAIN)))],
)
def test_wrapped_frames_and_wide_integers_give_the_plain_frames_result(frame):
    for contexts in frame, frame.lazy(), frame["alert"]:
        assert sk.simulate(sk.Learner(_RAIN), contexts, [0, 0]).utility.tolist() == [3, 2.0**70]
    assert sk.simulate(sk.Learner(_RAIN), sk.Resample(frame[:1]), [0]).utility == 3
    assert np.array_equal(sk.MenuProblem(frame).menu().utilities, _PLAIN)


def test_a_wrapped_series_keeps_its_labels():
    assert sk.Categorical(nw.from_native(BACKWARD, series_only=True)).probabilities[0] == 0.1
