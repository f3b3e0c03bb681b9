"""The parts of a round's outcome that a user may leave out."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._input.arrays import Floats
from .._input.limits import MAX_MAGNITUDE
from .._problems.auction import Auction
from .._problems.decision import Decision
from .._problems.problem import Problem

_UNKNOWN = "utility is needed, since the leader's payoffs are unknown"


def as_incidents(
    problem: Problem, response: Any, incidents: Any, visited: Any
) -> tuple[Floats, Floats | None]:
    """The count and the effort at each place. Efforts of `None` stand for the round's patrol."""
    if incidents is None:
        raise TypeError("visited needs incidents; pass incidents={} for a round with no find")
    if response is not None:
        raise ValueError(
            "give either response, for a round with exactly one follower, or incidents, not both"
        )
    places = problem._places
    counts = places.counts(incidents)
    return counts, problem._usual_efforts() if visited is None else places.efforts(visited)


def settle(
    problem: Problem, decisions: Sequence[Decision], response: list[int], trusts: bool
) -> float:
    """The one utility that can have come with a response, to any of these decisions."""
    if decisions[0].utilities is None:
        raise ValueError(_UNKNOWN)
    if decisions[0]._context is None and problem._needs_context:
        raise ValueError("utility is needed, since this decision was saved without its context")
    earnings = [problem._earnings(decision, response, trusts) for decision in decisions]
    return only_utility(earnings[0] if len(earnings) == 1 else np.concatenate(earnings))


def as_bill(
    problem: Problem, bids: Callable[[], Floats], response: Any, price: Any
) -> tuple[list[int] | None, list[float]]:
    """The bundle won and the prices seen. Where all were seen, they say what was won."""
    prices = [] if price is None else problem._prices(price)
    if response is None and prices:
        if any(map(math.isnan, prices)):
            raise ValueError("response is needed, since price is NaN for some item")
        response = bids() >= prices
    return None if response is None else problem._response(response), prices


def settle_bids(
    problem: Problem, decision: Decision, won: list[int] | None, prices: list[float], trusts: bool
) -> float | None:
    """The utility at these prices. Bad ones give `None`, and are left to the core to refuse."""
    assert isinstance(problem, Auction)
    assert won is not None
    if decision.utilities is None:
        raise ValueError(_UNKNOWN)
    earnings = problem._earnings_at(decision, won, prices, trusts)
    return only_utility(earnings) if (np.abs(earnings) <= MAX_MAGNITUDE).all() else None


def only_utility(earnings: Floats) -> float:
    """The utility of a round, from all that it may have earned."""
    if not earnings.size:
        raise ValueError(
            "utility is needed, since the payoffs do not say what this response earned"
        )
    low, high = float(earnings.min()) + 0.0, float(earnings.max()) + 0.0
    if high - low > 1e-12 * max(-low, high):
        raise ValueError(
            f"utility is needed, since this response may earn from {low:g} to {high:g}"
        )
    return float(earnings[0]) + 0.0
