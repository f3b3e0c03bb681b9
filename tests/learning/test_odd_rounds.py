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

    def run(mix):
        types = sk.Categorical(mix)
        return sk.simulate(learner, sk.Uniform(-1, 1, size=1), types, 300, world=world, rng=0)

    run([1, 0])
    with pytest.warns(UserWarning, match="a loss was far larger"):
        run([0.5, 0.5])
    assert run([0.5, 0.5]).regret[-1] < 1000


@pytest.mark.parametrize("name", ["OFUL", "Thompson", "FTRL"])
def test_a_bandit_says_once_that_it_has_cut_a_loss_short(name):
    bandit, arms, rng = KINDS[name](), np.eye(2), np.random.default_rng(0)
    for _ in range(100):
        bandit.observe(arms[bandit.recommend(arms)], rng.normal())
    with pytest.warns(UserWarning, match="a loss was far larger"):
        bandit.observe(arms[0], -1e4)
    bandit.observe(arms[0], -1e4)


@pytest.mark.parametrize("best", [0, 1])
def test_rounds_with_and_without_a_response_are_pooled(best):
    learner = sk.Learner(sk.Game(None, STUBBORN), rng=0)
    alike = [(None, np.eye(2)[a], 0.5, b, a) for a in (0, 1) for b in (0, 1)] * 25
    unseen = [(None, np.eye(2)[a], 0.9 if a == best else 0.1, None, a) for a in (0, 1)] * 900
    learner.warm_start(alike + unseen)
    assert learner.commit().strategy.argmax() == best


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
    ("name", "responses"), [("ResponseUCB", True), ("Thompson", True), ("OFUL", False)]
)
def test_with_unknown_payoffs_no_origin_matters(name, responses):
    for seed in range(2):
        plain = regret_at(0, name, seed, responses=responses)
        assert plain < (15 if responses else 70)
        assert regret_at(2022, name, seed, responses=responses) == pytest.approx(plain, rel=0.1)


@KNOWN
@pytest.mark.parametrize("name", ["ResponseUCB", "Thompson", "OFUL"])
def test_a_batch_of_decisions_is_not_spent_on_one_strategy(name, known):
    learner = player(name, known)(standard(0, 5, 3, 0), 0)
    strategies = [tuple(learner.commit().strategy) for _ in range(200)]
    assert max(map(strategies.count, strategies)) < 130
