"""Contexts for `Arms` as people have them, and categories at every other entry point."""

import datetime
import enum
from collections import namedtuple

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.sparse as sp
from support.stored import state_of

import stackel as sk

RNG = np.random.default_rng(0)
TABLE = pd.DataFrame(
    {
        "age": RNG.uniform(18, 80, 300),
        "city": RNG.choice(["Oslo", "Lima", "Pune"], 300),
        "plan": pd.Categorical(RNG.integers(3, size=300)),
    }
)
PLAYED = RNG.choice(["a", "b"], 300)
PAID = np.where(PLAYED == "a", TABLE.plan == 1, (TABLE.city == "Lima") + TABLE.age / 100)


def trained():
    arms = sk.Arms(["a", "b"])
    arms.observe_many(TABLE, PLAYED, PAID)
    return arms


def test_categories_are_not_numbers():
    rows = [{"age": 50, "city": "Lima", "plan": plan} for plan in range(3)]
    expected = np.array([[0, 1.5], [1, 1.5], [0, 1.5]])
    assert trained().predict(rows) == pytest.approx(expected, abs=0.02)


TABLES = {
    "records": lambda table: table.to_dict("records"),
    "columns": lambda table: table.to_dict("list"),
    "reordered": lambda table: table[["plan", "age", "city"]],
    "rows": lambda table: [row for _, row in table.iterrows()],
    "named tuples": lambda table: list(table.itertuples()),
    "lists": lambda table: table.to_numpy().tolist(),
    "objects": lambda table: table.to_numpy(),
    "NumPy records": lambda table: table.to_records(index=False),
    "arrow": pa.Table.from_pandas,
    "polars": lambda table: pl.DataFrame(table.to_dict("list")),
    "lazy polars": lambda table: pl.LazyFrame(table.to_dict("list")).cast({"city": pl.Categorical}),
}


@pytest.mark.parametrize("form", TABLES.values(), ids=TABLES)
def test_every_form_of_table_reads_alike(form):
    arms = trained()
    assert arms.predict(form(TABLE[:9])).tolist() == arms.predict(TABLE[:9]).tolist()


def test_an_arrow_dictionary_of_numbers_is_categorical():
    arms = sk.Arms(["a", "b"])
    arms.observe_many(pa.Table.from_pandas(TABLE), PLAYED, PAID)
    assert state_of(arms) == state_of(trained())


def test_every_form_of_row_reads_alike():
    expected, row = trained(), TABLE.iloc[4]
    expected.observe(dict(row), "a", 0.5)
    for context in (
        row,
        TABLE[4:5],
        pa.Table.from_pandas(TABLE[4:5]),
        list(row),
        [dict(row)],
        namedtuple("Row", row.index)(*row),
        TABLE.to_records(index=False)[4],
    ):
        arms = trained()
        arms.observe(context, "a", 0.5)
        assert state_of(arms) == state_of(expected)


def test_plain_numbers_read_alike_in_every_form():
    rows, states = RNG.integers(5, size=(40, 3)), []
    for form in np.asarray, np.ndarray.tolist, np.float32, sp.csr_array, pd.DataFrame:
        arms = sk.Arms(2)
        arms.observe_many(form(rows), [0, 1] * 20, rows[:, 0])
        arms.observe(form(rows[:1]), 1, 2.0)
        states.append(state_of(arms))
    assert states == states[:1] * len(states)


def test_keys_and_categories_may_appear_late_and_a_missing_key_is_zero(copies):
    arms, colours = trained(), enum.Enum("Colour", "red green")
    before = arms.predict(TABLE[:5])
    arms.recommend({"age": 30, "city": "Kyiv", "member": True})
    assert arms.predict(TABLE[:5]) == pytest.approx(before, abs=0.02)
    for step in range(600):
        context = {"age": 30, "city": "Kyiv", "plan": 0, "colour": colours(step % 2 + 1)}
        context |= {"member": 1} if step % 3 == 0 else {}
        arms.observe(context, "a", 2 + step % 2 + 0.5 * (step % 3 == 0))
    asked = [context | {"colour": colours.green, "member": member} for member in (0, 1)]
    for each in arms, *copies(arms):
        assert each.predict(asked)[:, 0] == pytest.approx([3, 3.5], abs=0.05)


def test_a_text_enum_is_its_text_and_a_lone_categorical_is_a_column():
    arms, city = trained(), enum.StrEnum("City", {"CAPITAL": "Lima"}).CAPITAL
    assert arms.predict([{"city": city}]).tolist() == arms.predict([{"city": "Lima"}]).tolist()
    arms = sk.Arms(1)
    arms.observe_many(pd.Categorical([0, 1, 2] * 50), [0] * 150, [0, 1, 0] * 50)
    assert arms.predict([[0], [1], [2]]).ravel() == pytest.approx([0, 1, 0], abs=0.02)


def test_a_table_may_lack_rows_or_columns():
    arms = sk.Arms(2)
    assert arms.recommend_many(pd.DataFrame({"sky": []})) == []
    assert len(arms.recommend_many(pd.DataFrame(index=range(3)))) == 3
    assert len(arms.recommend_many({"sky": ["sun"]})) == 1


def test_a_category_that_has_no_column_yet_is_uncertain():
    contexts = [{"age": 50, "city": city, "plan": 0} for city in ("Oslo", "Kyiv")]
    _, (known, new) = trained().predict(contexts, return_std=True)
    assert np.all(new > 20 * known)


def test_predicting_a_new_category_changes_nothing():
    arms = trained()
    before = state_of(arms)
    assert np.isfinite(arms.predict([{"age": 3, "city": "Kyiv", "new": 1}], True)).all()
    assert state_of(arms) == before


GOOD = {"age": 30.0, "city": "Kyiv"}
REFUSED = [
    (lambda arms: arms.observe(GOOD, "aa", 1), "there is no arm 'aa'"),
    (lambda arms: arms.observe(GOOD, ["a"], 1), "arm must name an arm"),
    (lambda arms: arms.observe(GOOD, "a", np.nan), "utility must be finite"),
    (lambda arms: arms.observe(GOOD | {"x": np.nan}, "a", 1), r"context\['x'\] must be finite"),
    (lambda arms: arms.recommend(GOOD | {"plan": np.nan}), r"context\['plan'\] is missing"),
    (lambda arms: arms.recommend(GOOD | {"x": None}), r"context\['x'\] is missing"),
    (lambda arms: arms.recommend(GOOD | {"age": "old"}), "'age' has been a number"),
    (lambda arms: arms.recommend(GOOD | {"x": [1, 2]}), "one number or category"),
    (lambda arms: arms.recommend(GOOD | {"x": 1j}), "real numbers"),
    (lambda arms: arms.recommend([1.0, 2.0]), "must have 3 features, as before, but has 2"),
    (lambda arms: arms.recommend(np.array([30.5, "Oslo", 1])), "array of text"),
    (lambda arms: arms.recommend(TABLE[:2]), "must be one row"),
    (lambda arms: arms.recommend(GOOD, available=[]), "no arm is available"),
    (lambda arms: arms.recommend(GOOD, available=["c"]), "available: there is no arm 'c'"),
    (lambda arms: arms.recommend(GOOD, available=["a", "a"]), "'a' twice"),
    (lambda arms: arms.recommend(GOOD, available="ab"), "must be a list of names"),
    (lambda arms: arms.recommend(GOOD, available=[True, False]), "not a flag"),
    (lambda arms: arms.recommend(GOOD, top=3), "top is 3"),
    (lambda arms: arms.recommend(GOOD, top=2, available=["b"]), "top is 2"),
    (lambda arms: arms.recommend(GOOD, top=0), "top must be at least 1"),
    (lambda arms: arms.recommend_many(GOOD), "even a list of one"),
    (lambda arms: arms.recommend_many({"id": list(map(str, range(10**5)))}), "categories in 'id'"),
    (lambda arms: arms.recommend({f"x{j}": 1 for j in range(2000)}), "too many features"),
    (lambda arms: arms.observe_many([GOOD] * 2, ["a", "c"], [1, 1]), "there is no arm 'c'"),
    (lambda arms: arms.observe_many([GOOD] * 2, ["a", "b"], [1, np.inf]), "utilities must be"),
    (lambda arms: arms.observe_many([GOOD] * 2, ["a"], [1, 1]), "have 2, 1 and 2"),
    (lambda arms: arms.observe_many(TABLE, pd.Series(PLAYED)[::-1], PAID), "another order"),
    (lambda arms: arms.recommend(GOOD, available={"a": False, "b": True}), "list of names"),
    (lambda arms: arms.observe_many([GOOD] * 2, {"a", "b"}, [1, 1]), "a set lacks"),
    (lambda arms: arms.recommend(GOOD | {"city": 31.5}), "'city' has been text"),
    (lambda arms: arms.recommend(np.array([25, "Oslo", "x"])), "array of text"),
    (lambda arms: arms.recommend(next(pd.DataFrame({"a b": [1]}).itertuples())), "lost a column"),
    (lambda arms: arms.recommend(GOOD | {"day": datetime.date(2020, 1, 1)}), "numbers or text"),
    (lambda arms: arms.predict({"day": np.array([1], "datetime64[ns]")}), "holds times"),
    (lambda arms: arms.predict(TABLE[:2].to_dict("index")), "must be a column"),
    (lambda arms: arms.predict({"x": TABLE.age, "y": TABLE.age[::-1]}), "another order"),
    (lambda arms: arms.predict(pd.DataFrame({"x": pd.array([True, None])})), "is missing"),
    (lambda arms: arms.add("a"), "already an arm 'a'"),
    (lambda arms: arms.add(np.nan), "must not be missing"),
    (lambda arms: arms.remove("c"), "there is no arm 'c'"),
]


@pytest.mark.parametrize(("call", "message"), REFUSED)
def test_bad_input_is_refused_by_name_and_changes_nothing(call, message):
    arms = trained()
    before = state_of(arms), arms.names
    with pytest.raises((TypeError, ValueError), match=message):
        call(arms)
    assert (state_of(arms), arms.names) == before


def test_a_bad_array_changes_nothing():
    arms = sk.Arms(2, sk.Thompson(0))
    arms.observe(np.ones(2), 0, 1)
    before = state_of(arms)
    for context in np.array([1, np.nan]), np.ones(3), None, {"x": 1, "y": 2}:
        for call in arms.recommend, lambda context: arms.observe(context, 0, 1):
            with pytest.raises(ValueError, match="context"):
                call(context)
    assert state_of(arms) == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((["a", "b", "a"],), "the arm 'a' twice"),
        (([],), "names is empty"),
        ((0,), "names is empty"),
        (("abc",), "list of names"),
        (({"a", "b"},), "a set lacks"),
        ((10**12,), "too many arms"),
        ((2, sk.OFUL), "must be an instance"),
        ((2, sk.OFUL(1.0)), r"OFUL\(\) or Thompson\(\)"),
        ((2, sk.LogDetFTRL()), r"OFUL\(\) or Thompson\(\)"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        sk.Arms(*arguments)


def test_unique_identifiers_meet_the_limit_one_at_a_time_too():
    arms = sk.Arms(3)
    for user in range(256):
        arms.observe({"user": f"u{user}"}, user % 3, user % 2)
    with pytest.raises(ValueError, match="too many categories in 'user': the limit is 256"):
        arms.recommend({"user": "one more"})


def test_too_many_arms_and_features_together_are_refused_at_once():
    with pytest.raises(ValueError, match="limit is 100000000"):
        sk.Arms(5000).recommend(np.ones(200))


CODES = [0, 1, 2]
CATEGORICAL = {
    "pandas": pd.DataFrame({"item": pd.Categorical(CODES)}),
    "arrow": pa.table({"item": pa.array(CODES).dictionary_encode()}),
    "pandas on arrow": pa.table({"item": pa.array(CODES).dictionary_encode()}).to_pandas(
        types_mapper=pd.ArrowDtype
    ),
}


@pytest.mark.parametrize("table", CATEGORICAL.values(), ids=CATEGORICAL)
def test_no_other_entry_point_reads_a_category_as_a_number(table):
    game = sk.Game(sk.Linear(np.ones((2, 2, 1))), np.eye(2), features=["item"])
    for call in (
        lambda: sk.OFUL().recommend(table),
        lambda: sk.OFUL().observe_many(table, [0, 1, 0]),
        lambda: sk.OFUL().observe_many(np.eye(3), table["item"]),
        lambda: sk.Learner(game).commit(table[:1]),
        lambda: sk.simulate(sk.Learner(game), table, [0, 0, 0]),
        lambda: sk.simulate(sk.Learner(game), sk.Resample(table), [0, 0, 0]),
    ):
        with pytest.raises(TypeError, match="not categories"):
            call()


def test_the_types_of_a_run_may_be_categorical():
    game = sk.Game(np.eye(2), [np.eye(2), -np.eye(2)])
    runs = [
        sk.simulate(sk.Learner(game, rng=0), None, types, rng=0).utility.tolist()
        for types in ([1, 0, 1], pd.Series([1, 0, 1], dtype="category"))
    ]
    assert runs[0] == runs[1]


def test_a_mapping_that_could_name_arms_is_not_read_as_columns_in_silence():
    named = {"shoe": [1, 0], "hat": [0, 1], "bag": [1, 1]}
    with pytest.raises(TypeError, match="use Arms"):
        sk.OFUL().predict(named)
    with pytest.warns(UserWarning, match="use Arms"):
        sk.OFUL().recommend(named)
