"""Saves a simulation as it goes, and resumes it."""

from __future__ import annotations

import os
import time
from collections.abc import Iterator
from typing import Any

from .. import _core
from .._learning.agent import restore
from .._problems.problem import Problem
from .._storage import digests, file_format
from .._storage.atomic import as_path, remove_drafts
from .._storage.file_format import VERSION
from .cancel import Cancelled, interrupts_deferred
from .entrant import Entrant
from .types import is_own_adversary

_INTERVAL = 2.0
"""Seconds between saves."""
_MAX_COST = 0.015
"""The largest share of the time that saving may take. A large state is saved less often."""


class Checkpoint:
    """A checkpoint file, read on construction if it exists.

    Its body is the record of one run, or else a list of such records under `runs`.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._path = as_path("checkpoint", path)
        self._version = VERSION
        self._identities: list[dict[str, Any]] = []
        self.found: list[Any] = []
        """The record of each run in the file."""
        self.seed: int | None = None
        if self._path.exists():
            self._version, body = file_format.read(path, "checkpoint")
            with file_format.damage_reported(path):
                self.found = list(body["runs"]) if "runs" in body else [body]
                self.seed = int(self.found[0]["call"]["rng"]) % 2**64

    def identify(self, entrants: list[Entrant], world: Problem | None) -> None:
        """Take in the call's arguments, and refuse a file that another call wrote."""
        for entrant in entrants:
            is_own = entrant.stage.contexts.is_feed or is_own_adversary(entrant.stage.types)
            if is_own or not entrant.learner._is_repeatable:
                raise ValueError(
                    "checkpoint cannot save the state of your own code: an iterator of contexts, "
                    "a player, an adversary, a bandit or a function for candidates"
                )
        if self.found and len(self.found) != len(entrants):
            raise self._differs(f"the number of learners, which was {len(self.found)}")
        for place, entrant in enumerate(entrants):
            # The learner that a later call may bring: as it first started, as this call found it
            # (to which an error returns it), or as last saved.
            first: str | None
            first = present = digests.of_state(entrant.native.save())
            call = _describe(entrant, world, VERSION)
            if self.found:
                is_latest = self._version == VERSION
                as_then = call if is_latest else _describe(entrant, world, self._version)
                first, changed = self._compare(self.found[place], entrant, as_then, present)
                if changed:
                    which = f", for learner[{place}]" * (len(entrants) > 1)
                    raise self._differs(", ".join(changed) + which)
            self._identities.append({"call": call, "starts": [first, present]})

    def _compare(
        self, found: Any, entrant: Entrant, call: dict[str, str], present: str
    ) -> tuple[str | None, list[str]]:
        """The digest of the learner as the saved run first started, and what has changed since."""
        with file_format.damage_reported(self._path):
            changed = [name for name, value in call.items() if found["call"][name] != value]
            first, latest = found["starts"]
            # A digest in an older format cannot be made again, so there the seed alone tells.
            if self._version < VERSION or first is None:
                first = None
                is_known = entrant.native.shares_seed(found["learner"])
            else:
                is_known = present in (first, latest, digests.of_state(found["learner"]))
        if not changed and entrant.learner._is_seeded and not is_known:
            changed = ["the learner's seed or what it has already learned"]
        return first, changed

    def _differs(self, what: str) -> ValueError:
        return ValueError(
            f"checkpoint {self._path} is from a run that differs in {what}; "
            "use another path, or delete it to start again"
        )

    def play(
        self, entrants: list[Entrant], simulation: _core.Simulation, slices: Iterator[None]
    ) -> BaseException | None:
        """Resume the runs, and save them between `slices`.

        Returns what interrupted them, if the file then holds the learners' present state.
        """

        def save() -> float:
            began = time.monotonic()
            runs = [
                identity | {"learner": entrant.native.save(), "simulation": simulation.save(place)}
                for place, (entrant, identity) in enumerate(
                    zip(entrants, self._identities, strict=True)
                )
            ]
            body = runs[0] if len(runs) == 1 else {"runs": runs}
            file_format.write(self._path, "checkpoint", body)
            return began + max(_INTERVAL, (time.monotonic() - began) / _MAX_COST)

        with file_format.damage_reported(self._path):
            for place, found in enumerate(self.found):
                simulation.restore(place, self._version, found["simulation"])
                restore(entrants[place].native, self._version, found["learner"])
        remove_drafts(self._path)
        with interrupts_deferred() as interrupted:
            # Saving at once shows a path that cannot be written before any work is lost.
            due = save()
            try:
                for _ in slices:
                    if interrupted():
                        break
                    if time.monotonic() >= due:
                        due = save()
            except Cancelled as cancelled:
                save()
                return cancelled
            save()
            return KeyboardInterrupt() if interrupted() else None


def _describe(entrant: Entrant, world: Problem | None, version: int) -> dict[str, str]:
    """The arguments that fix a run, as a file of this version holds them."""
    learner, stage = entrant.learner, entrant.stage
    settings = digests.settings(learner, version).items()
    own = {k: v for k, v in settings if k != "rng" and v is not learner.problem}
    parts = {
        "problem": learner.problem,
        "learner": [learner._kind, own],
        "world": world,
        "contexts": stage.contexts.description,
        "types": stage.types,
    }
    call = {k: digests.of_definition(v, stage.contexts.first, version) for k, v in parts.items()}
    plain = {"rounds": str(stage.rounds), "benchmark": entrant.benchmark, "rng": str(stage.seed)}
    return call | plain
