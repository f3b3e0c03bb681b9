"""What games, auctions and persuasion problems have in common."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._input.arrays import Floats, Ints, as_integer, as_number, as_probabilities, check_choice
from .._input.warn import warn_user
from .._storage.objects import Result
from .candidates import FALLBACK_WARNING, CandidatesLike, as_candidates
from .decision import Decision
from .definition import Built, Definition
from .places import Places


@dataclass(frozen=True, eq=False)
class Menu(Result):
    """The strategies on offer in one context.

    Attributes:
        strategies: one strategy per row.
        utilities: `(n, K)`, each strategy's expected utility against each type. `None` where the
            leader's payoffs are unknown.
        responses: in a game, `(n, K)`, each type's action. Otherwise `None`.
    """

    strategies: Floats
    utilities: Floats | None
    responses: Ints | None

    def __len__(self) -> int:
        return len(self.strategies)


@dataclass(frozen=True, eq=False)
class Commitment(Result):
    """The best strategy against a type mix.

    Attributes:
        strategy: what to commit to.
        value: its expected utility.
        responses: in a game, `(K,)`, each type's action. Otherwise `None`.
        optimal: whether no strategy is better, up to the step of `delta`.
        gap: how much more the best strategy could earn, at most. It is 0 if `optimal`.
    """

    strategy: Floats
    value: float
    responses: Ints | None
    optimal: bool = True
    gap: float = 0.0


class Problem(Definition):
    """A repeated problem against `K` known types."""

    _menu_needs_payoffs = True
    _why_undoubted = (
        ". They are too large for follower_error, so give the problem a larger delta, or pass "
        "follower_error=0 to trust them without this warning"
    )
    """Ends the warning of a learner that goes on playing by tables that were refuted."""

    _learns_prices = False
    """Whether it is an auction without thresholds, whose rounds need no utility."""

    @abstractmethod
    def _response(self, response: Any) -> list[int]:
        """A user's response, as the core takes it."""

    @abstractmethod
    def _earnings(self, decision: Decision, response: list[int], trusts: bool) -> Floats:
        """Each utility that may have come with this response, or none if any may have.

        With `trusts`, the followers' tables can rule types out.
        """

    @abstractmethod
    def _nearest(self, strategy: Floats) -> Floats:
        """A flat strategy with no negative entry, made valid."""

    @abstractmethod
    def _shown_entries(self, strategy: Floats) -> tuple[str, dict[str, float]]:
        """What a plot of a strategy measures, and the values by name."""

    @property
    @abstractmethod
    def _sizes(self) -> str:
        """The kind and sizes of the built problem, in words. A world must share them."""

    def _check_world(self, world: Problem) -> None:
        """Refuse a world in which this problem's strategies or the responses would mean nothing."""
        if world._sizes != self._sizes:
            raise ValueError(
                f"world must have the kind and sizes of the learner's problem, {self._sizes}, "
                f"but is {world._sizes}"
            )

    def _decision(self, native: _core.Decision, built: Built) -> Decision:
        return Decision(native, built.strategy_shape)

    def _logged_action(self, action: Any) -> int | None:
        """The leader's action in a logged round, as the core takes it."""
        return as_integer("action", action)

    @property
    def _places(self) -> Places:
        """Where incidents can happen."""
        raise TypeError(f"incidents need a Game or a CoverageGame, not {type(self).__name__}")

    def _prices(self, price: Any) -> list[float]:
        """The highest rival bids that were seen, as the core takes them."""
        raise TypeError(f"price needs an Auction, not {type(self).__name__}")

    def _usual_efforts(self) -> Floats | None:
        """What a round has visited unless it says otherwise. `None` stands for its patrol."""
        return np.ones(self._places.count)

    def _teams(self, resources: Any, max_coverage: Any) -> tuple[int, list[float]]:
        """One round's number of teams and each target's most cover, as the core takes them."""
        raise TypeError(
            f"resources and max_coverage need a CoverageGame, not {type(self).__name__}"
        )

    def _played(self, action: Any) -> tuple[int | None, list[int]]:
        """What the leader drew from its strategy, as the core's action and patrol."""
        return None if action is None else self._logged_action(action), []

    def _possible_actions(self, strategy: Floats, response: list[int]) -> list[Any]:
        """Draws from a strategy that between them earn all that any can against a response."""
        return [None]

    def _response_probabilities(self, strategy: ArrayLike, context: Any) -> Floats:
        context = self._features.context(context)
        built = self._resolve(context)
        count = self._places.count
        chances = built.native.chances(self._as_strategy(strategy, built), context, count)
        return chances.reshape(-1, count)

    def _shown_response(self, response: Ints) -> Any:
        """A response of the core's, as `observe` takes it."""
        return int(response[0])

    def _shown_responses(self, responses: Ints) -> Ints | None:
        """What menus and commitments show of the core's responses, given one row per strategy."""
        return None

    def _assess(self, strategy: ArrayLike, context: Any) -> tuple[Floats, Ints]:
        context = self._features.context(context)
        built = self._resolve(context)
        return built.native.assess(self._as_strategy(strategy, built), context)[1:]

    def _as_menu(self, rows: tuple[Floats, Floats, Ints]) -> Menu:
        flat, utilities, responses = rows
        strategies = self._shown_strategies(flat)
        count = len(strategies)
        shown = self._shown_responses(responses.reshape(count, -1))
        return Menu(strategies, utilities.reshape(count, -1) if utilities.size else None, shown)

    def _as_mix(self, type_probabilities: ArrayLike | None, context: Floats | None) -> Floats:
        types = self._resolve(context).types
        if type_probabilities is None:
            return np.full(types, 1 / types)
        mix = self._order.align("type_probabilities", type_probabilities, "type")
        return as_probabilities("type_probabilities", mix, types)

    @property
    def features(self) -> tuple[str, ...] | None:
        """The names of the context's features, if they were given."""
        return self._features.names

    def utilities(self, strategy: ArrayLike, context: Any = None) -> Floats:
        """The strategy's expected utility against each type: shape `(K,)`."""
        self._require_payoffs("utilities")
        return self._assess(strategy, context)[0]

    def menu(self, context: Any = None, candidates: CandidatesLike = None) -> Menu:
        """The strategies that a learner with these `candidates` would choose among."""
        if self._menu_needs_payoffs:
            self._require_payoffs("menu")
        context = self._features.context(context)
        built = self._resolve(context)
        rows, fell_back = built.native.menu(as_candidates(candidates)._source(self, built), context)
        if fell_back:
            warn_user(FALLBACK_WARNING)
        return self._as_menu(rows)

    def solve(
        self,
        type_probabilities: ArrayLike | None = None,
        context: Any = None,
        *,
        time_limit: float = 60.0,
    ) -> Commitment:
        """The best commitment against a known type mix, which defaults to the uniform one.

        After `time_limit` seconds it returns the best that it has found. A small problem is solved
        whatever the limit. Check the result's `optimal` and `gap`.
        """
        unlimited = isinstance(time_limit, float) and time_limit == np.inf
        seconds = np.inf if unlimited else as_number("time_limit", time_limit)
        if seconds < 0:
            raise ValueError(f"time_limit must be at least 0 seconds, not {seconds}")
        self._require_payoffs("solve")
        context = self._features.context(context)
        mix = self._as_mix(type_probabilities, context)
        rows, bound = self._resolve(context).native.solve(mix, context, seconds + 0.0)
        menu = self._as_menu(rows)
        assert menu.utilities is not None
        responses = None if menu.responses is None else menu.responses[0]
        value = float(menu.utilities[0] @ mix)
        gap = 0.0 if bound is None else max(bound - value, 0.0)
        return Commitment(menu.strategies[0], value, responses, gap == 0, gap)


def of_likely_types(values: Floats, decision: Decision, action: int, trusts: bool) -> Floats:
    """Of a value for each type, those of the types that give this action, or all if none does."""
    fits = decision.responses == action
    return values[fits] if trusts and fits.any() else values


def as_shares(values: Floats) -> Floats:
    """Each row over its sum. A row of zeros becomes uniform, and one that sums to 1 is left."""
    totals = values.sum(axis=-1, keepdims=True)
    shares = np.where(totals > 0, values / np.where(totals > 0, totals, 1), 1 / values.shape[-1])
    return np.where(np.abs(totals - 1) < 1e-12, values, shares)


def as_delta(ties: str, delta: float) -> float | None:
    """How far strategies step inside their regions, or `None` where ties go the leader's way."""
    check_choice("ties", ties, ("unknown", "leader"))
    step = as_number("delta", delta)
    least = 1e-12 if ties == "unknown" else 0
    if not least <= step <= 2:
        raise ValueError(f"delta must be from {least} to 2 under ties={ties!r}, not {step}")
    return step if ties == "unknown" else None


def as_setting(name: str, value: Any) -> float | None:
    """`None`, or a number that is at least zero."""
    if value is None:
        return None
    if isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be a number or None, not {value}")
    if (number := as_number(name, value)) < 0:
        raise ValueError(f"{name} must be at least 0, not {value}")
    return number + 0.0


def as_problem(name: str, problem: Any) -> Problem:
    """Refuse anything but a problem."""
    if not isinstance(problem, Problem):
        raise TypeError(
            f"{name} must be a Game, a CoverageGame, an Auction, a Persuasion or a MenuProblem, "
            f"not {type(problem).__name__}"
        )
    return problem
