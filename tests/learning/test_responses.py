"""Learning from the follower's action: `ResponseUCB` and explore-then-commit."""

import numpy as np
import pytest
from support.by_hand import STUBBORN, STUBBORN_LEADER, Script
from support.families import standard

import stackel as sk
from stackel.baselines import ExploreThenCommit


def test_without_responses_its_estimate_is_ofuls():
    instance, rng = standard(0, 3, 3, 2), np.random.default_rng(0)
    learners = [
        sk.Learner(instance.game, bandit, rng=0) for bandit in (sk.ResponseUCB(), sk.OFUL())
    ]
    log = [(z, rng.dirichlet([1] * 3), rng.normal(0, 0.2), None) for z in rng.normal(size=(200, 2))]
    for learner in learners:
        learner.warm_start(log)
    assert learners[0].type_probabilities.tolist() == learners[1].type_probabilities.tolist()
    assert np.ptp(learners[0].type_probabilities) > 0.01


@pytest.mark.parametrize("known", [True, False])
def test_it_learns_without_responses(known):
    instance = standard(0, 2, 3, 2)
    script = Script(instance, 3000)
    game = instance.game if known else sk.Game(None, instance.followers)
    random = script.regret(sk.baselines.Random(instance.game, rng=0))[-1]
    regret = script.regret(sk.Learner(game, rng=0), responses=False)[-1]
    assert regret < (0.03 if known else 0.15) * random


def test_responses_teach_the_mix_where_utilities_cannot():
    game, types = sk.Game(np.zeros((2, 2)), STUBBORN), np.tile([0, 1, 1, 1], 500)
    runs = [sk.simulate(sk.Learner(game, b, rng=0), None, types) for b in (None, sk.OFUL())]
    np.testing.assert_allclose(runs[0].type_probabilities[-1], [0.25, 0.75], atol=0.005)
    np.testing.assert_allclose(runs[1].type_probabilities[-1], [0.5, 0.5])


def test_utilities_teach_the_mix_where_responses_cannot():
    game = sk.Game([[[0.0]], [[1.0]]], np.zeros((2, 1, 1)))
    run = sk.simulate(sk.Learner(game, rng=0), None, np.tile([0, 1, 1, 1], 500))
    np.testing.assert_allclose(run.type_probabilities[-1], [0.25, 0.75], atol=0.005)


def test_an_unexplained_response_is_counted_and_its_utility_is_learned():
    leader = np.column_stack([STUBBORN_LEADER, [0, 0]])
    game = sk.Game(leader, np.dstack([STUBBORN, -np.ones((2, 2))]))
    puzzled, blind = sk.Learner(game, rng=0, follower_error=0), sk.Learner(game, rng=0)
    for _ in range(40):
        for learner, response in [(puzzled, 2), (blind, None)]:
            decision = learner.commit()
            learner.observe(decision, leader[decision.action, 1], response)
    assert (puzzled.unexplained_responses, blind.unexplained_responses) == (40, 0)
    assert puzzled.type_probabilities.tolist() == blind.type_probabilities.tolist()
    assert puzzled.type_probabilities[1] > 0.9


@pytest.mark.parametrize("known", [True, False])
def test_a_wrong_model_of_the_followers_shows_in_the_count(known):
    instance = standard(0, 2, 4, 2)
    counts = []
    for followers in (instance.followers, standard(1, 2, 4, 2).followers):
        game = sk.Game(instance.leader if known else None, followers)
        learner = sk.Learner(game, rng=0, follower_error=0)
        assert np.isfinite(instance.regret(learner, 500, world=instance.game))
        assert learner.type_probabilities.sum() == pytest.approx(1)
        counts.append(learner.unexplained_responses)
    assert counts[0] == 0
    assert counts[1] > 100


def test_with_unknown_payoffs_it_learns_a_bias_that_h_cannot_hold():
    instance = standard(0, 2, 3, 2, contextual_followers=False)
    bias = np.random.default_rng(0).uniform(-1, 1, (3, 3))
    world = sk.Game(sk.Linear(instance.leader.weights, bias), instance.followers)
    padded = sk.Linear(np.dstack([instance.leader.weights, bias]))

    def regret(bandit, world, contexts):
        learner = sk.Learner(sk.Game(None, instance.followers), bandit, rng=0)
        return sk.simulate(learner, contexts, instance.types, 4000, world=world, rng=0).regret[-1]

    unaided = regret(sk.OFUL(width=1), world, instance.contexts)
    assert regret(sk.ResponseUCB(), world, instance.contexts) < 0.15 * unaided
    with_constant = sk.Game(padded, instance.followers), sk.Uniform([-1, -1, 1], 1)
    assert regret(sk.OFUL(width=1), *with_constant) < 0.3 * unaided


@pytest.mark.parametrize("seed", range(10))
def test_explore_then_commit_recovers_the_mix_from_exact_frequencies(seed):
    """Each strategy that it explores with meets the types in their exact proportions."""
    game, counts = standard(seed, 5, 3, 0).game, np.array([1, 4, 2, 0, 3])
    probe = ExploreThenCommit(game, 100)
    strategies = [tuple(probe.commit().strategy) for _ in range(60)]
    rounds = 60 * counts.sum()
    assert len(set(strategies)) <= 5

    baseline, mix = ExploreThenCommit(game, rounds, rng=0), counts / counts.sum()
    sk.simulate(baseline, None, np.repeat(range(5), 60 * counts))
    # Types that answer alike everywhere cannot be told apart, so compare what can be seen.
    responses = game.menu(candidates=sk.ExtremePoints(prune=False)).responses
    shown = np.vstack([responses == action for action in range(3)])
    np.testing.assert_allclose(shown @ baseline.type_probabilities, shown @ mix, atol=1e-8)
    if np.linalg.matrix_rank(shown) == 5:
        np.testing.assert_allclose(baseline.type_probabilities, mix, atol=1e-8)
    assert baseline.commit().utilities @ mix == pytest.approx(game.solve(mix).value, abs=1e-5)


def test_explore_then_commit_stops_learning_once_it_commits():
    baseline = ExploreThenCommit(sk.Game(STUBBORN_LEADER, STUBBORN), 10, rng=0)
    sk.simulate(baseline, None, [0] * 10 + [1] * 500)
    np.testing.assert_allclose(baseline.type_probabilities, [1, 0], atol=1e-8)
    assert baseline.commit().strategy.tolist() == [1, 0]


def test_explore_then_commit_refuses_followers_that_depend_on_the_context():
    with pytest.raises(ValueError, match="ignore the context"):
        ExploreThenCommit(standard(0).game, 10)
