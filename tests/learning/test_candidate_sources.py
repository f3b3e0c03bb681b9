"""Each source of strategies drives a learner."""

import numpy as np
import pytest
from support.families import standard
from support.vertices import TIES

import stackel as sk


@pytest.mark.parametrize("bandit", [sk.OFUL(), sk.ResponseUCB(), sk.LogDetFTRL()], ids=repr)
@pytest.mark.parametrize("source", ["native", "unpruned", "grid", "array", "function"])
def test_each_source_drives_a_learner(source, bandit):
    instance = standard(1, 3, 3, 2, contextual_followers=False)
    game, mix = instance.game, instance.types.probabilities
    candidates = {
        "native": sk.ExtremePoints(),
        "unpruned": sk.ExtremePoints(prune=False),
        "grid": sk.PolicyGrid(6),
        "array": game.menu([1, 1], sk.ExtremePoints(prune=False)).strategies,
        "function": lambda context: game.menu(context).strategies,
    }[source]
    learner = sk.Learner(game, bandit, candidates=candidates, rng=0)
    assert instance.regret(learner, 1000) < 0.15 * instance.regret(
        sk.baselines.Random(game, 0), 1000
    )
    for context in np.random.default_rng(0).uniform(-1, 1, (20, 2)):
        offered = game.menu(context, candidates)
        decision = learner.commit(context)
        assert np.abs(offered.strategies - decision.strategy).sum(axis=1).min() < 3e-6
        assert decision.utilities @ mix <= game.solve(mix, context).value + 3e-6


def test_a_search_drives_a_learner():
    instance = standard(1, 3, 3, 2)
    learner = sk.Learner(instance.game, candidates=sk.Search(), rng=0)
    random = instance.regret(sk.baselines.Random(instance.game, rng=0), 500)
    assert instance.regret(learner, 500) < 0.1 * random


@TIES
@pytest.mark.parametrize("contextual_followers", [True, False])
def test_either_enumerator_drives_a_learner_to_the_same_play(contextual_followers, ties):
    instance = standard(2, 3, 3, 2, contextual_followers=contextual_followers, ties=ties)
    runs = [
        sk.simulate(learner, instance.contexts, instance.types, 12, rng=0)
        for method in ("native", "lp")
        for learner in [sk.Learner(instance.game, candidates=sk.ExtremePoints(method), rng=0)]
    ]
    assert runs[0].regret[-1] > 1e-3
    np.testing.assert_allclose(runs[0].regret, runs[1].regret, atol=1e-4)
    np.testing.assert_allclose(runs[0].utility, runs[1].utility)


def test_regret_counts_what_the_given_strategies_lack():
    game = sk.Game([[2, 4], [1, 3]], [[1, 0], [0, 1]], ties="leader")
    learner = sk.Learner(game, candidates=[[1, 0]], rng=0)
    run = sk.simulate(learner, None, sk.Categorical([1]), 10, rng=0)
    assert run.regret[-1] == pytest.approx(10 * (3.5 - 2))


def test_a_search_offers_the_best_for_mixes_around_the_estimate():
    # Beating the dearer type pays on an item only if that type's gain outweighs the other's loss.
    items = 40
    values = np.array([np.zeros(items), 2 + np.geomspace(0.2, 5, items)])
    auction = sk.Auction([[1] * items, [2] * items], item_values=values)
    assert len(auction.menu(None, sk.Search())) > 2
