"""Best-response regions as linear programs on HiGHS, for the LP enumerator and the exact solver.

A region is a matrix `rows`, standing for `{x in the simplex : rows @ x >= 0}`.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._input.arrays import Floats

# Both apply to constraints scaled to a largest coefficient of 1.
TIGHT = 1e-10
INTERIOR = 1e-9
# A sum below this share of its terms is zero.
CANCELLED = 1e-9
# Two expected losses that agree to this share may differ by rounding alone.
_ROUNDING = 8 * np.finfo(float).eps

_OPTIONS = {"primal_feasibility_tolerance": TIGHT, "dual_feasibility_tolerance": TIGHT}
_INFEASIBLE = 2


class SolverError(RuntimeError):
    """HiGHS gave up on a program, as it can on a badly scaled one."""


def losses_of(table: Floats) -> Floats:
    """How far each action falls short of the best in its row, as a share of the largest loss."""
    halved = np.asarray(table, dtype=np.float64) / 2  # so that a difference cannot overflow
    best = halved.max(axis=1, keepdims=True)
    loss: Floats = best - halved
    loss[loss <= 4 * np.finfo(float).eps * np.abs(best)] = 0.0
    loss /= loss.max() or 1.0
    return loss


def distinct_actions(loss: Floats) -> list[int]:
    """List the actions that differ from every earlier one by more than rounding."""
    kept = [0]
    for action, column in enumerate(loss.T[1:, :, None], start=1):
        if not (np.abs(loss[:, kept] - column) <= TIGHT * column).all(axis=0).any():
            kept.append(action)
    return kept


def best_response_rows(loss: Floats, action: int) -> Floats:
    """Give the region where `action` is a best response."""
    rows = loss.T - loss[:, action]
    sizes = np.abs(rows).max(axis=1)
    rivals = (np.abs(rows) > TIGHT * loss[:, action]).any(axis=1)
    scaled: Floats = rows[rivals] / sizes[rivals, None]
    return scaled


def block_diagonal(blocks: Sequence[Floats]) -> Any:
    """Given dense blocks alone, SciPy warns that the type of its result will change."""
    from scipy import sparse

    return sparse.block_diag([sparse.coo_array(blocks[0]), *blocks[1:]])


def deepest_points(regions: Sequence[Floats]) -> Floats:
    """Maximise the least slack in each region, in one program since a call costs the most."""
    from scipy import optimize

    count, actions = len(regions), regions[0].shape[1]
    blocks = [np.hstack([-rows, np.ones((len(rows), 1))]) for rows in regions]
    slack = np.append(np.zeros(actions), 1.0)
    result = optimize.linprog(
        np.tile(-slack, count),
        A_ub=block_diagonal(blocks),
        b_ub=np.zeros(sum(map(len, blocks))),
        A_eq=block_diagonal([(1 - slack)[None]] * count),
        b_eq=np.ones(count),
        bounds=np.tile([(0.0, np.inf)] * actions + [(-2.0, 1.0)], (count, 1)),
        method="highs-ds",
        options=_OPTIONS,
    )
    return _solution(result).reshape(count, actions + 1)[:, :actions].clip(min=0.0)


def lacks_interior(rows: Floats) -> bool:
    """Whether some mix of the constraints is nowhere positive, so that they cannot all be strict.

    A small margin proves nothing, since two huge penalties can leave a real region thinner than
    any tolerance. The mix is checked against its own terms.
    """
    if not len(rows):
        return False
    try:
        weights = deepest_points([-rows.T])[0]
    except SolverError:
        return False
    return bool((weights @ rows <= CANCELLED * (weights @ np.abs(rows))).all())


def is_strict(strategies: Floats, loss: Floats) -> bool:
    """Whether each strategy has just one best response among a type's distinct actions."""
    expected = strategies @ loss
    best = expected <= expected.min(axis=-1, keepdims=True) * (1 + _ROUNDING)
    return bool((best.sum(axis=-1) == 1).all())


def best_vertex(rows: Floats, payoffs: Floats) -> Floats | None:
    """Find the vertex of a region that maximises `payoffs @ x`; None if the region is empty."""
    from scipy import optimize

    result = optimize.linprog(
        -payoffs / (np.abs(payoffs).max() or 1.0),
        A_ub=-rows,
        b_ub=np.zeros(len(rows)),
        A_eq=np.ones((1, len(payoffs))),
        b_eq=[1.0],
        method="highs-ds",
        options=_OPTIONS,
    )
    if result.status == _INFEASIBLE:
        return None
    vertex = _solution(result)
    # Ties among losses of zero hold only where the zeros of a strategy are exact.
    vertex[vertex < 1e-13] = 0.0
    vertex /= vertex.sum()
    return vertex


def step_toward(vertices: Floats, point: Floats, delta: float) -> Floats:
    """Move each vertex toward `point`, by a little under `delta` and at most half the way."""
    distance = np.abs(point - vertices).sum(axis=-1, keepdims=True)
    moved: Floats = vertices + 0.999 * delta / np.maximum(distance, 2 * delta) * (point - vertices)
    return moved


def _solution(result: Any) -> Floats:
    if result.status != 0:
        raise SolverError(f"HiGHS failed on a best-response region: {result.message}")
    return np.array(result.x, dtype=np.float64)
