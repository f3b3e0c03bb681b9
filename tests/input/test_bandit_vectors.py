"""A bandit's vectors as sparse matrices, and as frames whose columns are matched by label."""

from collections import namedtuple

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from support.catalogue import every_bandit, play_alone
from support.stored import state_of

import stackel as sk

OFFERS = pd.DataFrame({"price": [1, 5], "rating": [5, 1]})
REVERSED = OFFERS[["rating", "price"]]


def trained(labels=("price", "rating")):
    rows, bandit = np.random.default_rng(0).normal(size=(50, 2)), sk.OFUL()
    bandit.observe_many(pd.DataFrame(rows, columns=labels), rows @ [-1, 1])
    return bandit


@every_bandit
@pytest.mark.parametrize("kind", [sp.csr_array, sp.csr_matrix, sp.coo_array, sp.dok_matrix])
def test_sparse_vectors_give_the_dense_result(bandit, kind):
    dense, sparse = bandit(0), bandit(0)
    assert play_alone(sparse, form=lambda x: kind(np.atleast_2d(x))) == play_alone(dense)
    dense.observe_many(np.eye(3), [0, 0.5, 1])
    sparse.observe_many(kind(np.eye(3)), [0, 0.5, 1])
    assert sparse.predict(kind(np.eye(3))).tolist() == dense.predict(np.eye(3)).tolist()


def test_sparse_contexts_give_the_dense_result():
    game, rows = sk.Game(sk.Linear(np.arange(8).reshape(2, 2, 2)), np.eye(2)), np.eye(6, 2)
    runs = [
        sk.simulate(sk.Learner(game, rng=0), x, [0] * 6, rng=0) for x in (rows, sp.csr_array(rows))
    ]
    assert runs[0].utility.tolist() == runs[1].utility.tolist()
    assert game.solve(None, sp.csr_matrix(rows)[0]).value == game.solve(None, rows[0]).value


def test_a_sparse_matrix_too_large_to_fill_is_refused():
    with pytest.raises(ValueError, match="too many entries"):
        sk.OFUL().recommend(sp.coo_array((10**6, 4000)))


@every_bandit
def test_columns_may_come_in_any_order(bandit):
    rng, labels, order = np.random.default_rng(0), np.array(["a", "b", "c"]), [0, 1, 2]

    def shuffled(array):
        places, order[:] = order[:], rng.permutation(3)
        if array.ndim == 1:
            return pd.Series(array[places], labels[places])
        return pd.DataFrame(array[:, places], columns=labels[places])

    assert play_alone(bandit(0), form=shuffled) == play_alone(bandit(0))


def test_every_labelled_form_is_matched(copies):
    expected = trained()
    expected.observe([1, 5], 3.0)
    row = REVERSED.iloc[0]
    for vector in row, REVERSED[:1], dict(row), namedtuple("Row", row.index)(*row):
        bandit = trained()
        bandit.observe(vector, 3.0)
        assert state_of(bandit) == state_of(expected)
    for bandit in expected, *copies(expected):
        for table in REVERSED, REVERSED.to_dict("list"), [REVERSED.iloc[0], dict(OFFERS.iloc[1])]:
            assert bandit.predict(table).tolist() == expected.predict(OFFERS.to_numpy()).tolist()


def test_labels_may_be_numbers():
    for labels in [0, 1], [1, 0], [7, 3]:
        bandit, offers = trained(labels), OFFERS.set_axis(labels, axis=1)
        assert bandit.recommend(offers) == bandit.recommend(offers[labels[::-1]]) == 0
        assert bandit.recommend(offers.to_numpy()) == 0


def test_frames_without_names_go_by_position():
    assert trained().recommend(pd.DataFrame(OFFERS.to_numpy())) == 0
    bandit = trained(range(2))
    assert bandit.recommend(OFFERS) == bandit.recommend(REVERSED) == 0


def test_other_columns_are_refused_by_name():
    bandit = trained()
    before = state_of(bandit)
    with pytest.raises(ValueError, match=r"no column 'rating' \(did you mean 'ratings'"):
        bandit.recommend(OFFERS.rename(columns={"rating": "ratings"}))
    with pytest.raises(ValueError, match="also has 'colour'"):
        bandit.observe(OFFERS.assign(colour=1).iloc[0], 0.0)
    assert state_of(bandit) == before


def test_labels_are_kept_only_from_a_call_that_teaches_or_chooses():
    bandit = sk.OFUL()
    with pytest.raises(ValueError, match="utility"):
        bandit.observe(pd.Series({"x": 1, "y": 2}), np.nan)
    bandit.predict(pd.DataFrame({"x": [1], "y": [2]}))
    assert state_of(bandit) == state_of(sk.OFUL())


def test_positions_in_another_order_are_never_read_by_position():
    bandit = sk.OFUL()
    bandit.observe([1, 0], 1.0)
    before = state_of(bandit)
    with pytest.raises(ValueError, match="sort_index"):
        bandit.observe(pd.Series([5, 1], index=[1, 0]), 1.0)
    with pytest.raises(ValueError, match="sort_index"):
        bandit.recommend(OFFERS.set_axis([1, 0], axis=1))
    assert state_of(bandit) == before
