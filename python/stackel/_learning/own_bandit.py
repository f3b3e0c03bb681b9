"""A bandit that the user wrote: what it needs, and how the core calls it."""

from __future__ import annotations

from typing import Any, Protocol

from .._input.arrays import Floats, as_integer, check_instance
from .bandits import NativeBandit, ResponseUCB

_STEPS = ("recommend", "observe")


class Bandit(Protocol):
    """What an object needs to stand in for a bandit."""

    def recommend(self, vectors: Floats, /) -> int:
        """The row of `vectors` to play."""
        ...

    def observe(self, vector: Floats, utility: float, /) -> object:
        """Learn that playing `vector` earned `utility`."""
        ...


class Checked:
    """A bandit of the user's own, whose answers are checked before the core sees them."""

    def __init__(self, bandit: Bandit) -> None:
        self._bandit = bandit

    def recommend(self, vectors: Floats) -> int:
        last = len(vectors) - 1
        return as_integer(
            "the index that bandit.recommend returned", self._bandit.recommend(vectors), 0, last
        )

    def observe(self, vector: Floats, utility: float) -> None:
        self._bandit.observe(vector, utility)


def is_native(bandit: Any) -> bool:
    """Whether the core can run the bandit. A subclass that overrides a step is the user's."""
    if isinstance(bandit, NativeBandit):
        return _keeps_steps(bandit, NativeBandit)
    if isinstance(bandit, ResponseUCB):
        if not _keeps_steps(bandit, ResponseUCB):
            raise TypeError(
                "bandit overrides recommend or observe of ResponseUCB, which a learner never "
                "calls; subclass OFUL, or write a class of your own"
            )
        return True
    check_instance("bandit", bandit)
    if not all(callable(getattr(bandit, step, None)) for step in _STEPS):
        raise TypeError(
            "bandit must have the methods recommend and observe, "
            f"which {type(bandit).__name__} lacks"
        )
    return False


def _keeps_steps(bandit: object, base: type) -> bool:
    return all(
        getattr(getattr(bandit, step), "__code__", None) is getattr(base, step).__code__
        and getattr(getattr(bandit, step), "__self__", None) is bandit
        for step in _STEPS
    )
