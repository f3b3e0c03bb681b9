"""OFUL against plain NumPy and exact arithmetic: alone, in a learner, and on the vectors `h`."""

from fractions import Fraction

import numpy as np
import pytest
from support.families import standard
from support.stored import state_of

import stackel as sk


class PlainUCB:
    """LinUCB, or with a horizon the OFUL of Theorem 3.1's proof. It solves afresh every round."""

    def __init__(self, width=1.0, regularization=1.0, horizon=None):
        self.width, self.regularization, self.horizon = width, regularization, horizon
        self.played, self.utilities = [], []

    def scores(self, vectors):
        n = vectors.shape[1]
        played = np.reshape(self.played, (-1, n))
        gram = self.regularization * np.eye(n) + played.T @ played
        width = self.width
        if self.horizon is not None:
            width = 4 * np.sqrt(np.linalg.slogdet(gram)[1] + 2 * np.log(self.horizon)) + np.sqrt(n)
        solved = np.linalg.solve(gram, vectors.T).T
        spread = np.sqrt((solved * vectors).sum(axis=1))
        return solved @ (played.T @ self.utilities) + width * spread

    def recommend(self, vectors):
        return int(self.scores(vectors).argmax())

    def observe(self, vector, utility):
        self.played.append(vector)
        self.utilities.append(utility)


def make(horizon=None, **settings):
    return sk.OFUL(**settings) if horizon is None else sk.OFUL.theory(horizon)


SETTINGS = pytest.mark.parametrize(
    "settings",
    [{"width": 1}, {"width": 0.2, "regularization": 5}, {"regularization": 0.01}, {"horizon": 99}],
    ids=str,
)


@SETTINGS
@pytest.mark.parametrize("dimension", [1, 2, 3, 4, 5, 6, 7, 20])
def test_alone_it_picks_what_numpy_picks(dimension, settings):
    rng = np.random.default_rng(dimension)
    bandit, plain = make(**settings), PlainUCB(**settings)
    truth = rng.dirichlet(np.ones(dimension))
    for _ in range(100):
        vectors = rng.uniform(-1, 1, (rng.integers(1, 40), dimension))
        row = bandit.recommend(vectors)
        assert row == plain.recommend(vectors)
        utility = vectors[row, rng.choice(dimension, p=truth)]
        for each in (bandit, plain):
            each.observe(vectors[row], utility)


@SETTINGS
@pytest.mark.parametrize("features", [0, 3])
def test_in_a_learner_it_plays_as_a_numpy_stand_in_does(features, settings):
    instance = standard(6, 4, 4, features, ties="leader")
    native, stand_in = (
        sk.simulate(learner, instance.contexts, instance.types, 100, rng=0)
        for bandit in (make(**settings), PlainUCB(**settings))
        for learner in [sk.Learner(instance.game, bandit, rng=0)]
    )
    assert native.regret[-1] > 0
    np.testing.assert_allclose(native.regret, stand_in.regret, atol=1e-9)
    np.testing.assert_allclose(native.utility, stand_in.utility, atol=1e-9)


def test_it_stays_sound_on_nearly_parallel_vectors_of_size_1e8():
    """The Gram matrix's condition number is near 1e16, so the reference uses fractions."""
    rng, exact = np.random.default_rng(0), np.vectorize(Fraction)
    bandit, truth = sk.OFUL(width=1), np.array([0.7, -0.2, -0.5])
    gram, moment = exact(np.eye(3)), exact(np.zeros(3))
    for round_ in range(1500):
        vectors = 1e8 + rng.integers(-64, 65, (8, 3)) / 64
        row = bandit.recommend(vectors)
        if round_ < 30 or round_ % 100 == 0:
            cofactors = np.cross(gram[[1, 2, 0]], gram[[2, 0, 1]])
            solved = exact(vectors) @ cofactors / (gram[0] @ cofactors[0])
            variances = (solved * exact(vectors)).sum(axis=1).astype(float)
            scores = (solved @ moment).astype(float) + np.sqrt(variances)
            # Before the first update the scores themselves are near 1e8.
            assert scores[row] >= scores.max() - 1e-5
        utility = round((vectors[row] - 1e8) @ truth + rng.normal(0, 0.1), 3)
        bandit.observe(vectors[row], utility)
        vector = exact(vectors[row])
        gram, moment = gram + np.outer(vector, vector), moment + Fraction(utility) * vector
    assert bandit.recommend(1e8 + np.eye(3)[::-1]) == 2


def test_many_updates_on_one_huge_vector_leave_other_directions_in_doubt():
    bandit, huge = sk.OFUL(width=1), np.full(4, 1e8)
    for _ in range(20_000):
        bandit.observe(huge, 0.5)
    assert bandit.recommend([huge, huge + [1, -1, 0, 0] * np.ones(4), huge]) == 1
    assert bandit.recommend([-huge, huge]) == 1


@pytest.mark.parametrize(
    ("size", "scale"), [(1, 1), (1e100, 1e-100), (1e-100, 1e100), (np.array([1e-9, 1, 1e9]), 1)]
)
def test_alone_the_default_learns_in_any_units(size, scale):
    rng, bandit, regret = np.random.default_rng(0), sk.OFUL(), 0
    sets = rng.uniform(-1, 1, (1000, 10, 3))
    means = sets @ [0.5, -0.3, 0.2]
    for vectors, mean in zip(sets * size, means, strict=True):
        row = bandit.recommend(vectors)
        bandit.observe(vectors[row], (mean[row] + rng.normal(0, 0.3)) * scale)
        regret += mean.max() - mean[row]
    assert regret <= 0.03 * np.sum(means.max(axis=1) - means.mean(axis=1))


def test_a_bandit_trained_alone_goes_on_in_a_learner_which_leaves_it_as_it_was():
    instance, bandit, plain = standard(0, 3, 3, 0, ties="leader"), sk.OFUL(width=1), PlainUCB()
    for vector in np.random.default_rng(0).uniform(-1, 1, (30, 3)):
        for each in (bandit, plain):
            each.observe(vector, vector[2])
    before = state_of(bandit)
    regrets = [instance.regret(sk.Learner(instance.game, b, rng=0), 50) for b in (bandit, plain)]
    assert regrets[0] == pytest.approx(regrets[1])
    assert state_of(bandit) == before


class Spy:
    """Picks rows at random, and keeps what it was last shown."""

    def __init__(self):
        self.rng = np.random.default_rng(0)

    def recommend(self, vectors):
        self.vectors, self.row = vectors, self.rng.integers(len(vectors))
        return self.row

    def observe(self, vector, utility):
        self.seen = vector, utility


def test_a_stand_in_sees_the_menu_and_then_its_own_choice():
    game, spy = standard(0).game, Spy()
    learner = sk.Learner(game, spy, rng=0)
    for context in np.random.default_rng(0).uniform(-1, 1, (10, 4)):
        decision = learner.commit(context)
        np.testing.assert_allclose(spy.vectors, game.menu(context).utilities, atol=2e-6)
        np.testing.assert_allclose(decision.utilities, spy.vectors[spy.row], atol=2e-6)
        learner.observe(decision, context[0])
        assert (spy.seen[0].tolist(), spy.seen[1]) == (decision.utilities.tolist(), context[0])


@pytest.mark.parametrize("sizes", [(4, 4, 4), (2, 3, 1), (3, 2, 0)])
def test_h_times_theta_is_the_expected_utility(sizes):
    instance, spy = standard(1, *sizes), Spy()
    mix, features = instance.types.probabilities, sizes[2]
    weights = instance.leader.weights if features else instance.leader[..., None]
    theta = np.einsum("k,abj->kabj", mix, weights).ravel()
    hidden = sk.Game(None, instance.followers)
    learner = sk.Learner(hidden, spy, rng=0)
    for row in np.random.default_rng(0).uniform(-1, 1, (10, features)):
        context = row if features else None
        decision = learner.commit(context)
        assert decision.utilities is None
        expected = [
            instance.game.utilities(x, context) @ mix for x in hidden.menu(context).strategies
        ]
        np.testing.assert_allclose(spy.vectors @ theta, expected, atol=2e-6)
        assert max(expected) == pytest.approx(instance.game.solve(mix, context).value, abs=2e-6)
        learner.observe(decision, 0.0)
        earned = instance.game.utilities(decision.strategy, context) @ mix
        assert spy.seen[0] @ theta == pytest.approx(earned, abs=1e-12)


def dense(context, strategies, responses, actions):
    """Theorem 3.4's `h[k, a, b, j] = z[j] x[a] 1{type k answers b}`, one row per strategy."""
    vectors = np.einsum("na,nkb,j->nkabj", strategies, np.eye(actions)[responses], context)
    return vectors.reshape(len(vectors), -1)


@SETTINGS
@pytest.mark.parametrize("sizes", [(4, 4, 4), (3, 3, 2), (1, 2, 1)])
def test_fast_scoring_of_h_picks_what_dense_scoring_picks(sizes, settings):
    instance, rng = standard(2, *sizes), np.random.default_rng(0)
    hidden, plain = sk.Game(None, instance.followers), PlainUCB(**settings)
    learner = sk.Learner(hidden, make(**settings), rng=0)
    for context in rng.uniform(-1, 1, (8 if sizes[0] == 4 else 60, sizes[2])):
        decision, menu = learner.commit(context), hidden.menu(context)
        played = dense(context, [decision.strategy], [decision.responses], sizes[1])
        scores = plain.scores(
            np.vstack([played, dense(context, menu.strategies, menu.responses, sizes[1])])
        )
        # Scores tie wherever nothing is known yet, and strategies are within delta of a vertex.
        assert scores[0] == pytest.approx(scores.max(), rel=1e-5)
        utility = instance.game.utilities(decision.strategy, context)[rng.integers(sizes[0])]
        learner.observe(decision, utility)
        plain.observe(played[0], utility)
