"""Checks a utility that was typed against those that the leader's payoffs can give."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._input.arrays import Floats
from ..._problems.auction import Auction
from ..._problems.coverage import CoverageGame
from ..._problems.decision import Decision
from ..._problems.game import Game
from ..._problems.persuasion import Persuasion
from ..._problems.problem import Problem
from ..output import amount

_TYPED_PRECISION = 5e-3


def check_utility(
    problem: Problem, decision: Decision, utility: float, response: Any
) -> str | None:
    """What to say of a utility that the payoffs do not give. One far beyond them all is refused.

    Real earnings may be noisy, so one that is merely off is learned from.
    """
    if decision.utilities is None or (decision._context is None and problem._needs_context):
        return None
    payoffs = _payoffs(problem, decision)
    low, high = float(payoffs.min()), float(payoffs.max())
    reach = max(high - low, -low, high)
    cannot = f"--utility: your payoffs cannot give {amount(utility)}"
    within = f"in this round they lie from {amount(low)} to {amount(high)}"
    if not low - reach <= utility <= high + reach:
        raise ValueError(f"{cannot}; {within}")
    if isinstance(problem, Auction):
        return None if low <= utility <= high else f"{cannot}; {within}"
    if response is not None:
        payoffs = problem._earnings(decision, problem._response(response), False)
    if not payoffs.size or np.abs(payoffs - utility).min() <= _TYPED_PRECISION * reach:
        return None
    if response is None:
        return f"{cannot}; {within}"
    return f"{cannot} with this response, but {' or '.join(map(amount, np.unique(payoffs)[:4]))}"


def _payoffs(problem: Problem, decision: Decision) -> Floats:
    """Every payoff of the leader's in the round's context. Of an auction's, bounds."""
    if isinstance(problem, Auction):
        assert problem._values is not None
        values = problem._values.at(decision._context)
        if problem._values.name == "item_values":
            values = np.array([np.clip(values, *ends).sum(-1) for ends in ((None, 0), (0, None))])
        return np.array([np.min(values) - decision.strategy.sum(), np.max(values)])
    if isinstance(problem, CoverageGame):
        tables = problem._payoffs[:2]
    else:
        assert isinstance(problem, Game | Persuasion)
        table = problem._leader if isinstance(problem, Game) else problem._sender
        assert table is not None
        tables = [table]
    found = [table.at(decision._context) for table in tables]
    parts = [part for each in found for part in (each if isinstance(each, list) else [each])]
    return np.concatenate(list(map(np.ravel, parts)))
