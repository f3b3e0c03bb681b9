"""Other bandit libraries behind `recommend` and `observe`. `make peers` installs them."""

import numpy as np
import pytest


class MabWiser:
    """It keeps one model per arm, so a shared model is one arm with the vectors as contexts."""

    def __init__(self, dimension):
        mab = pytest.importorskip("mabwiser.mab")
        self.model = mab.MAB([0], mab.LearningPolicy.LinUCB(alpha=1.0, l2_lambda=1.0))
        self.model.fit([0], [0.0], np.zeros((1, dimension)))

    def recommend(self, vectors):
        return int(np.argmax([row[0] for row in self.model.predict_expectations(vectors)]))

    def observe(self, vector, utility):
        self.model.partial_fit([0], [utility], vector[None])


class ContextualBandits:
    """The regression behind its LinUCB, which by itself also keeps one model per arm."""

    def __init__(self, dimension):
        linreg = pytest.importorskip("contextualbandits.linreg")
        self.model = linreg.LinearRegression(fit_intercept=False, use_float=False)
        self.observe(np.zeros(dimension), 0.0)

    def recommend(self, vectors):
        return int(np.argmax(self.model.predict_ucb(vectors)))

    def observe(self, vector, utility):
        self.model.partial_fit(vector[None], np.array([utility]))


class VowpalWabbit:
    """It has no LinUCB, so this is SquareCB, with its input lines made beforehand."""

    def __init__(self, dimension):
        workspace = pytest.importorskip("vowpalwabbit").Workspace
        self.model = workspace("--cb_explore_adf --squarecb --quiet")
        self.rng, self.texts = np.random.default_rng(0), {}

    def recommend(self, vectors):
        if id(vectors) not in self.texts:
            self.texts[id(vectors)] = [
                "| " + " ".join(f"{j}:{value:.6f}" for j, value in enumerate(row))
                for row in vectors
            ]
        self.examples = self.model.parse(self.texts[id(vectors)])
        self.chances = np.array(self.model.predict(self.examples))
        totals = self.chances.cumsum()
        self.index = int(totals.searchsorted(self.rng.random() * totals[-1]))
        return self.index

    def observe(self, vector, utility):
        self.examples[self.index].set_label_string(f"0:{-utility}:{self.chances[self.index]}")
        self.model.learn(self.examples)
        self.model.finish_example(self.examples)
