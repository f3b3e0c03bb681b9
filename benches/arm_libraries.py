"""Other libraries' bandits with named arms, behind the methods of `Arms`. `make peers` has them.

`prepare` gives a context the form that a library wants, and is left out of the time.
"""

import numpy as np
import pytest


def as_mapping(context):
    return {f"x{j}": value for j, value in enumerate(context.tolist())}


class MabWiser:
    prepare = staticmethod(lambda context: context[None])

    def __init__(self, arms, features):
        mab = pytest.importorskip("mabwiser.mab")
        self.model = mab.MAB(list(range(arms)), mab.LearningPolicy.LinUCB(alpha=1.0, l2_lambda=1.0))
        self.model.fit([0], [0.0], np.zeros((1, features)))

    def recommend(self, context):
        return self.model.predict(context)

    def observe(self, context, arm, utility):
        self.model.partial_fit([arm], [utility], context)


class River:
    prepare = staticmethod(as_mapping)

    def __init__(self, arms, features):
        self.model = pytest.importorskip("river.bandit").LinUCBDisjoint(seed=0)
        self.arms = list(range(arms))

    def recommend(self, context):
        return self.model.pull(self.arms, context)

    def observe(self, context, arm, utility):
        self.model.update(arm, context, utility)


class VowpalWabbit:
    """It has no LinUCB, so this is its epsilon-greedy explorer, which keeps no widths."""

    def __init__(self, arms, features):
        workspace = pytest.importorskip("vowpalwabbit").Workspace
        self.model, self.rng = workspace(f"--cb_explore {arms} --quiet"), np.random.default_rng(0)

    @staticmethod
    def prepare(context):
        return "| " + " ".join(f"{j}:{value:.6f}" for j, value in enumerate(context))

    def recommend(self, context):
        self.chances = self.model.predict(context)
        totals = np.cumsum(self.chances)
        return int(totals.searchsorted(self.rng.random() * totals[-1]))

    def observe(self, context, arm, utility):
        self.model.learn(f"{arm + 1}:{-utility}:{self.chances[arm]} {context}")


class Gittins:
    """Epsilon-greedy on hashed features, with room for each arm's own."""

    prepare = staticmethod(as_mapping)

    def __init__(self, arms, features):
        self.library = pytest.importorskip("gittins")
        self.state = self.library.create(bits=(2 * arms * features).bit_length(), horizon=1e9)
        self.arms = [(str(arm), {}) for arm in range(arms)]

    def recommend(self, context):
        self.record = self.library.decide(self.state, context, self.arms, 0.0, "bench")
        return self.record.chosen

    def observe(self, context, arm, utility):
        self.library.learn(self.state, self.record.decision_id, utility, 0.0)
