"""A bandit with named arms, and one context a round."""

from __future__ import annotations

import numbers
import threading
from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import Any, Literal, Self, overload

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._input.arrays import (
    Floats,
    RngLike,
    as_floats,
    as_integer,
    as_number,
    as_seed,
    check_instance,
)
from .._input.encoding import Column, Encoded, Encoding, as_list
from .._input.limits import MAX_ARMS, MAX_TABLE_ENTRIES, check_limit
from .._input.names import listing, quote, suggestion
from .._input.vectors import check_same_rows
from .._input.warn import warn_user
from .._storage.objects import Saveable
from . import draws, forks
from .bandits import CAPPED_WARNING, OFUL, Thompson
from .own_bandit import is_native

_SLICE = 200_000_000
"""About the arithmetic that a batch does between two chances for Ctrl-C."""


class Arms(Saveable):
    """Learns which of some named arms earns most in each context, with a linear model for each.

    A context is an array, a mapping or a frame's row. It needs no scaling. Text and categorical
    values are categories, learned as they appear. A key that a context lacks is zero.

    Args:
        names: the arms' names, or their number, which names them 0, 1 and so on.
        bandit: how it explores: `OFUL()` by default, or `Thompson()`. Only its settings count.

    >>> arms = Arms(["tea", "ice cream"])
    >>> for day in range(100):
    ...     context = {"degrees": day * 7 % 30, "place": ["park", "beach"][day % 2]}
    ...     arm = arms.recommend(context)
    ...     arms.observe(context, arm, (arm == "ice cream") == (context["degrees"] > 15))
    >>> arms.recommend({"degrees": 28, "place": "beach"})
    'ice cream'
    """

    def __init__(
        self, names: Iterable[Hashable] | int, bandit: OFUL | Thompson | None = None
    ) -> None:
        self._start(_as_names(names), bandit)
        if not self._names:
            raise ValueError("names is empty; it must name at least one arm")

    def _start(self, names: list[Any], bandit: OFUL | Thompson | None) -> None:
        self._names, self._places = names, _places_of(names)
        self._bandit = _as_settings(bandit)
        self._native = _core.Arms(len(names), self._bandit._spec, as_seed(None))
        self._encoding = Encoding()
        self._process: object = draws.process
        self._turn = threading.RLock()
        forks.watch(self)

    @property
    def names(self) -> list[Any]:
        """The arms, in the order of `predict`'s columns."""
        return list(self._names)

    def add(self, name: Hashable) -> None:
        """Add an arm. It starts with nothing known, so it is soon tried."""
        name = _as_name(name)
        with self._turn:
            if name in self._places:
                raise ValueError(f"there is already an arm {quote(name)}")
            self._native.add()
            self._places[name] = len(self._names)
            self._names.append(name)

    def remove(self, name: Hashable) -> None:
        """Remove an arm, and forget what it earned. To rest one, leave it out of `available`."""
        with self._turn:
            place = self._place("name", name)
            self._native.remove(place)
            del self._names[place]
            self._places = _places_of(self._names)

    @overload
    def recommend(
        self, context: Any = None, *, top: None = None, available: Iterable[Hashable] | None = None
    ) -> Any: ...
    @overload
    def recommend(
        self, context: Any = None, *, top: int, available: Iterable[Hashable] | None = None
    ) -> list[Any]: ...
    def recommend(
        self,
        context: Any = None,
        *,
        top: int | None = None,
        available: Iterable[Hashable] | None = None,
    ) -> Any:
        """The name of the arm to play; with `top`, a list of that many, the best first.

        `available` names the arms that may be played this round. By default all may.
        """
        if top is None and available is None and self._process is draws.process:
            name = self._native.recommend(context, self._encoding.plain_length, self._names)
            if name is not None:
                return name
        with self._turn:
            self._draw_apart()
            flags = [] if available is None else self._flags(available)
            count = 1 if top is None else as_integer("top", top, 1)
            self._check_open(len(self._names) if available is None else sum(flags), count)
            best = self._native.rank(self._take(self._encoding.one(context))[0], count, flags)
            return self._names[best[0]] if top is None else [self._names[arm] for arm in best]

    def recommend_many(self, contexts: Any) -> list[Any]:
        """A name for each row of `contexts`, as `recommend` would give them in turn.

        Other threads run meanwhile.
        """
        with self._turn:
            self._draw_apart()
            self._check_open(len(self._names), 1)
            rows = self._take(self._encoding.many(contexts))
            best = (self._native.recommend_many(part) for part in self._slices(rows))
            return [self._names[arm] for part in best for arm in part]

    def observe(self, context: Any, arm: Hashable, utility: float) -> None:
        """Learn that an arm earned `utility` in a context. It may come late, or out of order."""
        plain = self._encoding.plain_length
        is_capped = self._native.observe(context, plain, self._places, arm, utility)
        if is_capped is None:
            is_capped = self._observe_any(context, arm, as_number("utility", utility))
        if is_capped:
            warn_user(CAPPED_WARNING)

    def _observe_any(self, context: Any, arm: Hashable, utility: float) -> bool:
        with self._turn:
            place = self._place("arm", arm)
            rows = self._take(self._encoding.one(context))
            is_capped = self._native.observe(rows[0], rows.shape[1], self._places, arm, utility)
            if is_capped is None:
                return self._native.observe_many(rows, [place], [utility])
            return is_capped

    def observe_many(self, contexts: Any, arms: Iterable[Hashable], utilities: ArrayLike) -> None:
        """Learn from each row in turn, as `observe` would. If any is refused, none is learned.

        `contexts` may be `None`. New categories all get their columns first. After Ctrl-C, all
        rows are still learned.
        """
        earned = as_floats("utilities", utilities, 1, per_round=True)
        check_same_rows(contexts, utilities)
        check_same_rows(contexts, arms, "arms")
        check_same_rows(arms, utilities)
        with self._turn:
            places = [self._place("arms", arm) for arm in _listed("arms", arms)]
            rows, columns = self._encoding.many(
                [None] * len(places) if contexts is None else contexts
            )
            if not len(rows) == len(places) == len(earned):
                raise ValueError(
                    f"contexts, arms and utilities must have one length, "
                    f"but have {len(rows)}, {len(places)} and {len(earned)}"
                )
            self._take(Encoded(rows, columns))
            is_capped = self._native.observe_many(rows, places, earned)
        if is_capped:
            warn_user(CAPPED_WARNING)

    @overload
    def predict(self, contexts: Any, return_std: Literal[False] = False) -> Floats: ...
    @overload
    def predict(self, contexts: Any, return_std: Literal[True]) -> tuple[Floats, Floats]: ...
    def predict(self, contexts: Any, return_std: bool = False) -> Floats | tuple[Floats, Floats]:
        """What each arm is expected to earn in each context: `(rows, arms)`. It changes nothing.

        With `return_std`, also the standard errors of those estimates, which leave out the noise
        of a single round. `None` stands for one row with no features.
        """
        with self._turn:
            rows, _ = self._encoding.many([None] if contexts is None else contexts)
            shape = len(rows), len(self._names)
            check_limit("rows times arms", shape[0] * shape[1], MAX_TABLE_ENTRIES)
            # No arm has a weight yet on a column that is new, so that adds only to the error.
            known, new = np.hsplit(rows, [len(self._encoding)])
            unseen = self._native.prior_error() * np.sqrt(np.count_nonzero(new, axis=1))
            parts = [self._native.predict(part, return_std) for part in self._slices(known)]
        means, errors = (np.concatenate([[], *(part[side] for part in parts)]) for side in (0, 1))
        if not return_std:
            return means.reshape(shape)
        return means.reshape(shape), np.hypot(errors.reshape(shape), unseen[:, None])

    def reseed(self, rng: RngLike = None) -> None:
        """Keep what was learned, and draw from here on by this seed. `OFUL` makes no draws."""
        seed = as_seed(rng)
        with self._turn:
            self._native.reseed(seed)
            if isinstance(self._bandit, Thompson):
                self._bandit = Thompson(None if rng is None else seed, **self._bandit._options())
            self._process = draws.process

    def _draw_apart(self) -> None:
        """Give an unseeded worker draws of its own."""
        if self._process is not draws.process and self._bandit._is_unseeded:
            self.reseed()
        self._process = draws.process

    def _place(self, argument: str, name: Any) -> int:
        try:
            return self._places[name]
        except KeyError:
            hint = suggestion(name, self._names[:1000])
            raise ValueError(
                f"{argument}: there is no arm {name!r:.50}{hint}; "
                f"the arms are {listing(self._names)}"
            ) from None
        except TypeError:
            raise TypeError(f"{argument} must name an arm, not be {type(name).__name__}") from None

    def _flags(self, available: Iterable[Hashable]) -> list[bool]:
        flags = [False] * len(self._names)
        for name in _listed("available", available, needs_order=False):
            if isinstance(name, bool | np.bool_) and bool not in map(type, self._names):
                raise TypeError("available must list the arms' names, not a flag for each arm")
            if flags[place := self._place("available", name)]:
                raise ValueError(f"available names the arm {quote(name)} twice")
            flags[place] = True
        return flags

    @staticmethod
    def _check_open(count: int, top: int) -> None:
        if count == 0:
            raise ValueError("no arm is available")
        if top > count:
            raise ValueError(f"top is {top}, but the number of arms that are available is {count}")

    def _take(self, encoded: Encoded) -> Floats:
        """The rows, once any new columns are the model's too. Nothing after it may be refused."""
        if encoded.columns:
            self._native.check_width(encoded.rows.shape[1])
            # The core goes on to the end even after Ctrl-C.
            self._encoding.extend(encoded.columns)
            self._native.widen(encoded.rows.shape[1])
        return encoded.rows

    def _slices(self, rows: Floats) -> Iterator[Floats]:
        step = max(_SLICE // (max(len(self._names), 1) * (rows.shape[1] + 8) ** 2), 1)
        return (rows[start : start + step] for start in range(0, len(rows), step))

    def __reduce__(self) -> tuple[Any, ...]:
        with self._turn:
            return super().__reduce__()

    def save(self, path: Any) -> None:
        """Write it to a file that `load` reads. The file is replaced whole, or not at all."""
        with self._turn:
            super().save(path)

    def _arguments(self) -> dict[str, Any]:
        is_default = type(self._bandit) is OFUL and not self._bandit._options()
        return {"names": self.names, "bandit": None if is_default else self._bandit}

    def _construct(self, kind: type[Self], arguments: dict[str, Any], version: int) -> None:
        # All of its arms may have been removed.
        self._start(_as_names(map(_as_tuple, arguments["names"])), arguments["bandit"])

    def _state(self) -> Any:
        return {"columns": self._encoding.columns, "models": self._native.save()}

    def _kept_by_copies(self) -> dict[str, Any]:
        return {"_process": self._process}

    def _restore(self, state: Any, version: int) -> None:
        columns: list[Column] = state["columns"]
        self._encoding = Encoding(columns)
        self._native.restore(version, state["models"], len(self._encoding))
        self._process = None


def _as_settings(bandit: Any) -> OFUL | Thompson:
    """A new bandit with the settings of the user's."""
    if bandit is None:
        return OFUL()
    check_instance("bandit", bandit)
    is_own = isinstance(bandit, OFUL | Thompson) and is_native(bandit)
    if not is_own or (isinstance(bandit, OFUL) and bandit._settings):
        raise TypeError(f"bandit must be OFUL() or Thompson(), not {bandit!r:.50}")
    if bandit._native.is_used:
        raise ValueError("bandit has been used on vectors; Arms needs a new one")
    return (OFUL if isinstance(bandit, OFUL) else Thompson)(**bandit._arguments())


def _listed(argument: str, names: Any, *, needs_order: bool = True) -> list[Any]:
    if needs_order and isinstance(names, set | frozenset):
        raise TypeError(f"{argument} must be in an order, which a set lacks")
    if isinstance(names, str | bytes | Mapping) or not isinstance(names, Iterable):
        raise TypeError(f"{argument} must be a list of names, not {type(names).__name__}")
    return as_list(names)


def _as_names(names: Any) -> list[Any]:
    if isinstance(names, numbers.Real):
        count = as_integer("names", names)
        check_limit("arms", count, MAX_ARMS)
        return list(range(count))
    check_limit("arms", len(names) if hasattr(names, "__len__") else 0, MAX_ARMS)
    return list(map(_as_name, _listed("names", names)))


def _as_name(name: Any) -> Any:
    name = name.item() if isinstance(name, np.generic) else name
    try:
        hash(name)
    except TypeError:
        raise TypeError(f"an arm's name must be hashable, not {type(name).__name__}") from None
    if name is None or type(name).__name__ == "NAType" or name != name:
        raise ValueError(f"an arm's name must not be missing, but one is {name}")
    return name


def _as_tuple(name: Any) -> Any:
    """A file holds a tuple as a list."""
    return tuple(map(_as_tuple, name)) if isinstance(name, list) else name


def _places_of(names: list[Any]) -> dict[Any, int]:
    places = {name: place for place, name in enumerate(names)}
    if len(places) < len(names):
        twice = next(name for place, name in enumerate(names) if places[name] != place)
        raise ValueError(f"names has the arm {quote(twice)} twice")
    return places
