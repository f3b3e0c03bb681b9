"""Live use: late and lost feedback, warm starts, discounting and probabilities."""

import pickle

import numpy as np
import pytest
from support.by_hand import STUBBORN, STUBBORN_LEADER
from support.families import standard

import stackel as sk

OPTIMISTS = {
    "ResponseUCB": (sk.ResponseUCB(), True),
    "OFUL": (sk.OFUL(), True),
    "LinUCB": (sk.OFUL(width=1), True),
    "ResponseUCB, unknown": (sk.ResponseUCB(), False),
    "OFUL, unknown": (sk.OFUL(), False),
    "LinUCB, unknown": (sk.OFUL(width=1), False),
}
EACH = pytest.mark.parametrize("name", OPTIMISTS)


def make(name, leader, followers, **options):
    bandit, known = OPTIMISTS[name]
    return sk.Learner(sk.Game(leader if known else None, followers), bandit, rng=0, **options)


def outcome(instance, decision, context, kind):
    response = decision.responses[kind]
    return (instance.leader.weights @ context)[decision.action, response], response


@EACH
def test_late_shuffled_and_lost_feedback_still_teaches(name):
    instance, rng = standard(2, 2, 3, 2), np.random.default_rng(0)
    game, mix = instance.game, [0.8, 0.2]
    learner, waiting = make(name, instance.leader, instance.followers), []
    for context, kind in zip(
        rng.uniform(-1, 1, (3000, 2)), rng.choice(2, 3000, p=mix), strict=True
    ):
        decision = learner.commit(context)
        if rng.random() < 0.7:
            waiting.append((decision, *outcome(instance, decision, context, kind)))
        if len(waiting) > 50:
            learner.observe(*waiting.pop(rng.integers(50)))

    def regret(player):
        return sk.simulate(
            player, instance.contexts, sk.Categorical(mix), 300, world=game, rng=0
        ).regret[-1]

    assert regret(learner) < (0.02 if OPTIMISTS[name][1] else 0.15) * regret(
        sk.baselines.Random(game, 0)
    )


@pytest.mark.parametrize("name", ["LinUCB", "LinUCB, unknown"])
def test_at_a_fixed_width_the_order_of_feedback_does_not_matter(name):
    instance, rng = standard(2, 3, 3, 2), np.random.default_rng(0)
    contexts, later = rng.uniform(-1, 1, (2, 80, 2))
    plays = []
    for order in (range(80), rng.permutation(80)):
        learner = make(name, instance.leader, instance.followers)
        decisions = [learner.commit(context) for context in contexts]
        for t in order:
            learner.observe(decisions[t], *outcome(instance, decisions[t], contexts[t], t % 3))
        plays.append([learner.commit(context).strategy for context in later])
    np.testing.assert_allclose(*plays, atol=1e-12)


@EACH
def test_dropped_decisions_leave_nothing_behind(name):
    instance = standard(0, 3, 3, 0)
    learner, sizes = make(name, instance.leader, instance.followers), []
    for count in (100, 2000):
        for _ in range(count):
            learner.commit()
        sizes.append(len(pickle.dumps(learner)))
    assert sizes[1] < sizes[0] + 20


@EACH
def test_a_warm_start_teaches_what_the_rounds_themselves_did(name):
    instance, rng = standard(1, 3, 3, 2), np.random.default_rng(0)
    live, warm = (make(name, instance.leader, instance.followers) for _ in range(2))
    log = []
    for context in rng.uniform(-1, 1, (100, 2)):
        decision = live.commit(context)
        utility, response = outcome(instance, decision, context, rng.choice(3, p=[0.7, 0.3, 0]))
        live.observe(decision, utility, response)
        warm.commit(context)  # Keeps the two on the same round of any schedule.
        log.append((context, decision.strategy, utility, response, decision.action))
    warm.warm_start(log)
    np.testing.assert_allclose(warm.type_probabilities, live.type_probabilities, atol=1e-12)
    if OPTIMISTS[name][1]:
        for context in rng.uniform(-1, 1, (20, 2)):
            assert warm.commit(context).strategy.tolist() == live.commit(context).strategy.tolist()


@EACH
def test_a_log_of_random_play_cuts_the_early_regret(name):
    regrets = np.zeros(2)
    for seed in range(8):
        instance, rng = standard(seed, 2, 3, 2), np.random.default_rng(0)
        logger, log = sk.baselines.Random(instance.game, rng=0), []
        kinds = rng.choice(2, 600, p=instance.types.probabilities)
        for context, kind in zip(rng.uniform(-1, 1, (600, 2)), kinds, strict=True):
            decision = logger.commit(context)
            log.append((context, decision.strategy, *outcome(instance, decision, context, kind)))
        cold, warm = (make(name, instance.leader, instance.followers) for _ in range(2))
        warm.warm_start(log)
        regrets += [instance.regret(each, 100, world=instance.game) for each in (cold, warm)]
    assert regrets[1] < 0.7 * regrets[0]


@pytest.mark.parametrize("name", ["ResponseUCB", "OFUL", "LinUCB"])
def test_a_true_prior_helps_and_a_false_one_is_outgrown(name):
    totals = np.zeros(2)
    for seed in range(10):
        instance = standard(seed, 4, 3, 2)
        tables, mix = (instance.leader, instance.followers), instance.types.probabilities
        informed = make(name, *tables, prior=mix, prior_weight=100)
        np.testing.assert_allclose(informed.type_probabilities, mix)
        totals += [instance.regret(each, 100) for each in (make(name, *tables), informed)]
    assert totals[1] < 0.8 * totals[0]

    misled = make(name, STUBBORN_LEADER, STUBBORN, prior=[1, 0], prior_weight=20)
    assert sk.simulate(misled, None, sk.Categorical([0.3, 0.7]), 5000, rng=0).regret[-1] < 100


def test_a_prior_weighs_about_as_much_as_that_many_revealed_types():
    learner = make("ResponseUCB", STUBBORN_LEADER, STUBBORN, prior=[0.6, 0.4], prior_weight=1000)
    sk.simulate(learner, None, np.tile([0, 0, 1, 1, 1], 200))
    np.testing.assert_allclose(learner.type_probabilities, [0.5, 0.5], atol=0.01)


@EACH
def test_a_discount_follows_a_change_after_very_many_rounds_on_one_strategy(name):
    """In the first context one strategy is best against all, so most directions get no data."""
    leader = sk.Linear(np.dstack([STUBBORN_LEADER, [[0.5, 0.4], [-1, -1]]]))
    followers = [*STUBBORN, np.eye(2), 1 - np.eye(2)]
    learner, world = make(name, leader, followers, discount=0.99), sk.Game(leader, followers)

    def run(context, mix, rounds):
        contexts = sk.Resample([context])
        return sk.simulate(learner, contexts, sk.Categorical(mix), rounds, world=world, rng=0)

    # Without care, 0.99 to the power of even the shorter length would underflow.
    calm = run([0, 1], [1, 0, 0, 0], 2_000_000 if name == "ResponseUCB" else 100_000)
    assert calm.regret[-1] < 0.12 * calm.rounds[-1]
    assert np.isfinite(calm.type_probabilities).all()
    assert run([1, 0], [0, 1, 0, 0], 3000).regret[-1] < 0.12 * 3000 * 1.3


@EACH
@pytest.mark.parametrize("discount", [1, 0.99])
def test_after_a_change_of_mix_a_learner_soon_recovers(name, discount):
    learner = make(name, STUBBORN_LEADER, STUBBORN, discount=discount)
    world = sk.Game(STUBBORN_LEADER, STUBBORN)
    for mix in ([0.8, 0.2], [0.2, 0.8]):
        run = sk.simulate(learner, None, sk.Categorical(mix), 5000, world=world, rng=0)
    # The old strategy loses 0.7 a round, and the old rounds would be outweighed only at the end.
    never_forgets = discount == 1 and "LinUCB" in name
    assert (run.regret[-1] < 0.7 * 150) != never_forgets


def test_a_discounted_estimate_remembers_about_the_stated_number_of_rounds():
    learner = make("ResponseUCB", STUBBORN_LEADER, STUBBORN, discount=0.999)
    sk.simulate(learner, None, np.r_[np.tile([0, 0, 0, 1, 1], 2000), np.tile([0, 0, 1, 1, 1], 200)])
    assert learner.type_probabilities[0] == pytest.approx(0.4 + 0.2 / np.e, abs=0.005)


@EACH
def test_an_optimist_chooses_with_certainty(name):
    instance = standard(0, 3, 3, 0)
    bandit, known = OPTIMISTS[name]
    game = instance.game if known else sk.Game(None, instance.followers)
    decisions = [sk.Learner(game, bandit, rng=seed).commit() for seed in range(5)]
    assert {decision.probability for decision in decisions} == {1}
    assert len({tuple(decision.strategy) for decision in decisions}) == 1


def test_the_baselines_probabilities():
    game = standard(0, 3, 3, 0).game
    assert sk.baselines.Optimal(game, [1, 0, 0]).commit().probability == 1
    assert sk.baselines.ExploreThenCommit(game, 5).commit().probability == 1
    assert sk.baselines.Random(game).commit().probability is None


@pytest.mark.parametrize("bandit", [sk.ResponseUCB(), sk.OFUL(), sk.OFUL(1), sk.LogDetFTRL()])
def test_a_prior_of_no_weight_is_no_prior(bandit):
    def estimates(**options):
        game = sk.Game(lambda context: STUBBORN_LEADER, STUBBORN)
        learner = sk.Learner(game, bandit, rng=0, **options)
        before = learner.type_probabilities
        learner.commit()
        after = learner.type_probabilities
        return [before, after, *sk.simulate(learner, None, [0, 1, 1], rng=0).type_probabilities]

    np.testing.assert_array_equal(estimates(prior=[0.9, 0.1], prior_weight=0), estimates())


def test_a_log_may_reuse_its_arrays():
    instance, rng = standard(0, 3, 3, 2), np.random.default_rng(0)
    log = [(z, rng.dirichlet([1] * 3), rng.normal(0, 0.2), None) for z in rng.normal(size=(30, 2))]

    def reusing(context, strategy):
        for context[:], strategy[:], utility, response in log:
            yield context, strategy, utility, response

    plain, other = sk.Learner(instance.game), sk.Learner(instance.game)
    plain.warm_start(log)
    other.warm_start(reusing(np.empty(2), np.empty(3)))
    assert other.type_probabilities.tolist() == plain.type_probabilities.tolist()
