"""`kind = "auction"`: the bidder's values, and the highest rival bids of each type."""

from typing import Any

import numpy as np

from ..._input.limits import MAX_BUNDLE_ITEMS, MAX_ITEMS
from ..._problems.auction import Auction
from .document import Section
from .kind import Declared, Kind, Parts, payoffs
from .words import describe_bids

_VALUE_KEYS = ("item_values", "bundle_values")


def _amount(top: Section, key: str) -> float | None:
    if key not in top:
        return None
    if (amount := top.number(key)) < 0:
        top.fail(key, f"expected an amount of at least 0, not {amount:g}")
    return amount


def _terms(top: Section) -> dict[str, Any]:
    payment = top.choice("payment", ("second", "first"), "second")
    return {"payment": payment, "max_bid": _amount(top, "max_bid")}


def read_allowance(top: Section) -> dict[str, Any]:
    """The `budget` and the `horizon` of the learner."""
    for key, other in [("budget", "horizon"), ("horizon", "budget")]:
        if key in top and other not in top:
            top.fail(other, f"this key is missing; {key} needs it")
    horizon = top.count("horizon") if "horizon" in top else None
    return {"budget": _amount(top, "budget"), "horizon": horizon}


def _check_without_rivals(bidder: Section, given: list[tuple[Section, str]]) -> None:
    need = "without [[types]], prices are learned for the bidder's known item_values"
    for section, key in given:
        if section is not bidder or key != "item_values":
            section.fail(key, need)
    if not bidder.flag("knows_payoffs", True):
        bidder.fail("knows_payoffs", need)


def _build(parts: Parts) -> Declared:
    bidder = parts.top.section("bidder", ("items", "knows_payoffs", *_VALUE_KEYS))
    given = [(s, key) for s in (bidder, *parts.types) for key in _VALUE_KEYS if key in s]
    if not given:
        bidder.fail("item_values", "this key is missing; expected it or bundle_values")
    key = given[0][1]
    for section, other in given:
        if other != key:
            section.fail(other, f"the scenario has {key} already; expected one kind of values")

    additive = key == "item_values"
    items = bidder.names("items", MAX_ITEMS if additive else MAX_BUNDLE_ITEMS)
    by_item = [(len(items), "item")]
    axes = by_item if additive else [(2 ** len(items), "bundle")]
    parts.check_size(max(len(parts.types), 1), axes[0][0])
    options: dict[str, Any] = _terms(parts.top) | {"features": parts.features or None}
    if "types" not in parts.top:
        _check_without_rivals(bidder, given)
    if not parts.types:
        values = payoffs(parts.table(bidder, key, axes))
        return Declared(Auction(None, item_values=values, **options), items)
    thresholds = np.stack(
        [parts.follower_table(entry, "thresholds", by_item) for entry in parts.types]
    )
    for entry, table in zip(parts.types, thresholds, strict=True):
        if table.min() < 0 and not table[:, :-1].any():
            entry.fail("thresholds", f"expected non-negative prices, not {table.min():g}")

    own = [key in entry for entry in parts.types]
    if all(own) and key in bidder:
        bidder.fail(key, f"unused, as each type has {key} of its own")
    values = np.empty(0) if all(own) else parts.table(bidder, key, axes)
    if any(own):
        values = np.stack([parts.table(e, key, axes) if key in e else values for e in parts.types])
    auction = Auction(payoffs(thresholds), **options, **{key: payoffs(values)})
    if bidder.flag("knows_payoffs", True):
        return Declared(auction, items)
    if not additive or any(own):
        bidder.fail(
            "knows_payoffs", "only item_values that are the same against every type can be learned"
        )
    return Declared(Auction(payoffs(thresholds), **options), items, world=auction)


KIND = Kind(
    keys=("bidder", "payment", "max_bid", "budget", "horizon"),
    type_keys=_VALUE_KEYS,
    follower_keys=("thresholds",),
    build=_build,
    describe=describe_bids,
    needs_types=False,
)
