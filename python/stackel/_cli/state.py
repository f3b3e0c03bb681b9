"""The file in which `stackel commit` and `stackel observe` keep everything between days."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._files.scenario import KINDS, Scenario
from .._input.arrays import Floats
from .._learning.learner import Learner
from .._problems.decision import Decision
from .._storage import file_format
from .._storage.objects import decode, encode


class Names(NamedTuple):
    """What the scenario called things, under the names of its attributes."""

    title: str
    kind: str
    type_names: list[str]
    actions: list[str]
    responses: list[list[str]]
    positions: list[list[float]] | None

    @property
    def map(self) -> Floats | None:
        return None if self.positions is None else np.array(self.positions)


@dataclass
class State:
    """A learner, and every round that it has committed to.

    Past rounds stay plain JSON and a decision is decoded only when it is needed, so that a long
    history costs little.
    """

    names: Names
    learner: Learner
    seed: int | None
    history: list[dict[str, Any]] = field(default_factory=list)
    decisions: dict[str, Any] = field(default_factory=dict)
    """By number, each open round's format version and encoded decision."""

    @classmethod
    def start(cls, scenario: Scenario, seed: int | None) -> State:
        names = Names(
            scenario.title,
            scenario.kind,
            list(scenario.type_names),
            list(scenario.actions),
            list(map(list, scenario.responses)),
            None if scenario._map is None else scenario._map.points.tolist(),
        )
        return cls(names, scenario._learner(None, seed), seed)

    @classmethod
    def read(cls, path: Path) -> State:
        version, body = file_format.read(path, "state")
        with file_format.damage_reported(path):
            names, learner = Names(**body["names"]), decode(body["learner"], version)
            state = cls(names, learner, body["seed"], list(body["history"]), dict(body["open"]))
            is_whole = isinstance(learner, Learner) and names.kind in KINDS
            if not is_whole or not all(0 < n <= len(state.history) for n in state.open_rounds):
                raise ValueError("its parts do not fit together")
        return state

    def write(self, path: Path) -> None:
        body = {
            "names": self.names._asdict(),
            "learner": encode(self.learner),
            "seed": self.seed,
            "open": self.decisions,
            "history": self.history,
        }
        file_format.write(path, "state", body)

    @property
    def open_rounds(self) -> list[int]:
        return sorted(map(int, self.decisions))

    def open(self, decision: Decision, entry: dict[str, Any]) -> int:
        """Add a round, and return its number."""
        number = len(self.history) + 1
        self.history.append({"round": number, **entry})
        self.decisions[str(number)] = [file_format.VERSION, encode(decision)]
        return number

    def decision(self, number: int) -> Decision:
        """That of an open round."""
        if number > len(self.history):
            raise ValueError(f"there is no round {number:,}; the latest is {len(self.history):,}")
        if str(number) not in self.decisions:
            raise ValueError(f"round {number:,} was already observed")
        with file_format.damage_reported(f"round {number:,}"):
            version, encoded = self.decisions[str(number)]
            decision = decode(encoded, version)
            if not isinstance(decision, Decision):
                raise ValueError("it holds no decision")
        return decision

    def close(self, number: int, outcome: dict[str, Any]) -> None:
        del self.decisions[str(number)]
        self.history[number - 1] |= outcome
