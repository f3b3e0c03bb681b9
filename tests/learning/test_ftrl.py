"""The default `LogDetFTRL`: its regret, its units, live use and saving."""

import copy
import pickle
from collections import deque

import numpy as np
import pytest
from support.families import standard
from support.stored import body_of, load_body, state_of, text_of

import stackel as sk

LEADER = np.array([[0.9, -0.7], [-0.8, 0.6]])
STUBBORN = [[[1, 0], [1, 0]], [[0, 1], [0, 1]]]


def ftrl(game, rng=0, **options):
    return sk.Learner(game, sk.LogDetFTRL(), rng=rng, **options)


def test_it_withstands_the_types_that_are_worst_for_oful():
    game, rounds = sk.Game(LEADER, STUBBORN), 20_000
    oful, types = sk.Learner(game, sk.OFUL(), rng=0), []
    for _ in range(rounds):
        decision = oful.commit()
        types.append(int(decision.utilities.argmin()))
        oful.observe(decision, LEADER[decision.action, types[-1]])
    assert sk.simulate(sk.Learner(game, sk.OFUL(), rng=0), None, types).regret[-1] > rounds / 4
    regrets = [sk.simulate(ftrl(game, s), None, types, rng=s).regret[-1] for s in range(10)]
    assert np.mean(regrets) <= 4 * np.sqrt(rounds)


def test_regret_against_switching_types_grows_no_faster_than_a_root():
    def mean_regret(rounds):
        # The second type overtakes the first, so the leader must change course.
        types = np.repeat([0, 1], [rounds // 3, rounds - rounds // 3])
        games = [standard(seed, 3, 3, 3) for seed in range(4)]
        return np.mean(
            [sk.simulate(ftrl(g.game), g.contexts, types, rng=1).regret[-1] for g in games]
        )

    horizons = [1000, 10_000, 100_000]
    regrets = np.array([mean_regret(rounds) for rounds in horizons])
    assert regrets[-1] < 0 or np.polyfit(np.log(horizons), np.log(regrets.clip(1)), 1)[0] <= 0.6


def test_regret_on_the_standard_family():
    games = [standard(seed) for seed in range(10)]
    random = sum(g.regret(sk.baselines.Random(g.game, rng=0)) for g in games)
    assert sum(g.regret(ftrl(g.game)) for g in games) <= 0.05 * random


def test_it_learns_unknown_payoffs():
    games = [standard(seed, 2, 3, 2) for seed in range(4)]
    random = sum(g.regret(sk.baselines.Random(g.game, rng=0)) for g in games)
    learned = sum(g.regret(ftrl(sk.Game(None, g.followers)), world=g.game) for g in games)
    assert learned <= 0.2 * random


def picks(bandit, sets, utility):
    """Play each set; `utility` takes the round and the row."""
    rows = []
    for round_, vectors in enumerate(sets):
        rows.append(bandit.recommend(vectors))
        bandit.observe(vectors[rows[-1]], utility(round_, rows[-1]))
    return np.array(rows)


@pytest.mark.parametrize(
    ("size", "shift", "scale", "offset"),
    [
        (1, 0, 1, 0),
        (1e150, 0, 1e-150, 0),
        (1e-150, 0, 1e150, 0),
        (1, 1e8, 1, -1e8),
        (np.array([1e-9, 1, 1e9]), 0, 1, 0),
        (np.geomspace(1e-30, 1, 1500).clip(max=1e-27)[:, None, None], 0, 1, 0),
    ],
)
def test_alone_it_learns_in_any_units(size, shift, scale, offset):
    rng = np.random.default_rng(0)
    sets = rng.uniform(-1, 1, (1500, 10, 3))
    means, noise = sets @ [0.5, -0.3, 0.2], rng.normal(0, 0.3, len(sets))
    rows = picks(
        sk.LogDetFTRL(rng=0),
        sets * size + shift,
        lambda t, row: (means[t, row] + noise[t]) * scale + offset,
    )
    regret = np.sum(means.max(1) - means[np.arange(len(sets)), rows])
    assert regret <= 0.1 * np.sum(means.max(1) - means.mean(1))


@pytest.mark.parametrize(("scale", "offset"), [(1e-150, 0), (1e150, 0), (1, 1e7), (1e150, -1e155)])
@pytest.mark.parametrize("known", [True, False])
def test_in_a_learner_the_units_do_not_matter(scale, offset, known):
    instance = standard(3, 3, 3, 0)

    def regret(leader):
        world = sk.Game(leader, instance.followers)
        learner = ftrl(world if known else sk.Game(None, instance.followers))
        return instance.regret(learner, 300, world=world)

    moved = regret(instance.leader * scale + offset) / scale
    assert moved == pytest.approx(regret(instance.leader), rel=1e-2)


@pytest.mark.parametrize("make", [sk.LogDetFTRL, lambda rng: sk.LogDetFTRL.theory(20, rng)])
def test_odd_sets_get_a_valid_choice(make):
    rng = np.random.default_rng(0)
    line = np.outer(rng.uniform(-1, 1, 9), [1, 0.5, 0])
    sets = [np.zeros((4, 3)), np.ones((1, 3)), line, line * 1e-200, rng.uniform(-1, 1, (3000, 3))]
    bandit = make(0)
    rows = picks(bandit, sets * 4, lambda *_: rng.uniform(-1, 1))
    assert all(0 <= row < len(vectors) for row, vectors in zip(rows, sets * 4, strict=True))
    # A number that is not finite would be saved as null, which does not load.
    assert state_of(load_body(body_of(text_of(bandit)))) == state_of(bandit)


@pytest.mark.parametrize(
    "game",
    [sk.Game([[1.0]], [[1.0]]), sk.Game(np.zeros((2, 2)), STUBBORN), sk.Game(LEADER, np.eye(2))],
)
@pytest.mark.parametrize("bandit", [sk.LogDetFTRL(), sk.LogDetFTRL.theory(50)])
def test_games_with_nothing_to_learn(game, bandit):
    run = sk.simulate(sk.Learner(game, bandit, rng=0), None, [0] * 50, rng=0)
    assert run.regret[-1] == pytest.approx(0, abs=1e-4)


def test_each_decision_carries_the_chance_of_its_strategy():
    instance = standard(0, 3, 3, 0)
    decisions = [ftrl(instance.game, seed).commit() for seed in range(2000)]
    chances = {tuple(decision.strategy): decision.probability for decision in decisions}
    assert len(chances) > 1
    assert sum(chances.values()) == pytest.approx(1, abs=0.01)
    for strategy, chance in chances.items():
        share = np.mean([tuple(decision.strategy) == strategy for decision in decisions])
        assert share == pytest.approx(chance, abs=0.04)


def test_late_shuffled_and_lost_feedback():
    instance, rng = standard(2, 3, 3, 3), np.random.default_rng(0)
    mix, learner, waiting, regrets = [0.7, 0.1, 0.2], ftrl(instance.game), deque(), []
    for context in rng.uniform(-1, 1, (4000, 3)):
        decision = learner.commit(context)
        best = (instance.game.menu(context).utilities @ mix).max()
        regrets.append(best - decision.utilities @ mix)
        if rng.uniform() < 0.7:
            waiting.append((decision, decision.utilities[rng.choice(3, p=mix)]))
        if len(waiting) > 50:
            waiting.rotate(rng.integers(50))
            learner.observe(*waiting.pop())
    assert sum(regrets[2000:]) < 0.4 * sum(regrets[:2000])


def test_dropped_decisions_leave_nothing_behind():
    learner = ftrl(standard(0, 3, 3, 0).game)
    sizes = []
    for _ in range(2):
        for _ in range(2000):
            learner.commit()
        sizes.append(len(pickle.dumps(learner)))
    assert sizes[1] < 1.05 * sizes[0]


def test_a_true_prior_helps_and_a_false_one_is_outgrown():
    game, types = sk.Game(LEADER, STUBBORN), sk.Categorical([0.3, 0.7])

    def regret(rounds, **options):
        learners = [ftrl(game, seed, **options) for seed in range(10)]
        return np.mean(
            [sk.simulate(x, None, types, rounds, rng=i).regret[-1] for i, x in enumerate(learners)]
        )

    assert regret(50, prior=[0.3, 0.7], prior_weight=200) < 0.5 * regret(50)
    assert regret(5000, prior=[1, 0], prior_weight=20) < 100


def test_a_discount_follows_a_change_after_a_long_calm():
    game = sk.Game(LEADER, STUBBORN)

    def earned_after_change(discount):
        learner = ftrl(game, discount=discount)
        sk.simulate(learner, None, sk.Categorical([1, 0]), 1_000_000, rng=0)
        return sk.simulate(learner, None, sk.Categorical([0, 1]), 2000, rng=0).utility[-1]

    assert earned_after_change(0.99) > 900
    assert earned_after_change(1) < 0


def test_refusals_say_what_to_do():
    instance = standard(0, 3, 3, 0)
    with pytest.raises(ValueError, match="recommend before observe"):
        sk.LogDetFTRL().observe([1.0], 0.0)
    with pytest.raises(ValueError, match="logged rounds"):
        ftrl(instance.game).warm_start([(None, [1, 0, 0], 0.5, None)])
    with pytest.raises(ValueError, match="no prior"):
        ftrl(sk.Game(None, instance.followers), prior=[1, 0, 0])


def test_a_refused_call_changes_nothing():
    bandit = sk.LogDetFTRL(rng=0)
    picks(bandit, [np.eye(2) * 1e-200] * 5, lambda _, row: row * 1e100)
    before = state_of(bandit)
    with pytest.raises(ValueError, match="rescale"):
        bandit.observe([1e200, 0], 1.0)
    with pytest.raises(ValueError, match="length 3"):
        bandit.recommend(np.eye(3))
    assert state_of(bandit) == before


def test_whose_seed_counts():
    instance = standard(0, 3, 3, 0)

    def strategies(bandit_seed, learner_seed):
        learner = sk.Learner(instance.game, sk.LogDetFTRL(bandit_seed), rng=learner_seed)
        return [learner.commit().strategy.tolist() for _ in range(30)]

    assert strategies(None, 1) == strategies(None, 1) != strategies(None, 2)
    assert strategies(5, 1) == strategies(5, 2) != strategies(6, 1)


@pytest.mark.parametrize("theory", [False, True])
@pytest.mark.parametrize("known", [True, False])
@pytest.mark.parametrize("features", [0, 2])
def test_a_loaded_learner_continues_bit_for_bit(tmp_path, theory, known, features):
    instance = standard(0, 2, 3, features)
    game = instance.game if known else sk.Game(None, instance.followers)
    learner = sk.Learner(game, sk.LogDetFTRL.theory(99) if theory else sk.LogDetFTRL(), rng=0)
    rounds = 11 if theory else 101
    instance.regret(learner, rounds, world=instance.game)
    learner.save(tmp_path / "learner")
    loaded = sk.load(tmp_path / "learner")
    for each in (learner, loaded):
        instance.regret(each, rounds, world=instance.game)
    assert state_of(loaded) == state_of(learner)


def test_an_unseeded_bandit_copies_exactly_and_can_join_a_learner():
    bandit, sets = sk.LogDetFTRL(), np.random.default_rng(0).uniform(-1, 1, (200, 5, 2))
    twin = copy.deepcopy(bandit)
    plays = [picks(each, sets, lambda t, row: sets[t, row, 1]) for each in (bandit, twin)]
    assert plays[0].tolist() == plays[1].tolist()
    learner = copy.deepcopy(sk.Learner(sk.Game(LEADER, STUBBORN), bandit, rng=0))
    assert sk.simulate(learner, None, [1] * 100, rng=0).regret[-1] < 10


def test_a_checkpoint_resumes_though_the_bandit_has_no_seed(tmp_path):
    instance = standard(0, 3, 3, 0)
    runs = [instance.regret(ftrl(instance.game), checkpoint=tmp_path / "run") for _ in range(2)]
    assert runs[0] == runs[1]


@pytest.mark.parametrize("bandit", [sk.LogDetFTRL(rng=0), sk.LogDetFTRL.theory(9, rng=0)])
def test_state_of_the_wrong_shape_is_refused(bandit):
    picks(bandit, [np.eye(3)] * 3, lambda _, row: row / 3)
    body = body_of(text_of(bandit))
    assert state_of(load_body(body)) == body["state"]
    fields = "mean", "moments", "factor", "per_unit", "losses", "covariance"
    forged = {body["state"].replace(f'"{field}":[', f'"{field}":[1.0,') for field in fields}
    assert len(forged - {body["state"]}) >= 2
    for state in forged - {body["state"]}:
        with pytest.raises(ValueError, match="damaged"):
            load_body(body | {"state": state})
