"""Learners that meet a wild context or utility, a feature far from zero, or feedback in batches."""

import numpy as np
import pytest
from support.bandit_tasks import regret_after
from support.by_hand import STUBBORN
from support.catalogue import BANDITS
from support.families import standard

import stackel as sk

KINDS = BANDITS | {"ResponseUCB": sk.ResponseUCB}
KNOWN = pytest.mark.parametrize("known", [True, False], ids=["known", "unknown"])


def player(name, known):
    def make(instance, seed):
        game = instance.game if known else sk.Game(None, instance.followers)
        return sk.Learner(game, KINDS[name](), rng=seed)

    return make


@KNOWN
@pytest.mark.parametrize("start", [0, 100])
@pytest.mark.parametrize("name", ["ResponseUCB", "Thompson", "OFUL", "FTRL"])
def test_a_wild_round_costs_little_later(name, known, start):
    def regret(**wild):
        return sum(regret_after(player(name, known), seed, start, 500, **wild) for seed in range(3))

    usual = regret()
    assert regret(feature=1e6) < 2 * usual + 1
    assert regret(utility=1e6) < 2 * usual + 1


def test_an_unknown_disaster_is_believed_once_it_recurs():
    """The second action pays more, but for a huge loss to a type that comes only later."""
    world = sk.Game(sk.Linear(np.full((2, 2, 1), 0.1), [[0, 0], [1, -1000]]), STUBBORN)
    learner = sk.Learner(sk.Game(None, STUBBORN), rng=0)
    for mix in [1, 0], [0.5, 0.5], [0.5, 0.5]:
        types = sk.Categorical(mix)
        run = sk.simulate(learner, sk.Uniform(-1, 1, size=1), types, 300, world=world, rng=0)
    assert run.regret[-1] < 1000


def regret_at(origin, name, seed, *, responses=True, rounds=600):
    """The same game, with a constant term, whatever the origin of its last feature."""
    instance, shift = standard(seed, 2, 2, 2, contextual_followers=False), np.array([0, origin])
    rng, weights, regret = np.random.default_rng(seed), instance.leader.weights, 0
    world = sk.Game(
        sk.Linear(weights, rng.uniform(-1, 1, (2, 2)) - weights @ shift), instance.followers
    )
    learner, mix = player(name, False)(instance, seed), instance.types.probabilities
    contexts = rng.uniform(-1, 1, (rounds, 2)) + shift
    if responses:
        return sk.simulate(learner, contexts, instance.types, world=world, rng=seed).regret[-1]
    for context, kind in zip(contexts, rng.choice(2, rounds, p=mix), strict=True):
        decision = learner.commit(context)
        utilities = world.utilities(decision.strategy, context)
        learner.observe(decision, utilities[kind])
        regret += (world.menu(context).utilities @ mix).max() - utilities @ mix
    return regret


@pytest.mark.parametrize(
    ("name", "responses"), [("ResponseUCB", True), ("Thompson", True), ("ResponseUCB", False)]
)
def test_with_unknown_payoffs_no_origin_matters(name, responses):
    for seed in range(2):
        plain = regret_at(0, name, seed, responses=responses)
        assert plain < (15 if responses else 50)
        assert regret_at(2022, name, seed, responses=responses) == pytest.approx(plain, rel=0.05)


def test_oful_gains_a_constant_term_where_a_feature_is_far_from_zero():
    far, default = (
        sum(regret_at(2022, name, seed, responses=name == "OFUL") for seed in range(3))
        for name in ("OFUL", "ResponseUCB")
    )
    assert far < 1.5 * default + 10


@KNOWN
@pytest.mark.parametrize("name", ["ResponseUCB", "Thompson", "OFUL"])
def test_a_batch_of_decisions_is_not_spent_on_one_strategy(name, known):
    learner = player(name, known)(standard(0, 5, 3, 0), 0)
    strategies = [tuple(learner.commit().strategy) for _ in range(200)]
    assert max(map(strategies.count, strategies)) < 130
