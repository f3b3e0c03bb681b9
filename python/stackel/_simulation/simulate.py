"""Plays learners against a simulated world."""

from __future__ import annotations

import collections
import os
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, suppress
from typing import Any, Literal, overload

from .. import _core
from .._input.arrays import RngLike, as_integer, as_seed, check_choice, check_instance
from .._learning.agent import Agent
from .._problems.problem import Problem, as_problem
from .cancel import check_cancelled
from .checkpoint import Checkpoint
from .contexts import readers
from .cores import as_threads
from .crowd import Crowd
from .entrant import Entrant
from .lineup import Lineup, identities
from .own_player import CheckedPlayer, Onlooker, Player
from .progress import progress_bar
from .run import Run
from .stage import Stage

_SLICE = 0.05
"""Seconds that the core runs between checks for Ctrl-C."""

_Benchmark = Literal["policy", "context", "candidates"]


@overload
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
    benchmark: _Benchmark = "policy",
    threads: int | None = None,
) -> Run: ...
@overload
def simulate(
    learner: Sequence[Agent | Player],
    contexts: Any,
    types: Any,
    rounds: int | None = None,
    *,
    world: Problem | None = None,
    rng: RngLike = None,
    progress: bool = False,
    checkpoint: str | os.PathLike[str] | None = None,
    benchmark: _Benchmark = "policy",
    threads: int | None = None,
) -> list[Run]: ...
def simulate(
    learner: Agent | Player | Sequence[Agent | Player],
    contexts: Any,
    types: Any,
    rounds: int | None = None,
    *,
    world: Problem | None = None,
    rng: RngLike = None,
    progress: bool = False,
    checkpoint: str | os.PathLike[str] | None = None,
    benchmark: _Benchmark = "policy",
    threads: int | None = None,
) -> Run | list[Run]:
    """Play `learner` for many rounds, and measure its utility and regret.

    The learner keeps what it learns, also after Ctrl-C. After an error it is as it was before,
    but for the state of a bandit or a player of your own.

    Args:
        learner: a `Learner`, a baseline, or a player of your own, which needs `world`. Its
            `commit(context)` returns a strategy, and its `observe(strategy, utility, response)`
            is then told what came of that. A list of these gives a list of runs. Each is what a
            call of its own gives with the same seed, but work that they have in common is done
            once. The types must then not depend on a learner's past.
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
    >>> learners = [Learner(game, rng=seed) for seed in (0, 1)]
    >>> runs = simulate(learners, None, Categorical([0.9, 0.1]), 10_000, rng=1)
    >>> bool(runs[0].utility[-1] == run.utility[-1])
    True
    """
    world = None if world is None else as_problem("world", world)
    lineup = Lineup(learner, world)
    check_choice("benchmark", benchmark, ("policy", "context", "candidates"))
    check_instance("types", types)
    lineup.check_types(types)
    if benchmark == "context" and isinstance(types, Crowd):
        raise ValueError('benchmark="context" counts one follower a round, so it takes no Crowd')
    rounds = None if rounds is None else as_integer("rounds", rounds, 1)
    threads = as_threads(threads)
    saved = None if checkpoint is None else Checkpoint(checkpoint)
    seed = saved.seed if rng is None and saved and saved.seed is not None else as_seed(rng)

    learners = [
        each if isinstance(each, Agent) else Onlooker(as_problem("world", world), seed)
        for each in lineup.players
    ]
    problems = [each.problem for each in learners]
    truths = problems if world is None else [world] * len(problems)
    numbers = identities(problems + truths)
    stages: dict[int, Stage] = {}
    entrants = []
    for place, reader in enumerate(readers(contexts, len(learners))):
        with lineup.blaming(place):
            stage = stages.get(numbers[place])
            if stage is None or stage.contexts.is_feed:
                stage = Stage(problems[place], truths[place], reader, types, rounds, seed)
                stages[numbers[place]] = stage
            own = lineup.players[place]
            player = None if isinstance(own, Agent) else CheckedPlayer(own, stage.truth, types)
            entrants.append(Entrant(learners[place], player, stage, benchmark))
    if saved is not None:
        saved.identify(entrants, world)

    simulation = _core.Simulation()
    # A checkpoint knows a learner as it started and as last saved, so no other state may remain.
    undo_on = Exception if saved is None else BaseException
    with ExitStack() as held:
        for place, entrant in enumerate(entrants):
            with lineup.blaming(place):
                held.enter_context(entrant.learner._transaction(entrant.native, undo_on))
                entrant.join(simulation, threads, (numbers[place], numbers[len(entrants) + place]))
        start = time.perf_counter()
        with progress_bar(bool(progress), entrants[0].stage.rounds, "rounds") as show:
            slices = _slices(simulation, lineup, entrants, show)
            if saved is None:
                collections.deque(slices, maxlen=0)
            interruption = None if saved is None else saved.play(entrants, simulation, slices)
    seconds = time.perf_counter() - start
    if interruption is not None:
        raise interruption
    runs = [entrant.result(simulation, place, seconds) for place, entrant in enumerate(entrants)]
    return runs if lineup.is_list else runs[0]


def _slices(
    simulation: _core.Simulation,
    lineup: Lineup,
    entrants: list[Entrant],
    show: Callable[[int], object],
) -> Iterator[None]:
    """Run the core, and come up for air between slices."""
    calls_back = any(entrant.stage.calls_back for entrant in entrants)
    done = False
    while not done:
        check_cancelled()
        try:
            done = simulation.advance(_SLICE, calls_back)
        except Exception as error:
            # A learner that is in use elsewhere leaves no run to ask.
            with suppress(RuntimeError):
                lineup.name_round(error, *simulation.current)
            raise
        show(simulation.rounds_done)
        for entrant in entrants:
            entrant.learner._warn(entrant.native)
        yield
