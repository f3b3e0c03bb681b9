"""The parts of a round's outcome that a user may leave out."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._input.arrays import Floats
from .._problems.decision import Decision
from .._problems.problem import Problem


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
        raise ValueError("utility is needed, since the leader's payoffs are unknown")
    if decisions[0]._context is None and problem._needs_context:
        raise ValueError("utility is needed, since this decision was saved without its context")
    earnings = [problem._earnings(decision, response, trusts) for decision in decisions]
    return only_utility(earnings[0] if len(earnings) == 1 else np.concatenate(earnings))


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
