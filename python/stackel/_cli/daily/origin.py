"""The learner with which a replay starts."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._learning.learner import Learner
from ..._problems.decision import Decision
from ..._storage import file_format
from ..._storage.objects import decode, encode
from .names import Names
from .state import State, as_decision

_SETTINGS = ("discount", "follower_error", "contextual_types", "budget", "horizon")


def starting_point(state: State) -> tuple[Learner, dict[int, Decision]]:
    """A learner of the state's problem that has heard none of the journal, and its open rounds.

    What a state of an earlier release had learned is kept whole while the scenario has the same
    names and settings. Otherwise its mix of types is the prior.
    """
    arguments: dict[str, Any] = state.learner._arguments() | {"rng": state.seed}
    if (origin := state.journal.origin) is None:
        return Learner(**arguments), {}
    with file_format.damage_reported("the state"):
        old, names = decode(origin["learner"], origin["version"]), Names(**origin["names"])
        kept = old._arguments()
    if _sizes(names, kept) != _sizes(state.names, arguments):
        return Learner(**arguments | _prior(old, names, origin["observed"], state.names)), {}
    if encode(old.problem) == encode(state.learner.problem):
        return old, {int(n): as_decision(int(n), stored) for n, stored in origin["open"].items()}
    kept["problem"] = state.learner.problem
    learner = Learner(**kept)
    try:
        learner._restore(old._state(), file_format.VERSION)
    except ValueError:
        # The tables have another form, such as weights where there were none.
        return Learner(**arguments | _prior(old, names, origin["observed"], state.names)), {}
    return learner, {}


def _sizes(names: Names, arguments: dict[str, Any]) -> list[Any]:
    settings = [arguments[name] for name in _SETTINGS]
    return [
        names.type_names,
        names.actions,
        names.responses,
        arguments["problem"].features,
        settings,
    ]


def _prior(old: Learner, old_names: Names, observed: int, names: Names) -> dict[str, Any]:
    """Each round counts as one type revealed, and every type as having come once besides."""
    shares = dict(zip(old_names.type_names, old.type_probabilities, strict=True))
    counts = observed * np.array([shares.get(name, 0.0) for name in names.type_names])
    if not counts.any():
        return {}
    weight = counts.sum() + len(counts)
    return {"prior": (counts + 1) / weight, "prior_weight": weight}
