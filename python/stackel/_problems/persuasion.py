"""Bayesian persuasion with a public context and a private state (§4.2)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence, Set
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._input.arrays import Floats, Ints, RngLike, as_integer, as_seed
from .._input.limits import MAX_ACTIONS, MAX_STATES, check_limit
from .axes import Order
from .decision import Decision
from .definition import Built
from .game import as_matrices
from .payoffs import Payoffs
from .problem import Problem, as_delta, as_shares


class Persuasion(Problem):
    """A sender, who sees one of `S` states, signals to a receiver of one of `K` types.

    A strategy is a signalling scheme `(S, signals)`: row `s` holds the probability of each signal
    in state `s`. The receiver knows the scheme, updates the prior by Bayes' rule, and takes the
    best of `B` actions. A response is the pair `(signal, action)`.

    Each table is an array, a `Linear`, or a callable from the context to an array.

    Args:
        state_prior: `(S,)`: the probability of each state.
        sender: `(S, B)`: the sender's payoffs. With `None`, a `Learner` learns them: it takes them
            to be linear in the context.
        receivers: `(K, S, B)`, or `(S, B)` for one type: the receivers' payoffs.
        ties: with `"unknown"`, every signal sent makes each response strictly best, so the scheme
            works under any tie rule. With `"leader"`, ties go the sender's way.
        delta: how far (L1) a scheme's signals may move in all, to make responses strictly best.
        signals: the number of columns in a scheme. The default, `S`, is enough for the best one;
            raise it only for candidates of your own that have more.
        features: names for the context's features, by which data frames and mappings are matched.

    >>> trial = Persuasion([0.3, 0.7], [[1, 0], [1, 0]], [[1, 0], [0, 1]], ties="leader")
    >>> round(trial.solve().value, 9)
    0.6
    """

    _strategy_roles = ("state", None)

    def __init__(
        self,
        state_prior: Payoffs,
        sender: Payoffs | None,
        receivers: Payoffs,
        *,
        ties: Literal["unknown", "leader"] = "unknown",
        delta: float = 1e-6,
        signals: int | None = None,
        features: Sequence[str] | None = None,
    ) -> None:
        self._step = as_delta(ties, delta)
        if sender is None and ties == "leader":
            raise ValueError(
                "ties='leader' needs the sender's payoffs, but sender is None; use ties='unknown'"
            )
        self._ties, self._delta = ties, float(delta)
        self._signals = None if signals is None else as_integer("signals", signals, 1, MAX_ACTIONS)
        order, roles = Order(features), ("state", "action")
        self._prior = order.table("state_prior", state_prior, "state")
        self._sender = None if sender is None else order.table("sender", sender, *roles)
        self._receivers = order.table("receivers", receivers, *roles)
        super().__init__([self._prior, self._sender, self._receivers], order)

    def _build(self, context: Floats | None) -> Built:
        prior, receivers = self._prior.shape(context), self._receivers.shape(context)
        if not isinstance(prior, tuple) or len(prior) != 1:
            raise ValueError(f"state_prior must have one entry per state, but has shape {prior}")
        (states,) = prior
        check_limit("states", states, MAX_STATES)
        if self._sender is not None:
            sender = self._sender.shape(context)
        else:
            sender, *others = as_matrices("receivers", receivers)
            if sender[0] != states or set(others) - {sender}:
                raise ValueError(
                    f"receivers must have {states} rows, one per state, and the same actions for "
                    f"each type, but has shape {receivers}"
                )
        if not isinstance(sender, tuple) or len(sender) != 2 or sender[0] != states:
            raise ValueError(
                f"sender must have {states} rows, one per state, and a column per action, "
                f"but has shape {sender}"
            )
        matrices = as_matrices("receivers", receivers)
        if set(matrices) != {sender}:
            raise ValueError(
                f"receivers must have the shape of sender, {sender}, for each type, "
                f"but has shape {receivers}"
            )
        signals, self._actions = self._signals or states, sender[1]
        if signals < states:
            raise ValueError(f"signals must be at least {states}, one per state, not {signals}")
        native = _core.Problem.persuasion(
            (states, self._actions, len(matrices), signals),
            self._prior.native(prior),
            None if self._sender is None else self._sender.native(sender, by_column=True),
            self._receivers.native(receivers, by_column=True),
            self._step,
        )
        return Built(native, len(matrices), (states, signals))

    def _require_payoffs(self, action: str) -> None:
        if self._sender is None:
            raise ValueError(
                f"{action} needs the sender's payoffs, but this problem has sender=None"
            )

    def _as_strategy(self, strategy: ArrayLike, built: Built, name: str = "strategy") -> Floats:
        scheme, states = self._aligned(name, strategy), built.strategy_shape[0]
        if scheme.ndim != 2 or len(scheme) != states or scheme.size == 0:
            raise ValueError(
                f"{name} must have {states} rows, one per state, and a column per signal, "
                f"but has shape {scheme.shape}"
            )
        return scheme.ravel()

    def _as_played(self, name: str, strategy: Any, built: Built) -> Floats:
        scheme = self._as_strategy(strategy, built, name).reshape(built.strategy_shape[0], -1)
        return self._as_strategies(name, scheme[None], built)

    def _as_strategies(self, name: str, strategies: ArrayLike, built: Built) -> Floats:
        schemes, (states, signals) = self._aligned(name, strategies), built.strategy_shape
        if schemes.ndim == 3 and schemes.shape[1] == states:
            if (given := schemes.shape[2]) > signals:
                raise ValueError(
                    f"{name} has schemes of {given} signals, but the problem has {signals}; "
                    f"pass signals={given} to Persuasion"
                )
            schemes = np.pad(schemes, [(0, 0), (0, 0), (0, signals - given)])
        return super()._as_strategies(name, schemes, built)

    def _response(self, response: Any) -> list[int]:
        try:
            if isinstance(response, Set | Mapping):
                raise TypeError
            signal, action = response
        except (TypeError, ValueError):
            raise TypeError("response must be a pair: the signal, then the action") from None
        return [
            as_integer("the signal in response", signal, 0, 2**32 - 1),
            as_integer("the action in response", action, 0, self._actions - 1),
        ]

    def _shown_response(self, response: Ints) -> tuple[int, ...]:
        return tuple(response.tolist())

    def _earnings(self, decision: Decision, response: list[int], trusts: bool) -> Floats:
        assert self._sender is not None
        (signal, action), context = response, decision._context
        chances = decision.strategy[:, signal : signal + 1].sum(axis=1) * self._prior.at(context)
        return np.array(self._sender.at(context)[chances > 0, action])

    def _nearest(self, strategy: Floats) -> Floats:
        return as_shares(strategy.reshape(self._resolve(None).strategy_shape[0], -1)).ravel()

    def _shown_entries(self, strategy: Floats) -> tuple[str, dict[str, float]]:
        shares = np.ndenumerate(strategy)
        return "Probability", {f"state {s}, signal {m}": share for (s, m), share in shares}

    def _decision(self, native: _core.Decision, built: Built) -> Decision:
        return PersuasionDecision(native, built.strategy_shape)

    @property
    def _sizes(self) -> str:
        states, signals = self._resolve(None).strategy_shape
        return f"persuasion with {states} states, {signals} signals and {self._actions} actions"

    def _arguments(self) -> dict[str, Any]:
        return {
            "state_prior": self._prior.argument,
            "sender": None if self._sender is None else self._sender.argument,
            "receivers": self._receivers.argument,
            "ties": self._ties,
            "delta": self._delta,
            "signals": self._signals,
            "features": self.features,
        }


class PersuasionDecision(Decision):
    """A decision whose strategy is a signalling scheme."""

    _draws = 0

    @property
    def responses(self) -> Ints:
        """Each type's action after each signal: `(K, signals)`, with -1 if it is never sent."""
        actions = self._native.responses.reshape(self._shape[1], -1).T
        return np.ascontiguousarray(np.where(actions < MAX_ACTIONS, actions, -1))

    def signal(self, state: int, rng: RngLike = None) -> int:
        """Draw the signal to send in the realised state.

        Each call is a new draw. Without `rng`, the draws follow from the learner's seed.
        """
        state = as_integer("state", state, 0, self._shape[0] - 1)
        seed = [self._native.serial, self._draws] if rng is None else as_seed(rng)
        self._draws += rng is None
        totals = self.strategy[state].clip(0).cumsum()
        return int((totals <= np.random.default_rng(seed).random() * totals[-1]).sum())

    def _state(self) -> Any:
        return self._draws

    def _restore(self, state: Any, version: int) -> None:
        self._draws = as_integer("the number of signals drawn", state)
