"""The keys that say how the followers differ from their tables, and what the learner is told."""

from typing import NamedTuple

from ..._input.limits import MAX_FOLLOWER_ERROR
from .document import Section

KEYS = ("follower_error", "world")


class Errors(NamedTuple):
    """Each is `None` where it is not given."""

    follower_error: float | None = None
    rationality: float | None = None
    world_error: float | None = None
    world_rationality: float | None = None
    seed: int = 0
    """Fixes the world's errors."""


def read_errors(top: Section, kind: str, can_err: bool, given: Errors) -> Errors:
    """The file's settings, under those `given` on the command line. The file's seed comes first."""
    if not can_err and (given.rationality, given.world_rationality) != (None, None):
        raise ValueError(f"a rationality needs a game or a security game, but the kind is {kind}")
    keys = (
        "error",
        "seed",
        *("rationality",) * can_err,
        *("types",) * (kind in ("security", "auction")),
    )
    world = top.section("world", keys) if "world" in top else Section({}, "world")

    def read(section: Section, key: str, flag: float | None, most: float = 1e100) -> float | None:
        value = section.number(key) if key in section else None
        if value is not None and not 0 <= value <= most:
            section.fail(key, f"expected a number from 0 to {most:g}, not {value:g}")
        return value if flag is None else flag

    return Errors(
        read(top, "follower_error", given.follower_error, MAX_FOLLOWER_ERROR),
        read(top, "rationality", given.rationality),
        read(world, "error", given.world_error, 1),
        read(world, "rationality", given.world_rationality),
        world.count("seed", least=0) if "seed" in world else given.seed,
    )
