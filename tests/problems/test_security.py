"""The security-game constructor, against payoffs worked out from the coverage."""

import pickle

import numpy as np
import pytest

import stackel as sk


@pytest.mark.parametrize("resources", [1, 2, 5])
@pytest.mark.parametrize("seed", range(8))
def test_payoffs_follow_from_the_coverage(seed, resources):
    rng = np.random.default_rng(seed)
    context, tables, values = rng.normal(size=2), [], []
    for shape in rng.permutation([0, 1, *rng.integers(2, size=2)]):
        linear = sk.Linear(rng.normal(size=(3, 5, 2)[shape:]), rng.normal(size=(3, 5)[shape:]))
        tables.append([linear(context), linear, linear.__call__][rng.integers(2 + seed % 2)])
        values.append(np.broadcast_to(linear(context), (3, 5)))
    game = sk.security_game(*tables, resources=resources)
    strategy = game.solve(context=context).strategy / 2
    strategy += rng.dirichlet(np.ones(len(strategy))) / 2

    coverage = np.zeros(5)
    for share, patrol in zip(strategy, game.patrols, strict=True):
        coverage[patrol] += share
    np.testing.assert_allclose(game.coverage(strategy), coverage)
    assert coverage.sum() == pytest.approx(resources)
    attacked = (coverage * values[2] + (1 - coverage) * values[3]).argmax(axis=1)
    earned = (coverage * values[0] + (1 - coverage) * values[1])[range(3), attacked]
    np.testing.assert_array_equal(game.best_responses(strategy, context), attacked)
    np.testing.assert_allclose(game.utilities(strategy, context), earned)


def test_it_can_be_saved_and_pickled(tmp_path):
    worth = sk.Linear([[1.0], [0.5], [0.0]], [3, 2, 1])
    game = sk.security_game([0] * 3, [-3, -2, -1], [0] * 3, worth, resources=2, features=["rain"])
    game.save(tmp_path / "game")
    for copy in (sk.load(tmp_path / "game"), pickle.loads(pickle.dumps(game))):
        assert copy.patrols.tolist() == [[0, 1], [0, 2], [1, 2]]
        assert copy.solve(context={"rain": 2}).value == game.solve(context=[2]).value


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"resources": 0}, "resources"),
        ({"resources": 41}, "resources must be at most the 40 targets"),
        ({"resources": 20}, "resources=20"),
        ({"attacker_covered": np.ones(39)}, "attacker_covered"),
        ({"attacker_covered": np.ones((2, 2, 40))}, "attacker_covered"),
        (
            {"attacker_covered": np.ones((2, 40)), "defender_covered": np.ones((3, 40))},
            "attacker_covered",
        ),
        ({"defender_uncovered": [np.nan] * 40}, "defender_uncovered"),
        ({"defender_covered": 1.0}, "defender_covered"),
        (
            {
                "attacker_covered": sk.Linear(np.ones((40, 2))),
                "defender_covered": sk.Linear(np.ones((40, 3))),
            },
            "attacker_covered",
        ),
    ],
)
def test_bad_input_is_refused_by_name(change, message):
    names = ("defender_covered", "defender_uncovered", "attacker_covered", "attacker_uncovered")
    with pytest.raises(ValueError, match=message):
        sk.security_game(**{**dict.fromkeys(names, np.ones(40)), **change})
