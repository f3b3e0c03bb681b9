"""Seeded random problems, so that learners can be compared on the same ones.

Each function returns a `Scenario`. Its contexts are uniform on [-1, 1], and but for `trap` its type
mix is a flat Dirichlet draw. With `features=0` there is no context. An int `rng` gives the same
problem in every release, for as long as NumPy's `default_rng` gives the same numbers.

>>> import stackel as sk
>>> scenario = sk.families.game(rng=0)
>>> learner = sk.Learner(scenario.problem, rng=0)
>>> run = sk.simulate(learner, scenario.contexts, scenario.types, scenario.rounds, rng=0)
>>> bool(run.regret[-1] < 10)
True
"""

from collections.abc import Sequence
from math import comb, prod
from typing import Any

import numpy as np

from ._files.scenario import Scenario
from ._input import limits
from ._input.arrays import Floats, RngLike, as_integer, as_seed
from ._problems.auction import Auction
from ._problems.coverage import CoverageGame
from ._problems.game import Game
from ._problems.payoffs import Linear
from ._problems.persuasion import Persuasion
from ._problems.problem import Problem
from ._problems.security import security_game
from ._simulation.contexts import Uniform
from ._simulation.types import Categorical

__all__ = ["auction", "game", "persuasion", "security", "trap"]

_ROUNDS = 2000


def game(
    types: int = 4,
    actions: int = 4,
    features: int = 4,
    *,
    rng: RngLike = None,
    fixed_followers: bool = False,
) -> Scenario:
    """A game with `actions` a side. Each weight is uniform on [-1, 1], over `features`.

    With `fixed_followers`, the followers' payoffs are uniform on [-1, 1] and ignore the context.
    """
    if not isinstance(fixed_followers, bool | np.bool_):
        raise TypeError(f"fixed_followers must be True or False, not {fixed_followers!r:.50}")
    draw = _Draw(types, features, rng)
    actions = as_integer("actions", actions, 1, limits.MAX_ACTIONS)
    leader, shape = draw.table(actions, actions), (draw.types, actions, actions)
    followers = draw.constant(*shape) if fixed_followers else draw.table(*shape)
    names = _names("action", actions)
    return draw.scenario("game", Game(leader, followers), names, names)


def trap(types: int = 5, actions: int = 3, *, rng: RngLike = None) -> Scenario:
    """A game without a context, in which a learner that does not explore locks in.

    The leader's action 0 is safe: it pays from 0.55 to 0.65, and all types answer it alike, so it
    teaches nothing. Each other action pays from 0.95 to 1 against the types that match it, and
    under 0.05 against the rest. Type `k` matches action `k % actions`, if that is not 0.

    Under the uniform mix the safe action is best. But the types that match one of the other actions
    have from 85% to 95% of the true mix, which makes that action far better.
    """
    draw = _Draw(as_integer("types", types, 2, limits.MAX_TYPES), 0, rng)
    actions = as_integer("actions", actions, 2, limits.MAX_ACTIONS)
    followers = draw.rng.uniform(0, 0.05, draw.checked(draw.types, actions, actions))
    matches = np.arange(draw.types) % actions
    followers[:, :, 0] += 0.1
    followers[:, 0, 0] += draw.rng.uniform(0.5, 1, draw.types)
    followers[np.arange(draw.types), matches, matches] += draw.rng.uniform(0.5, 1, draw.types)
    leader = draw.rng.uniform(0, 0.05, (actions, actions)) + 0.95 * np.eye(actions)
    leader[0] = draw.rng.uniform(0.55, 0.65)

    is_common = matches == draw.rng.integers(1, matches.max() + 1)
    share, mix = draw.rng.uniform(0.85, 0.95), np.zeros(draw.types)
    for group, total in ((is_common, share), (~is_common, 1 - share)):
        mix[group] = total * draw.rng.dirichlet(np.ones(group.sum()))
    names = _names("action", actions)
    return draw.scenario("game", Game(leader, followers), names, names, mix)


def security(
    types: int = 5, targets: int = 20, resources: int = 1, features: int = 3, *, rng: RngLike = None
) -> Scenario:
    """A `security_game`, or a `CoverageGame` if it would have over 1,000 sets of targets.

    Each reward and penalty has a size uniform on [0, 1], for each type and target. The context
    moves it by up to 0.5.
    """
    draw = _Draw(types, features, rng)
    targets = as_integer("targets", targets, 1, limits.MAX_TARGETS)
    resources = as_integer("resources", resources, 1, targets)

    def table(sign: int) -> Any:
        shape = draw.checked(draw.types, targets)
        return draw.moved(sign * draw.rng.random(shape), 0.5)

    tables, names = [table(1), table(-1), table(-1), table(1)], _names("target", targets)
    if comb(targets, resources) > 1000:
        return draw.scenario(
            "security", CoverageGame(*tables, targets=names, resources=resources), names, names
        )
    problem = security_game(*tables, resources=resources)
    sets = [" + ".join(names[target] for target in patrol) for patrol in problem.patrols]
    return draw.scenario("security", problem, sets, names)


def auction(types: int = 4, items: int = 2, features: int = 2, *, rng: RngLike = None) -> Scenario:
    """An auction with thresholds uniform on [0, 1].

    A bundle's value is its size times a number uniform on [0, 1]. The context moves it by up to 1.
    """
    draw = _Draw(types, features, rng)
    items = as_integer("items", items, 1, limits.MAX_BUNDLE_ITEMS)
    thresholds = draw.rng.uniform(0, 1, (draw.types, items))
    sizes = (np.arange(2**items)[:, None] >> np.arange(items) & 1).sum(axis=1)
    slopes = draw.moved(np.zeros(draw.checked(len(sizes))), 1)
    values: Any = sizes * draw.rng.uniform(0, 1, len(sizes))
    if draw.features:
        values = Linear(slopes.weights * (sizes > 0)[:, None], values)
    problem = Auction(thresholds, bundle_values=values)
    return draw.scenario("auction", problem, _names("item", items), ())


def persuasion(
    types: int = 4, states: int = 3, actions: int = 3, features: int = 2, *, rng: RngLike = None
) -> Scenario:
    """Persuasion with a flat Dirichlet prior, and tables drawn as those of `game` are."""
    draw = _Draw(types, features, rng)
    states = as_integer("states", states, 1, limits.MAX_STATES)
    actions = as_integer("actions", actions, 1, limits.MAX_ACTIONS)
    tables = draw.table(states, actions), draw.table(draw.types, states, actions)
    problem = Persuasion(draw.rng.dirichlet(np.ones(states)), *tables)
    return draw.scenario("persuasion", problem, _names("state", states), _names("action", actions))


class _Draw:
    """The sizes that all families have, and their stream."""

    def __init__(self, types: int, features: int, rng: RngLike) -> None:
        self.types = as_integer("types", types, 1, limits.MAX_TYPES)
        self.features = as_integer("features", features, 0, limits.MAX_FEATURES)
        self.rng = np.random.default_rng(as_seed(rng))

    def checked(self, *shape: int) -> tuple[int, ...]:
        entries = prod(shape) * max(self.features, 1)
        limits.check_limit("payoff entries", entries, limits.MAX_TABLE_ENTRIES)
        return shape

    def table(self, *shape: int) -> Any:
        if self.features:
            return self.moved(np.zeros(self.checked(*shape)), 1)
        return self.constant(*shape)

    def constant(self, *shape: int) -> Floats:
        return self.rng.uniform(-1, 1, self.checked(*shape))

    def moved(self, base: Any, reach: float) -> Any:
        if not self.features:
            return base
        weights = self.rng.uniform(-reach, reach, (*base.shape, self.features))
        return Linear(weights / self.features, base)

    def scenario(
        self,
        kind: str,
        problem: Problem,
        actions: Sequence[str],
        responses: Sequence[str],
        mix: Floats | None = None,
    ) -> Scenario:
        mix = self.rng.dirichlet(np.ones(self.types)) if mix is None else mix
        return Scenario(
            title=f"Random {kind}",
            kind=kind,
            problem=problem,
            world=problem,
            contexts=Uniform(-1, 1, size=self.features) if self.features else None,
            types=Categorical(mix),
            rounds=_ROUNDS,
            type_names=_names("type", self.types),
            type_probabilities=mix,
            actions=tuple(actions),
            responses=(tuple(responses),) * self.types if responses else (),
            _landmarks=None,
        )


def _names(word: str, count: int) -> tuple[str, ...]:
    return tuple(f"{word} {index}" for index in range(count))
