"""Stackelberg games with side information (§2)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._input.arrays import Floats, Ints, as_integer, declared_shape
from .._input.limits import MAX_ACTIONS, MAX_TYPES, check_limit
from .._reference.lp_enumeration import extreme_points
from .._report.plots import as_labels
from .._report.simplex_plot import draw_simplex
from .axes import Order
from .candidates import ExtremePoints
from .decision import Decision
from .definition import Built
from .payoffs import Payoffs, Shape
from .places import Places
from .problem import Commitment, Problem, as_delta, as_setting, as_shares, of_likely_types

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Game(Problem):
    """A leader commits to a mixed strategy, and a follower of one of `K` types best-responds.

    The leader has `A` actions and the follower `B`. Each table is an array, a `Linear`, or a
    callable from the context to an array.

    Args:
        leader: `(A, B)`; `(K, A, B)` if it depends on the type; `None` if the leader does not know
            its payoffs and must learn them.
        followers: `(K, A, B)`, or a single type's `(A, B)`. If types have different numbers of
            actions, a list of matrices, with `leader` such a list too.
        ties: with `"unknown"`, no strategy offered leaves a follower indifferent, so its rule for
            ties does not matter. With `"leader"`, ties go the leader's way.
        delta: how far (L1) a strategy may lie from its extreme point under `ties="unknown"`.
        rationality: if given, followers err: each plays an action with a probability in proportion
            to `exp(rationality * its expected payoff)`. `ties` then has no effect.
        features: names for the context's features, by which data frames and mappings are matched.

    >>> game = Game([[2, 4], [1, 3]], [[1, 0], [0, 1]], ties="leader")
    >>> best = game.solve()
    >>> best.strategy, best.value
    (array([0.5, 0.5]), 3.5)
    """

    _menu_needs_payoffs = False
    _strategy_roles = ("action",)

    def __init__(
        self,
        leader: Payoffs | None,
        followers: Payoffs,
        *,
        ties: Literal["unknown", "leader"] = "unknown",
        delta: float = 1e-6,
        features: Sequence[str] | None = None,
        rationality: float | None = None,
    ) -> None:
        self._step = as_delta(ties, delta)
        self._rationality = as_setting("rationality", rationality)
        self._ties, self._delta = ties, float(delta)
        if leader is None and ties == "leader":
            raise ValueError(
                "ties='leader' needs the leader's payoffs, but leader is None; use ties='unknown'"
            )
        # Where the leader too has a table for each type, each may order its actions in its own way.
        is_listed = type(leader) in (list, tuple) and len(declared_shape(leader)) != 2
        order, roles = (
            Order(features),
            ("action", None if is_listed or leader is None else "response"),
        )
        self._leader = None if leader is None else order.table("leader", leader, *roles)
        self._followers = order.table("followers", followers, *roles)
        super().__init__([self._leader, self._followers], order)

    @property
    def rationality(self) -> float | None:
        """How surely followers give their best response, as it was given. `None` if always."""
        return self._rationality

    def best_responses(self, strategy: ArrayLike, context: Any = None) -> Ints:
        """Each type's action against the strategy: shape `(K,)`.

        Under `ties="unknown"` the lowest index among tied actions counts as played. With a
        `rationality`, these are the likeliest actions.
        """
        return self._assess(strategy, context)[1]

    def response_probabilities(self, strategy: ArrayLike, context: Any = None) -> Floats:
        """Each type's chance of each action against the strategy: shape `(K, B)`."""
        return self._response_probabilities(strategy, context)

    def plot(
        self,
        type_probabilities: ArrayLike | None = None,
        context: Any = None,
        *,
        ax: Axes | None = None,
        labels: Sequence[str] | None = None,
    ) -> Axes:
        """Draw the mixed strategies over three leader actions, on `ax` or on a new figure.

        The triangle is cut into best-response regions, and a star marks what `solve` commits to.
        `labels` names the actions.
        """
        return self._draw(type_probabilities, context, ax, labels)

    def _draw(
        self, mix: Any, context: Any, ax: Any, labels: Any, best: Commitment | None = None
    ) -> Axes:
        """`best` is the commitment to mark, if the game is already solved."""
        context = self._features.context(context)
        (actions,) = self._resolve(context).strategy_shape
        if actions != 3:
            raise ValueError(f"plot needs a game with 3 leader actions, but this one has {actions}")
        names = as_labels(labels, 3, "action")
        if best is None and (self._leader is not None or mix is not None):
            best = self.solve(mix, context)
        # Without the leader's payoffs, a menu lists each corner once for every region that has it.
        menu = Game(None, self._follower_tables(context)).menu(None, ExtremePoints(prune=False))
        assert menu.responses is not None
        star = None if best is None else (best.strategy, best.value)
        return draw_simplex(ax, menu.strategies, menu.responses, names, star)

    def _build(self, context: Floats | None) -> Built:
        shape = self._followers.shape(context)
        matrices = as_matrices("followers", shape)
        actions, responses = matrices[0][0], [columns for _, columns in matrices]
        leader, per_type = None, False
        if self._leader is not None:
            own = self._leader.shape(context)
            per_type = is_per_type("leader", own, "followers", shape)
            leader = self._leader.native(own, by_column=True)
        followers = self._followers.native(shape, by_column=True)
        self._most_responses = max(responses)
        native = _core.Problem.game(
            actions, responses, leader, per_type, followers, self._step, self._is_covered()
        )
        if self._rationality is not None:
            native = native.with_rationality(self._rationality)
        return Built(native, len(responses), (actions,))

    def _is_covered(self) -> list[bool] | None:
        """In a security game, whether each action covers each target, target after target."""
        return None

    @property
    def _types(self) -> int | None:
        if self._followers.is_callable:
            return super()._types
        return len(as_matrices("followers", self._followers.shape(None)))

    def _follower_tables(self, context: Floats | None) -> list[Floats]:
        """Each type's `(A, B)` payoffs in one context."""
        values = self._followers.at(context)
        return [values] if getattr(values, "ndim", 3) == 2 else list(values)

    def _points_by_lp(self, prune: bool) -> _core.Source:
        def compute(context: Floats | None) -> Floats:
            tables = self._follower_tables(context)
            return extreme_points(tables, ties=self._ties, delta=self._delta).ravel()

        if self._followers.feature_counts or self._followers.is_callable:
            return _core.Source.computed(compute, prune, True)
        points = compute(None)
        return _core.Source.computed(lambda _: points, prune, True)

    def _response(self, response: Any) -> list[int]:
        return [as_integer("response", response, 0, self._most_responses - 1)]

    @property
    def _places(self) -> Places:
        self._resolve(None)
        return Places(self._most_responses)

    def _possible_actions(self, strategy: Floats, response: list[int]) -> list[Any]:
        return list(np.flatnonzero(strategy > 0))

    def _earnings(self, decision: Decision, response: list[int], trusts: bool) -> Floats:
        assert self._leader is not None
        tables, (column,) = self._leader.at(decision._context), response
        if getattr(tables, "ndim", 3) == 2:
            return np.array([tables[decision.action, column]])
        each = np.array(
            [t[decision.action, column] if column < t.shape[1] else np.nan for t in tables]
        )
        each = of_likely_types(each, decision, column, trusts and self._rationality is None)
        return each[~np.isnan(each)]

    def _nearest(self, strategy: Floats) -> Floats:
        return as_shares(strategy)

    def _shown_entries(self, strategy: Floats) -> tuple[str, dict[str, float]]:
        return "Probability", {f"action {a}": share for a, share in enumerate(strategy)}

    @property
    def _sizes(self) -> str:
        return (
            f"a game with {self._resolve(None).strategy_shape[0]} x {self._most_responses} actions"
        )

    def _shown_responses(self, responses: Ints) -> Ints:
        return responses

    def _require_payoffs(self, action: str) -> None:
        if self._leader is None:
            raise ValueError(f"{action} needs the leader's payoffs, but this game has leader=None")

    def _arguments(self) -> dict[str, Any]:
        return {
            "leader": None if self._leader is None else self._leader.argument,
            "followers": self._followers.argument,
            "ties": self._ties,
            "delta": self._delta,
            "features": self.features,
            "rationality": self._rationality,
        }


def as_matrices(name: str, shape: Shape) -> list[tuple[int, ...]]:
    """The shape of each type's matrix, in a table with one per type or just one."""
    matrices: list[tuple[int, ...]]
    if isinstance(shape, tuple) and len(shape) == 3:
        check_limit("types", shape[0], MAX_TYPES)
        matrices = [shape[1:]] * shape[0]
    else:
        matrices = shape if isinstance(shape, list) else [shape]
    if any(not isinstance(matrix, tuple) or len(matrix) != 2 for matrix in matrices):
        raise ValueError(f"{name} must be a matrix, or one matrix per type, but has shape {shape}")
    if len({rows for rows, _ in matrices}) > 1:
        raise ValueError(
            f"{name} must have the same number of rows for every type, but has shapes {shape}"
        )
    check_limit("actions", max(map(max, matrices)), MAX_ACTIONS)
    return matrices


def is_per_type(name: str, shape: Shape, other: str, other_shape: Shape) -> bool:
    """Whether the leader's table has a matrix per type. Refuses one that does not fit the other."""
    own, expected = as_matrices(name, shape), as_matrices(other, other_shape)
    per_type = isinstance(shape, list) or len(shape) == 3
    if (own if per_type else own * len(expected)) != expected:
        raise ValueError(
            f"{name} must have the shape of {other}, {other_shape}, or that of one matrix "
            f"that fits every type, but has shape {shape}"
        )
    return per_type
