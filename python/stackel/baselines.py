"""Players to compare a learner with. Each is used like a `Learner`."""

from __future__ import annotations

from typing import Any

from numpy.typing import ArrayLike

from . import _core
from ._input.arrays import Floats, RngLike, as_integer, as_probabilities
from ._learning.agent import Agent
from ._problems.coverage import CoverageGame
from ._problems.definition import Built
from ._problems.game import Game
from ._problems.problem import Problem, as_problem

__all__ = ["ExploreThenCommit", "Optimal", "Random"]


class Random(Agent):
    """Draws each round's strategy at random.

    In a game it is uniform over all mixed strategies. In an auction each bid is uniform over zero
    and the item's distinct thresholds. In persuasion each row of the scheme is uniform over all
    distributions of signals.

    >>> from stackel import Game
    >>> Random(Game([[2, 4], [1, 3]], [[1, 0], [0, 1]]), rng=0).commit().strategy.shape
    (2,)
    """

    def __init__(self, problem: Problem, rng: RngLike = None) -> None:
        super().__init__(problem, rng)

    def _build(self, built: Built) -> _core.Learner:
        return _core.Learner.random(built.native, self._seed)

    def _arguments(self) -> dict[str, Any]:
        return {"problem": self._problem, "rng": self._seed}


class Optimal(Agent):
    """Knows the type mix, and plays the best strategy against it in every context."""

    def __init__(
        self, problem: Problem, type_probabilities: ArrayLike, rng: RngLike = None
    ) -> None:
        as_problem("problem", problem)._require_payoffs("Optimal")
        self._mix = as_probabilities("type_probabilities", type_probabilities)
        super().__init__(problem, rng)

    @property
    def _first_mix(self) -> Floats:
        return self._mix

    def _build(self, built: Built) -> _core.Learner:
        mix = as_probabilities("type_probabilities", self._mix, built.types)
        return _core.Learner.optimal(built.native, mix.tolist(), self._seed)

    def _arguments(self) -> dict[str, Any]:
        return {"problem": self._problem, "type_probabilities": self._mix, "rng": self._seed}


class ExploreThenCommit(Agent):
    """Barycentric explore-then-commit (Harris, Wu and Balcan, 2024), whose regret is O(T^(2/3)).

    For `explore_rounds` rounds in all, it plays a few fixed strategies in turn and counts the
    follower's responses, which `observe` must be given. Then it plays greedily for the type mix
    that explains the counts. It needs followers that ignore the context.
    """

    def __init__(self, game: Game, explore_rounds: int, rng: RngLike = None) -> None:
        if isinstance(game, CoverageGame):
            raise TypeError(
                "ExploreThenCommit needs a list of strategies, which a CoverageGame lacks; "
                "use a Learner, or security_game"
            )
        if not isinstance(game, Game):
            raise TypeError(f"game must be a Game, not {type(game).__name__}")
        game._require_payoffs("ExploreThenCommit")
        if game._followers.is_callable or game._followers.feature_counts:
            raise ValueError(
                "ExploreThenCommit needs followers that ignore the context: it counts their "
                "responses to a few fixed strategies, and here those change from round to round"
            )
        self._explore_rounds = as_integer("explore_rounds", explore_rounds)
        super().__init__(game, rng)

    def _build(self, built: Built) -> _core.Learner:
        return _core.Learner.explore_then_commit(built.native, self._explore_rounds, self._seed)

    def _arguments(self) -> dict[str, Any]:
        return {"game": self._problem, "explore_rounds": self._explore_rounds, "rng": self._seed}
