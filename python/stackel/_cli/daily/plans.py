"""A round's plan and its outcome, in the names of a scenario."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._input.arrays import Floats, Ints
from ..._problems.auction import AuctionDecision
from ..._problems.coverage import CoverageDecision
from ..._problems.decision import Decision
from ..._problems.persuasion import PersuasionDecision
from ..._problems.security import security_game
from ..output import amount
from .journal import Entry
from .names import Names
from .state import State

_SHOWN_ROUNDS = 8


class Cover(NamedTuple):
    """A round of a security game, site by site."""

    chances: Floats
    patrol: Ints

    @classmethod
    def of(cls, state: State, entry: Entry) -> Cover:
        names, problem = state.names, state.learner.problem
        strategy = state.journal.unpack(entry["strategy"], state.journal.rows(names.actions))
        chances = problem.coverage(strategy) if isinstance(problem, security_game) else strategy
        chosen = set(patrol_names(state, entry))
        return cls(chances, np.flatnonzero([site in chosen for site in names.sites]))

    @property
    def ranking(self) -> list[int]:
        """The sites, from the best covered down."""
        return [int(site) for site in np.argsort(-self.chances.round(9), kind="stable")]


def patrol_names(state: State, entry: Entry) -> list[str]:
    """The sites that a round of a security game was to patrol."""
    names, problem = state.names, state.learner.problem
    if not isinstance(problem, security_game):
        return list(entry["action"])
    return [names.sites[site] for site in problem.patrols[names.actions.index(entry["action"])]]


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


def describe_context(context: dict[str, float]) -> str:
    return ", ".join(f"{name} = {value:g}" for name, value in context.items())


def describe_outcome(outcome: Entry) -> dict[str, str]:
    """The parts of an outcome in words, by their headings."""
    if "found" in outcome:
        parts = {"Found": _describe_counts(outcome["found"]) or "nothing"}
        if outcome["went"] is not None:
            parts["Went"] = _describe_counts(outcome["went"]) or "nowhere"
        return parts
    response = outcome["response"]
    if isinstance(response, list):
        response = ", ".join(response) or "won nothing"
    parts = {} if response is None else {"Response": response}
    if prices := outcome.get("price"):
        parts["Price"] = ", ".join(f"{amount(price)} for {item}" for item, price in prices.items())
    return parts | ({} if outcome["utility"] is None else {"Utility": amount(outcome["utility"])})


def budget_fact(state: State) -> dict[str, float]:
    """What a JSON report says of the budget, if there is one."""
    left = state.learner.budget_left
    return {} if left is None else {"budget_left": left}


def describe_budget(state: State) -> str | None:
    """What is neither paid nor held for an open round."""
    if (allowance := state.learner._allowance) is None:
        return None
    budget, horizon = allowance
    end = -(-len(state.history) // horizon) * horizon
    return f"{amount(budget_fact(state)['budget_left'])} of {amount(budget)}, until round {end:,}"


def _describe_counts(counts: dict[str, int]) -> str:
    return ", ".join(
        name if count == 1 else f"{name} ({count:,})" for name, count in counts.items()
    )


def describe_rounds(numbers: Sequence[int]) -> str:
    """The latest few of some rounds."""
    shown, earlier = ", ".join(map(str, numbers[-_SHOWN_ROUNDS:])), len(numbers) - _SHOWN_ROUNDS
    more = f" and {earlier:,} earlier" if earlier > 0 else ""
    return f"round{'s' * (len(numbers) > 1)} {shown}{more}" if numbers else ""
