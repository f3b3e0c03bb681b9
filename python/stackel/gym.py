"""stackel's problems as a Gymnasium environment, for comparing other agents with its learners."""

from __future__ import annotations

from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

try:
    import gymnasium
except ImportError as error:
    raise ImportError("stackel.gym needs Gymnasium: pip install gymnasium") from error

from . import _core
from ._files.scenario import Scenario, read_scenario
from ._files.text import FilePath
from ._input.arrays import Floats, as_floats, as_integer, as_seed
from ._problems.auction import Auction
from ._problems.axes import Order
from ._problems.coverage import CoverageGame
from ._problems.menu_problem import MenuProblem
from ._problems.payoffs import Linear
from ._simulation.contexts import ContextSource, as_contexts
from ._simulation.types import (
    TypeSource,
    as_sequence,
    is_own_adversary,
    native_types,
    shown_response,
)
from ._storage.file_format import VERSION, check_version

__all__ = ["LeaderEnv"]

_NATIVE = ("_contexts", "_types", "_built", "_arena")
"""The attributes that a copy makes again from the scenario."""


class _NoRendering(TypeError, ValueError):
    """Trainers ask for pictures first, and try again without them only after a `TypeError`."""


class LeaderEnv(gymnasium.Env[Floats, ArrayLike]):
    """The leader's side of a scenario. An episode is its rounds, and a step is one of them.

    The observation is the context, or a single zero where there is none. The action is a strategy,
    and the reward the realised utility. Any action in the space is scaled into a strategy.
    `reset(seed=n)` draws the contexts and types that `simulate(..., rng=n)` does.

    A step's `info` has the `response` as `Learner.observe` takes it, the `strategy` played, the
    leader's `action` drawn from it, if any, and under `Categorical` or `Softmax` types the round's
    `regret`. The environment can be copied and pickled at any step.

    Args:
        scenario: a `Scenario`, or what `read_scenario` takes.
        render_mode: `None`, which `gymnasium.make` may pass.
    """

    def __init__(self, scenario: Scenario | FilePath, render_mode: None = None) -> None:
        if render_mode is not None:
            raise _NoRendering(
                f"render_mode must be None, as nothing is drawn, not {render_mode!r}"
            )
        scenario = scenario if isinstance(scenario, Scenario) else read_scenario(scenario)
        scenario._require_world()
        if scenario.budget is not None:
            raise ValueError("scenario has a budget, which this environment would not enforce")
        self.scenario, world = scenario, scenario.world
        source = self._prepare()
        low, high = (np.zeros(1), np.zeros(1)) if source.bounds is None else source.bounds()
        top = _highest_bids(world, source) if isinstance(world, Auction) else 1.0
        self.observation_space = _box(low, high)
        self.action_space = _box(np.zeros(self._built.strategy_shape), top)

    def _prepare(self) -> ContextSource:
        """Make the scenario's native parts."""
        scenario = self.scenario
        world, types = scenario.world, scenario.types
        if scenario.contexts is None and world.features:
            raise ValueError("the scenario has features, but no [contexts] to draw them from")
        source = as_contexts(scenario.contexts, world._features, 0)
        if source.is_feed or is_own_adversary(types):
            raise TypeError("an episode cannot be repeated from an iterator or your own adversary")
        built, lengths = world._resolve(source.first), [source.length]
        if isinstance(types, TypeSource):
            types._joined(world._features)
            types = types._aligned(world._features)
        else:
            lengths.append(len(as_sequence(types, built.types)))
        self._types = native_types(types, world, None)
        most = min(filter(None, lengths), default=2**63 - 1)
        self._rounds = as_integer("the scenario's rounds", scenario.rounds, 1, most)
        self._contexts, self._built = source.native, built
        self._arena: _core.Arena | None = None
        return source

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Floats, dict[str, Any]]:
        """Start an episode, and return its first context."""
        super().reset(seed=seed)
        self._advance(self._open(as_seed(self.np_random if seed is None else seed)))
        return self._context.copy(), {}

    def step(self, action: ArrayLike) -> tuple[Floats, float, bool, bool, dict[str, Any]]:
        """Play a round. The last one truncates the episode, and shows its own context again."""
        if (arena := self._arena) is None:
            raise gymnasium.error.ResetNeeded("no episode is running; call reset first")
        world, names = self.scenario.world, self.scenario.actions
        roles = ("target", None)[: len(self._built.strategy_shape)]
        values = as_floats("action", Order(None, names).align("action", action, *roles))
        if values.shape != (shape := self._built.strategy_shape):
            raise ValueError(f"action must have shape {shape}, but has shape {values.shape}")
        if isinstance(world, MenuProblem):
            strategy = np.array([float(values.argmax())])
        else:
            strategy = world._nearest(values.ravel().clip(0))
        utility, regret, response, own, patrol = arena.step(strategy)
        info: dict[str, Any] = {
            "response": shown_response(self.scenario.types, world, response),
            "strategy": world._shown_strategies(strategy)[0],
        }
        if own is not None or isinstance(world, CoverageGame):
            info["action"] = patrol.tolist() if own is None else own
        if regret is not None:
            info["regret"] = regret
        self._advance(arena)
        return self._context.copy(), utility, False, self._arena is None, info

    def _open(self, seed: int) -> _core.Arena:
        script = self._contexts, self._types, self._rounds
        self._arena = _core.Arena(self._built.native, *script, seed)
        return self._arena

    def _advance(self, arena: _core.Arena) -> None:
        if (context := arena.begin()) is None:
            self._arena = None
        else:
            self._context = context if context.size else np.zeros(1)

    def __getstate__(self) -> tuple[int, dict[str, Any], str | None]:
        plain = {name: value for name, value in vars(self).items() if name not in _NATIVE}
        return VERSION, plain, None if self._arena is None else self._arena.save()

    def __setstate__(self, state: tuple[int, dict[str, Any], str | None]) -> None:
        version, plain, episode = state
        check_version(version, "the pickle")
        vars(self).update(plain)
        self._prepare()
        if episode is not None:
            # The saved streams take the place of the seed's.
            arena = self._open(0)
            arena.restore(version, episode)
            self._advance(arena)


def _box(low: Floats, high: Any) -> Any:
    """Gymnasium expects some room between the bounds."""
    room = np.where(high > low, high, low + np.maximum(1, np.abs(low)))
    return gymnasium.spaces.Box(low, room, dtype=np.float64)


def _highest_bids(auction: Auction, contexts: ContextSource) -> Any:
    """Bids that win in every context, up to any `max_bid`. Rounding needs a little more."""
    assert auction._thresholds is not None
    table, room = auction._thresholds.argument, 1 + 1e-9
    if isinstance(table, Linear) and contexts.bounds is not None:
        low, high = contexts.bounds()
        table = table.bias + np.maximum(table.weights * low, table.weights * high).sum(axis=-1)
    elif not isinstance(table, np.ndarray):
        # A callable can only be tried, and may go higher in a context that was not.
        examples = [None] if contexts.examples is None else contexts.examples()
        table, room = reduce(np.maximum, map(auction._thresholds.at, examples)), 2.0
    top = np.atleast_2d(table).max(axis=0) * room
    return top if auction._max_bid is None else np.minimum(top, auction._max_bid)
