"""Labelled tables of any library are matched by label, wherever they come in."""

import contextlib
import pickle
import sqlite3

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import stackel as sk

FEATURES = ["rain", "wind"]
GAME = sk.Game(sk.Linear([[[1, 1000]]]), [[0]], features=FEATURES)


def levels(arrange):
    def make(data):
        frame = pd.DataFrame(data)
        return frame.set_axis(pd.MultiIndex.from_tuples(map(arrange, data)), axis=1)

    return make


FRAMES = {
    "pandas": pd.DataFrame,
    "pandas on arrow": lambda data: pa.table(data).to_pandas(types_mapper=pd.ArrowDtype),
    "pandas, names below": levels(lambda name: ("weather", name)),
    "pandas, names above": levels(lambda name: (name, "mean")),
    "pandas, uneven levels": levels(lambda name: (name, "") if name == "rain" else ("air", name)),
    "polars": pl.DataFrame,
    "polars, lazy": pl.LazyFrame,
    "polars struct": lambda data: pl.DataFrame(data).to_struct("weather"),
    "polars, a column of structs": lambda data: pl.DataFrame(data).to_struct("w").to_frame(),
    "pyarrow table": pa.table,
    "pyarrow batch": pa.record_batch,
    "pyarrow structs": lambda data: pa.record_batch(data).to_struct_array(),
    "pyarrow chunked structs": lambda data: pa.table(data).to_struct_array(),
    "records": lambda data: pd.DataFrame(data).to_records(index=False),
    "mapping": dict,
}
ROWS = {
    "series": pd.Series,
    "series of two levels": lambda row: pd.Series({("weather", k): v for k, v in row.items()}),
    "pyarrow scalar": pa.scalar,
    "named tuple": lambda row: next(pd.DataFrame([row]).itertuples(index=False)),
}


def table(rows=3):
    return {"day": ["x"] * rows, "wind": [2] * rows, "rain": [0.5] * rows}


def logged(context):
    learner = sk.Learner(
        sk.Game(sk.Linear([[[[1, 0]]], [[[0, 1]]]]), [[[0]]] * 2, features=FEATURES)
    )
    learner.warm_start([(context, [1], 2.0, None)] * 30)
    return 2000.5 * learner.type_probabilities.argmax()


def simulated(contexts):
    return sk.simulate(sk.Learner(GAME), contexts, [0] * 3).utility[-1] / 3


ONE_CONTEXT = {
    "solve": lambda z: GAME.solve(None, z).value,
    "menu": lambda z: GAME.menu(z).utilities[0, 0],
    "utilities": lambda z: GAME.utilities([1], z)[0],
    "commit": lambda z: sk.Learner(GAME).commit(z).utilities[0],
    "a list": lambda z: simulated([z] * 3),
    "a feed": lambda z: simulated(iter([z] * 3)),
    "warm_start": logged,
}
MANY_CONTEXTS = {"simulate": simulated, "Resample": lambda z: simulated(sk.Resample(z))}


@pytest.mark.parametrize("call", ONE_CONTEXT | MANY_CONTEXTS)
@pytest.mark.parametrize("frame", FRAMES)
def test_contexts_are_matched_by_name_or_refused(frame, call):
    data, use = table(3 if call in MANY_CONTEXTS else 1), (ONE_CONTEXT | MANY_CONTEXTS)[call]
    assert use(FRAMES[frame](data)) == 2000.5
    data["gust"] = data.pop("wind")
    del data["day"]
    with pytest.raises(ValueError, match="there is no column"):
        use(FRAMES[frame](data))


@pytest.mark.parametrize("call", ONE_CONTEXT)
@pytest.mark.parametrize("row", ROWS)
def test_a_labelled_row_is_matched_by_name(row, call):
    assert ONE_CONTEXT[call](ROWS[row]({"wind": 2.0, "day": "x", "rain": 0.5})) == 2000.5


@pytest.mark.parametrize("name", ["columns", "keys", "index", "dtype", "shape", "_fields", "iloc"])
def test_a_feature_may_have_the_name_of_an_attribute(name):
    game = sk.Game(sk.Linear([[[1, 1000]]]), [[0]], features=[name, "wind"])
    row, bandit = pd.Series({"wind": 2.0, name: 0.5}), sk.OFUL(1.0)
    assert game.solve(None, row).value == game.solve(None, row.to_frame().T).value == 2000.5
    bandit.observe(row, 1)
    assert bandit.predict([row[::-1]]) == bandit.predict([[2.0, 0.5]])


@pytest.mark.parametrize("frame", FRAMES)
def test_a_missing_value_is_refused_with_its_column(frame):
    data = table() | {"wind": [2.0, None, 2.0]}
    with pytest.raises((ValueError, TypeError), match=r"contexts\[.*'wind'.*\] must"):
        simulated(FRAMES[frame](data))


@pytest.mark.parametrize(
    "frame",
    [
        pa.table([[1], [2], [3]], names=["rain", "wind", "rain"]),
        pd.DataFrame([[1, 2, 3]], columns=["rain", "wind", "rain"]),
        pd.DataFrame({(name, how): [1] for name in FEATURES for how in ("min", "max")}),
        pd.DataFrame({("rain", "wind"): [1], ("wind", "rain"): [2]}),
    ],
)
def test_a_name_that_fits_two_columns_is_refused(frame):
    with pytest.raises(ValueError, match="'rain' is ambiguous"):
        GAME.solve(None, frame)


def test_the_levels_of_a_label_can_be_named_together():
    game = sk.Game(sk.Linear([[[1, 1000]]]), [[0]], features=["rain max", "rain_min"])
    assert (
        game.solve(None, pd.DataFrame({("rain", "min"): [2], ("rain", "max"): [5]})).value == 2005
    )


@pytest.mark.parametrize("frame", FRAMES)
def test_a_bandit_keeps_to_the_columns_that_it_first_saw(frame):
    data, bandit = {"rain": [1.0, 0.0], "wind": [0.0, 1.0]}, sk.OFUL(0.0)
    bandit.observe_many(FRAMES[frame](data), [0, 4])
    turned = FRAMES[frame](dict(reversed(data.items())))
    assert bandit.predict(turned).tolist() == [0, 2]
    assert bandit.recommend(turned) == 1


def test_bounds_and_weights_follow_the_features():
    bounds = pd.Series({"wind": 2, "rain": 0.5})
    assert simulated(pickle.loads(pickle.dumps(sk.Uniform(bounds, bounds[::-1])))) == 2000.5
    weights = sk.Linear(pd.DataFrame({"wind": [1000, 0], "rain": [1, 0]}))
    assert weights(bounds[::-1]).tolist() == [2000.5, 0]
    auction = sk.Auction([0, 0], item_values=pickle.loads(pickle.dumps(weights)), features=FEATURES)
    assert auction.solve(None, [0.5, 2]).value == 2000.5
    game = sk.Game([[[0]], [[1]]], [[[0]]] * 2, features=FEATURES)
    types = sk.Softmax(sk.Linear(pl.DataFrame({"wind": [0, 99], "rain": [99, 0]})))
    assert sk.simulate(sk.Learner(game), [[0, 1]] * 9, types).utility[-1] == 9


def test_payoff_tables_must_agree_and_strategies_follow_them():
    labels = {"index": ["up", "down"], "columns": ["left", "right"]}
    leader, follower = (pd.DataFrame(t, **labels) for t in ([[2, 4], [1, 3]], [[1, 0], [0, 3]]))
    for turned in (follower.iloc[::-1], follower.iloc[:, ::-1], [follower.iloc[::-1]] * 2):
        with pytest.raises(ValueError, match="an earlier table has in the order"):
            sk.Game(leader, turned)
    assert sk.Game(leader, follower).utilities(pd.Series({"down": 0, "up": 1})) == 2
    # Each type may have an order of its own, if the leader's table for it has too.
    own = sk.Game([leader.to_numpy(), leader.iloc[:, ::-1]], [follower, follower.iloc[:, ::-1]])
    assert own.utilities([1, 0]).tolist() == [2, 2]
    prices = pd.DataFrame({"a": [1, 9], "b": [5, 9]}, index=["few", "many"])
    auction = sk.Auction(prices, item_values=pd.Series({"a": 3, "b": 2}))
    assert auction.solve(pd.Series({"many": 0, "few": 1})).value == 2
    with pytest.raises(ValueError, match="item_values has the labels 'b', 'a'"):
        sk.Auction(prices, item_values=pd.Series({"b": 2, "a": 3}))


def test_labels_that_would_mislead_are_refused():
    bounds = pd.Series({"wind": 2, "rain_mm": 0.5})
    with pytest.raises(ValueError, match="labelled by the features 'rain', 'wind'"):
        simulated(sk.Uniform(bounds, bounds))
    frame = pd.DataFrame({"x": [1.0, 2.0], "y": [0.0, 5.0]})
    with pytest.raises(ValueError, match="in another order"):
        sk.OFUL().observe_many(frame[["x"]], frame["y"][::-1])


def test_a_row_of_a_database_goes_by_name_or_else_by_position():
    with contextlib.closing(sqlite3.connect(":memory:")) as database:
        database.row_factory = sqlite3.Row
        row = database.execute("select 2 as wind, 0.5 as rain").fetchone()
    assert GAME.solve(None, row).value == GAME.solve(None, [row]).value == 2000.5
    assert sk.Game(sk.Linear([[[1, 1000]]]), [[0]]).solve(None, row).value == 502


def test_numbered_targets_are_matched_too():
    losses, names = pd.Series({103: -3, 101: -1, 102: -2}), ["101", "102", "103"]
    game = sk.CoverageGame([0] * 3, losses, [-1] * 3, [1] * 3, targets=names)
    assert game.utilities([0, 0.5, 0.5]) == -1


def test_tables_by_target_are_matched_to_the_targets_or_refused():
    worth, names = pd.Series({"c": 2, "a": 6, "b": 3}), ["a", "b", "c"]
    limits = pd.Series({"b": 1, "c": 1, "a": 0.9})
    game = sk.CoverageGame(0 * worth, -worth, [0] * 3, worth, targets=names, max_coverage=limits)
    plain = sk.CoverageGame([0] * 3, [-6, -3, -2], [0] * 3, [6, 3, 2], max_coverage=[0.9, 1, 1])
    assert game.solve().strategy.tolist() == plain.solve().strategy.tolist()
    assert game.best_responses(pd.Series({"c": 0, "b": 0, "a": 0.9})).tolist() == [1]
    with pytest.raises(
        ValueError, match=r"attacker_uncovered must be labelled by the targets.*'c'"
    ):
        sk.CoverageGame([0] * 3, [0] * 3, [0] * 3, worth.rename({"c": "d"}), targets=names)


def test_a_logged_round_with_labels_is_matched_by_them():
    game = sk.Game([[1, 0]], [[[1, 0]], [[0, 1]]])
    entry = {"response": 1, "utility": 0, "strategy": [1], "context": None}
    for form in (entry, pd.Series(entry)):
        learner = sk.Learner(game)
        learner.warm_start([form] * 50)
        assert learner.type_probabilities[1] > 0.9


@pytest.mark.parametrize(
    "seed",
    [
        lambda: [1, 2],
        lambda: (2**70, 0),
        lambda: np.arange(3),
        lambda: range(4),
        lambda: np.random.SeedSequence(1),
        lambda: np.random.Philox(1),
        lambda: np.random.RandomState(1),
    ],
)
def test_a_seed_is_whatever_numpy_takes(seed):
    def run(rng):
        scenario = sk.families.game(2, 2, 2, rng=rng())
        learner = sk.Learner(scenario.problem, sk.Thompson(rng()), rng=rng())
        return sk.simulate(learner, scenario.contexts, scenario.types, 9, rng=rng()).utility[-1]

    assert run(seed) == run(seed) != run(lambda: [3, 4])
