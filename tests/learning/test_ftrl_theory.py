"""The inner solver against SciPy, and `LogDetFTRL.theory` against a plain statement of it."""

import json

import numpy as np
import pytest
from scipy.optimize import minimize
from support.families import standard
from support.internals import optimal_design
from support.stored import state_of

import stackel as sk


def in_hull(vectors):
    """Each `(a, 1)`, in an orthonormal basis of their span."""
    left, sizes, _ = np.linalg.svd(np.column_stack([vectors, np.ones(len(vectors))]), False)
    return left[:, sizes > 1e-9]


def moments(lifted, weights):
    return lifted.T @ (weights[:, None] * lifted)


def objective(weights, lifted, scores):
    return np.linalg.slogdet(moments(lifted, weights))[1] + scores @ weights


def slsqp_design(lifted, scores):
    def slope(weights):
        return -np.sum(lifted.T * np.linalg.solve(moments(lifted, weights), lifted.T), 0) - scores

    result = minimize(
        lambda weights: -objective(weights, lifted, scores),
        np.full(len(scores), 1 / len(scores)),
        jac=slope,
        method="SLSQP",
        bounds=[(1e-12, 1)] * len(scores),
        constraints={"type": "eq", "fun": lambda weights: weights.sum() - 1},
        options={"ftol": 1e-11, "maxiter": 200},
    )
    # Its status is no guide at this tolerance. The test bounds its value from both sides.
    return result.x / result.x.sum()


SETS = {
    "general": lambda rng: rng.uniform(-1, 1, (20, 4)),
    "flat": lambda rng: rng.uniform(-1, 1, (15, 2)) @ rng.normal(size=(2, 5)) + 3,
    "grid with repeats": lambda rng: rng.integers(-1, 2, (25, 2)).astype(float),
    "fewer than dimensions": lambda rng: rng.normal(size=(3, 7)),
    "all equal": lambda rng: np.tile(rng.normal(size=3), (6, 1)),
    "single": lambda rng: rng.normal(size=(1, 3)),
    "more than a working set": lambda rng: rng.normal(size=(60, 2)),
}


@pytest.mark.filterwarnings("ignore:Values in x were outside bounds")  # SLSQP, in older SciPy
@pytest.mark.parametrize("kind", SETS)
@pytest.mark.parametrize("size", [0, 1, 20])
def test_the_design_matches_slsqp(kind, size):
    for seed in range(3):
        rng = np.random.default_rng(seed)
        vectors = SETS[kind](rng)
        scores, lifted = size * rng.uniform(size=len(vectors)), in_hull(vectors)
        weights, gap = optimal_design(vectors, scores.tolist())
        weights, expected = np.array(weights), slsqp_design(lifted, scores)
        assert gap <= 1e-11
        assert weights.min() >= 0
        assert weights.sum() == pytest.approx(1, abs=1e-12)
        lead = objective(weights, lifted, scores) - objective(expected, lifted, scores)
        assert -1e-9 <= lead <= 1e-7
        # The weights need not be unique, but their moments are.
        assert moments(lifted, weights) == pytest.approx(moments(lifted, expected), abs=1e-4)


def test_thousands_of_vectors_give_the_known_design():
    """In a cube, the D-optimal design has the moments of its corners."""
    corners = np.array(np.meshgrid(*[[-1, 1]] * 4)).reshape(4, -1).T
    vectors = np.vstack([np.random.default_rng(0).uniform(-1, 1, (5000, 4)), corners])
    weights, _ = optimal_design(vectors, [0.0] * len(vectors))
    lifted = np.column_stack([vectors, np.ones(len(vectors))])
    assert moments(lifted, np.array(weights)) == pytest.approx(np.eye(5), abs=1e-8)


def barrier_design(lifted, scores):
    """Damped Newton steps along the central path: slow, and more exact than SLSQP."""
    count = len(scores)
    weights = np.full(count, 1 / count)
    for barrier in 0.01 ** np.arange(8):
        for _ in range(50):
            products = lifted @ np.linalg.solve(moments(lifted, weights), lifted.T)
            curvature = products**2 * np.outer(weights, weights) + barrier * np.eye(count)
            slope = weights * (np.diag(products) + scores) + barrier
            free, response = np.linalg.solve(curvature, np.column_stack([slope, weights])).T
            step = free - response * (weights @ free) / (weights @ response)
            weights = weights * (1 + step / max(1, -1.01 * step.min()))
            if np.abs(step).max() < 1e-2:
                break
    return weights


class PlainTheory:
    def __init__(self, n, horizon):
        self.n, self.horizon, self.sets, self.total = n, horizon, [], np.zeros((n + 1, n + 1))

    def lift(self, vectors):
        return np.column_stack([vectors / np.sqrt(self.n), np.ones(len(vectors))])

    def policy(self, vectors):
        rate, lifted = 1 / (64 * self.n * np.sqrt(len(self.sets) + 1)), self.lift(vectors)
        losses = np.einsum("ij,jk,ik->i", lifted, self.total, lifted)
        return barrier_design(in_hull(vectors), -rate * losses)

    def update(self, vectors, index, utility):
        n, t = self.n, len(self.sets) + 1
        if t > 1:
            second = np.mean([moments(self.lift(old), self.policy(old)) for old in self.sets], 0)
            ridge = 100 * (n + 1) ** 3 * np.log(3 * self.horizon) / (t - 1)
            mean = second[:n, n]
            covariance = second[:n, :n] - np.outer(mean, mean) + ridge * np.eye(n)
            played, loss = vectors[index] / np.sqrt(n), -utility / np.sqrt(n)
            estimate = np.linalg.solve(covariance, played - mean) * loss
            self.total[:n, n] += estimate / 2
            self.total[n, :n] += estimate / 2
            self.total -= n / np.sqrt(t) * np.linalg.inv(second + ridge * np.eye(n + 1))
        self.sets.append(vectors)


def losses(state):
    """`Z`, wherever it lies in a saved state."""
    return json.JSONDecoder().raw_decode(state.partition('"losses":')[2])[0]


def test_theory_alone_matches_the_plain_statement_in_every_round():
    rng = np.random.default_rng(0)
    pool = [rng.uniform(-1, 1, (count, 2)) for count in (5, 1, 2, 4, 7)]
    bandit, plain = sk.LogDetFTRL.theory(25, rng=0), PlainTheory(2, 25)
    for choice in rng.integers(len(pool), size=25):
        vectors, utility = pool[choice], rng.uniform(-1, 1)
        index = bandit.recommend(vectors)
        bandit.observe(vectors[index], utility)
        plain.update(vectors, index, utility)
        assert losses(state_of(bandit)) == pytest.approx(plain.total.ravel(), rel=1e-7, abs=1e-13)


@pytest.mark.parametrize("known", [True, False])
def test_theory_in_a_learner_draws_with_the_plain_probabilities(known):
    instance, rng = standard(1, 2, 2, 2), np.random.default_rng(0)
    strategies = np.array([[1, 0], [0.6, 0.4], [0, 1]])
    game = instance.game if known else sk.Game(None, instance.followers)
    learner = sk.Learner(game, sk.LogDetFTRL.theory(15), candidates=strategies, rng=0)
    plain = PlainTheory(2 if known else 16, 15)

    def vector(strategy, context):
        if known:
            return game.utilities(strategy, context)
        played = np.eye(2)[instance.game.best_responses(strategy, context)]
        return np.einsum("j,a,kb->kabj", context, strategy, played).ravel()

    for context in rng.uniform(-1, 1, (15, 2)):
        vectors = np.array([vector(strategy, context) for strategy in strategies])
        decision, utility = learner.commit(context), rng.uniform(-1, 1)
        index = np.abs(strategies - decision.strategy).sum(1).argmin()
        assert decision.probability == pytest.approx(plain.policy(vectors)[index], abs=1e-10)
        learner.observe(decision, utility)
        plain.update(vectors, index, utility)
    assert losses(state_of(learner)) == pytest.approx(plain.total.ravel(), rel=1e-7, abs=1e-13)


def test_theory_refuses_what_its_proof_does_not_cover():
    bandit = sk.LogDetFTRL.theory(10, rng=0)
    with pytest.raises(ValueError, match=r"vectors in \[-1, 1\]"):
        bandit.recommend([[2.0, 0.0]])
    bandit.recommend([[1.0, 0.0, 0.0]])
    with pytest.raises(ValueError, match=r"utilities in \[-1, 1\]"):
        bandit.observe([1.0, 0.0, 0.0], 1.5)
    with pytest.raises(ValueError, match="horizon"):
        sk.LogDetFTRL.theory(0)
    with pytest.raises(ValueError, match="no prior and no discount"):
        sk.Learner(standard(0).game, sk.LogDetFTRL.theory(10), discount=0.9)
