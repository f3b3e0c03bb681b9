"""A model for each arm: what it learns, and a catalogue that changes."""

import copy

import numpy as np
import pytest
from sklearn import datasets
from support import bandit_tasks as tasks
from support.stored import state_of

import stackel as sk

EXPLORERS = {
    "OFUL": lambda **options: sk.OFUL(**options),
    "Thompson": lambda **options: sk.Thompson(0, **options),
}
both = pytest.mark.parametrize("bandit", EXPLORERS.values(), ids=EXPLORERS)


def linear(arms, features, rounds, seed=0):
    """Contexts far from the origin and in many units, the arms' means, and the rewards."""
    rng = np.random.default_rng(seed)
    plain = rng.normal(size=(rounds, features))
    means = plain @ rng.normal(0, features**-0.5, (features, arms)) + rng.normal(0, 0.3, arms)
    contexts = (plain + rng.normal(0, 50, features)) * 10.0 ** rng.integers(-4, 5, features)
    return contexts, means, means + rng.normal(0, 0.3, (rounds, 1))


def play(bandit, contexts, rewards, **options):
    picks = []
    for context, paid in zip(contexts, rewards, strict=True):
        picks.append(bandit.recommend(context, **options))
        bandit.observe(context, picks[-1], paid[picks[-1]])
    return np.array(picks)


def loss(means, picks):
    return (means.max(axis=1) - means[np.arange(len(picks)), picks]).mean()


@pytest.mark.parametrize("features", [1, 7, 8, 40])
def test_predictions_are_those_of_least_squares_on_each_arm(features):
    contexts, _, rewards = linear(3, features, 9000)
    played, bandit = np.arange(9000) % 3, sk.Arms(3)
    bandit.observe_many(contexts, played, rewards[np.arange(9000), played])
    means, errors = bandit.predict(contexts[:50], return_std=True)
    design = np.c_[(contexts - contexts.mean(0)) / contexts.std(0), np.ones(9000)]
    for arm in range(3):
        rows = design[played == arm]
        weights = np.linalg.lstsq(rows, rewards[played == arm, arm])[0]
        leverage = np.einsum("ij,ji->i", design[:50], np.linalg.solve(rows.T @ rows, design[:50].T))
        assert means[:, arm] == pytest.approx(design[:50] @ weights, abs=0.02)
        assert errors[:, arm] == pytest.approx(0.3 * leverage**0.5, rel=0.08)


@both
@pytest.mark.parametrize("discount", [1, 0.999])
@pytest.mark.parametrize("features", [5, 45])
def test_skipping_widths_changes_no_choice(bandit, features, discount):
    """Asked for all arms, it can skip none. A copy has found no envelopes yet."""
    contexts, _, rewards = linear(13, features, 4000)
    live = sk.Arms(13, bandit(discount=discount))
    for start in range(0, 4000, 800):
        twin = copy.copy(live)
        rounds = slice(start, start + 800)
        for context, paid, arm in zip(
            contexts[rounds],
            rewards[rounds],
            play(live, contexts[rounds], rewards[rounds]),
            strict=True,
        ):
            ranking = twin.recommend(context, top=13)
            assert (ranking[0], sorted(ranking)) == (arm, list(range(13)))
            twin.observe(context, arm, paid[arm])


def test_without_exploration_arms_are_ranked_by_their_predictions():
    contexts, _, rewards = linear(20, 6, 600)
    bandit = sk.Arms(20, sk.OFUL(exploration=0))
    bandit.observe_many(contexts, np.arange(600) % 20, rewards[np.arange(600), np.arange(600) % 20])
    for context, means in zip(contexts[:30], bandit.predict(contexts[:30]), strict=True):
        order = np.argsort(-means).tolist()
        assert bandit.recommend(context, top=4) == order[:4]
        assert bandit.recommend(context, top=2, available=order[:4:-1]) == order[5:7]


@both
def test_regret_falls_in_raw_units(bandit):
    contexts, means, rewards = linear(12, 6, 6000)
    picks = play(sk.Arms(12, bandit()), contexts, 1000 * rewards + 5e4)
    random = (means.max(axis=1) - means.mean(axis=1)).mean()
    assert loss(means[4000:], picks[4000:]) < 0.025 * random


@pytest.mark.parametrize("name", ["digits", "wine", "iris"])
def test_raw_tables_are_played_as_well_as_linucb_plays_scaled_ones(name):
    rows, labels = getattr(datasets, f"load_{name}")(return_X_y=True)
    plain = tasks.hits(sk.OFUL(1.0), tasks.scaled(rows), labels, rounds=1000).mean()
    assert tasks.hits_of_arms(sk.OFUL(), rows, labels, rounds=1000).mean() > plain - 0.015


def test_clicks_that_grow_as_it_learns_are_no_change():
    rows, labels = datasets.make_classification(
        5000,
        16,
        n_informative=12,
        n_classes=26,
        n_clusters_per_class=1,
        class_sep=2,
        random_state=0,
    )
    hits = tasks.hits_of_arms(sk.OFUL(), rows, labels, rounds=30_000).reshape(30, -1).mean(axis=1)
    assert hits[2:].min() > 0.55


@both
@pytest.mark.parametrize("change", ["best arm", "scale"])
def test_it_recovers_from_a_change(bandit, change):
    contexts, means, rewards = linear(5, 3, 5000)
    rewards[:2000] *= -1 if change == "best arm" else 0.1
    picks = play(sk.Arms(5, bandit()), contexts, rewards)
    assert loss(means[3000:], picks[3000:]) < 0.03


@both
@pytest.mark.parametrize("features", [0, 5])
def test_a_best_arm_that_comes_late_takes_over(bandit, features):
    contexts, means, rewards = linear(6, max(features, 1), 25_000)
    if not features:
        contexts, rewards = [None] * 25_000, rewards - means + np.linspace(0, 0.5, 6)
    rewards[:, 5] = rewards[:, :5].max(axis=1) + 0.3
    arms = sk.Arms(5, bandit())
    play(arms, contexts[:20_000], rewards[:20_000])
    arms.add(5)
    assert np.mean(play(arms, contexts[20_000:], rewards[20_000:]) == 5) > 0.5


@pytest.mark.parametrize("features", [3, 40])
def test_arms_that_come_and_go_leave_the_others_as_they_were(features):
    contexts, _, rewards = linear(30, features, 1500)
    arms, rng = sk.Arms(range(12)), np.random.default_rng(0)
    for step, new in enumerate(range(12, 30)):
        rounds = slice(80 * step, 80 * step + 80)
        play(arms, contexts[rounds], rewards[rounds])
        before = dict(zip(arms.names, arms.predict(contexts[:5]).T.tolist(), strict=True))
        arms.remove(gone := arms.names[rng.integers(12)])
        arms.add(new)
        assert arms.names == [name for name in before if name != gone] + [new]
        assert arms.predict(contexts[:5]).T.tolist()[:-1] == [before[it] for it in arms.names[:-1]]
        assert copy.copy(arms).recommend(contexts[0], top=3) == arms.recommend(contexts[0], top=3)


@pytest.mark.filterwarnings("ignore:a loss was far larger")
@pytest.mark.parametrize("others", [0, 300])
@pytest.mark.parametrize(("level", "scale"), [(0, 1e3), (0, 1e6), (1e3, 1)])
def test_a_removed_arm_leaves_no_trace_of_its_scale(level, scale, others):
    contexts, means, rewards = linear(4, 3, 4000)
    arms = sk.Arms(4)
    arms.observe_many(contexts[:1000], [3] * 1000, level + scale * rewards[:1000, 3])
    played = np.arange(others) % 3
    arms.observe_many(contexts[:others], played, rewards[np.arange(others), played])
    arms.remove(3)
    picks = play(arms, contexts[1000:], rewards[1000:])
    assert loss(means[1000:, :3], picks) < 0.02


def test_a_catalogue_can_be_emptied_and_filled_again(copies):
    arms = sk.Arms(["a"])
    arms.observe([1.0, 2.0], "a", 1)
    arms.remove("a")
    for each in arms, *copies(arms):
        with pytest.raises(ValueError, match="no arm is available"):
            each.recommend([1.0, 2.0])
        each.add(("b", 2))
        assert copies(each)[-2].recommend([0.0, 1.0]) == ("b", 2)


@both
def test_batches_are_their_rows_in_turn(bandit):
    contexts, _, rewards = linear(9, 4, 300)
    batched, single = sk.Arms(9, bandit()), sk.Arms(9, bandit())
    for rounds in slice(0, 100), slice(100, 300):
        picks = batched.recommend_many(contexts[rounds])
        assert picks == [single.recommend(context) for context in contexts[rounds]]
        paid = rewards[rounds][np.arange(len(picks)), picks]
        batched.observe_many(contexts[rounds], picks, paid)
        for row in zip(contexts[rounds], picks, paid, strict=True):
            single.observe(*row)
        assert len(set(picks)) > 5
    assert state_of(batched) == state_of(single)


@both
def test_feedback_may_come_late(bandit):
    contexts, means, rewards = linear(8, 4, 5000)
    arms, picks = sk.Arms(8, bandit()), []
    for now, context in enumerate(contexts):
        picks.append(arms.recommend(context))
        if (then := now - 200) >= 0:
            arms.observe(contexts[then], picks[then], rewards[then, picks[then]])
    assert loss(means[3000:], picks[3000:]) < 0.02


@both
@pytest.mark.parametrize("wild", [1e250, -9999.0, 1e-300])
def test_one_wild_value_costs_little(bandit, wild):
    contexts, means, rewards = linear(5, 3, 3000)
    contexts[[0, 500], 1], rewards[700] = wild, abs(wild)
    picks = play(sk.Arms(5, bandit()), contexts, rewards)
    assert loss(means[1500:], picks[1500:]) < 0.03


@pytest.mark.parametrize(
    "make", [sk.OFUL, lambda: sk.OFUL(1.0), lambda: sk.Thompson(0), lambda: sk.LogDetFTRL(0)]
)
def test_top_on_plain_vectors(make):
    rng, bandit, weights = np.random.default_rng(0), make(), np.array([1.0, -2.0, 0.5])
    for vectors in rng.normal(size=(400, 40, 3)):
        first = copy.copy(bandit).recommend(vectors) if rng.random() < 0.1 else None
        rows = bandit.recommend(vectors, top=3)
        assert len(set(rows)) == 3
        assert first in (None, rows[0])
        bandit.observe(vectors[rows[0]], vectors[rows[0]] @ weights)
    spread = np.outer([0, 3, 1, 4, 2], weights)
    assert bandit.recommend(spread, top=5) == [3, 1, 4, 2, 0]
    with pytest.raises(ValueError, match="top is 6, but vectors has 5 rows"):
        bandit.recommend(spread, top=6)
