"""`predict` and `observe_many`."""

import signal

import numpy as np
import pytest
from support.catalogue import BANDITS, every_bandit, play_alone
from support.stored import state_of

import stackel as sk

TRUTH = np.array([0.3, -0.2, 0.1])


def logged(seed, count=400):
    rng = np.random.default_rng(seed)
    vectors = rng.uniform(-1, 1, (count, 3))
    return vectors, vectors @ TRUTH + rng.uniform(-0.3, 0.3, count)


@pytest.mark.parametrize("name", ["OFUL", "Thompson"])
def test_the_defaults_predict_what_least_squares_does(name):
    vectors, utilities = logged(0)
    vectors, utilities, bandit = (
        vectors * [1, 1e4, 1] + [0, 0, 2022],
        50 * utilities + 7,
        BANDITS[name](0),
    )
    bandit.observe_many(vectors, utilities)
    rows = np.c_[vectors, np.ones(400)]
    weights, (squares,), *_ = np.linalg.lstsq(rows, utilities, rcond=None)
    leverages = np.sum(np.linalg.qr(rows)[0] ** 2, axis=1)
    means, errors = bandit.predict(vectors, return_std=True)
    np.testing.assert_allclose(errors, np.sqrt(leverages * squares / 396), rtol=0.05)
    assert np.abs(means - rows @ weights).max() < 0.3 * errors.max()
    assert bandit.predict(vectors).tolist() == means.tolist()


def test_a_fixed_width_predicts_by_its_own_ridge():
    (vectors, utilities), bandit = logged(0, 50), sk.OFUL(regularization=3)
    bandit.observe_many(vectors, utilities)
    inverse = np.linalg.inv(3 * np.eye(3) + vectors.T @ vectors)
    weights = inverse @ vectors.T @ utilities
    noise = (np.sum((utilities - vectors @ weights) ** 2) + 3 * weights @ weights) / 50
    means, errors = bandit.predict(vectors, return_std=True)
    np.testing.assert_allclose(means, vectors @ weights)
    np.testing.assert_allclose(errors**2, noise * np.sum(vectors @ inverse * vectors, axis=1))


@every_bandit
def test_standard_errors_are_about_as_large_as_the_errors(bandit):
    ratios = []
    for seed in range(6):
        rng, playing = np.random.default_rng(seed), bandit(seed)
        sets = rng.uniform(-1, 1, (2, 4, 3)) if "theory" in repr(playing) else None
        for t in range(300):
            vectors = rng.uniform(-1, 1, (4, 3)) if sets is None else sets[t % 2]
            vector = vectors[playing.recommend(vectors)]
            playing.observe(vector, vector @ TRUTH + rng.uniform(-0.3, 0.3))
        means, errors = playing.predict(vectors, return_std=True)
        ratios += list((means - vectors @ TRUTH) / errors)
    assert 0.3 < np.sqrt(np.mean(np.square(ratios))) < 2


@every_bandit
@pytest.mark.parametrize("rounds", [0, 12])
def test_predicting_changes_nothing(bandit, rounds):
    playing = bandit(0)
    play_alone(playing, rounds)
    before = state_of(playing)
    means, errors = playing.predict(np.eye(70, 3), return_std=True)
    assert means.shape == errors.shape == (70,)
    assert np.isfinite([means, errors]).all()
    assert playing.predict(np.zeros((0, 3))).shape == (0,)
    with pytest.raises(ValueError, match="finite"):
        playing.predict(np.full((2, 3), np.nan))
    assert state_of(playing) == before


@every_bandit
def test_many_rows_teach_what_one_at_a_time_do(bandit):
    (vectors, utilities), one, many = logged(0), bandit(0), bandit(0)
    for each in (one, many):
        each.recommend(vectors[:5])
    for vector, utility in zip(vectors, utilities, strict=True):
        one.observe(vector, utility)
    many.observe_many(vectors[:150], utilities[:150])
    many.observe_many([], [])
    many.observe_many(vectors[150:].tolist(), list(utilities[150:]))
    assert state_of(many) == state_of(one)


@every_bandit
def test_if_a_row_is_refused_none_is_learned(bandit):
    (vectors, utilities), playing = logged(0, 50), bandit(0)
    play_alone(playing)
    before, spoiled = state_of(playing), vectors.copy()
    spoiled[49, 1] = np.inf
    for rows, earned, message in [
        (spoiled, utilities, "finite"),
        (vectors, np.r_[utilities[1:], np.nan], "finite"),
        (vectors, utilities[1:], "50 rows, but utilities has 49"),
        (vectors[:, 1:], utilities, "length 2"),
    ]:
        with pytest.raises(ValueError, match=message):
            playing.observe_many(rows, earned)
    assert state_of(playing) == before


def test_a_row_that_only_the_bandit_can_refuse_is_named():
    bandit = sk.OFUL.theory(10)
    with pytest.raises(ValueError, match=r"row 1.*\[-1, 1\]"):
        bandit.observe_many(np.eye(2), [0.5, 7])
    assert state_of(bandit) == state_of(sk.OFUL.theory(10))


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer signal")
def test_an_interrupt_leaves_none_learned():
    bandit, rows = sk.OFUL(), np.random.default_rng(0).random((10_000, 400))
    usual = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.05)
        with pytest.raises(KeyboardInterrupt):
            bandit.observe_many(rows, rows[:, 0])
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, usual)
    assert state_of(bandit) == state_of(sk.OFUL())
