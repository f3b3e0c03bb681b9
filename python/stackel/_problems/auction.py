"""Simultaneous auctions with side information (§4.1)."""

from __future__ import annotations

import math
from collections.abc import Sequence, Set
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._input.arrays import Floats, Ints, as_floats, as_integer, as_readings, check_choice
from .._input.limits import MAX_BUNDLE_ITEMS, MAX_ITEMS, MAX_TABLE_ENTRIES, MAX_TYPES, check_limit
from .axes import Order
from .decision import Decision
from .definition import Built
from .payoffs import Payoffs, Table
from .problem import Problem, as_setting


class Auction(Problem):
    """A bidder bids on `m` items at once, against rivals of one of `K` types.

    A bid that reaches the highest rival bid, the item's threshold, wins the item. The utility is
    the value of the bundle won, less the payment. A strategy is a vector of `m` non-negative bids.

    A response is the bundle won, as a mask of `m` booleans (or zeros and ones), an int whose bit
    `j` stands for item `j`, or a `set` of item indices.

    Each table is an array, a `Linear`, or a callable from the context to an array. Give one table
    of values, with a leading axis `K` if the values depend on the type. With none, a `Learner`
    learns them: it takes them to add up, to be linear in the context, and to ignore the type.

    Args:
        thresholds: `(K, m)`, or `(m,)` for one type: the highest rival bid on each item. With
            `None`, a `Learner` learns each item's price. That needs `item_values`.
        item_values: `(m,)`: each item's value. A bundle is worth their sum.
        bundle_values: `(2**m,)`: each bundle's value, where bit `j` of the index is item `j`.
        features: names for the context's features, by which data frames and mappings are matched.
        payment: a winner pays the threshold at `"second"` price, and its own bid at `"first"`.
        max_bid: the most that may be bid on an item.

    >>> shoes = Auction([[2, 3], [4, 9]], bundle_values=[0, 0, 0, 10])
    >>> best = shoes.solve([0.8, 0.2])
    >>> best.strategy, best.value
    (array([2., 3.]), 4.0)
    """

    _strategy_roles = ("item",)

    def __init__(
        self,
        thresholds: Payoffs | None,
        *,
        item_values: Payoffs | None = None,
        bundle_values: Payoffs | None = None,
        features: Sequence[str] | None = None,
        payment: Literal["second", "first"] = "second",
        max_bid: float | None = None,
    ) -> None:
        if item_values is not None and bundle_values is not None:
            raise ValueError("give at most one of item_values and bundle_values; both were given")
        if thresholds is None and item_values is None:
            raise ValueError(
                "thresholds=None needs item_values: prices are learned item by item, "
                "for values that are known and add up"
            )
        check_choice("payment", payment, ("second", "first"))
        self._payment, self._max_bid = payment, as_setting("max_bid", max_bid)
        self._learns_prices = thresholds is None
        order = Order(features)
        self._thresholds: Table | None = None
        if thresholds is not None:
            self._thresholds = order.table("thresholds", thresholds, "type", "item")
        self._values: Table | None = None
        if item_values is not None:
            self._values = order.table("item_values", item_values, "type", "item")
        elif bundle_values is not None:
            self._values = order.table("bundle_values", bundle_values, "type", "bundle")
        super().__init__([self._thresholds, self._values], order)

    def _build(self, context: Floats | None) -> Built:
        terms = self._payment == "first", math.inf if self._max_bid is None else self._max_bid
        if self._thresholds is None:
            return self._build_market(context, terms)
        shape = self._thresholds.shape(context)
        if not isinstance(shape, tuple) or len(shape) not in (1, 2):
            raise ValueError(
                f"thresholds must have a row per type and a column per item, but has shape {shape}"
            )
        types, items = (1, *shape)[-2:]
        check_limit("types", types, MAX_TYPES)
        check_limit("items", items, MAX_ITEMS)
        if self._values is None:
            native = _core.Problem.auction(
                types, items, self._thresholds.native(shape), None, False, terms
            )
            return Built(native, types, (items,))
        values, by_bundle = self._values.shape(context), self._values.name == "bundle_values"
        if by_bundle:
            check_limit("items for bundle_values", items, MAX_BUNDLE_ITEMS)
            check_limit("bundles times types", types << items, MAX_TABLE_ENTRIES)
        count, unit = (2**items, "bundle") if by_bundle else (items, "item")
        if values not in ((count,), (types, count)):
            raise ValueError(
                f"{self._values.name} must have shape ({count},), one value per {unit}, or "
                f"({types}, {count}) if the values depend on the type, but has shape {values}"
            )
        tables = self._thresholds.native(shape), self._values.native(values)
        return Built(
            _core.Problem.auction(types, items, *tables, by_bundle, terms), types, (items,)
        )

    def _build_market(self, context: Floats | None, terms: tuple[bool, float]) -> Built:
        assert self._values is not None
        shape = self._values.shape(context)
        if not isinstance(shape, tuple) or len(shape) != 1:
            raise ValueError(f"item_values must have one value per item, but has shape {shape}")
        check_limit("items", shape[0], MAX_ITEMS)
        return Built(_core.Problem.market(shape[0], self._values.native(shape), terms), 1, shape)

    def _require_payoffs(self, action: str) -> None:
        if self._thresholds is None:
            raise ValueError(
                f"{action} needs the rivals' prices, but this auction has no thresholds; "
                "a Learner learns them"
            )
        if self._values is None:
            raise ValueError(
                f"{action} needs the bidder's values, but this auction has neither item_values "
                "nor bundle_values"
            )

    @property
    def _items(self) -> int:
        return self._resolve(None).strategy_shape[0]

    def _response(self, response: Any) -> list[int]:
        if hasattr(response, "iloc"):
            response = self._order.align("response", response, "item")
        bundle = _as_bundle(response, self._items)
        return [bundle >> shift & 0xFFFFFFFF for shift in range(0, self._items, 32)]

    def _prices(self, price: Any) -> list[float]:
        if hasattr(price, "iloc"):
            price = self._order.align("price", price, "item")
        prices = as_readings("price", price)
        if len(prices) != self._items:
            raise ValueError(
                f"price must have {self._items} entries, one per item, but has {len(prices)}"
            )
        return prices

    def _shown_response(self, response: Ints) -> Ints:
        return bundle_mask(response, self._items)

    def _earnings(self, decision: Decision, response: list[int], trusts: bool) -> Floats:
        won = bundle_mask(response, self._items)
        if self._payment == "first" or not won.any():
            return self._earnings_at(decision, response, [], trusts)
        # The price is a threshold, so it is known only as well as they are.
        if not trusts or decision.utilities is None:
            return np.empty(0)
        utilities: Floats = decision.utilities[(decision.responses == won).all(axis=1)]
        return utilities

    def _earnings_at(
        self, decision: Decision, response: list[int], prices: list[float], trusts: bool
    ) -> Floats:
        """`_earnings`, where the payment is known: at second price, from the prices seen."""
        assert self._values is not None
        won = bundle_mask(response, self._items).astype(bool)
        by_bundle = self._values.name == "bundle_values"
        if not (by_bundle or won.any()):
            return np.zeros(1)
        values = self._values.at(decision._context)
        worth = np.ravel(values[..., response[0]] if by_bundle else values[..., won].sum(axis=-1))
        if trusts and len(worth) > 1 and (fits := (decision.responses == won).all(axis=1)).any():
            worth = worth[fits]
        costs = prices if prices and self._payment == "second" else decision.strategy
        earnings: Floats = worth - np.sum(costs, where=won)
        return earnings

    def _nearest(self, strategy: Floats) -> Floats:
        return strategy

    def _shown_entries(self, strategy: Floats) -> tuple[str, dict[str, float]]:
        return "Bid", {f"item {item}": bid for item, bid in enumerate(strategy)}

    def _decision(self, native: _core.Decision, built: Built) -> Decision:
        return AuctionDecision(native, built.strategy_shape)

    @property
    def _sizes(self) -> str:
        kind = "a first-price" if self._payment == "first" else "an"
        return f"{kind} auction of {self._items} item{'s' * (self._items != 1)}"

    def _arguments(self) -> dict[str, Any]:
        return {
            "thresholds": None if self._thresholds is None else self._thresholds.argument,
            **({} if self._values is None else {self._values.name: self._values.argument}),
            "features": self.features,
            "payment": self._payment,
            "max_bid": self._max_bid,
        }


class AuctionDecision(Decision):
    """A decision whose strategy is a vector of bids."""

    @property
    def responses(self) -> Ints:
        """What the bids would win against each type: `(K, m)`, with 1 for an item won."""
        (items,) = self._shape
        return bundle_mask(self._native.responses.reshape(-1, (items + 31) // 32), items)


def bundle_mask(words: ArrayLike, items: int) -> Ints:
    """A 1 for each item in the core's form of a bundle, along the last axis."""
    mask: Ints = np.take(words, np.arange(items) // 32, axis=-1) >> np.arange(items) % 32 & 1
    return mask


def _as_bundle(response: Any, items: int) -> int:
    """The bundle won, with bit `j` for item `j`."""
    if isinstance(response, Set):
        indices = {as_integer("each item in response", item, 0, items - 1) for item in response}
        return sum(1 << item for item in indices)
    if isinstance(response, bool | np.bool_) and items == 1:
        return int(response)
    if type(response) is not int and (mask := as_floats("response", response)).ndim > 0:
        # A list of indices could pass for a mask, so a list is never read as one.
        if mask.shape != (items,) or np.any((mask != 0) & (mask != 1)):
            raise ValueError(
                f"response must be a mask of {items} booleans, one per item; "
                "to name the items won by their indices, pass a set"
            )
        return int.from_bytes(np.packbits(mask == 1, bitorder="little").tobytes(), "little")
    if type(response) is int and not 0 <= response < 1 << items:
        raise ValueError(f"response must be from 0 to 2**{items} - 1, with bit j for item j won")
    # A float cannot hold the bits of more items than this.
    exact = min(items, 53) if isinstance(response, float | np.floating) else items
    return as_integer("response", response, 0, (1 << exact) - 1)
