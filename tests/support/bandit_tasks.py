"""Tasks for a bandit alone, shared by the tests and the benchmarks."""

import numpy as np

import stackel as sk

from .families import standard


class PlainThompson:
    """Gaussian Thompson sampling on one-hot arms, with a prior and noise of variance 1."""

    def __init__(self, arms, seed):
        self.counts, self.sums = np.ones(arms), np.zeros(arms)
        self.rng = np.random.default_rng([seed, 1])

    def recommend(self, vectors):
        return int(np.argmax(vectors @ self.rng.normal(self.sums / self.counts, self.counts**-0.5)))

    def observe(self, vector, utility):
        self.counts += vector
        self.sums += utility * vector


def scaled(rows):
    """Each column on [0, 1]."""
    return (rows - rows.min(axis=0)) / np.maximum(np.ptp(rows, axis=0), 1e-9)


def hits(bandit, rows, labels, seed=0, rounds=2000):
    """Plays a labelled table: each class is an arm, with its own block of columns and a 1."""
    arms, found = np.arange(labels.max() + 1), []
    blocks = np.zeros((len(arms), len(arms), rows.shape[1] + 1))
    blocks[arms, arms, -1], vectors = 1, blocks.reshape(len(arms), -1)
    for row in np.random.default_rng(seed).integers(len(rows), size=rounds):
        blocks[arms, arms, :-1] = rows[row]
        arm = bandit.recommend(vectors)
        found.append(arm == labels[row])
        bandit.observe(vectors[arm], float(found[-1]))
    return np.array(found)


def hits_of_arms(bandit, rows, labels, seed=0, rounds=2000):
    """The same rounds, played by `Arms`."""
    arms, found = sk.Arms(labels.max() + 1, bandit), []
    for row in np.random.default_rng(seed).integers(len(rows), size=rounds):
        arm = arms.recommend(rows[row])
        found.append(arm == labels[row])
        arms.observe(rows[row], arm, float(found[-1]))
    return np.array(found)


def offers(trouble, seed, rounds=3000):
    """Ten offers a round, with a price first: the vectors, their means and the rewards."""
    rng = np.random.default_rng(seed)
    vectors, shape = rng.normal(size=(rounds, 10, 4)), (rounds, 10)
    prices = {
        "Pareto prices": lambda: rng.pareto(1.1, shape),
        "log-normal prices": lambda: rng.lognormal(0, 2, shape),
    }
    vectors[..., 0] = prices.get(trouble, lambda: rng.uniform(1, 10, shape))()
    means = vectors @ np.r_[-0.3, rng.normal(0, 0.5, 3)]
    rewards = means + rng.normal(0, 0.5, (rounds, 1))
    if trouble == "two sentinels":
        vectors[[rounds // 30, rounds // 3], 3, 0] = 999_999, -9999
    elif trouble == "a sentinel first":
        vectors[0, 0, 0] = -1e9
    elif trouble == "a sentinel in 1% of rounds":
        vectors[::100, 3, 0][1:] = -9999
    elif trouble == "a wild reward":
        rewards[100] = 1000
    elif trouble == "a wild reward first":
        rewards[0] = -1e9
    else:
        assert trouble in (None, *prices)
    return vectors, means, rewards


ODD_VALUES = [
    *("two sentinels", "a sentinel first", "a sentinel in 1% of rounds"),
    *("a wild reward", "a wild reward first"),
]
LONG_TAILS = ["Pareto prices", "log-normal prices"]


def regret(bandit, sets, means, rewards, batch=1, delay=0):
    """Feedback comes after every `batch` rounds, for those that are at least `delay` rounds old."""
    picks, told = [], 0
    for t, vectors in enumerate(sets, 1):
        picks.append(bandit.recommend(vectors))
        while t % batch == 0 and told < t - delay:
            bandit.observe(sets[told][picks[told]], rewards[told, picks[told]])
            told += 1
    means = np.broadcast_to(means, rewards.shape)
    return float(np.sum(means.max(axis=1) - means[np.arange(len(picks)), picks]))


def arms(kind, seed, rounds):
    """One-hot arms, in the form of `offers`."""
    rng = np.random.default_rng(seed)
    if kind == "normal":
        means = rng.permutation(np.linspace(0, 1, 20))
        rewards = means + rng.normal(0, 0.5, (rounds, 1))
    elif kind == "clicks":
        means = rng.permutation([0.0005, 0.0005, 0.001, 0.001, 0.003])
        rewards = 1.0 * (rng.random((rounds, 1)) < means)
    else:
        assert kind == "sales"
        means = rng.permutation([0.01, 0.02, 0.03, 0.04, 0.06])
        rewards = (rng.random((rounds, 1)) < means) * rng.lognormal(-0.5, 1, (rounds, 1))
    return [np.eye(len(means))] * rounds, means, rewards


def share_of_late_arm(bandit, seed, before=20_000, after=5000):
    """The best of six arms appears late. Returns its share of the rounds from then on."""
    vectors, rates = np.eye(6), [0.1, 0.2, 0.3, 0.25, 0.15, 0.45]
    count = 0
    for t, draw in enumerate(np.random.default_rng(seed).random(before + after)):
        arm = bandit.recommend(vectors[: 5 + (t >= before)])
        bandit.observe(vectors[arm], float(draw < rates[arm]))
        count += arm == 5
    return count / after


def regret_after(make, seed, start, rounds, *, feature=0.3, utility=None):
    """A learner's regret after `start` rounds and then one with this first feature, or utility.

    `make` takes the game's instance and a seed.
    """
    instance = standard(seed, 3, 3, 3)
    learner, context = make(instance, seed), np.array([feature, -0.5, 0.2])
    if start:
        instance.regret(learner, start, seed, world=instance.game)
    decision = learner.commit(context)
    earned = instance.leader(context)[decision.action, decision.responses[0]]
    learner.observe(decision, earned if utility is None else utility, decision.responses[0])
    return instance.regret(learner, rounds, seed + 1, world=instance.game)
