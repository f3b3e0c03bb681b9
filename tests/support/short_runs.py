"""One small game, and ways to replay its simulations by hand."""

import numpy as np
import pytest

import stackel as sk
from support.families import standard

INSTANCE = standard(3, 3, 3, 2, ties="leader")
GAME, MIX = INSTANCE.game, np.array([0.2, 0.5, 0.3])
TABLE = np.random.default_rng(0).uniform(-1, 1, (60, 2))
TYPES = np.random.default_rng(0).choice(3, 60, p=MIX)
PLAYERS = {
    "response": lambda game: sk.Learner(game, rng=0),
    "oful": lambda game: sk.Learner(game, sk.OFUL(), rng=0),
    "ftrl": lambda game: sk.Learner(game, sk.LogDetFTRL(), rng=0),
    "grid": lambda game: sk.Learner(game, candidates=sk.PolicyGrid(1), rng=0),
    "random": lambda game: sk.baselines.Random(game, rng=0),
    "optimal": lambda game: sk.baselines.Optimal(game, [0.8, 0.1, 0.1], rng=0),
}
EACH_PLAYER = pytest.mark.parametrize("player", PLAYERS.values(), ids=PLAYERS)


def play(contexts, types, rounds=None, rng=0, **options):
    return sk.simulate(sk.Learner(GAME, rng=0), contexts, types, rounds, rng=rng, **options)


def same(run, other):
    names = ("rounds", "utility", "regret", "type_probabilities")
    return all(np.array_equal(getattr(run, name), getattr(other, name)) for name in names)


def by_hand(learner, contexts, types, world=GAME):
    """Each round's realised utility, and its strategy's utility against each type."""
    earned, vectors = [], []
    for context, kind in zip(contexts, types, strict=True):
        decision = learner.commit(context)
        response = world.best_responses(decision.strategy, context)[kind]
        earned.append((INSTANCE.leader.weights @ context)[decision.action, response])
        vectors.append(world.utilities(decision.strategy, context))
        learner.observe(decision, earned[-1], response)
    return np.array(earned), np.array(vectors)


def drawn(contexts, types, rounds, rng=0, player=PLAYERS["random"]):
    """The contexts and types of a run, read off a game whose payoff is `10 type + context[0]`."""
    leader = sk.Linear(
        np.ones((3, 3, 3, 1)) * [1, 0], 10 * np.arange(3.0)[:, None, None] * np.ones((3, 3))
    )
    run = sk.simulate(player(sk.Game(leader, INSTANCE.followers)), contexts, types, rounds, rng=rng)
    earned = np.diff(run.utility, prepend=0)
    kinds = np.round(earned / 10).astype(int)
    return earned - 10 * kinds, kinds


def test_drawn_contexts_and_types_have_their_distributions():
    firsts, kinds = drawn(sk.Uniform([-1, 7], [3, 8]), sk.Categorical(MIX), 10_000)
    np.testing.assert_allclose(np.quantile(firsts, [0, 0.25, 0.5, 1]), [-1, 0, 1, 3], atol=0.06)
    np.testing.assert_allclose(np.bincount(kinds) / 10_000, MIX, atol=0.015)
    assert abs(np.corrcoef(firsts, kinds)[0, 1]) < 0.03
    firsts, kinds = drawn(
        sk.Resample([[0, 5], [1, 5], [3, 5]]), sk.Categorical([0.5, 0, 0.5]), 9000
    )
    np.testing.assert_allclose(np.bincount(firsts.round().astype(int)), [3000, 3000, 0, 3000], 0.05)
    assert 1 not in kinds
