"""The `learner` argument of `simulate`: one, or a list of several that play in one world."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .._input.limits import MAX_LEARNERS, check_limit
from .._learning.agent import Agent
from .._problems.problem import Problem
from .._storage import digests
from .._storage.file_format import VERSION
from .blame import blame
from .own_player import check_player
from .types import adaptive_name


class Lineup:
    """The learners, baselines and players of a call."""

    def __init__(self, learner: Any, world: Problem | None) -> None:
        self.is_list = isinstance(learner, list | tuple) and not hasattr(learner, "commit")
        self.players: list[Any] = list(learner) if self.is_list else [learner]
        if not self.players:
            raise ValueError("learner is an empty list; it must hold at least one learner")
        check_limit("learners", len(self.players), MAX_LEARNERS)
        places: dict[int, int] = {}
        for place, player in enumerate(self.players):
            if not isinstance(player, Agent):
                with self.blaming(place):
                    check_player(player, world)
            if (first := places.setdefault(id(player), place)) != place:
                raise ValueError(
                    f"learner[{first}] and learner[{place}] are the same object, which would "
                    "learn each round twice; make one for each place"
                )

    def check_types(self, types: Any) -> None:
        """Refuse types that would differ from one learner to the next."""
        if len(self.players) > 1 and (name := adaptive_name(types)):
            raise ValueError(
                f"types: {name} reads one learner's past, so a list of learners cannot share it; "
                "call simulate once for each"
            )

    def name_round(self, error: Exception, place: int, round: int) -> None:
        blame(error, f"in round {round}" + f" of learner[{place}]" * self.is_list)

    @contextmanager
    def blaming(self, place: int) -> Iterator[None]:
        """Have an error say which of a list it came from."""
        try:
            yield
        except Exception as error:
            if self.is_list:
                blame(error, f"for learner[{place}]")
            raise


def identities(problems: list[Problem]) -> list[int]:
    """A number for each problem. Equal ones have the same, unless they hold callables."""
    distinct = {id(problem): problem for problem in problems}
    numbers: dict[object, int] = {}
    by_id = {}
    for key, problem in distinct.items():
        is_comparable = len(distinct) > 1 and not problem._has_callables
        content = digests.of_definition(problem, None, VERSION) if is_comparable else key
        by_id[key] = numbers.setdefault(content, len(numbers))
    return [by_id[id(problem)] for problem in problems]
