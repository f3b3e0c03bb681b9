"""Security games stated by each target's chance of cover."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from math import prod
from numbers import Real
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._input.arrays import Floats, Ints, as_floats, as_integer, as_number, frozen
from .._input.limits import (
    MAX_COVERAGE_SIZE,
    MAX_TABLE_ENTRIES,
    MAX_TARGETS,
    MAX_TYPES,
    check_limit,
)
from .._input.positions import as_positions
from .._report.coverage_plot import draw_coverage
from .axes import Order
from .decision import Decision
from .definition import Built
from .named import Names
from .payoffs import Linear, Payoffs, Table
from .places import Places
from .problem import Problem, as_delta, as_setting, of_likely_types
from .target_features import as_target_features, native_target_features
from .target_tables import NAMES, ROLES, common_shape, feature_count, shape_of, stacked

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class CoverageGame(Problem):
    """A defender sends teams to `n` targets, and an attacker of one of `K` types picks one.

    A strategy is each target's chance of cover, `(n,)`, with a sum of at most `resources`. Each
    table holds a side's payoff when the attacked target is covered, or is not. Its shape is `(n,)`,
    or `(K, n)` if it depends on the type, and it is an array, a `Linear` or a callable.

    Without the attackers' tables, a learner finds from incidents what draws attackers to a target,
    how that follows the context, and how much cover deters them.

    Args:
        resources: the number of teams. Each covers one target in a round.
        max_coverage: the most cover that a target can have, for all or for each; 0 is out of reach.
        targets: their names, which decisions show and `observe` takes.
        target_features: what may draw attackers who have no tables, `(n, f)`: an array, a frame, a
            `Linear` or a callable. It needs no scaling. By default, the defender's payoffs.
        ties, delta, features, rationality: as in `Game`.

    >>> game = CoverageGame([0, 0, 0], [-6, -3, -2], [0, 0, 0], [6, 3, 2], resources=2)
    >>> game.solve().strategy.round(2)
    array([0.83, 0.67, 0.5 ])
    """

    _strategy_roles = ("target",)

    def __init__(
        self,
        defender_covered: Payoffs,
        defender_uncovered: Payoffs,
        attacker_covered: Payoffs | None = None,
        attacker_uncovered: Payoffs | None = None,
        *,
        resources: int = 1,
        max_coverage: ArrayLike | None = None,
        targets: Sequence[str] | None = None,
        ties: Literal["unknown", "leader"] = "unknown",
        delta: float = 1e-6,
        features: Sequence[str] | None = None,
        rationality: float | None = None,
        target_features: Any = None,
    ) -> None:
        self._step = as_delta(ties, delta)
        self._ties, self._delta = ties, float(delta)
        self._rationality = as_setting("rationality", rationality)
        self._resources = _as_resources(resources)
        self._targets = Names("targets", "target", targets, MAX_TARGETS)
        self._names = self._targets.names
        attackers = [table for table in (attacker_covered, attacker_uncovered) if table is not None]
        self._has_tables = bool(attackers)
        _check_attackers(len(attackers), target_features, rationality)
        given = (defender_covered, defender_uncovered, *attackers)
        order = Order.named(features, self._targets)
        self._payoffs = [order.table(*part, *ROLES) for part in zip(NAMES, given, strict=False)]
        self._target_features = as_target_features(target_features, order)
        limits = order.align("max_coverage", max_coverage, "target")
        self._limits = None if limits is None else _as_limits(limits)
        super().__init__([*self._payoffs, self._target_features], order)

    @property
    def targets(self) -> tuple[str, ...] | None:
        """The targets' names, if they were given."""
        return self._names

    @property
    def rationality(self) -> float | None:
        """How surely attackers give their best response, as it was given. `None` if always."""
        return self._rationality

    def best_responses(self, strategy: ArrayLike, context: Any = None) -> Ints:
        """The target that each type attacks, or is likeliest to: shape `(K,)`."""
        self._require_payoffs("best_responses")
        return self._assess(strategy, context)[1]

    def response_probabilities(self, strategy: ArrayLike, context: Any = None) -> Floats:
        """Each type's chance of attacking each target: shape `(K, n)`."""
        self._require_payoffs("response_probabilities")
        return self._response_probabilities(strategy, context)

    def plot(
        self,
        plan: Decision | ArrayLike,
        positions: Any = None,
        *,
        ax: Axes | None = None,
    ) -> Axes:
        """Draw a coverage, or a decision's coverage and patrol, on `ax` or on a new figure.

        With `positions`, an `x` and a `y` for each target, it is a map, and otherwise sorted bars.
        A frame or a mapping with a `longitude` and a `latitude` is drawn in its true shape.
        """
        built = self._resolve(None)
        coverage = self._as_strategy(plan.strategy if isinstance(plan, Decision) else plan, built)
        if not isinstance(plan, CoverageDecision):
            built.native.check_strategies("strategy", coverage)
        places = None
        if positions is not None:
            places = as_positions(positions, len(coverage), self._order.align)
        patrol = plan.action if isinstance(plan, CoverageDecision) else None
        return draw_coverage(ax, coverage, patrol, places, self._names)

    def _build(self, context: Floats | None) -> Built:
        parts = [t.at(context) if t.is_callable else t.argument for t in self._payoffs]
        shape = common_shape(parts)
        types, count = prod(shape[:-1]), shape[-1]
        check_limit("targets", count, MAX_TARGETS)
        check_limit("types", types, MAX_TYPES)
        check_limit("targets times the square of the types", count * types**2, MAX_COVERAGE_SIZE)
        check_limit("payoff entries", 2 * count * types * feature_count(parts), MAX_TABLE_ENTRIES)
        self._targets.check_count(count)
        limits = np.ones(1) if self._limits is None else self._limits
        if self._limits is not None and limits.shape not in ((), (count,)):
            raise ValueError(
                f"max_coverage must be one number or {count}, but has shape {limits.shape}"
            )
        defender = _paired(
            "defender", self._payoffs[:2], parts[:2], max(map(shape_of, parts[:2]), key=len)
        )
        each = np.broadcast_to(limits, count).tolist()
        if not self._has_tables:
            if len(shape) > 1:
                raise ValueError(
                    "without the attackers' tables there are no types, so the defender's must have "
                    f"shape ({count},), not {shape}"
                )
            features = native_target_features(self._target_features, count, context)
            return Built(
                _core.Problem.untabled(self._resources, each, defender, features), 1, shape
            )
        attackers = _paired("attacker", self._payoffs[2:], parts[2:], shape)
        native = _core.Problem.coverage(
            types, self._resources, each, defender, attackers, self._step
        )
        if self._rationality is not None:
            native = native.with_rationality(self._rationality)
        return Built(native, types, (count,))

    def _require_payoffs(self, action: str) -> None:
        if not self._has_tables:
            raise ValueError(
                f"{action} needs the attackers' tables, attacker_covered and attacker_uncovered, "
                "and this game has none; a Learner plans without them, from incidents"
            )

    @cached_property
    def _places(self) -> Places:
        return Places(self._resolve(None).strategy_shape[0], self._targets)

    def _usual_efforts(self) -> Floats | None:
        return None

    def _teams(self, resources: Any, max_coverage: Any) -> tuple[int, list[float]]:
        count = self._places.count
        limits = np.broadcast_to(1.0 if self._limits is None else self._limits, count)
        if isinstance(max_coverage, Real) or getattr(max_coverage, "shape", None) == ():
            limits = np.minimum(limits, _as_limits(as_number("max_coverage", max_coverage)))
        elif max_coverage is not None:
            limits = np.minimum(limits, self._places.values("max_coverage", max_coverage, 1.0, 1))
        teams = self._resources if resources is None else _as_resources(resources)
        return teams, limits.tolist()

    def _played(self, action: Any) -> tuple[int | None, list[int]]:
        return None, [] if action is None else np.flatnonzero(self._places.efforts(action)).tolist()

    def _possible_actions(self, strategy: Floats, response: list[int]) -> list[Any]:
        cover = strategy[response[0]]
        return [response] * bool(cover > 0) + [[]] * bool(cover < 1)

    def _response(self, response: Any) -> list[int]:
        return [self._targets.index("response", response, *self._resolve(None).strategy_shape)]

    def _earnings(self, decision: Decision, response: list[int], trusts: bool) -> Floats:
        (target,) = response
        table = self._payoffs[0 if target in decision._native.patrol else 1]
        each = np.broadcast_to(table.at(decision._context)[..., target], len(decision.responses))
        return of_likely_types(each, decision, target, trusts and self._rationality is None)

    def _nearest(self, strategy: Floats) -> Floats:
        coverage = np.minimum(strategy, 1.0 if self._limits is None else self._limits)
        total = float(coverage.sum())
        return coverage * (self._resources / total) if total > self._resources + 1e-12 else coverage

    def _shown_entries(self, strategy: Floats) -> tuple[str, dict[str, float]]:
        names = self._names or [f"target {t}" for t in range(len(strategy))]
        return "Chance of cover", dict(zip(names, strategy, strict=True))

    def _logged_action(self, action: Any) -> int | None:
        """The payoffs are known, so a logged patrol teaches nothing."""
        return None

    def _decision(self, native: _core.Decision, built: Built) -> Decision:
        decision = CoverageDecision(native, built.strategy_shape)
        if self._names is not None:
            decision._targets = tuple(self._names[target] for target in native.patrol)
        return decision

    def _shown_responses(self, responses: Ints) -> Ints:
        return responses

    @property
    def _sizes(self) -> str:
        (count,) = self._resolve(None).strategy_shape
        return f"a game by coverage with {count} targets and {self._resources} resources"

    def _check_world(self, world: Problem) -> None:
        super()._check_world(world)
        assert isinstance(world, CoverageGame)
        self._targets.check_world(world._targets)

    def _arguments(self) -> dict[str, Any]:
        return {
            **{table.name: table.argument for table in self._tables},
            "resources": self._resources,
            "max_coverage": self._limits,
            "targets": self._names,
            "ties": self._ties,
            "delta": self._delta,
            "features": self.features,
            "rationality": self._rationality,
        }


class CoverageDecision(Decision):
    """A decision whose action is a patrol."""

    _targets: tuple[str, ...] | None = None

    @property
    def action(self) -> Ints:  # type: ignore[override]
        """The targets to cover in this round, in order. Each is here with exactly its coverage."""
        return self._native.patrol

    @property
    def targets(self) -> tuple[str, ...] | None:
        """Their names, if the game has any."""
        return self._targets

    def __repr__(self) -> str:
        shown = (
            f"action={self.action.tolist()}" if self.targets is None else f"targets={self.targets}"
        )
        return f"CoverageDecision({shown}, strategy=<{self._shape[0]} coverages>)"

    def _state(self) -> Any:
        return self._targets

    def _restore(self, state: Any, version: int) -> None:
        self._targets = tuple(map(str, state))


def _check_attackers(tables: int, target_features: Any, rationality: Any) -> None:
    if tables == 1:
        raise TypeError("attacker_covered and attacker_uncovered go together: give both or neither")
    if tables and target_features is not None:
        raise ValueError("target_features is for attackers without tables, and these have tables")
    if not tables and rationality is not None:
        raise ValueError("rationality needs the attackers' tables; without them it is learned")


def _as_resources(resources: Any) -> int:
    return as_integer("resources", resources, 0, 2**31)


def _as_limits(max_coverage: ArrayLike) -> Floats:
    limits = frozen(as_floats("max_coverage", max_coverage))
    if (outside := limits[(limits < 0) | (limits > 1)]).size:
        raise ValueError(f"max_coverage must be from 0 to 1, but holds {outside[0]:g}")
    return limits


def _paired(
    name: str, tables: list[Table], parts: list[Any], shape: tuple[int, ...]
) -> _core.Table:
    """One side's two tables side by side, for the core. `parts` are their first values."""
    if any(table.is_callable for table in tables):

        def evaluate(context: Floats | None) -> Floats:
            values = [table.at(context) for table in tables]
            for table, value, first in zip(tables, values, parts, strict=True):
                if isinstance(value, list) or value.shape != shape_of(first):
                    raise ValueError(f"{table.name} must keep its shape {shape_of(first)}")
            return np.stack([np.broadcast_to(value, shape) for value in values], axis=-1).ravel()

        return _core.Table.function(f"the {name}'s table", evaluate)
    features = feature_count(parts)
    both = np.stack([stacked(part, shape, features) for part in parts], axis=-2)
    table = Linear(both[..., :-1], both[..., -1]) if features else both[..., -1]
    return Table(f"the {name}'s table", table).native((*shape, 2))
