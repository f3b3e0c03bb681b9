"""Saves a simulation as it goes, and resumes it."""

from __future__ import annotations

import os
import time
from collections.abc import Iterator
from typing import Any

from .. import _core
from .._learning.agent import Agent, restore
from .._problems.problem import Problem
from .._storage import digests, file_format
from .._storage.atomic import as_path, remove_drafts
from .._storage.file_format import VERSION
from .cancel import Cancelled, interrupts_deferred
from .contexts import ContextSource
from .types import is_own_adversary

_INTERVAL = 2.0
"""Seconds between saves."""
_MAX_COST = 0.015
"""The largest share of the time that saving may take. A large state is saved less often."""


class Checkpoint:
    """A checkpoint file, read on construction if it exists."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._path = as_path("checkpoint", path)
        self._version = VERSION
        self._found: Any = None
        self.seed: int | None = None
        if self._path.exists():
            self._version, self._found = file_format.read(path, "checkpoint")
            with file_format.damage_reported(path):
                self.seed = int(self._found["call"]["rng"]) % 2**64

    def identify(
        self,
        learner: Agent,
        world: Problem | None,
        contexts: ContextSource,
        types: Any,
        rounds: int | None,
        benchmark: str,
        seed: int,
    ) -> None:
        """Take in the call's arguments, and refuse a file that another call wrote."""
        if contexts.is_feed or is_own_adversary(types) or not learner._is_repeatable:
            raise ValueError(
                "checkpoint cannot save the state of your own code: an iterator of contexts, "
                "a player, an adversary, a bandit or a function for candidates"
            )

        def describe(version: int) -> dict[str, str]:
            settings = digests.settings(learner, version).items()
            own = {k: v for k, v in settings if k != "rng" and v is not learner.problem}
            parts = {
                "problem": learner.problem,
                "learner": [learner._kind, own],
                "world": world,
                "contexts": contexts.description,
                "types": types,
            }
            call = {k: digests.of_definition(v, contexts.first, version) for k, v in parts.items()}
            return call | {"rounds": str(rounds), "benchmark": benchmark, "rng": str(seed)}

        native = learner._resolve(None)
        present = digests.of_state(native.save())
        # The learner that a later call may bring: as it first started, as this call found it (to
        # which an error returns it), or as last saved.
        self._call = describe(VERSION)
        self._starts: list[str | None] = [present, present]
        if self._found is None:
            return
        call = self._call if self._version == VERSION else describe(self._version)
        with file_format.damage_reported(self._path):
            changed = [name for name, value in call.items() if self._found["call"][name] != value]
            first, latest = self._found["starts"]
            saved = self._found["learner"]
            # A digest in an older format cannot be made again, so there the seed alone tells.
            if self._version < VERSION or first is None:
                first = None
                is_known = native.shares_seed(saved)
            else:
                is_known = present in (first, latest, digests.of_state(saved))
        if not changed and learner._is_seeded and not is_known:
            changed = ["the learner's seed or what it has already learned"]
        if changed:
            raise ValueError(
                f"checkpoint {self._path} is from a run that differs in {', '.join(changed)}; "
                "use another path, or delete it to start again"
            )
        self._starts[0] = first

    def play(
        self, learner: _core.Learner, simulation: _core.Simulation, slices: Iterator[None]
    ) -> BaseException | None:
        """Resume the run, and save it between `slices`.

        Returns what interrupted it, if the file then holds the learner's present state.
        """

        def save() -> float:
            began = time.monotonic()
            state = {"learner": learner.save(), "simulation": simulation.save()}
            file_format.write(
                self._path, "checkpoint", {"call": self._call, "starts": self._starts, **state}
            )
            return began + max(_INTERVAL, (time.monotonic() - began) / _MAX_COST)

        if self._found is not None:
            with file_format.damage_reported(self._path):
                simulation.restore(self._version, self._found["simulation"])
                restore(learner, self._version, self._found["learner"])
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
