"""`kind = "auction"`: the bidder's values, and the highest rival bids of each type."""

import numpy as np

from ..._input.limits import MAX_BUNDLE_ITEMS, MAX_ITEMS
from ..._problems.auction import Auction
from .kind import Declared, Kind, Parts, payoffs
from .words import describe_bids

_VALUE_KEYS = ("item_values", "bundle_values")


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
    parts.check_size(len(parts.types), axes[0][0])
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
    auction = Auction(
        payoffs(thresholds), features=parts.features or None, **{key: payoffs(values)}
    )
    if bidder.flag("knows_payoffs", True):
        return Declared(auction, items)
    if not additive or any(own):
        bidder.fail(
            "knows_payoffs", "only item_values that are the same against every type can be learned"
        )
    return Declared(Auction(payoffs(thresholds), features=auction.features), items, world=auction)


KIND = Kind(
    keys=("bidder",),
    type_keys=_VALUE_KEYS,
    follower_keys=("thresholds",),
    build=_build,
    describe=describe_bids,
)
