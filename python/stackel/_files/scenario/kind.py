"""What a kind of problem provides to the scenario reader, and the parts that kinds share."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..._input.arrays import Floats
from ..._input.limits import MAX_TABLE_ENTRIES, check_limit
from ..._problems.payoffs import Linear
from ..._problems.problem import Problem
from .document import Section
from .words import describe_mixed_strategy

TIE_KEYS = ("ties", "delta")


class Parts(NamedTuple):
    """A scenario file, after the keys that every kind has were checked."""

    top: Section
    types: list[Section]
    features: tuple[str, ...]
    ties: str | None
    """The tie rule asked for on the command line, which overrides the file's."""
    folder: Path
    """Where the file is."""
    rationality: float | None = None
    distort: Callable[[Floats], Floats] | None = None
    """Present while the true problem is built, where its followers are not the learner's."""
    read: Callable[[Section, str], Floats] | None = None
    """Reads a plain table in place of `Section.array`, for a kind that allows more than lists."""

    def tie_options(self) -> dict[str, Any]:
        """The `ties` and `delta` arguments of a problem."""
        ties = self.top.choice("ties", ("unknown", "leader"), "unknown")
        delta = {"delta": self.top.number("delta")} if "delta" in self.top else {}
        return {"ties": self.ties or ties, **delta}

    def check_size(self, *shape: int) -> None:
        """Call before reading tables: a short file can name very many actions and features."""
        entries = math.prod(shape) * (len(self.features) + 1)
        check_limit("payoff entries", entries, MAX_TABLE_ENTRIES)

    def table(self, section: Section, key: str, axes: Sequence[tuple[int, str]]) -> Floats:
        """A plain table, or one given as `base` and `per.FEATURE`, for `payoffs` to convert.

        The result has a last axis of the weight on each feature, then the base.
        """
        read = self.read or (lambda section, key: section.array(key, axes))
        if not section.holds(key, dict):
            base, slopes = read(section, key), None
        else:
            linear = section.section(key, ("base", "per"))
            base = read(linear, "base")
            if "per" in linear and not self.features:
                linear.fail("per", "the scenario has no features; list them under the key features")
            slopes = linear.section("per", self.features) if "per" in linear else None
        table = np.zeros((*base.shape, len(self.features) + 1))
        table[..., -1] = base
        for index, feature in enumerate(self.features):
            if slopes is not None and feature in slopes:
                table[..., index] = read(slopes, feature)
        return table

    def follower_table(self, entry: Section, key: str, axes: Sequence[tuple[int, str]]) -> Floats:
        """One of a type's own tables. In the true problem, that under its `world` comes first."""
        if self.distort is None:
            return self.table(entry, key, axes)
        true = entry.section("world") if "world" in entry else entry
        return self.distort(self.table(true if key in true else entry, key, axes))


def payoffs(table: Floats) -> Any:
    """One result of `Parts.table`, or a stack of them, as the payoff argument of a problem."""
    weights, base = table[..., :-1], table[..., -1]
    return Linear(weights, base) if weights.any() else base


class Places(NamedTuple):
    """The argument `positions` of a plot, and whether it is in degrees."""

    positions: Any
    in_degrees: bool


class Declared(NamedTuple):
    """What a kind makes of a file. The fields are those of `Scenario`."""

    problem: Problem
    actions: tuple[str, ...]
    responses: tuple[tuple[str, ...], ...] = ()
    world: Problem | None = None
    places: Places | None = None
    files: tuple[Path, ...] = ()
    """Those that were read besides the scenario."""


@dataclass(frozen=True)
class Kind:
    """One value of the key `kind`."""

    keys: tuple[str, ...]
    """Its own keys at the top of the file."""
    type_keys: tuple[str, ...]
    """Its own keys in each `[[types]]` entry, besides `follower_keys`."""
    follower_keys: tuple[str, ...]
    """Those that hold the type's own tables."""
    build: Callable[[Parts], Declared]
    describe: Callable[[Floats, Sequence[str], int | None], str] = describe_mixed_strategy
    """Puts a strategy into words, given `Declared.actions` and the most entries to name."""
    needs_types: bool = True
    """If not, `build` also takes `Parts` with no types, for followers without tables."""
