"""What learners and baselines share: committing, observing, and their saved state."""

from __future__ import annotations

import threading
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._input.arrays import Floats, RngLike, as_number, as_seed
from .._input.warn import warn_user
from .._problems.candidates import FALLBACK_WARNING
from .._problems.decision import Decision
from .._problems.definition import Built
from .._problems.problem import Problem, as_problem
from .._storage.objects import Saveable
from . import draws, forks
from .bandits import CAPPED_WARNING
from .log import allow_for_rounding, as_rounds, replay, unexplained
from .outcomes import as_bill, as_incidents, settle, settle_bids
from .sweep import plot_sweep

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_HELD = "this learner is in use by simulate or warm_start; give each thread its own"
REFUTED_WARNING = "the followers' tables look wrong"
_ADAPTS = (
    ", so the learner now allows for an error of unknown size. Pass follower_error=0.1 if they may "
    "be off by about 10%, or follower_error=0 to trust them. If a type is missing, add it"
)
_PAST_ERROR = (
    "the model has stopped fitting: three of the first {number:,} responses fit none of the "
    "types, even with the stated follower_error. Add a type if one is missing, raise "
    "follower_error if the tables are further off, or give a rationality if followers err"
)
_MENDED = (
    "this learner was saved with numbers that are not finite, by a fault of an earlier release. "
    "That part of what it believed starts again, and all else that it learned is kept"
)


class Agent(Saveable, ABC):
    """Plays a problem round by round. Subclasses set their own fields, then call `__init__`.

    Short calls from several threads take turns. A call of many rounds holds the learner, and others
    are refused meanwhile, since they might wait for hours.
    """

    def __init__(self, problem: Problem, rng: RngLike) -> None:
        self._problem = as_problem("problem", problem)
        self._seed, self._is_seeded = as_seed(rng), rng is not None
        self._process: object = draws.process
        self._native: _core.Learner | None = None
        # Re-entrant, so that a callback which calls back in gets the core's error, not a deadlock.
        self._turn, self._is_held = threading.RLock(), False
        forks.watch(self)
        self._said_search = self._said_refuted = self._said_capped = False
        if problem._built is not None:
            self._resolve(None)

    @abstractmethod
    def _build(self, built: Built) -> _core.Learner:
        """Make the native learner, once the problem's sizes are known."""

    @property
    def _is_repeatable(self) -> bool:
        """Whether the core holds all of the state, so that a copy would play the same."""
        return True

    @property
    def _first_mix(self) -> Floats | None:
        """The estimate of the type mix before any round, unless it is the uniform one."""
        return None

    def _resolve(self, context: Floats | None) -> _core.Learner:
        with self._turn:
            if self._native is None:
                native = self._build(self._problem._resolve(context))
                if self._is_repeatable and not self._problem._has_callables:
                    native.allow_threads()
                self._native = native
            return self._native

    def reseed(self, rng: RngLike = None) -> None:
        """Keep what was learned and the open decisions, and draw from here on by this seed.

        It also seeds a built-in bandit, even one that had a seed of its own.
        """
        with self._turn:
            self._reseed(rng, with_bandit=True)

    def _reseed(self, rng: RngLike, *, with_bandit: bool) -> None:
        if self._is_held:
            raise RuntimeError(_HELD)
        seed = as_seed(rng)
        if self._native is not None:
            self._native.reseed(self._seed, seed, with_bandit)
        self._seed, self._is_seeded, self._process = seed, rng is not None, draws.process

    def _draw_apart(self) -> None:
        """Give an unseeded worker draws of its own. To be called before any is made."""
        with self._turn:
            if not self._is_seeded and self._process is not draws.process:
                self._reseed(None, with_bandit=not self._has_seeded_bandit)
            self._process = draws.process

    @property
    def _has_seeded_bandit(self) -> bool:
        return False

    @contextmanager
    def _transaction(
        self, native: _core.Learner, undo_on: type[BaseException] = Exception
    ) -> Iterator[None]:
        """Hold the learner for many rounds, and undo them all if one fails."""
        with self._turn:
            if self._is_held:
                raise RuntimeError(_HELD)
            before, self._is_held = native.snapshot(), True
        try:
            yield
        except undo_on:
            native.roll_back(before)
            self._said_refuted &= native.refuted_at is not None
            self._said_capped &= native.has_capped_loss
            raise
        finally:
            self._is_held = False

    def _warn(self, native: _core.Learner) -> None:
        """Say, once each, what has gone otherwise than the user will expect."""
        if not self._said_search and native.fell_back:
            self._said_search = True
            warn_user(FALLBACK_WARNING)
        if not self._said_refuted and (number := native.refuted_at):
            self._said_refuted = True
            seen = f"{REFUTED_WARNING}: response number {number:,} fits none of the types"
            if native.misfits:
                warn_user(_PAST_ERROR.format(number=number))
            else:
                warn_user(
                    seen + (_ADAPTS if native.doubts_tables else self._problem._why_undoubted)
                )
        if not self._said_capped and native.has_capped_loss:
            self._said_capped = True
            warn_user(CAPPED_WARNING)

    @property
    def problem(self) -> Problem:
        """The problem being played."""
        return self._problem

    @property
    def type_probabilities(self) -> Floats:
        """The current estimate of the type mix: non-negative, and summing to 1.

        With `contextual_types`, it is the average over the contexts observed.
        """
        with self._turn:
            if self._problem._built is not None:
                return self._resolve(None).mix
        if (types := self._problem._types) is None:
            raise ValueError(
                "type_probabilities is not known before the first context: "
                "the payoffs are callables"
            )
        first = self._first_mix
        return np.full(types, 1 / types) if first is None else first.copy()

    def type_probabilities_at(self, context: Any) -> Floats:
        """The estimated type mix in a context: `type_probabilities`, unless `contextual_types`."""
        context = self._problem._features.context(context)
        with self._turn:
            return self._resolve(context).mix_at(context)

    @property
    def unexplained_responses(self) -> int:
        """How many observed responses no type would have given: a sign of a wrong model."""
        with self._turn:
            return 0 if self._native is None else self._native.unexplained_responses

    def commit(
        self, context: Any = None, *, resources: int | None = None, max_coverage: Any = None
    ) -> Decision:
        """Choose the strategy to announce in this context, and return it as a `Decision`.

        In a `CoverageGame`, `resources` is this round's number of teams. `max_coverage` lowers the
        game's own limits for this round: one number, one for each target, or a mapping of some,
        such as `{"Lake": 0}`.
        """
        problem = self._problem
        context = problem._features.context(context)
        with self._turn:
            if self._is_held:
                raise RuntimeError(_HELD)
            if self._process is not draws.process:
                self._draw_apart()
            native = self._native or self._resolve(context)
            if resources is None and max_coverage is None:
                decision = native.commit(context)
            else:
                decision = native.commit(context, problem._teams(resources, max_coverage))
            if native.fell_back:
                self._warn(native)
        return problem._decision(decision, problem._built or problem._resolve(context))

    def observe(
        self,
        decision: Decision,
        utility: float | None = None,
        response: Any = None,
        *,
        incidents: Any = None,
        visited: Any = None,
        price: Any = None,
    ) -> None:
        """Learn from a decision's outcome: what it earned, and the follower's response if seen.

        The utility may be left out where the leader's payoffs and the response settle it.
        Feedback may come late, out of order or never. Observing a decision twice is an error.

        Args:
            incidents: in a game where any number of followers may come, the counts found: an array
                over the targets or the follower's actions, or a mapping of some. `{}` is a quiet
                round. It takes the place of the response, and needs no utility.
            visited: where an incident would have been seen: names, indices, a mapping to effort,
                or `"all"`. By default it is the decision's patrol in a `CoverageGame`, and `"all"`
                in a `Game`. A place with a find counts as visited.
            price: in an auction, each item's highest rival bid, or NaN where it was not seen. At
                second price, that is what an item won has cost.
        """
        if not isinstance(decision, Decision):
            raise TypeError(f"decision must be what commit returned, not {type(decision).__name__}")
        if self._native is None:
            raise ValueError("decision was not made by this learner")
        if incidents is not None or visited is not None:
            if price is not None:
                raise TypeError("give either price, in an auction, or incidents, not both")
            found = as_incidents(self._problem, response, incidents, visited)
            total = None if utility is None else as_number("utility", utility)
            with self._turn:
                if self._is_held:
                    raise RuntimeError(_HELD)
                if self._native.observe_incidents(decision._native, total, *found):
                    self._warn(self._native)
            return
        if price is not None or self._problem._learns_prices:
            self._observe_bids(self._native, decision, utility, response, price)
            return
        if utility is None:
            utility = self._settle(decision, response)
        seen = None if response is None else self._problem._response(response)
        with self._turn:
            if self._is_held:
                raise RuntimeError(_HELD)
            if self._native.observe(decision._native, utility, seen):
                self._warn(self._native)

    def _observe_bids(
        self,
        native: _core.Learner,
        decision: Decision,
        utility: float | None,
        response: Any,
        price: Any,
    ) -> None:
        problem = self._problem
        won, prices = as_bill(problem, lambda: decision.strategy, response, price)
        with self._turn:
            if self._is_held:
                raise RuntimeError(_HELD)
            if utility is not None:
                utility = as_number("utility", utility)
            elif not problem._learns_prices:
                native.check_open(decision._native)
                utility = settle_bids(problem, decision, won, prices, not native.doubts_tables)
            if native.observe_bids(decision._native, utility, won, prices):
                self._warn(native)

    def _settle(self, decision: Decision, response: Any) -> float:
        """The one utility that can have come with this response."""
        if response is None:
            raise TypeError("utility is needed, since no response was given")
        problem, seen = self._problem, self._problem._response(response)
        with self._turn:
            native = self._resolve(None)
            native.check_open(decision._native)
            trusts = not native.doubts_tables
        return settle(problem, [decision], seen, trusts)

    def expected_incidents(self, strategy: ArrayLike, context: Any = None) -> Floats:
        """The incidents that a round is expected to bring under a strategy, seen or not.

        There is a number for each target, or for each of the follower's actions. Until the first
        incidents are observed, one follower is expected in a round.
        """
        return self._forecast(strategy, context)[:, 0].copy()

    def _incident_intervals(self, strategy: ArrayLike, context: Any = None) -> Floats:
        """The model's own 95% interval for each of `expected_incidents`: `(n, 2)`."""
        means, variances = self._forecast(strategy, context).T
        reach = 1.96 * np.sqrt(np.minimum(variances, 100))
        return np.column_stack([means * np.exp(-reach), means * np.exp(reach)])

    def _forecast(self, strategy: ArrayLike, context: Any) -> Floats:
        problem = self._problem
        context = problem._features.context(context)
        flat = problem._as_strategy(strategy, problem._resolve(context))
        _ = problem._places  # refuses a problem that has none
        with self._turn:
            return np.array(self._resolve(context).forecast(flat, context))

    def _deterrence(self) -> tuple[float, float, float] | None:
        """How much full cover lowers the log odds of an attack, and the ends of a 95% interval."""
        with self._turn:
            found = self._resolve(None).deterrence()
        if found is None:
            return None
        estimate, error = found
        return estimate, max(estimate - 1.96 * error, 0.0), estimate + 1.96 * error

    def _adopt(self, context: Any, strategy: ArrayLike, action: Any = None) -> Decision:
        """An open decision for a strategy that was chosen earlier, to play a history again."""
        problem = self._problem
        context = problem._features.context(context)
        built = problem._resolve(context)
        flat = problem._as_strategy(strategy, built)
        with self._turn:
            native = self._resolve(context).recall(context, flat, *problem._played(action), True)
        return problem._decision(native, built)

    def _take_draws(self, other: Agent) -> None:
        """Draw from here on as another learner would."""
        with self._turn:
            self._resolve(None).take_draws(other._resolve(None))

    def plot(
        self,
        feature: str | int,
        values: ArrayLike,
        context: Any = None,
        ax: Axes | None = None,
        *,
        labels: Sequence[str] | None = None,
    ) -> Axes:
        """Draw the next strategy as one feature takes these values. The learner does not change.

        `feature` is a name or an index. `context` holds all of the other features; without one they
        are zero. `labels` names the strategy's entries.
        """
        return plot_sweep(self, feature, values, context, ax, labels)

    def warm_start(self, log: Iterable[Sequence[Any] | Mapping[str, Any]]) -> None:
        """Learn from logged rounds, each `(context, strategy, utility, response)`.

        The context and the response may be `None`, and so may a utility that the response settles.
        With unknown payoffs, add the leader's action as a fifth item where it was logged: it
        teaches far more than the strategy. A round may also be a mapping by those names, which can
        hold `incidents`, `visited` and `price` as in `observe`; `read_history` makes such a log.
        If any round is refused, none is learned. It allows for numbers rounded to three decimals
        or more.
        """
        rounds = as_rounds(log, self._problem)
        if not rounds:
            return
        native = self._resolve(None)
        rounds = allow_for_rounding(rounds, self._problem)
        if not self._is_repeatable:
            # What the user's own bandit learns cannot be undone, so a stand-in meets the log first.
            unexplained(rounds, self._problem)
        with self._transaction(native, BaseException):
            replay(rounds, self._problem, native)
        self._warn(native)

    def _state(self) -> Any:
        with self._turn:
            if self._is_held:
                raise RuntimeError(_HELD)
            native = self._native
            # The arguments hold a seed either way: the user's, or the one that was drawn.
            return {
                "is_seeded": self._is_seeded,
                "learner": None if native is None else native.save(),
                "ledger": None if native is None else native.save_ledger(),
            }

    def _kept_by_copies(self) -> dict[str, Any]:
        return {} if self._is_seeded else {"_process": self._process}

    def _restore(self, state: Any, version: int) -> None:
        self._is_seeded, self._process = bool(state["is_seeded"]), None
        if state["learner"] is not None:
            native = self._resolve(None)
            restore(native, version, state["learner"])
            native.restore_ledger(version, state["ledger"])
            self._said_search = native.fell_back
            self._said_refuted = native.refuted_at is not None
            self._said_capped = native.has_capped_loss


def restore(native: _core.Learner, version: int, state: str) -> None:
    """Put a saved state into a learner, and warn if a part of it had to start again."""
    if native.restore(version, state):
        warn_user(_MENDED)
