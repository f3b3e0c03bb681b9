"""Plays a learner against a simulated world."""

from __future__ import annotations

import collections
import os
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, Literal, cast

from .. import _core
from .._input.arrays import Floats, RngLike, as_integer, as_seed, check_choice, check_instance
from .._learning.agent import Agent
from .._learning.learner import Learner
from .._problems.definition import Built
from .._problems.problem import Problem, as_problem
from .blame import name_round
from .cancel import check_cancelled
from .checkpoint import Checkpoint
from .contexts import ContextSource, as_contexts
from .cores import as_threads
from .crowd import Crowd
from .own_player import CheckedPlayer, Onlooker, Player, check_player
from .progress import progress_bar
from .run import Run
from .types import TypeSource, as_sequence, is_own_adversary, native_types

_SLICE = 0.05
"""Seconds that the core runs between checks for Ctrl-C."""


def simulate(
    learner: Agent | Player,
    contexts: Any,
    types: Any,
    rounds: int | None = None,
    *,
    world: Problem | None = None,
    rng: RngLike = None,
    progress: bool = False,
    checkpoint: str | os.PathLike[str] | None = None,
    benchmark: Literal["policy", "context", "candidates"] = "policy",
    threads: int | None = None,
) -> Run:
    """Play `learner` for many rounds, and measure its utility and regret.

    The learner keeps what it learns, also after Ctrl-C. After an error it is as it was before,
    but for the state of a bandit or a player of your own.

    Args:
        learner: a `Learner`, a baseline, or a player of your own, which needs `world`. Its
            `commit(context)` returns a strategy, and its `observe(strategy, utility, response)`
            is then told what came of that.
        contexts: `None`, a `(T, d)` table, an iterable of rows, `Uniform` or `Resample`.
        types: `Categorical`, `Softmax`, `Crowd`, a sequence of `T` ints, one of `adversaries`, or a
            callable that picks each round's type from the `adversaries.History`.
        rounds: how many to play; by default, as many as `contexts` or `types` holds.
        world: what really pays the leader and moves the followers, if not `learner.problem`.
        rng: a seed or a NumPy generator. It alone fixes the contexts and types that are drawn.
        progress: show a progress bar on standard error.
        checkpoint: a file in which the run is saved as it goes. The same call resumes it.
        benchmark: `"policy"` measures regret against the best strategy, in each context, for the
            type mix: the round's true one under `Categorical` and `Softmax`, else the empirical one
            of the whole run. `"context"` is Definition 2.1, with an empirical mix for each
            distinct context. `"candidates"` is `"policy"` among the learner's own `candidates`.
        threads: how many cores may list menus. By default the spare ones do, where that helps.
            The result never depends on it.

    >>> from stackel import Categorical, Game, Learner
    >>> game = Game([[2, 4], [1, 3]], [[[1, 0], [0, 1]], [[0, 1], [1, 0]]])
    >>> run = simulate(Learner(game, rng=0), None, Categorical([0.9, 0.1]), 10_000, rng=1)
    >>> bool(run.regret[-1] < 20)
    True
    """
    if not isinstance(learner, Agent):
        check_player(learner, world)
    check_choice("benchmark", benchmark, ("policy", "context", "candidates"))
    check_instance("types", types)
    if benchmark == "context" and isinstance(types, Crowd):
        raise ValueError('benchmark="context" counts one follower a round, so it takes no Crowd')
    rounds = None if rounds is None else as_integer("rounds", rounds, 1)
    threads = as_threads(threads)
    is_own_world = world is None and isinstance(learner, Agent)
    truth = cast(Agent, learner).problem if is_own_world else as_problem("world", world)
    saved = None if checkpoint is None else Checkpoint(checkpoint)
    seed = saved.seed if rng is None and saved and saved.seed is not None else as_seed(rng)
    player = None
    if not isinstance(learner, Agent):
        player, learner = CheckedPlayer(learner, truth, types), Onlooker(truth, seed)

    features = learner.problem._features.joined(truth._features)
    if isinstance(types, TypeSource):
        types, features = types._aligned(features), types._joined(features)
    source = as_contexts(contexts, features, seed)
    learner._draw_apart()
    _build(learner.problem, source.first)
    native, built = learner._resolve(source.first), _build(truth, source.first)
    learner.problem._check_world(truth)
    if not isinstance(types, TypeSource) and not callable(types):
        types = as_sequence(types, built.types)
    rounds = _count_rounds(rounds, source, types)
    journal = _core.Journal() if _needs_journal(learner, source, types, benchmark) else None
    candidates = _shortlist(learner) if benchmark == "candidates" else None
    if saved is not None:
        saved.identify(learner, world, source, types, rounds, benchmark, seed)

    # A checkpoint knows the learner as it started and as last saved, so no other state may remain.
    with learner._transaction(native, Exception if saved is None else BaseException):
        simulation = _core.Simulation(
            native,
            source.native,
            native_types(types, truth, journal),
            rounds,
            None if truth is learner.problem else built.native,
            benchmark == "context",
            candidates,
            player,
            journal,
            seed,
            None if learner.problem._has_callables else threads,
        )
        start = time.perf_counter()
        with progress_bar(bool(progress), rounds, "rounds") as show:
            calls_back = source.is_feed or is_own_adversary(types) or truth._has_callables
            slices = _slices(simulation, learner, show, calls_back)
            if saved is None:
                collections.deque(slices, maxlen=0)
            interruption = None if saved is None else saved.play(native, simulation, slices)
    seconds = time.perf_counter() - start
    if interruption is not None:
        raise interruption
    recorded, utility, regret, mixes = simulation.record()
    mixes = mixes.reshape(len(recorded), -1)
    intervals = learner.type_intervals() if isinstance(learner, Learner) else None
    return Run(recorded, utility, regret, mixes, simulation.is_exact, seconds, intervals)


def _slices(
    simulation: _core.Simulation, learner: Agent, show: Callable[[int], object], calls_back: bool
) -> Iterator[None]:
    """Run the core, and come up for air between slices.

    A world that `calls_back` the user's code keeps the run on this thread.
    """
    done = False
    while not done:
        check_cancelled()
        try:
            done = simulation.advance(_SLICE, calls_back)
        except Exception as error:
            # A learner that is in use elsewhere leaves no run to ask.
            with suppress(RuntimeError):
                name_round(error, simulation.current_round)
            raise
        show(simulation.rounds_done)
        learner._warn(learner._resolve(None))
        yield


def _count_rounds(rounds: int | None, contexts: ContextSource, types: Any) -> int | None:
    """The number of rounds, or `None` to play until an iterable of contexts ends."""
    lengths = {
        "contexts": contexts.length,
        "types": len(types) if hasattr(types, "dtype") else None,
    }
    known = {name: length for name, length in lengths.items() if length is not None}
    if rounds is not None:
        for name, length in known.items():
            if length < rounds:
                raise ValueError(f"rounds is {rounds}, but {name} has only {length}")
        return rounds
    if len(set(known.values())) > 1:
        raise ValueError(
            f"contexts has {known['contexts']} rows but types has {known['types']}; "
            "give rounds to play fewer"
        )
    if not known and not contexts.is_feed:
        raise ValueError("rounds is needed, because neither contexts nor types has a length")
    return next(iter(known.values()), None)


def _needs_journal(learner: Agent, contexts: ContextSource, types: Any, benchmark: str) -> bool:
    """Whether the benchmark needs a second pass over rounds that the seed cannot give again."""
    if isinstance(types, TypeSource) and types._has_true_mix and benchmark != "context":
        return False
    adaptive = isinstance(types, TypeSource) and types._is_adaptive
    is_once = is_own_adversary(types) or contexts.is_feed
    return is_once or (adaptive and not learner._is_repeatable)


def _shortlist(learner: Agent) -> _core.Source | None:
    """What `benchmark="candidates"` picks from, or `None` if that is every strategy."""
    if not isinstance(learner, Learner):
        raise ValueError(
            'benchmark="candidates" needs a Learner, since a baseline or a player of your own '
            'has no candidates; use benchmark="policy"'
        )
    return learner._candidates._benchmark(learner.problem, learner.problem._resolve(None))


def _build(problem: Problem, first: Floats | None) -> Built:
    """A problem with callables first meets their results here, in the first round's context."""
    try:
        return problem._resolve(first)
    except Exception as error:
        name_round(error, 1)
        raise
