"""The paper's learner: a problem joined to a linear bandit (Algorithms 1 and 3)."""

from __future__ import annotations

import copy
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._input.arrays import Floats, RngLike, as_integer, as_number, as_probabilities
from .._input.limits import MAX_FOLLOWER_ERROR
from .._problems.auction import Auction
from .._problems.candidates import CandidatesLike, as_candidates
from .._problems.decision import Decision
from .._problems.definition import Built
from .._problems.problem import Problem, as_setting
from .agent import Agent
from .bandits import NativeBandit, RandomBandit, ResponseUCB, as_discount
from .own_bandit import Bandit, Checked, is_native


def _as_confidence(value: Any) -> float:
    confidence = as_number("confidence", value)
    if not 0 < confidence < 1:
        raise ValueError(f"confidence must lie between 0 and 1, such as 0.95, not {value}")
    return confidence


def _as_allowance(problem: Any, budget: Any, horizon: Any) -> tuple[float, int] | None:
    amount = as_setting("budget", budget)
    if amount is None and horizon is None:
        return None
    if amount is None:
        raise ValueError("horizon needs a budget: it is the number of rounds that one is for")
    if horizon is None:
        raise ValueError("budget needs a horizon: the number of rounds that it is for")
    if isinstance(problem, Problem) and not isinstance(problem, Auction):
        raise ValueError(f"budget needs an Auction, not {type(problem).__name__}")
    return amount, as_integer("horizon", horizon, 1)


class Learner(Agent):
    """Learns what to commit to from the outcomes alone.

    Each round it lists candidate strategies, hands their utility vectors to a bandit, and commits
    to the one that the bandit picks.

    Args:
        problem: a `Game`, an `Auction` or a `Persuasion`.
        bandit: `ResponseUCB()` by default; `Thompson`; `OFUL`; `LogDetFTRL`; or any object with
            `recommend` and `observe`. The learner takes a copy of a built-in bandit, and uses
            yours in place.
        candidates: `ExtremePoints`, `PolicyGrid`, `Search`, an array of strategies, or a function
            from the context to such an array. By default, the exact set where it is small enough.
        rng: a seed or a NumPy generator. It also seeds a bandit that was given none. Without
            one, each worker that forks, loads or unpickles the learner makes draws of its own.
        prior: the type mix expected at the start.
        prior_weight: how many rounds of revealed types the prior is worth. At 0 it is ignored.
        discount: the weight that a round keeps with each later decision, for a population that
            drifts. The learner remembers about `1 / (1 - discount)` rounds.
        follower_error: the share by which the followers' tables may be off, such as `0.1`. The
            learner then keeps away from their ties, and learns where those truly lie. With `None`
            it trusts the tables until the responses refute them, warns once, and then allows for
            an error of unknown size. With `0` it always trusts them. It also warns, once, if
            responses keep coming that no error within the stated one explains.
        contextual_types: learn a type mix that follows the context, as a softmax of a linear
            function of it. Features need no scaling. It takes `ResponseUCB()`, `Thompson()` or
            `OFUL()`. See `type_probabilities_at`.
        budget, horizon: in an `Auction`, at most `budget` is paid in each `horizon` decisions,
            whatever the prices. The learner paces its bids to earn most with it.

    >>> from stackel import Game
    >>> game = Game([[2, 4], [1, 3]], [[[1, 0], [0, 1]], [[0, 1], [1, 0]]])
    >>> learner = Learner(game, rng=0)
    >>> for _ in range(50):
    ...     decision = learner.commit()
    ...     response = decision.responses[1]  # the follower is always of type 1
    ...     learner.observe(decision, [[2, 4], [1, 3]][decision.action][response], response)
    >>> learner.type_probabilities.round(1)
    array([0., 1.])
    """

    def __init__(
        self,
        problem: Problem,
        bandit: Bandit | ResponseUCB | None = None,
        *,
        candidates: CandidatesLike = None,
        rng: RngLike = None,
        prior: ArrayLike | None = None,
        prior_weight: float = 3.0,
        discount: float = 1.0,
        follower_error: float | None = None,
        contextual_types: bool = False,
        budget: float | None = None,
        horizon: int | None = None,
    ) -> None:
        self._bandit: Any = ResponseUCB() if bandit is None else bandit
        self._bandit_is_native = is_native(self._bandit)
        if self._bandit_is_native:
            self._bandit = copy.copy(self._bandit)
        if isinstance(self._bandit, NativeBandit) and self._starts_afresh:
            # Only its settings count. A stream of its own would make equal learners look unlike.
            self._bandit._start(self._bandit._spec)
        self._candidates = as_candidates(candidates)
        if candidates is not None and isinstance(problem, Auction) and problem._learns_prices:
            raise ValueError(
                "an auction without thresholds takes no candidates, since it must try bids freely "
                "to learn the prices; max_bid limits them"
            )
        self._prior = None if prior is None else as_probabilities("prior", prior)
        self._prior_weight = as_number("prior_weight", prior_weight)
        self._discount = as_discount(discount)
        if not 0 <= self._prior_weight <= 1e15:
            raise ValueError(f"prior_weight must be from 0 to 1e15, not {prior_weight}")
        own_discount = self._bandit._discount if self._bandit_is_native else 1.0
        if own_discount not in (1.0, self._discount):
            raise ValueError(
                f"the bandit has discount={own_discount}, but the learner has {self._discount}; "
                "give the discount to the learner"
            )
        if (prior is not None or self._discount != own_discount) and not self._starts_afresh:
            raise ValueError("prior and discount need a built-in bandit that has not been used yet")
        self._follower_error = as_setting("follower_error", follower_error)
        if self._follower_error is not None and self._follower_error > MAX_FOLLOWER_ERROR:
            raise ValueError(
                f"follower_error is a share, such as 0.1 for 10%, "
                f"and at most {MAX_FOLLOWER_ERROR}, not {follower_error}"
            )
        if self._follower_error and self._is_theory:
            raise ValueError("a theory preset runs as published: it takes no follower_error")
        if not isinstance(contextual_types, bool | np.bool_):
            raise TypeError(f"contextual_types must be True or False, not {contextual_types!r:.50}")
        self._contextual_types = bool(contextual_types)
        if self._contextual_types and not self._starts_afresh:
            raise ValueError(
                "this bandit cannot use contextual_types=True, which needs a built-in one "
                "that has not been used yet"
            )
        self._allowance = _as_allowance(problem, budget, horizon)
        super().__init__(problem, rng)

    @property
    def budget_left(self) -> float | None:
        """What is neither paid nor reserved by open decisions, or `None` without a budget.

        It is for the period of the last decision. The next period begins with its first `commit`.
        """
        with self._turn:
            if self._native is None:
                return None if self._allowance is None else self._allowance[0]
            return self._native.budget_left

    @property
    def doubts_tables(self) -> bool:
        """Whether the learner allows for errors in the followers' tables.

        It does from the start with a positive `follower_error`, and by default once a response has
        fitted none of the types.
        """
        with self._turn:
            if self._native is None:
                return bool(self._follower_error)
            return self._native.doubts_tables

    def type_intervals(self, confidence: float = 0.95) -> Floats:
        """The least and the greatest share of each type: `(K, 2)`. The learner does not change.

        With trusted tables, a steady mix and outcomes that are reported exactly, this is proven:
        with probability `confidence`, the intervals hold the true mix in all rounds at once. Under
        doubt, a `discount` or `contextual_types`, or once the outcomes have shown a change or added
        noise, they are the model's own estimate, and no proof.
        """
        confidence = _as_confidence(confidence)
        with self._turn:
            if self._problem._built is None:
                return np.tile([0.0, 1.0], (len(self.type_probabilities), 1))
            return np.array(self._resolve(None).type_intervals(confidence))

    def gap(self, decision: Decision, confidence: float = 0.95) -> float:
        """The most that a decision loses a round to the best strategy for the true mix.

        It goes by all that has been observed so far, and the learner does not change. It is proven
        where `type_intervals` are, if the problem can be solved exactly. Otherwise it is the
        model's own estimate, and no proof. It needs the leader's payoffs.
        """
        if not isinstance(decision, Decision):
            raise TypeError(f"decision must be what commit returned, not {type(decision).__name__}")
        confidence = _as_confidence(confidence)
        if self._native is None:
            raise ValueError("decision was not made by this learner")
        with self._turn:
            return self._native.gap(decision._native, confidence)

    @property
    def _is_theory(self) -> bool:
        return self._bandit_is_native and "horizon" in self._bandit._arguments()

    @property
    def _starts_afresh(self) -> bool:
        used = isinstance(self._bandit, NativeBandit) and self._bandit._native.is_used
        return self._bandit_is_native and not used

    @property
    def _is_repeatable(self) -> bool:
        return self._bandit_is_native and not callable(self._candidates._argument)

    @property
    def _first_mix(self) -> Floats | None:
        return self._prior if self._prior_weight > 0 else None

    @property
    def _has_seeded_bandit(self) -> bool:
        return isinstance(self._bandit, RandomBandit) and self._bandit._seed is not None

    def _reseed(self, rng: RngLike, *, with_bandit: bool) -> None:
        super()._reseed(rng, with_bandit=with_bandit)
        if with_bandit and self._bandit_is_native and isinstance(self._bandit, RandomBandit):
            # The core may be built later, from this bandit.
            self._bandit._leave_seed_to(self._seed)

    def _build(self, built: Built) -> _core.Learner:
        prior = None
        if self._prior is not None:
            mix = as_probabilities("prior", self._prior, built.types)
            prior = (mix.tolist(), self._prior_weight) if self._prior_weight > 0 else None
        bandit: object
        if self._bandit_is_native:
            bandit = self._bandit._spec if self._starts_afresh else self._bandit._native
        else:
            bandit = Checked(self._bandit)
        source = self._candidates._source(self._problem, built)
        error = 0.0 if self._is_theory else self._follower_error
        settings = prior, self._discount, error, self._contextual_types, self._allowance
        return _core.Learner(built.native, source, bandit, *settings, self._seed)

    def _arguments(self) -> dict[str, Any]:
        budget, horizon = self._allowance or (None, None)
        return {
            "problem": self._problem,
            "bandit": self._bandit,
            "candidates": self._candidates._argument,
            "rng": self._seed,
            "prior": self._prior,
            "prior_weight": self._prior_weight,
            "discount": self._discount,
            "follower_error": self._follower_error,
            "contextual_types": self._contextual_types,
            "budget": budget,
            "horizon": horizon,
        }
