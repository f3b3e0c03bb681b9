"""Every learner does well in auctions and in persuasion."""

import numpy as np
import pytest
from support import auctions, persuasions

import stackel as sk

FAMILIES = pytest.mark.parametrize(
    "family", [auctions.standard, persuasions.standard], ids=["auction", "persuasion"]
)


@FAMILIES
def test_regret_is_a_small_share_of_random_play(family):
    totals = np.zeros(4)
    for seed in range(2):
        problem, contexts, types = family(seed)
        bandits = sk.OFUL(), sk.LogDetFTRL(), sk.ResponseUCB()
        learners = [sk.Learner(problem, bandit, rng=0) for bandit in bandits]
        learners.append(sk.baselines.Random(problem, rng=0))
        totals += [sk.simulate(each, contexts, types, 5000, rng=1).regret[-1] for each in learners]
    assert np.all(totals[:3] < totals[3] * np.array([0.1, 0.25, 0.1]))


@FAMILIES
def test_the_optimal_baseline_has_no_regret(family):
    problem, contexts, _ = family(0)
    mix = [0.1, 0.2, 0.3, 0.4]
    run = sk.simulate(sk.baselines.Optimal(problem, mix), contexts, sk.Categorical(mix), 500, rng=0)
    assert run.exact
    assert run.regret[-1] == 0


@FAMILIES
@pytest.mark.parametrize(
    "adversary",
    [
        sk.adversaries.WorstCase(),
        sk.adversaries.Switching(np.eye(4)[:2], 50),
        lambda history: len(history) % 3,
    ],
)
def test_learning_beats_random_play_against_adversaries(family, adversary):
    problem, contexts, _ = family(1)
    learner, random = sk.Learner(problem, sk.LogDetFTRL(), rng=0), sk.baselines.Random(problem, 0)
    runs = [sk.simulate(each, contexts, adversary, 1500, rng=1) for each in (learner, random)]
    assert runs[0].regret[-1] < 0.5 * runs[1].regret[-1]


@FAMILIES
def test_a_world_of_its_own_plays_like_the_same_problem(family):
    (problem, contexts, types), world = family(2), family(2)[0]
    runs = [
        sk.simulate(sk.Learner(problem, rng=0), contexts, types, 300, world=each, rng=1)
        for each in (None, world)
    ]
    assert np.array_equal(runs[0].utility, runs[1].utility)
    assert runs[0].regret == pytest.approx(runs[1].regret, abs=1e-3)
    with pytest.raises(ValueError, match="world must have the kind and sizes"):
        sk.simulate(sk.Learner(problem), contexts, types, 1, world=family(2, 4, 4)[0])
