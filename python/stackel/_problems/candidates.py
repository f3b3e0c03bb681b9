"""Where a round's strategies come from."""

from __future__ import annotations

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, Literal, TypeAlias

from numpy.typing import ArrayLike

from .. import _core
from .._input.arrays import (
    Floats,
    as_floats,
    as_integer,
    check_choice,
    check_instance,
    declared_shape,
    frozen,
)
from .._input.limits import MAX_GRID_POINTS, MAX_SEARCH_BUDGET
from .._storage.objects import Storable
from .definition import Built, Definition
from .features import is_labelled

FALLBACK_WARNING = (
    "the exact menu is too large to list, so Search() is used instead; "
    "pass candidates=Search() to choose it without this warning"
)


class Candidates(ABC):
    """A source of strategies."""

    @abstractmethod
    def _source(self, problem: Definition, built: Built) -> _core.Source | None:
        """The source as the core takes it, or `None` to leave the choice to the core."""

    def _benchmark(self, problem: Definition, built: Built) -> _core.Source | None:
        """The source that regret is measured by, or `None` if it may offer any strategy."""
        return self._source(problem, built)

    @property
    def _argument(self) -> Any:
        """The source as the user gave it."""
        return self


class ExtremePoints(Candidates, Storable):
    """The paper's exact menu: the extreme points of all best-response regions (Definition 2.4).

    Args:
        method: `"native"`, or `"lp"` for a far slower, independent enumeration by linear programs.
        prune: leave out the points that no type mix prefers.
        drop_dominated: in a game, leave out each leader action that another pays at least as much
            as against every follower action (§3.4, case 2). **This is lossy**: mixing in such an
            action can be what sways the follower.

    A problem with too many points is refused with a `ValueError`. Use `Search` for it.

    >>> from stackel import Game
    >>> game = Game([[2, 4], [1, 3]], [[1, 0], [0, 1]], ties="leader")
    >>> game.menu(candidates=ExtremePoints()).strategies.tolist()
    [[0.5, 0.5]]
    >>> len(game.menu(candidates=ExtremePoints(prune=False)))
    3
    """

    def __init__(
        self,
        method: Literal["native", "lp"] = "native",
        prune: bool = True,
        *,
        drop_dominated: bool = False,
    ) -> None:
        check_choice("method", method, ("native", "lp"))
        if drop_dominated and method != "native":
            raise ValueError(f"drop_dominated=True needs method='native', not {method!r}")
        self._method, self._prune, self._drop_dominated = method, bool(prune), bool(drop_dominated)

    def _source(self, problem: Definition, built: Built) -> _core.Source:
        if self._method == "lp":
            return problem._points_by_lp(self._prune)
        if self._drop_dominated:
            problem._require_payoffs("drop_dominated=True")
        return _core.Source.exact(self._prune, self._drop_dominated)

    def _arguments(self) -> dict[str, Any]:
        return {
            "method": self._method,
            "prune": self._prune,
            "drop_dominated": self._drop_dominated,
        }


class PolicyGrid(Candidates, Storable):
    """The paper's Ω (§4): it solves a grid of type mixes, and lists the distinct winners.

    The menu does not depend on the past. A mix between the grid's points may have a better
    strategy than any on the menu, and that loss recurs in every round.

    Args:
        resolution: the mixes' shares are multiples of `1 / resolution`. With `K` types there are
            `comb(resolution + K - 1, K - 1)` mixes, and at most a million are allowed.

    >>> from stackel import Auction
    >>> auction = Auction([[1], [4]], item_values=[[0], [9]])
    >>> auction.menu(candidates=PolicyGrid(100)).strategies.tolist()
    [[0.0], [4.0]]
    """

    def __init__(self, resolution: int) -> None:
        self._resolution = as_integer("resolution", resolution, 1)

    def _source(self, problem: Definition, built: Built) -> _core.Source:
        problem._require_payoffs("PolicyGrid")
        count = math.comb(self._resolution + built.types - 1, built.types - 1)
        if count > MAX_GRID_POINTS:
            size = f"{count:,}" if count < 10**30 else f"about 1e{math.log10(count):.0f}"
            raise ValueError(
                f"resolution {self._resolution} gives a grid of {size} mixes of {built.types} "
                f"types, and the limit is {MAX_GRID_POINTS:,}; lower it, or use Search()"
            )
        return _core.Source.grid(self._resolution)

    def _arguments(self) -> dict[str, Any]:
        return {"resolution": self._resolution}


class Search(Candidates, Storable):
    """Skips enumeration, and offers a few strategies that suit the learner's likely type mixes.

    Where it is quick, an auction or a persuasion problem is solved exactly for each mix. Otherwise,
    and in a game, the search is local and may miss the best strategy. A seed fixes it.

    Args:
        budget: the work of a round's local search: linear programs, or in an auction, climbs. The
            default follows the problem's size, and keeps a round within about a second.

    >>> from stackel import Game
    >>> game = Game([[2, 4], [1, 3]], [[1, 0], [0, 1]], ties="leader")
    >>> game.menu(candidates=Search(budget=10)).utilities.tolist()
    [[3.5]]
    """

    def __init__(self, budget: int | None = None) -> None:
        self._budget = (
            None if budget is None else as_integer("budget", budget, 1, MAX_SEARCH_BUDGET)
        )

    def _source(self, problem: Definition, built: Built) -> _core.Source:
        return _core.Source.search(self._budget)

    def _benchmark(self, problem: Definition, built: Built) -> None:
        return None

    def _arguments(self) -> dict[str, Any]:
        return {"budget": self._budget}


class _Automatic(Candidates):
    def _source(self, problem: Definition, built: Built) -> None:
        return None

    @property
    def _argument(self) -> None:
        return None


class _Own(Candidates):
    """The user's strategies, fixed or a function of the context (§3.4, case 3)."""

    def __init__(self, given: Any) -> None:
        is_flat = len(declared_shape(given)) == 1 and isinstance(given, Iterable)
        is_named = is_flat and all(isinstance(strategy, str) for strategy in given)
        self._given: Any
        if callable(given):
            self._given = given
        else:
            self._given = (
                list(map(str, given)) if is_named else frozen(as_floats("candidates", given))
            )
        # Labels wait for the problem's order.
        self._labelled = copy.deepcopy(given) if is_labelled(given) and not is_named else None
        self._latest: tuple[bytes, Floats] | None = None

    def _source(self, problem: Definition, built: Built) -> _core.Source:
        if callable(self._given):
            return _core.Source.computed(partial(self._ask, problem, built), False, False)
        if self._labelled is not None and self._given.ndim > 1:
            self._given = frozen(problem._aligned("candidates", self._labelled))
        strategies = problem._as_strategies("candidates", self._given, built)
        built.native.check_strategies("each of candidates", strategies)
        return _core.Source.given(strategies)

    def _benchmark(self, problem: Definition, built: Built) -> _core.Source:
        if not callable(self._given):
            return self._source(problem, built)

        def as_offered(context: Floats | None) -> Floats:
            """The function may draw at random, so what it has just given the learner counts."""
            if self._latest is not None and self._latest[0] == _key(context):
                return self._latest[1]
            return self._ask(problem, built, context)

        return _core.Source.computed(as_offered, False, False)

    def _ask(self, problem: Definition, built: Built, context: Floats | None) -> Floats:
        key, name = _key(context), "the result of candidates"
        self._latest = key, problem._as_strategies(name, self._given(context), built)
        return self._latest[1]

    @property
    def _argument(self) -> Any:
        return self._given


def _key(context: Floats | None) -> bytes:
    return b"" if context is None else context.tobytes()


CandidatesLike: TypeAlias = Candidates | ArrayLike | Callable[[Any], ArrayLike] | None


def as_candidates(candidates: CandidatesLike) -> Candidates:
    """Any form of the `candidates` argument, as a source."""
    check_instance("candidates", candidates)
    if isinstance(candidates, Candidates):
        return candidates
    return _Automatic() if candidates is None else _Own(candidates)
