"""Problems that are given as a menu: each strategy's utility against each type."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._input.arrays import Floats, Ints, as_integer, declared_shape
from .._input.limits import MAX_ACTIONS, MAX_TYPES, check_limit
from .axes import Order
from .candidates import CandidatesLike, ExtremePoints
from .decision import Decision
from .definition import Built
from .named import Names
from .payoffs import Linear, Payoffs, Shape
from .problem import Menu, Problem, of_likely_types


class MenuProblem(Problem):
    """A problem of your own: the leader picks one of `n` strategies, and meets one of `K` types.

    Each table is an array, a `Linear`, or a callable from the context to an array. A strategy is
    one of the rows. It is shown as a vector `(n,)` with a 1 in that row, and a decision's `action`
    is the row's index. You may pass either, or the row's name.

    Args:
        utilities: `(n, K)`, each strategy's expected utility against each type. A simulated round
            pays exactly that.
        responses: what the leader sees besides its utility. `(n, K)` ints, if each type answers a
            strategy in one way; `(n, K, outcomes)` chances, if at random; `None` if nothing.
        names: the strategies' names.
        features: as in `Game`.

    >>> import numpy as np
    >>> prices, values = np.array([[2], [5], [8]]), np.array([3, 6, 9])
    >>> buys = values >= prices
    >>> problem = MenuProblem(prices * buys, buys, names=["low", "middle", "high"])
    >>> best = problem.solve([0.2, 0.6, 0.2])
    >>> best.strategy, best.value
    (array([0., 1., 0.]), 4.0)
    """

    _strategy_roles = ("row",)
    _why_undoubted = (
        ". A MenuProblem's cannot be doubted, so add any type that is missing, give responses as "
        "chances if followers err, or pass follower_error=0 to trust them without this warning"
    )

    def __init__(
        self,
        utilities: Payoffs,
        responses: Payoffs | None = None,
        *,
        names: Sequence[str] | None = None,
        features: Sequence[str] | None = None,
    ) -> None:
        self._rows = Names("names", "row", names, MAX_ACTIONS)
        order = Order.named(features, self._rows)
        self._utilities = order.table("utilities", utilities, "row", "type")
        self._responses = None
        if responses is not None:
            shape = responses._bias.shape if isinstance(responses, Linear) else None
            outcomes = (None,) * (len(shape or declared_shape(responses)) == 3)
            self._responses = order.table("responses", responses, "row", "type", *outcomes)
        super().__init__([self._utilities, self._responses], order)

    @property
    def names(self) -> tuple[str, ...] | None:
        """The strategies' names, if they were given."""
        return self._rows.names

    def menu(self, context: Any = None, candidates: CandidatesLike = None) -> Menu:
        """All of the rows, in order; or those that a learner with these `candidates` would have."""
        return super().menu(
            context, ExtremePoints(prune=False) if candidates is None else candidates
        )

    def _build(self, context: Floats | None) -> Built:
        rows, types = _as_sizes(self._utilities.shape(context))
        self._rows.check_count(rows)
        utilities = self._utilities.native((rows, types), by_column=True)
        responses, outcomes = None, None
        if self._responses is not None:
            shape = self._responses.shape(context)
            outcomes = _count_outcomes(shape, rows, types)
            responses = self._responses.native(shape)
        self._outcomes, self._response_count = outcomes, outcomes or MAX_ACTIONS
        if outcomes is None and self._responses is not None:
            given = self._responses.argument
            if isinstance(given, np.ndarray):
                self._response_count = int(given.max()) + 1
        native = _core.Problem.from_menu(rows, types, utilities, responses, outcomes)
        return Built(native, types, (rows,))

    @property
    def _types(self) -> int | None:
        if self._utilities.is_callable:
            return super()._types
        return _as_sizes(self._utilities.shape(None))[1]

    def _as_strategy(self, strategy: ArrayLike, built: Built, name: str = "strategy") -> Floats:
        return np.array([self._row(name, strategy, built)], dtype=np.float64)

    def _as_strategies(self, name: str, strategies: Any, built: Built) -> Floats:
        axes, (count,) = len(declared_shape(strategies)), built.strategy_shape
        if axes != 1:
            strategies = super()._as_strategies(name, strategies, built).reshape(-1, count)
        rows = [self._row(f"each of {name}", strategy, built) for strategy in strategies]
        if not rows:
            raise ValueError(f"{name} is empty; it must hold at least one strategy")
        if axes == 1 and len(rows) == count > 2 and sum(rows) == 1:
            raise ValueError(f"{name} must list strategies, but is one vector; put it in a list")
        return np.array(rows, dtype=np.float64)

    def _row(self, name: str, strategy: Any, built: Built) -> int:
        (count,) = built.strategy_shape
        if not declared_shape(strategy):
            return self._rows.index(name, strategy, count)
        vector = super()._as_strategy(strategy, built, name)
        row = int(vector.argmax())
        if abs(vector[row] - 1) > 1e-6 or np.abs(vector).sum() - vector[row] > 1e-6:
            shown = np.array2string(vector, 200, precision=4, threshold=12)
            raise ValueError(
                f"{name} must be one of the problem's {count} rows: its index, its name, or a "
                f"vector with a 1 there and 0 elsewhere, not {shown}"
            )
        return row

    def _shown_strategies(self, flat: Floats) -> Floats:
        return _indicators(flat, *self._resolve(None).strategy_shape)

    def _shown_responses(self, responses: Ints) -> Ints | None:
        return None if self._responses is None else responses

    def _response(self, response: Any) -> list[int]:
        if self._responses is None:
            raise ValueError("response must be None, since this problem was given no responses")
        # Whether the follower bought, or accepted, is a natural response.
        number = int(response) if isinstance(response, bool | np.bool_) else response
        return [as_integer("response", number, 0, self._response_count - 1)]

    def _earnings(self, decision: Decision, response: list[int], trusts: bool) -> Floats:
        assert decision.utilities is not None
        if self._outcomes is not None:
            # The table holds only the mean over the outcomes.
            return np.empty(0)
        return of_likely_types(decision.utilities, decision, response[0], trusts)

    def _nearest(self, strategy: Floats) -> Floats:
        return strategy

    def _shown_entries(self, strategy: Floats) -> tuple[str, dict[str, float]]:
        names = self.names or [f"strategy {row}" for row in range(len(strategy))]
        return "Probability", dict(zip(names, strategy, strict=True))

    def _logged_action(self, action: Any) -> int | None:
        """The strategy already says which row was played."""
        return None

    def _decision(self, native: _core.Decision, built: Built) -> Decision:
        return MenuDecision(native, built.strategy_shape)

    @property
    def _sizes(self) -> str:
        (rows,) = self._resolve(None).strategy_shape
        seen = "no responses" if self._responses is None else "responses"
        chances = "" if self._outcomes is None else f" by chance among {self._outcomes} outcomes"
        return f"a menu of {rows} strategies with {seen}{chances}"

    def _check_world(self, world: Problem) -> None:
        super()._check_world(world)
        assert isinstance(world, MenuProblem)
        self._rows.check_world(world._rows)

    def _arguments(self) -> dict[str, Any]:
        return {
            "utilities": self._utilities.argument,
            "responses": None if self._responses is None else self._responses.argument,
            "names": self.names,
            "features": self.features,
        }


class MenuDecision(Decision):
    """A decision whose action is a row of a menu. The core holds only that row's index."""

    @property
    def strategy(self) -> Floats:
        """A 1 for the row that was chosen, and a 0 for each other."""
        strategy: Floats = _indicators(self._native.strategy, *self._shape)[0]
        return strategy

    def __repr__(self) -> str:
        return f"MenuDecision(action={self.action})"

    def _construct(self: Self, kind: type[Self], arguments: dict[str, Any], version: int) -> None:
        native = _core.Decision.load(version, arguments["native"], None)
        (count,) = (as_integer("shape", size, 1, MAX_ACTIONS) for size in arguments["shape"])
        (row,) = native.strategy
        as_integer("the decision's row", row, 0, count - 1)
        kind.__init__(self, native, (count,))


def _indicators(rows: Floats, count: int) -> Floats:
    vectors = np.zeros((len(rows), count))
    vectors[np.arange(len(rows)), rows.astype(np.int64)] = 1
    return vectors


def _as_sizes(shape: Shape) -> tuple[int, int]:
    if not isinstance(shape, tuple) or len(shape) != 2:
        raise ValueError(f"utilities must have shape (strategies, types), but has shape {shape}")
    check_limit("strategies", shape[0], MAX_ACTIONS)
    check_limit("types", shape[1], MAX_TYPES)
    return shape[0], shape[1]


def _count_outcomes(shape: Shape, rows: int, types: int) -> int | None:
    """How many outcomes the responses give chances for, or `None` if they are certain."""
    if not isinstance(shape, tuple) or shape[:2] != (rows, types) or len(shape) > 3:
        raise ValueError(
            f"responses must have the shape of utilities, ({rows}, {types}), or for chances "
            f"({rows}, {types}, outcomes), but has shape {shape}"
        )
    if len(shape) == 2:
        return None
    check_limit("outcomes", shape[2], MAX_ACTIONS)
    return shape[2]
