"""Curves over a run's rounds, and what every plot needs. matplotlib is imported on first use."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np

from .._input.arrays import Floats, Ints, check_choice
from .._input.names import quote
from .._input.warn import warn_user
from .intervals import mean_and_margin
from .text_table import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Log: TypeAlias = Literal["x", "y", "xy"] | None

AS_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}
"""The properties under which matplotlib draws a string as it is."""

_BAND: dict[str, Any] = {"alpha": 0.15, "linewidth": 0}

LEGEND_ENTRIES = 10
"""The most lines that a legend names: as many as matplotlib has colours by default."""


def require_matplotlib() -> None:
    """Say what to install, if matplotlib is missing."""
    try:
        import matplotlib  # noqa: F401
    except ImportError as error:
        raise ImportError("plots need matplotlib: pip install matplotlib") from error


def as_axes(ax: Any) -> Axes:
    """The user's axes, or those of a new figure."""
    require_matplotlib()
    if ax is None:
        from matplotlib import pyplot

        return pyplot.figure(layout="constrained").add_subplot()
    from matplotlib.axes import Axes

    if not isinstance(ax, Axes):
        raise TypeError(f"ax must be one matplotlib Axes, not {type(ax).__name__}")
    return ax


def as_labels(labels: Any, count: int, what: str) -> list[str]:
    """A name for each of `count` types or actions."""
    if labels is None:
        return [f"{what} {index}" for index in range(count)]
    if isinstance(labels, str) or not isinstance(labels, Iterable):
        raise TypeError(f"labels must list a name for each {what}, not be {type(labels).__name__}")
    names = [printable(str(label)) for label in labels]
    if len(names) != count:
        raise ValueError(f"labels must have {count} names, one per {what}, but has {len(names)}")
    return names


def draw_totals(
    ax: Any, quantity: str, curves: Sequence[tuple[Any, Ints, Floats]], log: Log = None
) -> Axes:
    """Draw the mean and interval of each curve: a name, rounds, and `(repeats, points)` totals."""
    axes = _with_scales(ax, log)
    for name, rounds, samples in curves:
        mean, margin = mean_and_margin(samples)
        is_log = axes.get_yscale() == "log"
        label = _with_gaps(name, quantity, rounds, mean) if is_log else name
        colour = draw_line(axes, rounds, mean, label)
        if margin is not None:
            draw_band = _draw_log_band if is_log else _draw_band
            draw_band(axes, rounds, mean, margin, colour)
    return _finish(axes, f"Cumulative {quantity}")


def _draw_band(axes: Axes, rounds: Ints, mean: Floats, margin: Floats, colour: Any) -> None:
    axes.fill_between(rounds, mean - margin, mean + margin, color=colour, **_BAND)


def _draw_log_band(axes: Axes, rounds: Ints, mean: Floats, margin: Floats, colour: Any) -> None:
    """The lines alone set the axis. Where a band reaches zero it has no foot, and is left out."""
    from matplotlib.collections import PolyCollection

    low, high = mean - margin, mean + margin
    edges = np.flatnonzero(np.diff(low > 0, prepend=False, append=False))
    outlines = []
    for start, end in edges.reshape(-1, 2):
        below, above = (np.column_stack([rounds, side])[start:end] for side in (low, high))
        outlines.append(np.concatenate([below, above[::-1]]))
    axes.add_collection(PolyCollection(outlines, color=colour, **_BAND), autolim=False)


def _with_gaps(name: Any, quantity: str, rounds: Ints, values: Floats) -> Any:
    """A curve's label on a logarithmic axis, which says what that cannot show of it."""
    if values[-1] > 0:
        # Nothing is lost of a total that merely starts at zero.
        note = "not drawn where negative" if values.min() < 0 else None
    else:
        last = rounds[values > 0].max(initial=0)
        note = f"not positive after round {last:,}" if last else "never positive"
        whose = "" if name is None else f" of {quote(name)}"
        warn_user(
            f"the {quantity}{whose} is {note}, and ends at {values[-1]:.4g}, which a logarithmic "
            'axis cannot show; use log="x", or leave log out'
        )
    if note is None:
        return name
    return note if name is None else f"{name} ({note})"


def draw_mix(
    ax: Any,
    rounds: Ints,
    mixes: Floats,
    labels: Any,
    log: Log = None,
    intervals: Floats | None = None,
) -> Axes:
    """Draw each type's estimated probability. Of many types, the likeliest are named.

    Each of those gets a bar at the last round, for its interval.
    """
    names, axes = as_labels(labels, mixes.shape[1], "type"), _with_scales(ax, log)
    named = set((-mixes[-1]).argsort(kind="stable")[:LEGEND_ENTRIES].tolist())
    for kind, name in enumerate(names):
        if kind in named:
            colour = draw_line(axes, rounds, mixes[:, kind], name)
            if intervals is not None:
                bar = {"color": colour, "linewidth": 6, "alpha": 0.4, "clip_on": False}
                axes.vlines(rounds[-1], *intervals[kind], **bar)
        else:
            axes.plot(rounds, mixes[:, kind], color="0.8", linewidth=0.6, zorder=1)
    if axes.get_yscale() != "log":
        top = max(1.3 * float(mixes.max()), 0 if intervals is None else float(intervals.max()))
        axes.set_ylim(0, min(1.02, top), auto=None)
    return _finish(axes, "Estimated probability")


def _with_scales(ax: Any, log: Log) -> Axes:
    """A logarithmic axis leaves out what is not positive."""
    if log is not None:
        check_choice("log", log, ("x", "y", "xy"))
    axes = as_axes(ax)
    for name, set_scale in {"x": axes.set_xscale, "y": axes.set_yscale}.items():
        if name in (log or ""):
            set_scale("log", nonpositive="mask")
    return axes


def draw_line(axes: Axes, places: Ints | Floats, values: Floats, name: Any) -> Any:
    """Draw one curve, and return its colour."""
    label = None if name is None else _legend_label(printable(str(name)))
    (line,) = axes.plot(places, values, label=label, marker="o" if len(places) == 1 else None)
    return line.get_color()


def _legend_label(name: str) -> str:
    """Escape a name on the line itself, so that it survives the user's own `ax.legend()`."""
    # A legend skips a label that is empty or starts with an underscore.
    shield = "\N{ZERO WIDTH SPACE}" if name[:1] in ("", "_") else ""
    return shield + name.replace("$", r"\$")


def _finish(axes: Axes, vertical: str) -> Axes:
    axes.set(xlabel="Round", ylabel=vertical)
    return add_legend(axes)


def add_legend(axes: Axes) -> Axes:
    """Finish a plot of lines."""
    axes.margins(x=0)
    if axes.get_legend_handles_labels()[0]:
        for text in axes.legend(loc="best", fontsize="small").get_texts():
            # Parsing is what turns the escaped dollar signs back.
            text.set(parse_math=True, usetex=False)
    return axes
