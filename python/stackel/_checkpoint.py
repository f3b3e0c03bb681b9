"""Saves a simulation as it goes, and resumes it."""

from __future__ import annotations

import hashlib
import json
import os
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from . import _core, _store_format
from ._agent import Agent
from ._arrays import Floats
from ._atomic import as_path, remove_drafts
from ._cancel import Cancelled, interrupts_deferred
from ._contexts import ContextSource
from ._problem import Problem
from ._storage import Storable

_INTERVAL = 2.0
"""Seconds between saves."""
_MAX_COST = 0.015
"""The largest share of the time that saving may take. A large state is saved less often."""


class Checkpoint:
    """A checkpoint file, read on construction if it exists."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._path = as_path("checkpoint", path)
        self._found = _store_format.read(path, "checkpoint") if self._path.exists() else None
        self.seed: int | None = None
        if self._found is not None:
            with _store_format.damage_reported(path):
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
        if contexts.is_feed or callable(types) or not learner._is_repeatable:
            raise ValueError(
                "checkpoint cannot save the state of your own code: an iterator of contexts, "
                "an adversary, a bandit or a function for candidates"
            )
        settings = {
            k: v for k, v in learner._arguments().items() if k != "rng" and v is not learner.problem
        }
        parts = {
            "problem": learner.problem,
            "learner": [learner._kind, settings],
            "world": world,
            "contexts": contexts.description,
            "types": types,
        }
        self._call = {name: _digest(part, contexts.first) for name, part in parts.items()}
        self._call |= {"rounds": str(rounds), "benchmark": benchmark, "rng": str(seed)}
        # The learner that a later call may bring: as it first started, as this call found it (to
        # which an error returns it), or as last saved.
        present = _digest(learner._resolve(None).save(), None)
        self._starts = [present, present]
        if self._found is None:
            return
        with _store_format.damage_reported(self._path):
            changed = [
                name for name, value in self._call.items() if self._found["call"][name] != value
            ]
            first, latest = self._found["starts"]
            known = first, latest, _digest(self._found["learner"], None)
        if not changed and learner._is_seeded and present not in known:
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
            _store_format.write(
                self._path, "checkpoint", {"call": self._call, "starts": self._starts, **state}
            )
            return began + max(_INTERVAL, (time.monotonic() - began) / _MAX_COST)

        if self._found is not None:
            with _store_format.damage_reported(self._path):
                simulation.restore(self._found["simulation"])
                learner.restore(self._found["learner"])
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


def _digest(value: Any, context: Floats | None) -> str:
    """A hash of a definition. A callable counts by its value in the run's first context.

    An argument that is `None` is left out, so that a release can add one and still resume.
    """

    def plain(part: Any) -> Any:
        if isinstance(part, Storable):
            return [part._kind, {k: v for k, v in part._arguments().items() if v is not None}]
        if isinstance(part, np.ndarray):
            little_endian = np.ascontiguousarray(part, part.dtype.newbyteorder("<"))
            return [part.shape, hashlib.sha256(little_endian.data).hexdigest()]
        if callable(part):
            return part(None if context is None else context.copy())
        return np.asarray(part, dtype=np.float64)

    return hashlib.sha256(json.dumps(value, default=plain, sort_keys=True).encode()).hexdigest()
