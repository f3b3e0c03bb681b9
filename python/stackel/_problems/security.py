"""Security games: a defender covers some targets, and an attacker picks one."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations
from math import comb, prod
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._input.arrays import Floats, Ints, as_integer
from .._input.limits import MAX_ACTIONS, MAX_TABLE_ENTRIES, check_limit
from .axes import Order
from .features import Features
from .game import Game
from .payoffs import Linear, Payoffs
from .target_tables import NAMES, ROLES, common_shape, feature_count, shape_of, stacked


class security_game(Game):
    """A `Game` in which the leader covers `resources` of `T` targets and the follower attacks one.

    Each table holds a side's payoff when the attacked target is covered, or is not. Its shape is
    `(T,)`, or `(K, T)` if it depends on the type, and it is an array, a `Linear` or a callable.

    A leader action is a set of targets. The game's `patrols` lists them, and `coverage(strategy)`
    gives each target's chance of being covered. The other arguments are those of `Game`.

    >>> game = security_game([0, 0, 0], [-6, -3, -2], [0, 0, 0], [6, 3, 2], resources=2)
    >>> game.patrols.tolist()
    [[0, 1], [0, 2], [1, 2]]
    >>> game.coverage(game.solve().strategy).round(2)
    array([0.83, 0.67, 0.5 ])
    """

    def __init__(
        self,
        defender_covered: Payoffs,
        defender_uncovered: Payoffs,
        attacker_covered: Payoffs,
        attacker_uncovered: Payoffs,
        *,
        resources: int = 1,
        ties: Literal["unknown", "leader"] = "unknown",
        delta: float = 1e-6,
        features: Sequence[str] | None = None,
        rationality: float | None = None,
    ) -> None:
        given = (defender_covered, defender_uncovered, attacker_covered, attacker_uncovered)
        self._resources = as_integer("resources", resources, 1, MAX_ACTIONS)
        order = Order(features)
        features = order.features
        self._parts = [order.table(*part, *ROLES) for part in zip(NAMES, given, strict=True)]
        Features(features, self._parts)  # so that a mismatch is reported under the tables' names
        leader: Payoffs
        followers: Payoffs
        if any(part.is_callable for part in self._parts):
            leader, followers = self._leader_at, self._followers_at
        else:
            leader, followers = self._expand([part.argument for part in self._parts])
        super().__init__(
            leader, followers, ties=ties, delta=delta, features=features, rationality=rationality
        )

    @property
    def patrols(self) -> Ints:
        """The targets that each leader action covers: shape `(A, resources)`."""
        return np.nonzero(self._covered)[1].reshape(-1, self._resources).astype(np.int64)

    def coverage(self, strategy: ArrayLike) -> Floats:
        """Each target's probability of being covered under a strategy: shape `(T,)`."""
        built = self._resolve(None)
        flat = self._as_strategy(strategy, built)
        built.native.check_strategies("strategy", flat)
        return flat @ self._covered

    @property
    def _covered(self) -> NDArray[np.bool_]:
        self._resolve(None)
        return _covered(self._most_responses, self._resources)

    def _shown_entries(self, strategy: Floats) -> tuple[str, dict[str, float]]:
        return "Chance of cover", {f"target {t}": c for t, c in enumerate(self.coverage(strategy))}

    def _is_covered(self) -> list[bool]:
        covered: list[bool] = _covered(self._most_responses, self._resources).T.ravel().tolist()
        return covered

    def _leader_at(self, context: Floats | None) -> Any:
        return self._expand([part.at(context) for part in self._parts])[0]

    def _followers_at(self, context: Floats | None) -> Any:
        return self._expand([part.at(context) for part in self._parts])[1]

    def _expand(self, parts: Sequence[Any]) -> tuple[Any, Any]:
        """The leader's and the followers' tables, with a row for each set of targets."""
        shape = common_shape(parts)
        targets = shape[-1]
        if self._resources > targets:
            raise ValueError(
                f"resources must be at most the {targets} targets, not {self._resources}"
            )
        check_limit("targets", targets, MAX_ACTIONS)
        if (sets := comb(targets, self._resources)) > MAX_ACTIONS:
            raise ValueError(
                f"resources={self._resources} can cover {targets} targets in over "
                f"{MAX_ACTIONS:,} ways, which is the limit on a leader's actions; use CoverageGame"
            )
        features = feature_count(parts)
        check_limit("payoff entries", sets * prod(shape) * max(features, 1), MAX_TABLE_ENTRIES)
        covered = _covered(targets, self._resources)

        def table(hit: Any, miss: Any, shape: tuple[int, ...]) -> Any:
            """With the weights and the bias stacked on a last axis, one choice fills both."""
            both = [np.expand_dims(stacked(part, shape, features), -3) for part in (hit, miss)]
            full = np.where(covered[..., None], both[0], both[1])
            linear = isinstance(hit, Linear) or isinstance(miss, Linear)
            return Linear(full[..., :-1], full[..., -1]) if linear else full[..., -1]

        leader_shape = max(map(shape_of, parts[:2]), key=len)
        return table(parts[0], parts[1], leader_shape), table(parts[2], parts[3], shape)

    def _arguments(self) -> dict[str, Any]:
        return {
            **{part.name: part.argument for part in self._parts},
            "resources": self._resources,
            "ties": self._ties,
            "delta": self._delta,
            "features": self.features,
            "rationality": self._rationality,
        }


@lru_cache(maxsize=4)
def _covered(targets: int, resources: int) -> NDArray[np.bool_]:
    """Whether each set of targets, in lexicographic order, holds each target."""
    sets = np.array(list(combinations(range(targets), resources)))
    covered = np.zeros((len(sets), targets), dtype=np.bool_)
    np.put_along_axis(covered, sets, True, axis=1)
    return covered
