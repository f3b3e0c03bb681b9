"""The paper's three experiments (§3.5 and its appendix), and the claims that they test."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .. import baselines
from .._input.arrays import Floats
from .._learning.agent import Agent
from .._learning.bandits import OFUL, LogDetFTRL
from .._learning.learner import Learner
from .._problems.game import Game
from .._problems.payoffs import Linear
from .._report.intervals import mean_and_margin
from .._simulation.compare import compare_together
from .._simulation.comparison import Comparison
from .._simulation.contexts import Uniform
from .._simulation.run import Run
from .._simulation.simulate import simulate
from .._simulation.types import Categorical

EXPLORER = "explore-then-commit"

_EXPLORE_ROUNDS = (5, 10, 20, 35, 50, 75, 100, 150, 200, 300, 500, 1000)
_JUDGED = ("OFUL, width 1", "OFUL, theory", "OFUL", "stackel's default")

_Player = Callable[[Game, Floats, int], Agent]
"""Makes a player from the game, the true type mix and a seed."""


class Claim(NamedTuple):
    """That the number `saving`, of which each repeat gives one, is positive."""

    learner: str
    statement: str
    saving: Floats

    @property
    def verdict(self) -> str:
        """Where the mean's 95% interval lies: above zero, across it or below it."""
        mean, margin = mean_and_margin(self.saving)
        if margin is None or abs(mean) <= margin:
            return "not shown"
        return "holds" if mean > 0 else "reversed"


class Outcome(NamedTuple):
    """What an experiment found."""

    comparison: Comparison
    claims: list[Claim]
    explore_rounds: int | None
    """The tuned length of exploration, where explore-then-commit applies."""


@dataclass(frozen=True)
class Experiment:
    """Random games of one size. Each repeat draws its own."""

    name: str
    types: int
    actions: int
    features: int
    rounds: int
    followers_see_context: bool = True
    positive: bool = False
    """Draw from [0, 1] with equally likely types, not from [-1, 1] with a random mix."""

    @property
    def title(self) -> str:
        """The sizes, in the paper's symbols."""
        sizes = f"K = {self.types}, A = B = {self.actions}, d = {self.features}"
        note = "" if self.followers_see_context else ", followers ignore the context"
        return f"{sizes}, T = {self.rounds:,}{note}{', positive payoffs' * self.positive}"

    def run(self, repeats: int, seed: int) -> Outcome:
        """Compare the players on the same games, contexts and types."""
        players: dict[str, _Player] = {
            "optimal": lambda game, mix, rng: baselines.Optimal(game, mix, rng),
            "stackel's default": lambda game, _, rng: Learner(game, rng=rng),
            "OFUL": lambda game, _, rng: Learner(game, OFUL(), rng=rng),
            "OFUL, width 1": lambda game, _, rng: Learner(game, OFUL(width=1), rng=rng),
            "OFUL, theory": lambda game, _, rng: Learner(game, OFUL.theory(self.rounds), rng=rng),
            "log-det FTRL": lambda game, _, rng: Learner(game, LogDetFTRL(), rng=rng),
            "random": lambda game, _, rng: baselines.Random(game, rng),
        }
        length = None if self.followers_see_context else self._tune(repeats, seed)
        if length is not None:
            players[EXPLORER] = _explorer(length)
        comparison = self._compare(players, repeats, seed)
        return Outcome(comparison, _claims(comparison), length)

    def _tune(self, repeats: int, seed: int) -> int:
        """The best length of exploration on the very runs reported, which favours the baseline."""
        tried = self._compare({n: _explorer(n) for n in _EXPLORE_ROUNDS}, repeats, seed)
        return min(_EXPLORE_ROUNDS, key=lambda n: tried[n].regret[:, -1].mean())

    def _compare(self, players: Mapping[Any, _Player], repeats: int, seed: int) -> Comparison:
        return compare_together(partial(self._trial, players), self.name, repeats, seed)

    def _trial(self, players: Mapping[Any, _Player], seed: int) -> dict[Any, Run]:
        rng, low, size = np.random.default_rng(seed), 0 if self.positive else -1, self.actions

        def table(*shape: int, contextual: bool = True) -> Floats | Linear:
            if not contextual:
                return rng.uniform(low, 1, shape)
            # Dividing by d keeps payoffs in [-1, 1], as the paper assumes.
            return Linear(rng.uniform(low, 1, (*shape, self.features)) / self.features)

        game = Game(
            table(size, size), table(self.types, size, size, contextual=self.followers_see_context)
        )
        ones, contexts = np.ones(self.types), Uniform(low, 1, self.features)
        mix = ones / self.types if self.positive else rng.dirichlet(ones)
        learners = [player(game, mix, seed) for player in players.values()]
        runs = simulate(learners, contexts, Categorical(mix), self.rounds, rng=seed)
        return dict(zip(players, runs, strict=True))


EXPERIMENTS = (
    Experiment("short", types=4, actions=4, features=2, rounds=200),
    Experiment(
        "baseline", types=5, actions=3, features=3, rounds=2000, followers_see_context=False
    ),
    Experiment("long", types=4, actions=4, features=4, rounds=2000),
)


def _explorer(length: int) -> _Player:
    return lambda game, _, rng: baselines.ExploreThenCommit(game, length, rng)


def _claims(comparison: Comparison) -> list[Claim]:
    """What the paper says of Algorithm 1 with OFUL, as regret saved within each repeat."""
    found = []
    for learner in _JUDGED:
        regret = comparison[learner].regret
        for other in ("random", EXPLORER):
            if other in comparison:
                saving = comparison[other].regret[:, -1] - regret[:, -1]
                found.append(Claim(learner, f"beats {other}", saving))
        early = regret[:, regret.shape[1] // 2 - 1]
        found.append(Claim(learner, "second half beats first", early - (regret[:, -1] - early)))
    return found
