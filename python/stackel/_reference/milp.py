"""The exact commitment as a mixed-integer program on HiGHS: the twin that tests compare with.

This is the linearisation of Paruchuri et al. (AAMAS 2008), which needs no big-M. The binary
`q[k, b]` says that type `k` answers `b`, and `z[k, a, b]` stands for `x[a] * q[k, b]`.

The program only proposes a response profile. A linear program then finds that region's best vertex
at full precision, and a region that cannot be played is cut off. Unless it is proven to have no
interior, its value stays in the bound.
"""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._input.arrays import Floats
from .lp_regions import (
    INTERIOR,
    best_response_rows,
    best_vertex,
    block_diagonal,
    deepest_points,
    distinct_actions,
    is_strict,
    lacks_interior,
    losses_of,
    step_toward,
)

# The objective's range. HiGHS stops at an absolute gap of 1e-6, which SciPy does not let us set.
_RANGE = 1e3
# A value this close to the bound, as a share of the range, is optimal.
_PROOF = 1e-7


@dataclass(frozen=True)
class Outcome:
    """The best strategy found, if any, and a bound on what any strategy earns."""

    strategy: Floats | None
    bound: float
    tolerance: float
    """How far rounding and the step inside a region can leave the optimum below the bound."""

    def gap(self, value: float) -> float:
        """How much more than `value` a strategy could earn: 0 if `value` is proven optimal."""
        shortfall = self.bound - value
        # A bound that a real strategy beats is a numerical failure, and proves nothing.
        if shortfall < -self.tolerance:
            return np.inf
        return shortfall if shortfall > self.tolerance else 0.0


@dataclass
class _Type:
    """A type's losses `(A, B)`, and the leader's payoffs against it times its probability."""

    loss: Floats
    reward: Floats


def solve(
    leader: Sequence[Floats],
    followers: Sequence[Floats],
    type_probabilities: Floats,
    *,
    ties: str,
    delta: float,
    deadline: float,
) -> Outcome:
    """Find the best commitment by `deadline` on the monotonic clock. Tables are one per type."""
    low = np.array([table.min() for table in leader])
    rewards = [p * (u - u.min()) for p, u in zip(type_probabilities, leader, strict=True)]
    # No strategy beats one that is chosen for each type separately and gets its best answer.
    unit = sum(float(reward.max()) for reward in rewards) / _RANGE
    origin, bound = float(type_probabilities @ low), _RANGE
    tolerance = _PROOF * _RANGE * unit + 1e-14 * max(float(np.abs(u).max()) for u in leader)

    types = _distinct_types([reward / (unit or 1.0) for reward in rewards], followers, ties)
    program, doubted = _Program(types), -np.inf
    while (left := deadline - time.monotonic()) > 0:
        profile, latest = program.solve(left)
        bound = min(bound, max(latest, doubted))
        if profile is None:
            break
        cuts = [best_response_rows(t.loss, b) for t, b in zip(types, profile, strict=True)]
        payoffs = np.sum([t.reward[:, b] for t, b in zip(types, profile, strict=True)], axis=0)
        vertex = best_vertex(np.vstack(cuts), payoffs)
        strategy = vertex if vertex is None or ties == "leader" else _inside(cuts, vertex, delta)
        if (
            vertex is not None
            and strategy is not None
            and (ties == "leader" or all(is_strict(strategy, t.loss) for t in types))
        ):
            step = unit * abs(float(payoffs @ (vertex - strategy)))
            return Outcome(strategy, origin + unit * bound, tolerance + step)
        culprits = _culprits(cuts, ties)
        if vertex is not None and not _clash([cuts[k] for k in culprits], ties):
            doubted = max(doubted, float(payoffs @ vertex))
        program.forbid({k: profile[k] for k in culprits})
    return Outcome(None, origin + unit * bound, tolerance)


def _distinct_types(
    rewards: Sequence[Floats], followers: Sequence[Floats], ties: str
) -> list[_Type]:
    """Under unknown ties, drop repeated actions and merge the types that always answer alike."""
    pairs = zip(map(losses_of, followers), rewards, strict=True)
    if ties == "leader":
        return [_Type(loss, reward) for loss, reward in pairs]
    merged: dict[bytes, _Type] = {}
    for loss, reward in pairs:
        kept = distinct_actions(loss)
        blank = _Type(loss[:, kept], np.zeros((len(loss), len(kept))))
        merged.setdefault(blank.loss.tobytes(), blank).reward += reward[:, kept]
    return list(merged.values())


def _deepest(cuts: Sequence[Floats]) -> tuple[Floats, float]:
    """Find the point where the responses are best by the widest margin, and that margin."""
    rows = np.vstack([np.ones(cuts[0].shape[1]), *cuts])
    point = deepest_points([rows])[0]
    return point, float((rows @ point).min())


def _inside(cuts: Sequence[Floats], vertex: Floats, delta: float) -> Floats | None:
    if (np.vstack(cuts) @ vertex > INTERIOR).all():
        return vertex
    point, margin = _deepest(cuts)
    return step_toward(vertex, point, delta) if margin > INTERIOR else None


def _clash(cuts: Sequence[Floats], ties: str) -> bool:
    """Whether it is proven that no strategy gets all these responses."""
    return _deepest(cuts)[1] <= -INTERIOR if ties == "leader" else lacks_interior(np.vstack(cuts))


def _culprits(cuts: Sequence[Floats], ties: str) -> list[int]:
    """Find few types whose responses clash, since the cut then removes many profiles at once."""
    culprits = list(range(len(cuts)))
    for k in range(len(cuts)):
        others = [other for other in culprits if other != k]
        if others and _clash([cuts[other] for other in others], ties):
            culprits = others
    return culprits


class _Program:
    """The variables are `x`, then every type's `q`, then every type's `z` action by action."""

    def __init__(self, types: Sequence[_Type]) -> None:
        from scipy import optimize, sparse

        actions = len(types[0].loss)
        counts = [t.loss.shape[1] for t in types]
        self._starts = actions + np.cumsum([0, *counts])
        columns = sum(counts)
        eye = sparse.identity
        shares = sparse.block_diag([sparse.kron(np.ones((1, b)), eye(actions)) for b in counts])
        best = block_diagonal(
            [best_response_rows(t.loss, b) for t in types for b in range(t.loss.shape[1])]
        )
        matrix = sparse.bmat(
            [
                [sparse.csr_matrix(np.ones((1, actions))), None, None],  # sum(x) = 1
                [-sparse.vstack([eye(actions)] * len(types)), None, shares],  # sum_b z = x
                [None, -eye(columns), sparse.kron(eye(columns), np.ones((1, actions)))],  # = q
                [None, None, best],  # b is a best response to z[k, :, b]
            ],
            format="csr",
        )
        low, high = np.zeros((2, matrix.shape[0]))
        low[0] = high[0] = 1.0
        high[len(high) - best.shape[0] :] = np.inf
        self._constraints = [optimize.LinearConstraint(matrix, low, high)]
        self._costs = -np.concatenate(
            [np.zeros(self._starts[-1])] + [t.reward.T.flat for t in types]
        )
        self._integrality = np.zeros(len(self._costs))
        self._integrality[actions : self._starts[-1]] = 1

    def forbid(self, responses: dict[int, int]) -> None:
        """Cut off every profile in which these types give these responses."""
        from scipy import optimize

        row = np.zeros(len(self._costs))
        row[[self._starts[k] + b for k, b in responses.items()]] = 1.0
        self._constraints.append(optimize.LinearConstraint(row, -np.inf, len(responses) - 1))

    def solve(self, seconds: float) -> tuple[list[int] | None, float]:
        """Give the best profile found, if any, and an upper bound on the objective."""
        from scipy import optimize

        result: Any = optimize.milp(
            self._costs,
            integrality=self._integrality,
            bounds=optimize.Bounds(0, 1),
            constraints=self._constraints,
            # Presolve gains nothing on this program.
            options={"time_limit": seconds, "mip_rel_gap": 0.0, "presolve": False},
        )
        # Status 1 is the time limit. Any other failure proves nothing, so it gives no bound.
        if result.status not in (0, 1) or result.x is None:
            return None, np.inf
        answers = np.split(result.x, self._starts)[1:-1]
        return [int(q.argmax()) for q in answers], -float(result.mip_dual_bound)
