"""`kind = "security"`: targets, and each side's payoff when the one attacked is covered or not."""

import numpy as np

from ..._input.arrays import Floats
from ..._input.limits import MAX_ACTIONS
from ..._problems.security import security_game
from .document import Section
from .kind import TIE_KEYS, Declared, Kind, Parts, payoffs

_OUTCOMES = ("covered", "uncovered")
_DEFENDER_KEYS = tuple(f"defender_{outcome}" for outcome in _OUTCOMES)


def _build(parts: Parts) -> Declared:
    targets = parts.top.names("targets", MAX_ACTIONS)
    parts.check_size(len(parts.types), len(targets), len(targets))
    defender = parts.top.section("defender", ("resources", *_OUTCOMES))
    axes = [(len(targets), "target")]

    def table(section: Section, key: str) -> Floats:
        return parts.table(section, key, axes)

    def defender_table(outcome: str, key: str) -> Floats:
        if all(key in entry for entry in parts.types) and outcome in defender:
            defender.fail(outcome, f"unused, as each type has {key} of its own")
        if not any(key in entry for entry in parts.types):
            return table(defender, outcome)
        return np.stack(
            [
                table(entry, key) if key in entry else table(defender, outcome)
                for entry in parts.types
            ]
        )

    tables = [defender_table(*keys) for keys in zip(_OUTCOMES, _DEFENDER_KEYS, strict=True)]
    for key in _OUTCOMES:
        tables.append(np.stack([parts.follower_table(entry, key, axes) for entry in parts.types]))
    game = security_game(
        *map(payoffs, tables),
        resources=defender.count("resources", 1),
        features=parts.features or None,
        rationality=parts.rationality,
        **parts.tie_options(),
    )
    actions = tuple(" + ".join(targets[target] for target in patrol) for patrol in game.patrols)
    return Declared(game, actions, (targets,) * len(parts.types))


KIND = Kind(
    keys=("targets", "defender", "rationality", *TIE_KEYS),
    type_keys=_DEFENDER_KEYS,
    follower_keys=_OUTCOMES,
    build=_build,
)
