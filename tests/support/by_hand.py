"""Play through `commit` and `observe`, with the world in NumPy. Shared with the benchmarks."""

from collections import deque

import numpy as np

import stackel as sk

STUBBORN_LEADER = np.array([[0.9, -0.7], [-0.8, 0.6]])
STUBBORN = [[[1, 0], [1, 0]], [[0, 1], [0, 1]]]
"""Two types, each of which always plays its own action."""


def worst_types_for_oful(rounds, seed=0):
    """In the stubborn game, each round's type that is worst for what OFUL has just committed to."""
    learner, types = sk.Learner(sk.Game(STUBBORN_LEADER, STUBBORN), sk.OFUL(), rng=seed), []
    for _ in range(rounds):
        decision = learner.commit()
        types.append(int(decision.utilities.argmin()))
        learner.observe(decision, STUBBORN_LEADER[decision.action, types[-1]])
    return types


class Script:
    """Contexts and types drawn in advance for a game of the standard family that has features."""

    def __init__(self, instance, rounds, seed=0):
        rng, weights = np.random.default_rng(seed), instance.leader.weights
        self.mix = instance.types.probabilities
        self.contexts = rng.uniform(-1, 1, (rounds, weights.shape[-1]))
        self.types = rng.choice(len(self.mix), rounds, p=self.mix)
        self.payoffs = np.einsum("abj,tj->tab", weights, self.contexts)
        self.noise = rng.normal(0, np.abs(self.payoffs).max(), rounds)
        optimal = sk.baselines.Optimal(instance.game, self.mix, rng=0)
        self.best = np.array([optimal.commit(z).utilities for z in self.contexts]) @ self.mix

    def regret(self, learner, delay=0, noisy=False, responses=True):
        """The cumulative regret. The noise's deviation is the size of the largest payoff."""
        waiting, decisions = deque(), []
        for t, (context, kind) in enumerate(zip(self.contexts, self.types, strict=True)):
            decision = learner.commit(context)
            decisions.append((decision.strategy, answers := decision.responses))
            utility = self.payoffs[t, decision.action, answers[kind]] + noisy * self.noise[t]
            waiting.append((decision, utility, answers[kind] if responses else None))
            if len(waiting) > delay:
                learner.observe(*waiting.popleft())
        strategies, answers = map(np.array, zip(*decisions, strict=True))
        earned = np.take_along_axis(np.einsum("ta,tab->tb", strategies, self.payoffs), answers, 1)
        return np.cumsum(self.best - earned @ self.mix)


def slope(rounds, regrets):
    """The fitted slope of log regret on log rounds."""
    return np.polyfit(np.log(rounds), np.log(regrets), 1)[0]


def regret_without_responses(instance, learner, rounds, seed):
    """The regret of a learner that is told each round's expected utility against its type alone."""
    rng, mix, regret = np.random.default_rng(seed), instance.types.probabilities, 0
    contexts = rng.uniform(-1, 1, (rounds, instance.leader.weights.shape[-1]))
    for context, kind in zip(contexts, rng.choice(len(mix), rounds, p=mix), strict=True):
        decision = learner.commit(context)
        utilities = instance.game.utilities(decision.strategy, context)
        learner.observe(decision, utilities[kind])
        regret += (instance.game.menu(context).utilities @ mix).max() - utilities @ mix
    return regret
