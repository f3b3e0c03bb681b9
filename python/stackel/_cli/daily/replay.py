"""Makes a state's learner anew from its journal, after the history or the scenario has changed."""

from __future__ import annotations

import warnings
from typing import Any

from ..._learning.learner import Learner
from ..._problems.coverage import CoverageGame
from ..._problems.decision import Decision
from ..._problems.game import Game
from ..._problems.security import security_game
from .journal import Entry
from .names import places_of
from .origin import starting_point
from .outcomes import Teacher
from .state import State, is_observed


def replay(state: State, before: Learner | None = None) -> list[int]:
    """Returns the rounds that the scenario no longer fits. They stay in the history, unlearned.

    The new learner draws on as `before` would, which is by default the one that it replaces.
    """
    before = before or state.learner
    learner, decisions = starting_point(state)
    misfits = []
    with warnings.catch_warnings():
        # Each was given when its round was first observed.
        warnings.simplefilter("ignore", UserWarning)
        player = _Player(state, learner)
        learner.warm_start(map(player.logged, state.past_days))
        for step in state.journal.steps:
            number = abs(step)
            entry = state.entry(number)
            context = player.context(entry)
            try:
                if step > 0 and number not in decisions:
                    decisions[number] = player.adopt(entry, context)
                elif step < 0 and number in decisions and is_observed(entry):
                    entry["utility"], _ = player.teacher.teach(decisions.pop(number), entry)
            except (KeyError, ValueError):
                misfits.append(number)
    state.learner, state.decisions = learner, {}
    for number, decision in decisions.items():
        state.keep_open(number, decision)
    learner._take_draws(before)
    return sorted(misfits)


class _Player:
    def __init__(self, state: State, learner: Learner) -> None:
        self._journal, self._learner = state.journal, learner
        self._rows = state.journal.rows(state.names.actions)
        self._actions = places_of(state.names.actions)
        self.teacher = Teacher(state.names, learner)

    def context(self, entry: Entry) -> list[float] | None:
        return [entry["context"][name] for name in self._learner.problem.features or ()] or None

    def logged(self, day: Entry) -> dict[str, Any]:
        """A past day, as `warm_start` takes it."""
        strategy = self._journal.unpack(day["strategy"], self._rows)
        return {"context": self.context(day), "strategy": strategy, **self.teacher.incidents(day)}

    def adopt(self, entry: Entry, context: list[float] | None) -> Decision:
        problem = self._learner.problem
        action: list[str] | int | None = None
        if isinstance(problem, CoverageGame):
            action = [site for site in entry["action"] if site in self._actions]
        elif isinstance(problem, Game):
            action = self._actions[entry["action"]]
        strategy = self._journal.unpack(entry["strategy"], self._rows)
        return self._learner._adopt(context, strategy, action)


def restate_by_coverage(state: State) -> bool:
    """Turn a game that lists its sets of targets into one by coverage, whose teams can change.

    Returns whether it was such a game. The learner is then new, and needs a `replay`.
    """
    game, journal, sites = state.learner.problem, state.journal, state.names.sites
    if not isinstance(game, security_game):
        return False
    sets, patrols = journal.rows(state.names.actions), game.patrols
    places, played = places_of(state.names.actions), [e for e in state.history if "strategy" in e]
    strategies = [journal.unpack(entry["strategy"], sets) for entry in played]
    journal.actions = []
    rows = journal.rows(sites)
    for entry, strategy in zip(played, strategies, strict=True):
        entry["strategy"] = journal.pack(game.coverage(strategy).clip(0, 1), rows)
    for entry in state.history:
        entry["action"] = [sites[target] for target in patrols[places[entry["action"]]]]
    problem = CoverageGame(**game._arguments(), targets=sites)
    arguments: dict[str, Any] = state.learner._arguments() | {"problem": problem, "rng": state.seed}
    state.learner = Learner(**arguments)
    state.names = state.names._replace(actions=sites)
    return True
