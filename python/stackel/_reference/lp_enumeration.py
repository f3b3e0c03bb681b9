"""Extreme points (Definition 2.4) by linear programs: the native enumerator's independent twin.

Response profiles grow one type at a time, and a linear program drops those whose region has no
interior. Such a region is a face of one that has, so no extreme point is lost. Simplex pivots
then visit the vertices of each region that is left.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations
from math import comb

import numpy as np
from numpy.typing import NDArray

from .._input.arrays import Floats
from .._input.limits import MAX_LP_BASES, MAX_LP_PIVOT_WORK, MAX_LP_PROGRAMS
from .lp_regions import (
    CANCELLED,
    TIGHT,
    SolverError,
    best_response_rows,
    deepest_points,
    distinct_actions,
    is_strict,
    losses_of,
    step_toward,
)

_PROGRAMS_PER_CALL = 64


def extreme_points(followers: Sequence[Floats], *, ties: str, delta: float) -> Floats:
    """List the `(n, A)` extreme points of the regions of `followers`, one `(A, B)` table a type.

    With `ties="leader"` each point comes once. With `ties="unknown"` it comes once for each
    region that it is a vertex of, moved into that region by at most `delta`.
    """
    losses, units = _normalise(followers)
    _check_size(losses)
    try:
        regions = _regions(losses)
    except SolverError as error:
        raise _unresolved("HiGHS failed on a region") from error
    walk = _VertexWalk(len(regions))
    distinct: dict[bytes, Floats] = {}
    inside: list[Floats] = []
    for rows, point in regions:
        vertices = walk.vertices(rows, point)
        _check_resolved(rows, vertices)
        strategies = vertices / units
        strategies /= strategies.sum(axis=1, keepdims=True)
        if ties == "leader":
            for vertex, strategy in zip(vertices, strategies, strict=True):
                distinct.setdefault(_name(vertex, losses), strategy)
        else:
            tied = np.asarray((vertices @ rows[len(units) :].T <= TIGHT).any(axis=1))
            moved = step_toward(strategies, strategies.mean(axis=0), delta)
            inside.extend(np.where(tied[:, None], moved, strategies))
    if ties == "leader":
        return np.array(list(distinct.values()))
    points = np.array(inside)
    if not all(is_strict(points, loss * units[:, None]) for loss in losses):
        raise _unresolved(f"a step of delta={delta} leaves a follower tied to within rounding")
    return points


def _normalise(followers: Sequence[Floats]) -> tuple[list[Floats], Floats]:
    """Give each type's losses, without repeated actions, and the unit of each leader action.

    Regions are cones, so measuring `x[a]` in its own unit keeps their shape, and a row of small
    payoffs no longer makes them thin.
    """
    losses = [np.unique(losses_of(table), axis=1) for table in followers]
    if max(loss.shape[1] for loss in losses) > MAX_LP_PROGRAMS // 20:
        raise _too_large(f"a type has over {MAX_LP_PROGRAMS // 20:,} actions")
    units = np.max([loss.max(axis=1) for loss in losses], axis=0)
    units[units == 0] = 1.0
    return [loss[:, distinct_actions(loss)] / units[:, None] for loss in losses], units


def _too_large(reason: str) -> ValueError:
    return ValueError(
        f"this game is too large to enumerate by linear programs ({reason}); "
        "use candidates=Search(), or try ExtremePoints(method='native')"
    )


def _unresolved(reason: str) -> ValueError:
    return ValueError(
        f"linear programs cannot resolve this game ({reason}); use ExtremePoints(method='native')"
    )


def _check_size(losses: Sequence[Floats]) -> None:
    """Refuse a game from its shape: a vertex that mixes `j + 1` actions needs `j` ties."""
    actions = len(losses[0])
    if actions**4 > MAX_LP_PIVOT_WORK:
        raise _too_large(f"the leader has {actions:,} actions")
    ways = np.ones(1)
    for loss in losses:
        of_type = [1.0] + [float(comb(loss.shape[1], j + 1)) for j in range(1, actions)]
        ways = np.convolve(ways, of_type)[:actions]
        if sum(comb(actions, j + 1) * count for j, count in enumerate(ways)) > MAX_LP_BASES:
            raise _too_large(f"it has over {MAX_LP_BASES:,} possible vertices")


def _regions(losses: Sequence[Floats]) -> list[tuple[Floats, Floats]]:
    """List the regions that have an interior, each with a point of it."""
    actions = len(losses[0])
    regions = [(np.eye(actions), np.full(actions, 1 / actions))]
    solved = 0
    for k, loss in enumerate(losses):
        # A region never disappears, so at least this many programs remain.
        ahead = len(regions) * sum(later.shape[1] for later in losses[k:])
        if solved + ahead > MAX_LP_PROGRAMS:
            raise _too_large(f"it needs over {MAX_LP_PROGRAMS:,} of them")
        cuts = [best_response_rows(loss, b) for b in range(loss.shape[1])]
        solved += len(regions) * len(cuts)
        parents, regions = regions, []
        step = max(1, _PROGRAMS_PER_CALL // len(cuts))
        for first in range(0, len(parents), step):
            batch = [
                np.vstack([rows, c]) for rows, _ in parents[first : first + step] for c in cuts
            ]
            for rows, point in zip(batch, deepest_points(batch), strict=True):
                if (rows @ point).min() > TIGHT:
                    regions.append((rows, point))
    return regions


class _VertexWalk:
    """Visits regions' vertices along their edges, within one budget for the whole game.

    Most of the budget is released region by region, so a game far past it is refused early.
    """

    def __init__(self, regions: int) -> None:
        self._allowance = 0.05 * MAX_LP_PIVOT_WORK
        self._share = 0.95 * MAX_LP_PIVOT_WORK / regions

    def vertices(self, rows: Floats, point: Floats) -> Floats:
        """List the vertices of the region that holds `point`."""
        self._allowance += self._share
        queue = [_first_vertex(rows, point)]
        seen = {(rows @ queue[0] <= TIGHT).tobytes()}
        for vertex in queue:
            for neighbour in self._neighbours(rows, vertex):
                tight = rows @ neighbour <= TIGHT
                if tight.tobytes() in seen:
                    continue
                # At the end of a badly scaled edge, only polishing shows all that is tight.
                polished = _polish(rows, tight)
                name = (rows @ polished <= TIGHT).tobytes()
                if name not in seen:
                    queue.append(polished)
                seen.update((name, tight.tobytes()))
        return np.array(queue)

    def _neighbours(self, rows: Floats, vertex: Floats) -> Iterator[Floats]:
        """Follow each edge: a line on which `A - 2` independent constraints stay tight."""
        actions = len(vertex)
        if actions == 1:
            return
        slack = rows @ vertex
        tight = np.unique(rows[slack <= TIGHT], axis=0)
        self._allowance -= comb(len(tight), actions - 2) * actions**2
        if self._allowance < 0:
            raise _too_large("its regions have too many edges")
        kept = np.array(list(combinations(range(len(tight)), actions - 2)), dtype=np.intp)
        systems = np.concatenate([tight[kept], np.ones((len(kept), 1, actions))], axis=1)
        _, singular, basis = np.linalg.svd(systems)
        lines = basis[singular[:, -1] > TIGHT, -1]
        directions = np.vstack([lines, -lines])
        for direction in directions[(directions @ tight.T).min(axis=1) >= -TIGHT]:
            yield _advance(rows, vertex, direction)


def _advance(rows: Floats, point: Floats, direction: Floats) -> Floats:
    """Move along `direction` until one more constraint is tight."""
    slack, rate = rows @ point, rows @ direction
    blocking = (slack > TIGHT) & (rate < 0)
    moved: Floats = point + direction * (slack[blocking] / -rate[blocking]).min()
    return moved


def _first_vertex(rows: Floats, point: Floats) -> Floats:
    for _ in range(len(point) - 1):
        system = np.vstack([rows[rows @ point <= TIGHT], np.ones(len(point))])
        _, singular, basis = np.linalg.svd(system)
        if (singular > TIGHT).sum() == len(point):
            break
        point = _advance(rows, point, basis[-1])
    return _polish(rows, rows @ point <= TIGHT)


def _polish(rows: Floats, tight: NDArray[np.bool_]) -> Floats:
    """Solve for the vertex from its tight constraints, so that errors do not add up on a walk."""
    actions = rows.shape[1]
    support = ~tight[:actions]
    system = np.vstack([np.ones(support.sum()), rows[actions:][tight[actions:]][:, support]])
    target = np.zeros(len(system))
    target[0] = 1.0
    vertex = np.zeros(actions)
    vertex[support] = np.linalg.lstsq(system, target, rcond=None)[0]
    tighter = tight | (rows @ vertex <= TIGHT)
    return vertex if (tighter == tight).all() else _polish(rows, tighter)


def _check_resolved(rows: Floats, vertices: Floats) -> None:
    """Refuse a region in which a slack passes for zero only because its terms are all tiny."""
    slack, terms = vertices @ rows.T, vertices @ np.abs(rows).T
    if ((slack <= TIGHT) & (np.abs(slack) > CANCELLED * terms)).any():
        raise _unresolved("the gaps between a follower's payoffs differ too much in size")


def _name(vertex: Floats, losses: Sequence[Floats]) -> bytes:
    """Identify a vertex by its support and its best responses, which rounding cannot blur."""
    marks = [vertex > 0]
    for loss in losses:
        expected = vertex @ loss
        marks.append(expected - expected.min() <= TIGHT * loss.max())
    return np.concatenate(marks).tobytes()
