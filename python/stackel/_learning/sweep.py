"""What a learner would commit to next, as one feature moves."""

from __future__ import annotations

import copy
from contextlib import suppress
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from .._input.arrays import Floats, as_floats, as_integer
from .._input.frames import as_labelled
from .._input.limits import MAX_FEATURES, MAX_PLOTTED_VALUES, check_limit
from .._input.names import find_name, quote
from .._problems.decision import Decision
from .._problems.features import Features
from .._problems.problem import Problem
from .._report.plots import as_labels, require_matplotlib
from .._report.strategy_plot import draw_sweep

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SHOWN_FEATURES = 4


class Player(Protocol):
    @property
    def problem(self) -> Problem: ...

    def commit(self, context: Any = None) -> Decision: ...


def plot_sweep(
    player: Player, feature: Any, values: ArrayLike, context: Any, ax: Any, labels: Any
) -> Axes:
    """Each value is put to a new copy of the player, so that all meet the same random draws."""
    require_matplotlib()
    problem, points = player.problem, as_floats("values", values, 1)
    if not points.size:
        raise ValueError("values is empty; it must hold at least one value of the feature")
    check_limit("values", len(points), MAX_PLOTTED_VALUES)
    place, base = _locate(problem, feature, context)
    shown = []
    for point in points:
        base[place] = point
        twin = copy.deepcopy(player, {id(problem): problem} if problem._built else {})
        shown.append(twin.problem._shown_entries(twin.commit(base).strategy))
    quantity, first = shown[0]
    entries = np.array([list(by_name.values()) for _, by_name in shown])
    names = problem.features or [f"feature {j}" for j in range(len(base))]
    others = [f"{names[j]} = {base[j]:g}" for j in range(len(base)) if j != place]
    title = ", ".join(others[:_SHOWN_FEATURES] + ["..."] * (len(others) > _SHOWN_FEATURES))
    lines = as_labels(first if labels is None else labels, len(first), "line")
    return draw_sweep(ax, points, entries, lines, (names[place], quantity, title))


def _locate(problem: Problem, feature: Any, context: Any) -> tuple[int, Floats]:
    """The feature's position, and the context to move it in."""
    features, first = problem._features, problem._first_context
    if not isinstance(feature, str):
        place = as_integer("feature", feature, 0, MAX_FEATURES - 1)
    elif features.names is None:
        raise TypeError(f"feature is the name {quote(feature)}, but features= gave no names")
    else:
        place = find_name("feature", "feature", feature, features.names)
    if features.names and len(features.names) > max(place, 1) and as_labelled(context):
        others = [name for name in features.names if name != features.names[place]]
        # A labelled context need not have the feature that moves.
        with suppress(ValueError):
            context = np.insert(Features(others, []).table([context], "context")[0], place, 0)
    if (base := features.context(context)) is None:
        base = np.zeros(features.count or (place + 1 if first is None else len(first)))
    return as_integer("feature", place, 0, len(base) - 1), as_floats("context", base).copy()
