"""What a scenario called things. A state keeps its own copy."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._files.scenario import UNKNOWN_TYPES, Scenario
from ..._input.positions import Positions


class Names(NamedTuple):
    """The fields are those of `Scenario`, as plain JSON."""

    title: str
    kind: str
    type_names: list[str]
    actions: list[str]
    responses: list[list[str]]
    positions: list[list[float]] | None
    in_degrees: bool = False

    @classmethod
    def of(cls, scenario: Scenario) -> Names:
        places = scenario._map
        # Followers without tables are one type, however many the scenario's world has.
        types = (
            list(scenario.type_names) if scenario._has_tables else [UNKNOWN_TYPES[scenario.kind]]
        )
        return cls(
            scenario.title,
            scenario.kind,
            types,
            list(scenario.actions),
            list(map(list, scenario.responses[: len(types)])),
            None if places is None else places.points.tolist(),
            places is not None and places.in_degrees,
        )

    @property
    def map(self) -> Positions | None:
        if self.positions is None:
            return None
        return Positions(np.array(self.positions), self.in_degrees)

    @property
    def sites(self) -> list[str]:
        """The targets of a security game. Other problems have none."""
        return self.responses[0] if self.kind == "security" else []

    @property
    def shares_responses(self) -> bool:
        """Whether all types choose among the same responses."""
        return all(own == self.responses[0] for own in self.responses)


def places_of(names: Sequence[str]) -> dict[str, int]:
    return {name: place for place, name in enumerate(names)}
