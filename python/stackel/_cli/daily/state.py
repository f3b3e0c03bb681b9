"""The file in which the daily commands keep everything between days."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..._files.nfg import is_nfg
from ..._files.scenario import KINDS, read_with_overrides
from ..._learning.learner import Learner
from ..._problems.decision import Decision
from ..._storage import file_format
from ..._storage.lock import locked
from ..._storage.objects import decode, encode
from . import sources
from .journal import Entry, Journal
from .names import Names

OUTCOME_KEYS = ("response", "seen", "utility", "is_utility_given", "found", "went", "price")


@dataclass
class State:
    """A learner, and every round that it has committed to.

    Past rounds stay plain JSON and a decision is decoded only when it is needed, so that a long
    history costs little.
    """

    names: Names
    learner: Learner
    seed: int | None
    files: dict[str, str] = field(default_factory=dict)
    """The scenario's, with their digests."""
    history: list[Entry] = field(default_factory=list)
    decisions: dict[str, Any] = field(default_factory=dict)
    """By number, each open round's format version and encoded decision."""
    journal: Journal = field(default_factory=Journal)

    @classmethod
    def start(cls, scenario_path: str, seed: int | None, path: Path) -> State:
        """A state with no rounds, which is to be kept in `path`."""
        if is_nfg(scenario_path):
            raise ValueError("--scenario: a Gambit game has nothing to learn; use stackel solve")
        scenario = read_with_overrides(scenario_path, own_contexts=False)
        learner = scenario._learner(None, seed, scenario._prior)
        return cls(Names.of(scenario), learner, seed, sources.fingerprints(scenario._files, path))

    @classmethod
    def read(cls, path: Path) -> State:
        version, body = file_format.read(path, "state")
        with file_format.damage_reported(path):
            names, learner = Names(**body["names"]), decode(body["learner"], version)
            parts = dict(body.get("files", {})), list(body["history"]), dict(body["open"])
            state = cls(names, learner, body["seed"], *parts)
            is_whole = isinstance(learner, Learner) and names.kind in KINDS
            if not is_whole or not all(0 < n <= len(state.history) for n in state.open_rounds):
                raise ValueError("its parts do not fit together")
            if "journal" in body:
                state.journal = Journal(**body["journal"])
            else:
                state._start_journal(version, body)
        return state

    def _start_journal(self, version: int, body: dict[str, Any]) -> None:
        """An earlier release kept no strategies but those of the open rounds, and no dates."""
        self.journal.origin = {
            "version": version,
            "rounds": len(self.history),
            "observed": len(self.history) - len(self.decisions),
            **{key: body[key] for key in ("names", "learner", "open")},
        }
        rows = self.journal.rows(self.names.actions)
        for entry in self.history:
            entry["date"] = entry["time"][:10]
        for number in self.open_rounds:
            strategy = self.decision(number).strategy
            self.history[number - 1]["strategy"] = self.journal.pack(strategy, rows)
            self.journal.steps.append(number)

    def write(self, path: Path) -> None:
        body = {
            "names": self.names._asdict(),
            "learner": encode(self.learner),
            "seed": self.seed,
            "files": self.files,
            "open": self.decisions,
            "history": self.history,
            "journal": vars(self.journal),
        }
        file_format.write(path, "state", body)

    @property
    def open_rounds(self) -> list[int]:
        return sorted(map(int, self.decisions))

    @property
    def past_days(self) -> list[Entry]:
        """Those of `--history`, less any that an observed round of the same date stands for."""
        own = {entry["date"] for entry in self.history if is_observed(entry)}
        return [day for day in self.journal.past if day["date"] not in own]

    def open(self, decision: Decision, entry: Entry) -> int:
        """Add a round, and return its number."""
        number = len(self.history) + 1
        strategy = self.journal.pack(decision.strategy, self.journal.rows(self.names.actions))
        self.history.append({"round": number, **entry, "strategy": strategy})
        self.journal.steps.append(number)
        self.keep_open(number, decision)
        return number

    def keep_open(self, number: int, decision: Decision) -> None:
        self.decisions[str(number)] = [file_format.VERSION, encode(decision)]

    def entry(self, number: int) -> Entry:
        if number > len(self.history):
            raise ValueError(f"there is no round {number:,}; the latest is {len(self.history):,}")
        return self.history[number - 1]

    def decision(self, number: int) -> Decision:
        """That of an open round."""
        if is_observed(self.entry(number)):
            raise ValueError(
                f"round {number:,} was already observed; "
                f"stackel undo with --round {number} reopens it"
            )
        if str(number) not in self.decisions:
            raise ValueError(f"round {number:,} played what the scenario no longer has")
        return as_decision(number, self.decisions[str(number)])

    def close(self, number: int, outcome: Entry) -> bool:
        """Record an outcome. Returns whether it is a correction, which calls for a replay."""
        del self.decisions[str(number)]
        self.history[number - 1] |= outcome
        return self.journal.note_outcome(number)

    def reopen(self, number: int) -> Entry:
        """Take back a round's outcome, and return it. The learner forgets it in a replay."""
        entry = self.entry(number)
        if not is_observed(entry):
            raise ValueError(f"round {number:,} has not been observed, so there is nothing to undo")
        if number not in self.journal.observed:
            raise ValueError(
                f"round {number:,} was observed by an earlier release, which kept too little to "
                "undo it"
            )
        self.journal.drop_outcome(number)
        return {key: entry.pop(key) for key in OUTCOME_KEYS if key in entry}


def is_observed(entry: Entry) -> bool:
    return "utility" in entry


def as_decision(number: int, stored: Any) -> Decision:
    """One of `State.decisions`."""
    with file_format.damage_reported(f"round {number:,}"):
        version, encoded = stored
        decision = decode(encoded, version)
        if not isinstance(decision, Decision):
            raise ValueError("it holds no decision")
    return decision


def require_state(path: Path) -> None:
    if not path.exists():
        raise ValueError(f"there is no state {path}; stackel commit --scenario starts one")


@contextmanager
def changing(path: Path) -> Iterator[State]:
    """The state, which is written back unless the block fails. Other commands wait meanwhile."""
    require_state(path)
    with locked(path):
        yield (state := State.read(path))
        state.write(path)
