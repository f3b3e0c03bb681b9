"""Who the leader meets in a scenario: types drawn by probabilities or logits, or an adversary's."""

import math
from typing import Any

import numpy as np

from ... import adversaries
from ..._input.arrays import Floats
from ..._input.limits import MAX_SCENARIO_KEYS, MAX_SCENARIO_MIXES
from ..._simulation.crowd import Crowd
from ..._simulation.types import Categorical, Softmax
from ..text import naming
from .document import Section
from .kind import Parts, payoffs

_ADVERSARY_KEYS = {
    "switching": ("mixes", "period"),
    "drifting": ("mixes", "period"),
    "worst-case": ("memory",),
    "sequence": ("types",),
}
# Wide enough for thirds typed as 0.333333.
_SUM_TOLERANCE = 1e-5


def read_probabilities(top: Section, types: list[Section]) -> Floats:
    """The `probability` of every type, or equal ones where no type has the key."""
    if not any("probability" in entry for entry in types):
        return np.full(count := max(len(types), 1), 1 / count)
    return as_distribution(top, "types", [_probability(entry, "probability") for entry in types])


def read_softmax(parts: Parts) -> Softmax | None:
    """The types by their `logit`, which is 0 where it is left out. `None` if no type has one."""
    given = [entry for entry in parts.types if "logit" in entry]
    if not given:
        return None
    if "adversary" in parts.top:
        given[0].fail("logit", "unused, as the adversary chooses the types")
    for entry in parts.types:
        if "probability" in entry:
            entry.fail("probability", "a type has a logit; expected logits or probabilities")
    parts.check_size(len(parts.types))
    numbers = parts._replace(read=lambda section, key: np.array(section.number(key)))
    zero = np.zeros(len(parts.features) + 1)
    rows = [numbers.table(e, "logit", []) if "logit" in e else zero for e in parts.types]
    with naming("types.logit"):
        return Softmax(payoffs(np.stack(rows)))


def read_crowd(top: Section, probabilities: Floats, has_logits: bool) -> Crowd | None:
    """Any number of followers a round, of whom each type has its share."""
    if "crowd" not in top:
        return None
    if has_logits or "adversary" in top:
        top.fail("crowd", "it goes with the types' probabilities, not logits or an adversary")
    section = top.section("crowd", ("rate", "seen"))
    if (rate := section.number("rate")) < 0:
        section.fail("rate", f"expected the followers in a round, at least 0, not {rate:g}")
    seen: Any = section.choice("seen", ("all", "visited"), "all")
    with naming(section.path):
        return Crowd(rate * probabilities, seen)


def read_type_source(top: Section, names: tuple[str, ...], probabilities: Floats) -> Any:
    """The `types` argument of `simulate`."""
    if "adversary" not in top:
        return Categorical(probabilities)
    section = top.section("adversary", ("kind", "mixes", "period", "memory", "types"))
    kind = section.choice("kind", _ADVERSARY_KEYS)
    section.allow(("kind", *_ADVERSARY_KEYS[kind]))
    index = {name: position for position, name in enumerate(names)}
    if kind == "worst-case":
        memory = section.number("memory", 1)
        with naming(section.path):
            return adversaries.WorstCase(memory)
    if kind == "sequence":
        entries = section.entries("types", MAX_SCENARIO_KEYS)
        return np.array([index[entries.choice(key, index)] for key in entries], dtype=np.int64)

    entries = section.entries("mixes", MAX_SCENARIO_MIXES)
    mixes = [_mix(entries, key, index) for key in entries]
    period = section.count("period")
    adversary = adversaries.Switching if kind == "switching" else adversaries.Drifting
    with naming(section.path):
        return adversary(mixes, period)


def _mix(entries: Section, key: str, index: dict[str, int]) -> Floats:
    """A type's name, or a table of probabilities by name."""
    mix = [0.0] * len(index)
    if entries.holds(key, dict):
        shares = entries.section(key, index)
        for name in shares:
            mix[index[name]] = _probability(shares, name)
    else:
        mix[index[entries.choice(key, index)]] = 1.0
    return as_distribution(entries, key, mix)


def _probability(section: Section, key: str) -> float:
    value = section.number(key)
    if not 0 <= value <= 1:
        section.fail(key, f"expected a probability from 0 to 1, not {value:g}")
    return value


def as_distribution(section: Section, key: str, shares: list[float]) -> Floats:
    """The shares under `key`, scaled to sum to 1. Refuses a sum that is not close."""
    total = math.fsum(shares)
    if abs(total - 1) > _SUM_TOLERANCE:
        section.fail(key, f"the probabilities sum to {total:.8g}; expected 1")
    return np.array([share / total for share in shares])
