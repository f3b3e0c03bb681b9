"""What a state keeps, besides its rounds, so that it can play its history again."""

from __future__ import annotations

import base64
import math
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from ..._input.arrays import Floats, Ints
from ..._input.limits import MAX_TABLE_ENTRIES, check_limit
from .names import places_of

Entry: TypeAlias = dict[str, Any]
"""A round or a past day, as plain JSON. Things go by name, so it outlasts a change of scenario."""


@dataclass
class Journal:
    actions: list[str] = field(default_factory=list)
    """Every name that a strategy's rows have had. It only grows, so no strategy is rewritten."""
    past: list[Entry] = field(default_factory=list)
    """The days of `--history`, in date order."""
    steps: list[int] = field(default_factory=list)
    """What the learner is told, in order: `n` commits round `n`, and `-n` observes it."""
    observed: list[int] = field(default_factory=list)
    """The rounds in the order of the user's own commands, in which a correction comes late."""
    origin: dict[str, Any] | None = None
    """Where the steps start, if that is a state of an earlier release, which kept no journal."""

    def rows(self, actions: Sequence[str]) -> Ints:
        """Where these actions are in a packed strategy."""
        places = places_of(self.actions)
        self.actions += [name for name in actions if name not in places]
        places = places_of(self.actions)
        return np.array([places[name] for name in actions])

    def pack(self, strategy: Floats, rows: Ints) -> dict[str, Any]:
        """A strategy, with every digit. Most of a large one is zeros, which take no room."""
        spread = np.zeros((len(self.actions), *strategy.shape[1:]), "<f8")
        spread[rows] = strategy
        data = base64.b64encode(zlib.compress(spread.tobytes(), 1)).decode()
        return {"shape": list(spread.shape), "deflated": data}

    def unpack(self, packed: dict[str, Any], rows: Ints) -> Floats:
        """These rows of a packed strategy. One that is newer than the strategy is 0."""
        shape = packed["shape"]
        check_limit("entries in a strategy", size := math.prod(shape), MAX_TABLE_ENTRIES)
        try:
            data = zlib.decompressobj().decompress(
                base64.b64decode(packed["deflated"]), 8 * size + 1
            )
        except zlib.error as error:
            raise ValueError(f"a strategy in the state is damaged: {error}") from None
        spread = np.frombuffer(data, "<f8").reshape(shape)
        strategy, is_known = np.zeros((len(rows), *shape[1:])), rows < len(spread)
        strategy[is_known] = spread[rows[is_known]]
        return strategy

    def note_outcome(self, number: int) -> bool:
        """Returns whether it takes the place of a wrong one, among later outcomes."""
        self.observed.append(number)
        if not (is_correction := -number in self.steps):
            self.steps.append(-number)
        return is_correction

    def drop_outcome(self, number: int) -> None:
        """A round keeps its step for the right outcome, while any later outcome stands."""
        self.observed.remove(number)
        standing = set(self.observed)
        last = max((i for i, step in enumerate(self.steps) if -step in standing), default=-1)
        self.steps = [step for i, step in enumerate(self.steps) if step > 0 or i <= last]
