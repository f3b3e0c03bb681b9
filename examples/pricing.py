"""A seller posts one of ten prices to buyers of unknown type, and learns from who buys.

    python examples/pricing.py [PICTURE]

Buyers pay more in high season, which the seller sees before it sets the price.
"""

import sys

import numpy as np

import stackel as sk

PRICES = np.arange(10, 101, 10)
# What each type of buyer would pay out of season, and how much more at its height.
BUYERS = {"student": (22, 10), "family": (41, 25), "tourist": (62, 35), "business": (90, 5)}
SHARES = [0.2, 0.15, 0.55, 0.1]  # unknown to the seller


def buys(context):
    """Whether each type buys at each price: a row for each price, a column for each type."""
    base, rise = np.transpose(list(BUYERS.values()))
    return base + rise * context[0] >= PRICES[:, None]


SHOP = sk.MenuProblem(
    utilities=lambda context: PRICES[:, None] * buys(context),
    responses=buys,
    names=[f"${price}" for price in PRICES],
    features=["season"],
)


class EpsilonGreedy:
    """A player of our own: it plays the best average price so far, or now and then any."""

    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        self.revenues, self.counts = np.zeros(len(PRICES)), np.ones(len(PRICES))

    def commit(self, context):
        if self.rng.random() < 0.05:
            return self.rng.integers(len(PRICES))
        return np.argmax(self.revenues / self.counts)

    def observe(self, strategy, utility, response):
        self.revenues[strategy] += utility
        self.counts[strategy] += 1


def play(player, seed):
    return sk.simulate(player, sk.Uniform(0, 1), sk.Categorical(SHARES), 1000, world=SHOP, rng=seed)


def draw(comparison, learner, path):
    from matplotlib import pyplot

    figure, (left, right) = pyplot.subplots(1, 2, figsize=(9, 3.4), layout="constrained")
    comparison.plot(ax=left)
    seasons = np.linspace(0, 1, 201)
    for label, mix, style in [
        ("best for the true shares", SHARES, {"linewidth": 6, "color": "0.8"}),
        ("best for the learned shares", learner.type_probabilities, {}),
    ]:
        prices = [SHOP.solve(mix, season).strategy @ PRICES for season in seasons]
        right.plot(seasons, prices, label=label, drawstyle="steps-mid", **style)
    right.set(xlabel="Season", ylabel="Price", ylim=(0, 100))
    right.legend(fontsize="small", loc="lower right")
    figure.savefig(path, dpi=100)


def main():
    trials = {
        "stackel": lambda seed: play(sk.Learner(SHOP, rng=seed), seed),
        "epsilon-greedy": lambda seed: play(EpsilonGreedy(seed), seed),
    }
    comparison = sk.compare(trials, seeds=range(5), progress=False)
    print("Revenue lost in 1,000 rounds, to a seller who knows the shares")
    for name, row in comparison.summary().items():
        print(f"  {name:16}{row['regret']:8.0f}")
    if sys.argv[1:]:
        play(learner := sk.Learner(SHOP, rng=0), 0)
        draw(comparison, learner, sys.argv[1])


if __name__ == "__main__":
    main()
