"""`kind = "game"`: a payoff table for the leader, and one for each type of follower."""

from typing import Any

import numpy as np

from ..._input.arrays import Floats
from ..._input.limits import MAX_ACTIONS
from ..._problems.game import Game
from .kind import TIE_KEYS, Declared, Kind, Parts, payoffs


def _build(parts: Parts) -> Declared:
    leader = parts.top.section("leader", ("actions", "payoffs", "knows_payoffs"))
    actions = leader.names("actions", MAX_ACTIONS)
    usual = _usual_responses(parts)
    responses = tuple(
        entry.names("actions", MAX_ACTIONS) if "actions" in entry else usual
        for entry in parts.types
    )
    parts.check_size(len(responses), len(actions), max(map(len, responses)))

    def axes(columns: tuple[str, ...]) -> list[tuple[int, str]]:
        return [(len(actions), "leader action"), (len(columns), "follower action")]

    # A type with actions of its own has no column in the leader's table.
    own = ["leader_payoffs" in entry or "actions" in entry for entry in parts.types]
    if all(own) and "payoffs" in leader:
        leader.fail("payoffs", "unused, as each type has actions or leader_payoffs of its own")
    common = np.empty(0) if all(own) else parts.table(leader, "payoffs", axes(usual))
    earned, valued = [], []
    for entry, columns, has_own in zip(parts.types, responses, own, strict=True):
        valued.append(parts.follower_table(entry, "payoffs", axes(columns)))
        earned.append(parts.table(entry, "leader_payoffs", axes(columns)) if has_own else common)

    options: dict[str, Any] = {**parts.tie_options(), "features": parts.features or None}
    options["rationality"] = parts.rationality
    followers = _by_type(valued)
    world = Game(_by_type(earned) if any(own) else payoffs(common), followers, **options)
    if leader.flag("knows_payoffs", True):
        return Declared(world, actions, responses)
    # A leader who does not know its payoffs cannot tell which way a tie would go.
    options["ties"] = "unknown"
    return Declared(Game(None, followers, **options), actions, responses, world)


def _usual_responses(parts: Parts) -> tuple[str, ...]:
    if "follower" not in parts.top and all("actions" in entry for entry in parts.types):
        return ()
    return parts.top.section("follower", ("actions",)).names("actions", MAX_ACTIONS)


def _by_type(tables: list[Floats]) -> Any:
    if len({table.shape for table in tables}) == 1:
        return payoffs(np.stack(tables))
    return [payoffs(table) for table in tables]


KIND = Kind(
    keys=("leader", "follower", "crowd", "rationality", *TIE_KEYS),
    type_keys=("actions", "leader_payoffs"),
    follower_keys=("payoffs",),
    build=_build,
)
