"""The rounding error of terms that cancel in a `Linear` table must not count as a preference."""

import numpy as np
import pytest

import stackel as sk


@pytest.mark.parametrize("ties", ["unknown", "leader"])
def test_decimal_contexts_give_the_values_of_integer_arithmetic(ties):
    rng = np.random.default_rng(0)
    for _ in range(300):
        leader, tenths = rng.integers(-5, 6, (2, 3)), rng.integers(-5, 6, 3)
        weights, bias = rng.integers(-1, 2, (2, 3, 3)), rng.integers(-1, 2, (2, 3))
        # In the first row two actions tie at zero, the second of them through cancellation.
        tenths[2] = 10 - tenths[0] - tenths[1]
        weights[0], bias[0] = [[0, 0, 0], [1, 1, 1], [0, 0, 0]], [0, -1, -1]
        exact = sk.Game(leader, weights @ tenths + 10 * bias, ties=ties).solve().value
        game = sk.Game(leader, sk.Linear(weights, bias), ties=ties)
        assert game.solve(None, tenths / 10).value == pytest.approx(exact, abs=1e-4)


def test_features_of_very_different_sizes_blur_nothing():
    follower = sk.Linear([[[1e-9, 0], [0, 1.000001e9]]])
    assert sk.Game([[0, 1]], follower).best_responses([1], [1e9, 1e-9]).tolist() == [1]


def test_weights_that_cancel_with_no_bias_still_tie():
    follower = sk.Linear([[[0, 0, 0], [1, 1, -1]]])
    assert sk.Game([[0, 1]], follower).best_responses([1], [0.1, 0.2, 0.3]).tolist() == [0]
