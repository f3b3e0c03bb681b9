"""Repeats trials with paired seeds, in parallel."""

from __future__ import annotations

import itertools
import queue
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent import futures
from contextlib import contextmanager, suppress
from typing import Any, TypeAlias

import numpy as np

from .._input.arrays import RngLike, as_integer, as_seed
from .._input.limits import MAX_REPEATS, check_limit
from .cancel import CancelFlag, Cancelled, check_cancelled, interrupts_deferred, watched, watching
from .comparison import Comparison, Repeats
from .cores import core_count
from .progress import progress_bar
from .run import Run

_Job: TypeAlias = "futures.Future[Any]"

_REPEATS = 10
_GRACE = 1.0
"""Seconds that running trials are given to stop. One that is outside `simulate` may need longer."""


def compare(
    trials: Mapping[Any, Callable[[int], Run]],
    *,
    repeats: int = _REPEATS,
    rng: RngLike = None,
    executor: futures.Executor | None = None,
    progress: bool | None = None,
    seeds: Iterable[int] | None = None,
) -> Comparison:
    """Run each trial `repeats` times, in parallel.

    All trials run on one list of seeds, and the results depend on those seeds alone. Ctrl-C
    stops the workers. So does a trial that fails: a `RuntimeError` then names it and its seed.

    Args:
        trials: for each name, a function that takes an int seed and returns a `Run`.
        repeats: how many seeds each trial gets.
        rng: a seed or a NumPy generator, from which those seeds are drawn.
        executor: any `concurrent.futures.Executor`, which is left open. By default, a thread for
            each core.
        progress: show one progress bar. By default it shows in a terminal or a notebook.
        seeds: the seeds themselves, one for each repeat, in place of `repeats` and `rng`.

    >>> from stackel import Categorical, Game, Learner, simulate
    >>> game = Game([[2, 4], [1, 3]], [[[1, 0], [0, 1]], [[0, 1], [1, 0]]])
    >>> def trial(seed):
    ...     return simulate(Learner(game, rng=seed), None, Categorical([0.9, 0.1]), 500, rng=seed)
    >>> compare({"default": trial}, repeats=4, rng=0)["default"].regret.shape
    (4, 500)
    """
    trials = _as_trials(trials)
    repeats = as_integer("repeats", repeats, 1, MAX_REPEATS)
    if executor is not None and not isinstance(executor, futures.Executor):
        hint = "; pass client.get_executor(pure=False)" if hasattr(executor, "get_executor") else ""
        raise TypeError(
            f"executor must be a concurrent.futures.Executor, not {type(executor).__name__}{hint}"
        )
    seeds = _draw_seeds(as_seed(rng), repeats) if seeds is None else _as_seeds(seeds, repeats, rng)
    runs = _repeat(trials, seeds, executor, progress, _check_run)
    return Comparison({name: _stack(name, runs.pop(name)) for name in trials}, seeds)


def compare_together(
    trial: Callable[[int], Mapping[Any, Run]], name: str, repeats: int, rng: RngLike
) -> Comparison:
    """`compare`, where one trial gives all of a seed's runs, as one call of `simulate` can."""
    seeds = _draw_seeds(as_seed(rng), repeats)
    results = _repeat({name: trial}, seeds, None, None, lambda *_: None)[name]
    return Comparison({n: _stack(n, [runs[n] for runs in results]) for n in results[0]}, seeds)


def _check_run(name: Any, result: Any) -> None:
    if not isinstance(result, Run):
        raise TypeError(
            f"trials[{name!r}] must return the Run that simulate gives, not {type(result).__name__}"
        )


def _repeat(
    trials: Mapping[Any, Callable[[int], Any]],
    seeds: list[int],
    executor: futures.Executor | None,
    progress: bool | None,
    check: Callable[[Any, Any], None],
) -> dict[Any, list[Any]]:
    """What each trial gives for each seed. `check` sees each name and result as it comes in."""
    repeats = len(seeds)
    runs: dict[Any, list[Any]] = {name: [None] * repeats for name in trials}
    jobs: dict[_Job, tuple[Any, int]] = {}
    finished: queue.SimpleQueue[_Job] = queue.SimpleQueue()
    flag = CancelFlag()
    with _executor(executor) as pool, progress_bar(progress, len(trials) * repeats, "runs") as show:
        try:
            # Ctrl-C inside `submit` can leave a pool waiting for good for a job that it never got.
            with interrupts_deferred() as interrupted:
                # Each trial's first repeat goes first, so that a broken one shows early.
                for (repeat, seed), name in itertools.product(enumerate(seeds), trials):
                    if interrupted():
                        break
                    with _naming(name, repeat, seed):
                        job = pool.submit(_attempt, trials[name], seed, (*watched(), flag))
                    jobs[job] = name, repeat
                    job.add_done_callback(finished.put)
            if interrupted():
                raise KeyboardInterrupt
            for done in range(len(jobs)):
                job = _next(finished)
                name, repeat = jobs.pop(job)
                with _naming(name, repeat, seeds[repeat]):
                    result = job.result()
                check_cancelled()
                check(name, result)
                runs[name][repeat] = result
                show(done + 1)
        except BaseException:
            flag.set()
            futures.wait([job for job in jobs if not job.cancel()], _GRACE)
            raise
    return runs


def _as_trials(trials: Any) -> dict[Any, Callable[[int], Run]]:
    if not isinstance(trials, Mapping):
        raise TypeError(
            f"trials must map names to functions, not be of type {type(trials).__name__}"
        )
    if not trials:
        raise ValueError("trials is empty; it must map at least one name to a function")
    for name, trial in trials.items():
        if not callable(trial):
            raise TypeError(
                f"trials[{name!r}] must be a function from a seed to a Run, "
                f"not {type(trial).__name__}"
            )
    return dict(trials)


def _as_seeds(seeds: Any, repeats: int, rng: RngLike) -> list[int]:
    if not isinstance(seeds, Iterable) or isinstance(seeds, str | bytes | set | frozenset):
        raise TypeError(f"seeds must list ints in order, not be of type {type(seeds).__name__}")
    if rng is not None:
        raise ValueError("give seeds or rng, not both: rng only draws the seeds")
    listed = list(itertools.islice(seeds, MAX_REPEATS + 1))
    check_limit("seeds", len(listed), MAX_REPEATS)
    listed = [as_integer(f"seeds[{place}]", seed) for place, seed in enumerate(listed)]
    if not listed:
        raise ValueError("seeds is empty; it must hold a seed for each repeat")
    if repeats not in (_REPEATS, len(listed)):
        raise ValueError(f"repeats is {repeats}, but seeds has {len(listed)}; leave repeats out")
    if len(set(listed)) < len(listed):
        raise ValueError("seeds must be distinct, or the intervals would count one run twice")
    return listed


def _draw_seeds(root: int, count: int) -> list[int]:
    """Distinct seeds of 32 bits, which every library takes. More repeats keep the first ones."""
    words = np.random.SeedSequence(root).generate_state(2 * count + 8)
    return list(dict.fromkeys(words.tolist()))[:count]


def _attempt(trial: Callable[[int], Any], seed: int, flags: tuple[CancelFlag, ...]) -> Any:
    """One repeat, in a worker."""
    with watching(flags), suppress(Cancelled):
        check_cancelled()
        return trial(seed)
    return None


@contextmanager
def _executor(given: futures.Executor | None) -> Iterator[futures.Executor]:
    if given is not None:
        yield given
        return
    pool = futures.ThreadPoolExecutor(core_count(), thread_name_prefix="stackel")
    try:
        yield pool
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _next(finished: queue.SimpleQueue[_Job]) -> _Job:
    while True:
        # A wait without a time limit can miss Ctrl-C.
        with suppress(queue.Empty):
            return finished.get(timeout=0.1)


@contextmanager
def _naming(name: Any, repeat: int, seed: int) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        raise RuntimeError(
            f"trial {name!r} failed in repeat {repeat}, with seed {seed}: "
            f"{type(error).__name__}: {error}"
        ) from error


def _stack(name: Any, runs: list[Run]) -> Repeats:
    first = runs[0]
    for repeat, run in enumerate(runs):
        if not np.array_equal(run.rounds, first.rounds):
            raise ValueError(
                f"trials[{name!r}] must play the same rounds in every repeat, but played "
                f"{first.rounds[-1]} in repeat 0 and {run.rounds[-1]} in repeat {repeat}"
            )
    return Repeats(
        first.rounds.copy(),
        np.array([run.utility for run in runs]),
        np.array([run.regret for run in runs]),
        all(run.exact for run in runs),
        None if None in (seconds := [run.seconds for run in runs]) else np.array(seconds),
    )
