"""With `leader=None`, a first strategy that pays steadily must not end the exploring."""

import numpy as np
import pytest

import stackel as sk


@pytest.mark.parametrize("bandit", [sk.OFUL(), sk.ResponseUCB()], ids=repr)
@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_a_better_row_is_found_from_utilities_alone(bandit, scale):
    leader, follower = scale * np.array([[0.7, 0.2], [0.1, 0.9]]), [[0, 1], [0, 1]]
    learner, actions = sk.Learner(sk.Game(None, follower), bandit, rng=0), []
    for _ in range(1000):
        decision = learner.commit()
        learner.observe(decision, leader[decision.action, 1])
        actions.append(decision.action)
    assert np.mean(actions) > 0.9


@pytest.mark.parametrize("contexts", [None, sk.Uniform(0.8, 1, size=2)], ids=["none", "positive"])
def test_regret_slows_down_in_every_game(contexts):
    shares = []
    for seed in range(12):
        rng = np.random.default_rng(seed)
        followers, weights = rng.uniform(-1, 1, (3, 3, 3)), rng.uniform(-1, 1, (3, 3, 2))
        world = sk.Game(weights[..., 0] if contexts is None else sk.Linear(weights), followers)
        types = sk.Categorical(rng.dirichlet(np.ones(3)))
        players = (
            sk.Learner(sk.Game(None, followers), sk.OFUL(), rng=0),
            sk.baselines.Random(world, 0),
        )
        own, random = (sk.simulate(p, contexts, types, 40_000, world=world, rng=0) for p in players)
        late = len(own.rounds) // 2
        shares.append(
            (own.regret[-1] - own.regret[late]) / (random.regret[-1] - random.regret[late])
        )
    assert max(shares) < 0.05
