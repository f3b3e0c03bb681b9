"""Any number of followers in a round, as the `types` of `simulate`."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np

from .. import _core
from .._input.arrays import check_choice
from .._problems.coverage import CoverageGame
from .._problems.definition import Definition
from .._problems.game import Game
from .._problems.payoffs import Payoffs
from .._problems.security import security_game
from .types import TableSource, TypeSource


class Crowd(TableSource):
    """Brings a Poisson number of each type in every round. The learner is told of incidents.

    A round's utility is the sum over all who came, seen or not, and regret is in its expectation.

    Args:
        rates: `(K,)`, how many of each type are expected: an array, a `Linear`, or a callable from
            the context to an array.
        seen: `"all"`, or `"visited"` if only incidents on the round's patrol are found.

    >>> from stackel import CoverageGame, Learner, simulate
    >>> game = CoverageGame([1, 1], [-4, -2], [0, 0], [[3, 1], [1, 3]], rationality=1)
    >>> learner = Learner(game, rng=0)
    >>> run = simulate(learner, None, Crowd([4, 1], seen="visited"), 2000, rng=1)
    >>> print(learner.expected_incidents([0.5, 0.5]).sum().round())
    5.0
    """

    _is_crowd = True

    def __init__(self, rates: Payoffs, seen: Literal["all", "visited"] = "all") -> None:
        check_choice("seen", seen, ("all", "visited"))
        super().__init__("rates", rates)
        self._seen = seen
        if isinstance(given := self._table.argument, np.ndarray) and given.min() < 0:
            raise ValueError(f"rates must be non-negative, but hold {given.min():g}")

    def _with_table(self, table: Payoffs) -> TypeSource:
        return Crowd(table, self._seen)

    def _native(self, world: Definition, journal: _core.Journal | None) -> _core.Types:
        if not isinstance(world, Game | CoverageGame):
            raise TypeError(f"Crowd needs a Game or a CoverageGame, not {type(world).__name__}")
        patrols = None
        if self._seen == "visited" and isinstance(world, Game):
            if not isinstance(world, security_game):
                raise ValueError(
                    "seen='visited' needs patrols, which a CoverageGame or a security_game has"
                )
            patrols = world.patrols.tolist()
        rates = self._native_table(world._resolve(None).types)
        return _core.Types.crowd(rates, self._seen == "all", patrols)

    def _arguments(self) -> dict[str, Any]:
        return {"rates": self._table.argument, "seen": self._seen}
