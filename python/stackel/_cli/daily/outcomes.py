"""Tells a learner of a round's outcome, which goes by the scenario's names."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..._learning.learner import Learner
from ..._learning.outcomes import as_bill, only_utility, settle_bids
from ..._problems.auction import AuctionDecision
from ..._problems.coverage import CoverageGame
from ..._problems.decision import Decision
from ..._problems.game import Game
from ..._problems.persuasion import Persuasion
from ..._problems.security import security_game
from .journal import Entry
from .names import Names, places_of


class Teacher:
    """A live round and its replay both go through here, so they teach the same."""

    def __init__(self, names: Names, learner: Learner) -> None:
        self._names, self._learner = names, learner
        self._places = places_of(names.responses[0] if names.responses else names.actions)
        self._shares_responses = names.shares_responses

    def teach(self, decision: Decision, entry: Entry) -> tuple[float | None, bool]:
        """Returns the utility, and whether the learner could be told of the response."""
        if "found" in entry:
            self._learner.observe(decision, **self.incidents(entry, decision))
            return None, True
        response, owners = self.response(decision, entry)
        utility = entry["utility"]
        if "price" in entry or self._learner.problem._learns_prices:
            return self._teach_bids(decision, entry, response), True
        if not entry["is_utility_given"]:
            try:
                utility = self._settle(decision, entry, response, owners)
            except ValueError as error:
                # In a replay, the payoffs that settled it may since have changed.
                if utility is None:
                    raise ValueError(f"--{error}") from None
        # The learner knows a response by its place, where another type may have another action.
        is_mistaken = (
            owners is not None
            and response in decision.responses
            and response not in decision.responses[list(owners)]
        )
        self._learner.observe(decision, utility, None if is_mistaken else response)
        return utility, not is_mistaken

    def _teach_bids(self, decision: Decision, entry: Entry, response: Any) -> float | None:
        """Returns the utility, unless a price that was paid is not known."""
        learner, problem = self._learner, self._learner.problem
        utility: float | None = entry["utility"] if entry["is_utility_given"] else None
        seen = entry.get("price", {})
        price = [seen.get(item, math.nan) for item in self._names.actions]
        trusts = not learner.doubts_tables
        learner.observe(decision, utility, response, price=price if seen else None)
        if utility is not None:
            return utility
        won, prices = as_bill(problem, lambda: decision.strategy, response, price)
        return settle_bids(problem, decision, won, prices, trusts)

    def incidents(self, entry: Entry, decision: Decision | None = None) -> dict[str, Any]:
        """The arguments of `observe`, less any site that the scenario no longer has."""
        problem = self._learner.problem

        def known(numbers: dict[str, int]) -> dict[Any, int]:
            kept = {name: number for name, number in numbers.items() if name in self._places}
            if isinstance(problem, CoverageGame):
                return kept
            return {self._places[name]: number for name, number in kept.items()}

        visited = None if entry["went"] is None else known(entry["went"])
        if visited is None and isinstance(problem, security_game) and decision is not None:
            visited = dict.fromkeys(problem.patrols[decision.action].tolist(), 1)
        return {"incidents": known(entry["found"]), "visited": visited}

    def response(self, decision: Decision, entry: Entry) -> tuple[Any, dict[int, int] | None]:
        """The response as `observe` takes it, and where types differ, its place for each owner."""
        name = entry["response"]
        if name is None:
            return None, None
        if isinstance(decision, AuctionDecision):
            return {self._places[item] for item in name}, None
        owners = None if self._shares_responses else self._owners(decision, name)
        response = self._places[name] if owners is None else next(iter(owners.values()))
        if isinstance(self._learner.problem, Persuasion):
            return (entry["action"][entry.get("seen", next(iter(entry["action"])))], response), None
        return response, owners

    def _owners(self, decision: Decision, name: str) -> dict[int, int]:
        """Its place for each type that has this response. Those who would give it come first."""
        places = {k: own.index(name) for k, own in enumerate(self._names.responses) if name in own}
        if not places:
            raise KeyError(name)
        return {k: b for k, b in places.items() if np.any(decision.responses[k] == b)} or places

    def _settle(
        self, decision: Decision, entry: Entry, response: Any, owners: dict[int, int] | None
    ) -> float:
        problem = self._learner.problem
        if isinstance(problem, Persuasion) and "seen" in entry and problem._sender is not None:
            state = self._names.actions.index(entry["seen"])
            return float(problem._sender.at(decision._context)[state, response[1]])
        if owners is None or not isinstance(problem, Game) or problem._leader is None:
            return self._learner._settle(decision, response)
        tables = problem._leader.at(decision._context)
        return only_utility(np.array([tables[k][decision.action, b] for k, b in owners.items()]))
