"""A decision and its outcome, to and from the names of a scenario."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._input.names import find_name, fold, listing, quote
from .._problems.auction import AuctionDecision
from .._problems.coverage import CoverageDecision
from .._problems.decision import Decision
from .._problems.persuasion import PersuasionDecision
from .state import Names

_NOTHING = ("", "none", "nothing")
_SHOWN_ROUNDS = 8


def draw_action(names: Names, decision: Decision) -> Any:
    """What to do, by name: an action, a patrol, each item's bid, or each state's signal."""
    if isinstance(decision, CoverageDecision):
        return [names.actions[target] for target in decision.action]
    if isinstance(decision, AuctionDecision):
        return dict(zip(names.actions, decision.strategy.tolist(), strict=True))
    if isinstance(decision, PersuasionDecision):
        return {name: decision.signal(state) for state, name in enumerate(names.actions)}
    assert decision.action is not None
    return names.actions[decision.action]


def describe_action(names: Names, action: Any) -> str:
    """The result of `draw_action`, in words. A bid has all its digits, as a lower one may lose."""
    if names.kind == "auction":
        bids = (f"{bid!r} for {item}" for item, bid in action.items() if bid > 0)
        return f"bid {', '.join(bids) or 'nothing'}"
    if names.kind == "persuasion":
        return "; ".join(f"if {state}, send signal {signal}" for state, signal in action.items())
    return action if isinstance(action, str) else " + ".join(action) or "no patrol"


def describe_rounds(numbers: Sequence[int]) -> str:
    """The latest few of some rounds."""
    shown, earlier = ", ".join(map(str, numbers[-_SHOWN_ROUNDS:])), len(numbers) - _SHOWN_ROUNDS
    more = f" and {earlier:,} earlier" if earlier > 0 else ""
    return f"round{'s' * (len(numbers) > 1)} {shown}{more}" if numbers else ""


def read_response(names: Names, decision: Decision, given: Sequence[str]) -> tuple[Any, Any]:
    """What the follower did, as `observe` takes it and as the history names it."""
    if isinstance(decision, AuctionDecision):
        won = {item for text in given for item in _read_items(names.actions, text)}
        if won and not all(_read_items(names.actions, text) for text in given):
            raise ValueError(f"--response names both items and none: {listing(given)}")
        return won, [names.actions[item] for item in sorted(won)]
    if len(given) > 1:
        raise ValueError(f"--response takes one name, not {listing(given)}")
    known = list(dict.fromkeys(name for options in names.responses for name in options))
    name = known[find_name("--response", "response", given[0], known)]
    return next(iter(owners(names, decision, name).values())), name


def owners(names: Names, decision: Decision, name: str) -> dict[int, int]:
    """For each type that has this response, its place. Those who would give it are preferred."""
    places = {k: own.index(name) for k, own in enumerate(names.responses) if name in own}
    return {k: b for k, b in places.items() if np.any(decision.responses[k] == b)} or places


def _read_items(items: Sequence[str], text: str) -> list[int]:
    if fold(text) in map(fold, items):
        return [find_name("--response", "item", text, items)]
    if fold(text) in _NOTHING:
        return []
    try:
        return [find_name("--response", "item", part, items) for part in text.split(",")]
    except ValueError as error:
        raise ValueError(f"{error}. If no item was won, give {quote('none')}") from None
