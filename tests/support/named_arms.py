"""Bandits with named arms, and rounds for them, for the contract tests and the saved files."""

import numpy as np

import stackel as sk

NAMES = ["tea", "coffee", 3]
ARMS = {
    "OFUL": lambda: sk.Arms(NAMES),
    "Thompson": lambda: sk.Arms(NAMES, sk.Thompson(0)),
    "discount": lambda: sk.Arms(NAMES, sk.OFUL(discount=0.99, exploration=2)),
}


def contexts(rounds):
    """A number, and a category of which more and more appear."""
    rng = np.random.default_rng(rounds)
    return [{"x": rng.normal(), "shop": f"s{rng.integers(2 + t // 30)}"} for t in range(rounds)]


def play_arms(arms, rounds):
    picks = []
    for context in contexts(rounds):
        picks.append(arms.recommend(context))
        place = NAMES.index(picks[-1])
        arms.observe(
            context, picks[-1], (place - 1) * context["x"] + (context["shop"] == f"s{place}")
        )
    return picks
