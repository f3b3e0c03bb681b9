"""What `stackel report` finds in a state, as the object that `--json` prints."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np

from ..._input.arrays import Floats
from ..._problems.coverage import CoverageGame
from ..._problems.security import security_game
from . import trend
from .journal import Entry
from .plans import Cover, budget_fact
from .state import State

_INNER_KEYS = ("strategy", "is_utility_given")


def findings(state: State) -> dict[str, Any]:
    """The learner does not change."""
    learner, days = state.learner, trend.patrolled_days(state)
    unit, periods = trend.finds_per_visit(days)
    deterrence = learner._deterrence()
    report = {
        "title": state.names.title,
        "history": [
            {key: value for key, value in entry.items() if key not in _INNER_KEYS}
            for entry in state.history
        ],
        "open_rounds": state.open_rounds,
        "past_days": len(state.past_days),
        "period": unit,
        "finds_per_visit": periods,
        "types": state.names.type_names,
        "type_probabilities": learner.type_probabilities,
        "type_intervals": learner.type_intervals(),
        "doubts_tables": learner.doubts_tables,
        "deterrence": deterrence and {"estimate": deterrence[0], "interval": deterrence[1:]},
        **budget_fact(state),
    }
    return report | (_by_site(state, days) if state.names.sites else _by_response(state))


def _context(state: State, entry: Entry) -> Floats | None:
    features = state.learner.problem.features
    return np.array([entry["context"][name] for name in features]) if features else None


def latest_plan(state: State) -> Entry | None:
    """The last round decided, unless an earlier release kept no strategy for it."""
    return state.history[-1] if "strategy" in state.history[-1] else None


def _expectations(state: State, strategy: Floats) -> dict[str, Any]:
    entry = state.history[-1]
    context = _context(state, entry)
    return {
        "context": entry["context"],
        "expected_incidents": state.learner.expected_incidents(strategy, context),
        "incident_intervals": state.learner._incident_intervals(strategy, context),
    }


def _by_response(state: State) -> dict[str, Any]:
    names = state.names
    if names.kind != "game" or not names.shares_responses:
        return {"expected_incidents": None}
    even = np.full(len(names.actions), 1 / len(names.actions))
    return {"responses": names.responses[0], **_expectations(state, even)}


def _by_site(state: State, days: list[trend.Day]) -> dict[str, Any]:
    game, sites, plan = state.learner.problem, state.names.sites, latest_plan(state)
    assert isinstance(game, CoverageGame | security_game)
    if isinstance(game, CoverageGame):
        uncovered, even = game._payoffs[1], _even_cover(game, len(sites))
    else:
        uncovered, even = game._parts[1], np.full(len(game.patrols), 1 / len(game.patrols))
    losses = -np.asarray(uncovered.at(_context(state, state.history[-1])))
    visits, finds = Counter[str](), Counter[str]()
    for day in days:
        visits.update(day.visits)
        finds.update(day.finds)
    return {
        "sites": sites,
        "worth": losses if losses.ndim == 1 else state.learner.type_probabilities @ losses,
        **_expectations(state, even),
        "cover": None if plan is None else Cover.of(state, plan).chances,
        "visits": [visits[site] for site in sites],
        "finds": [finds[site] for site in sites],
    }


def _even_cover(game: CoverageGame, count: int) -> Floats:
    """The same chance at every site, or the most that it can have."""
    limits = np.broadcast_to(1.0 if game._limits is None else game._limits, count)
    ordered = np.sort(limits)
    levels = (game._resources - ordered.cumsum() + ordered) / np.arange(count, 0, -1)
    even: Floats = np.minimum(limits, levels.max())
    return game._nearest(even)
