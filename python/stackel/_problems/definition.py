"""A problem's tables and sizes, and the native problem that is built from them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from .. import _core
from .._input.arrays import Floats, as_floats
from .._input.warn import warn_user
from .._storage.objects import Saveable
from .axes import Order
from .features import Features
from .payoffs import Table


@dataclass(frozen=True)
class Built:
    """A problem whose sizes are known, and its native form."""

    native: _core.Problem
    types: int
    strategy_shape: tuple[int, ...]


class Definition(Saveable, ABC):
    """What a source of candidates needs to know of a problem.

    A callable's shape shows only once it is called, so a problem that has one is built at the
    first context it meets. Any other is built at once.
    """

    _strategy_roles: tuple[str | None, ...]
    """What the axes of a strategy stand for, as `Order` knows them."""

    def __init__(self, tables: Iterable[Table | None], order: Order) -> None:
        _warn_of_overrides(type(self))
        self._order = order
        self._tables = [table for table in tables if table is not None]
        self._features = Features(order.features, self._tables)
        self._built: Built | None = None
        self._first_context: Floats | None = None
        if not self._has_callables:
            self._resolve(None)

    @abstractmethod
    def _build(self, context: Floats | None) -> Built:
        """Check the tables' shapes, and make the native problem."""

    def _require_payoffs(self, action: str) -> None:
        """Refuse `action` if the leader's payoffs are unknown."""
        return

    def _points_by_lp(self, prune: bool) -> _core.Source:
        """The extreme points, as linear programs list them."""
        raise ValueError(f"method='lp' needs a Game, not {type(self).__name__}")

    @property
    def _has_callables(self) -> bool:
        return any(table.is_callable for table in self._tables)

    @property
    def _needs_context(self) -> bool:
        """Whether some table has weights, or is a callable that was first given a context."""
        return self._first_context is not None or any(t.feature_counts for t in self._tables)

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

    def _aligned(self, name: str, strategies: ArrayLike) -> Floats:
        return as_floats(name, self._order.align(name, strategies, *self._strategy_roles))

    def _as_strategy(self, strategy: ArrayLike, built: Built, name: str = "strategy") -> Floats:
        """A user's strategy, flat."""
        array = self._aligned(name, strategy)
        if array.shape != built.strategy_shape:
            raise ValueError(
                f"{name} must have shape {built.strategy_shape}, but has shape {array.shape}"
            )
        return array.ravel()

    def _as_played(self, name: str, strategy: Any, built: Built) -> Floats:
        """The same for a round of a run, in which all strategies have one length."""
        return self._as_strategy(strategy, built, name)

    def _as_strategies(self, name: str, strategies: ArrayLike, built: Built) -> Floats:
        """A user's list of strategies, flat."""
        array = self._aligned(name, strategies)
        if array.size == 0:
            raise ValueError(f"{name} is empty; it must hold at least one strategy")
        if array.shape[1:] != built.strategy_shape:
            expected = ", ".join(map(str, built.strategy_shape))
            raise ValueError(f"{name} must have shape (n, {expected}), but has shape {array.shape}")
        return array.ravel()

    def _shown_strategies(self, flat: Floats) -> Floats:
        """The core's strategies as users see them, one per row."""
        return flat.reshape(-1, *self._resolve(None).strategy_shape)

    def _state(self) -> Any:
        if self._has_callables and self._built is not None:
            return {"first_context": self._first_context}
        return None

    def _restore(self, state: Any, version: int) -> None:
        self._resolve(self._features.context(state["first_context"]))


def _warn_of_overrides(kind: type[Definition]) -> None:
    """The core plays by a problem's tables, and calls none of its methods."""
    own = Definition._kinds[kind._kind]
    methods = ("menu", "utilities", "best_responses", "solve")
    changed = [m for m in methods if hasattr(own, m) and getattr(kind, m) is not getattr(own, m)]
    if changed:
        warn_user(
            f"{kind.__name__} overrides {' and '.join(changed)}, which learners and simulate never "
            "call: they play by the tables. To define a problem of your own, pass its utilities "
            "to MenuProblem"
        )
