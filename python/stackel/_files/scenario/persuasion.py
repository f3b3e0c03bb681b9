"""`kind = "persuasion"`: a prior over states, the sender's table, and one for each receiver."""

from typing import Any

import numpy as np

from ..._input.limits import MAX_ACTIONS, MAX_STATES
from ..._problems.persuasion import Persuasion
from .kind import TIE_KEYS, Declared, Kind, Parts, payoffs
from .type_source import as_distribution
from .words import describe_scheme


def _build(parts: Parts) -> Declared:
    sender = parts.top.section("sender", ("states", "state_prior", "payoffs", "knows_payoffs"))
    states = sender.names("states", MAX_STATES)
    actions = parts.top.section("receiver", ("actions",)).names("actions", MAX_ACTIONS)
    parts.check_size(len(parts.types), len(states), len(actions))
    axes = [(len(states), "state"), (len(actions), "receiver action")]

    prior = payoffs(parts.table(sender, "state_prior", axes[:1]))
    if isinstance(prior, np.ndarray):
        if prior.min() < 0:
            sender.fail("state_prior", f"expected probabilities, not {prior.min():g}")
        prior = as_distribution(sender, "state_prior", prior.tolist())
    earned = payoffs(parts.table(sender, "payoffs", axes))
    receivers = payoffs(np.stack([parts.follower_table(e, "payoffs", axes) for e in parts.types]))
    options: dict[str, Any] = {**parts.tie_options(), "features": parts.features or None}
    world, responses = (
        Persuasion(prior, earned, receivers, **options),
        (actions,) * len(parts.types),
    )
    if sender.flag("knows_payoffs", True):
        return Declared(world, states, responses)
    # A sender who does not know its payoffs cannot tell which way a tie would go.
    options["ties"] = "unknown"
    return Declared(Persuasion(prior, None, receivers, **options), states, responses, world)


KIND = Kind(
    keys=("sender", "receiver", *TIE_KEYS),
    type_keys=(),
    follower_keys=("payoffs",),
    build=_build,
    describe=describe_scheme,
)
