"""What games, auctions and persuasion problems have in common."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Floats, Ints, as_floats, as_number, as_probabilities, check_choice
from ._candidates import CandidatesLike, as_candidates, warn_of_fallback
from ._decision import Decision
from ._features import Features
from ._payoffs import Table
from ._storage import Saveable


@dataclass(frozen=True, eq=False)
class Menu:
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
class Commitment:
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


@dataclass(frozen=True)
class Built:
    """A problem whose sizes are known, and its native form."""

    native: _core.Problem
    types: int
    strategy_shape: tuple[int, ...]


class Problem(Saveable, ABC):
    """A repeated problem against `K` known types.

    A callable's shape shows only once it is called, so a problem that has one is built at the
    first context it meets. Any other is built at once.
    """

    def __init__(self, tables: Iterable[Table | None], features: Sequence[str] | None) -> None:
        self._tables = [table for table in tables if table is not None]
        self._features = Features(features, self._tables)
        self._built: Built | None = None
        self._first_context: Floats | None = None
        if not self._has_callables:
            self._resolve(None)

    @abstractmethod
    def _build(self, context: Floats | None) -> Built:
        """Check the tables' shapes, and make the native problem."""

    @abstractmethod
    def _response(self, response: Any) -> list[int]:
        """A user's response, as the core takes it."""

    @property
    @abstractmethod
    def _sizes(self) -> str:
        """The kind and sizes of the built problem, in words. A world must share them."""

    def _decision(self, native: _core.Decision, built: Built) -> Decision:
        return Decision(native, built.strategy_shape)

    def _shown_responses(self, responses: Ints) -> Ints | None:
        """What menus and commitments show of the core's responses, given one row per strategy."""
        return None

    def _require_payoffs(self, action: str) -> None:
        """Refuse `action` if the leader's payoffs are unknown."""
        return

    @property
    def _has_callables(self) -> bool:
        return any(table.is_callable for table in self._tables)

    @property
    def _types(self) -> int | None:
        """`K`, if it is known yet."""
        return None if self._built is None else self._built.types

    def _resolve(self, context: Floats | None) -> Built:
        if self._built is None:
            # The core has yet to check this context, and the problem keeps it.
            first = None if context is None else as_floats("context", context).copy()
            self._first_context, self._built = first, self._build(first)
        return self._built

    def _as_strategy(self, strategy: ArrayLike, built: Built) -> Floats:
        """A user's strategy, flat."""
        array = as_floats("strategy", strategy)
        if array.shape != built.strategy_shape:
            raise ValueError(
                f"strategy must have shape {built.strategy_shape}, but has shape {array.shape}"
            )
        return array.ravel()

    def _as_strategies(self, name: str, strategies: ArrayLike, built: Built) -> Floats:
        """A user's list of strategies, flat."""
        array = as_floats(name, strategies)
        if array.size == 0:
            raise ValueError(f"{name} is empty; it must hold at least one strategy")
        if array.shape[1:] != built.strategy_shape:
            expected = ", ".join(map(str, built.strategy_shape))
            raise ValueError(f"{name} must have shape (n, {expected}), but has shape {array.shape}")
        return array.ravel()

    def _assess(self, strategy: ArrayLike, context: Any) -> tuple[Floats, Ints]:
        context = self._features.context(context)
        built = self._resolve(context)
        return built.native.assess(self._as_strategy(strategy, built), context)[1:]

    def _menu(
        self, source: _core.Source, context: Floats | None, mix: Floats | None
    ) -> tuple[Menu, bool]:
        """A source's menu, or with `mix` only its best strategy; and whether the menu is exact."""
        built = self._resolve(context)
        (flat, utilities, responses), exact = built.native.menu(source, context, mix)
        strategies = flat.reshape(-1, *built.strategy_shape)
        count = len(strategies)
        shown = self._shown_responses(responses.reshape(count, -1))
        return Menu(
            strategies, utilities.reshape(count, -1) if utilities.size else None, shown
        ), exact

    def _as_mix(self, type_probabilities: ArrayLike | None, context: Floats | None) -> Floats:
        types = self._resolve(context).types
        if type_probabilities is None:
            return np.full(types, 1 / types)
        return as_probabilities("type_probabilities", type_probabilities, types)

    def _best(self, source: _core.Source, context: Floats | None, mix: Floats) -> Commitment:
        menu, exact = self._menu(source, context, mix)
        assert menu.utilities is not None
        responses = None if menu.responses is None else menu.responses[0]
        value = float(menu.utilities[0] @ mix)
        return Commitment(menu.strategies[0], value, responses, exact, 0.0 if exact else np.inf)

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
        context = self._features.context(context)
        source = as_candidates(candidates)._source(self, self._resolve(context))
        menu, exact = self._menu(source, context, None)
        if candidates is None and not exact:
            warn_of_fallback()
        return menu

    def solve(self, type_probabilities: ArrayLike | None = None, context: Any = None) -> Commitment:
        """The best commitment against a known type mix, which defaults to the uniform one."""
        context = self._features.context(context)
        return self._best(
            _core.Source.automatic(), context, self._as_mix(type_probabilities, context)
        )

    def _state(self) -> Any:
        if self._has_callables and self._built is not None:
            return {"first_context": self._first_context}
        return None

    def _restore(self, state: Any) -> None:
        self._resolve(self._features.context(state["first_context"]))


def as_delta(ties: str, delta: float) -> float | None:
    """How far strategies step inside their regions, or `None` where ties go the leader's way."""
    check_choice("ties", ties, ("unknown", "leader"))
    step = as_number("delta", delta)
    least = 1e-12 if ties == "unknown" else 0
    if not least <= step <= 2:
        raise ValueError(f"delta must be from {least} to 2 under ties={ties!r}, not {step}")
    return step if ties == "unknown" else None


def as_problem(name: str, problem: Any) -> Problem:
    """Refuse anything but a problem."""
    if not isinstance(problem, Problem):
        raise TypeError(
            f"{name} must be a Game, an Auction or a Persuasion, not {type(problem).__name__}"
        )
    return problem
