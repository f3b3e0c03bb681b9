"""Contexts with named columns are matched to a problem's features by name."""

import numpy as np
import pandas as pd
import pytest
from support.catalogue import (
    KINDS,
    answers,
    every_kind,
    totals,
)

import stackel as sk

ROWS = np.random.default_rng(0).integers(-1, 2, (8, 2)) * 1.0
SEQUENCE = np.arange(8.0) % 3


# The columns are out of order, in another case, and beside text.
FRAME = pd.DataFrame({"day": list("abcdefgh"), "Wind": ROWS[:, 1], "rain": ROWS[:, 0]})
LABELLED_ROWS = {
    "dicts": lambda: FRAME.to_dict("records"),
    "series": lambda: [row for _, row in FRAME.iterrows()],
    "named tuples": lambda: list(FRAME.itertuples()),
    "records": lambda: list(FRAME.to_records()),
    "frames": lambda: [FRAME.iloc[[t]] for t in range(len(FRAME))],
    "a plain row first": lambda: [ROWS[0], *FRAME.to_dict("records")[1:]],
}
LABELLED = LABELLED_ROWS | {
    "frame": FRAME.copy,
    "dict of columns": lambda: FRAME.to_dict("list"),
    "record array": FRAME.to_records,
}


@every_kind
@pytest.mark.parametrize("name", LABELLED)
def test_labelled_contexts_are_matched_by_name(kind, name):
    problem = kind.world(features=["rain", "wind"])

    def run(contexts):
        return totals(sk.simulate(sk.Learner(problem, rng=0), contexts, SEQUENCE, rng=0))

    table = LABELLED[name]()
    assert run(table) == run(ROWS)
    assert run(sk.Resample(table)) == run(sk.Resample(ROWS))
    if name in LABELLED_ROWS:
        assert run(iter(table)) == run(ROWS)
        assert answers(problem, table[1]) == answers(problem, ROWS[1])


@pytest.mark.parametrize("name", LABELLED)
def test_a_missing_column_is_named(name):
    learner = sk.Learner(KINDS["game"].problem(features=["rain", "winds"]))
    with pytest.raises(ValueError, match=r"contexts.*no column 'winds' \(did you mean 'Wind'"):
        sk.simulate(learner, LABELLED[name](), SEQUENCE)


def test_columns_of_unequal_length_are_refused():
    learner = sk.Learner(KINDS["game"].problem(features=["rain", "wind"]))
    with pytest.raises(ValueError, match="contexts must have columns of one length"):
        sk.simulate(learner, {"rain": [1, 2], "wind": [1]}, [0, 0])


def test_without_feature_names_labels_go_by_position_or_are_refused():
    problem, frame = KINDS["game"].problem(), FRAME[["rain", "Wind"]]
    for row in frame.iloc[0], frame.iloc[[0]], next(frame.itertuples(index=False)):
        assert answers(problem, row) == answers(problem, ROWS[0])
    for row in frame.to_dict("records")[0], frame.to_records(index=False)[0]:
        with pytest.raises(TypeError, match="give it features="):
            problem.menu(row)
