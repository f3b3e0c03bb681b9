"""A report as one page, which needs no network and runs no script."""

from __future__ import annotations

import io
import warnings
from collections.abc import Callable
from datetime import date
from importlib import resources
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._input.warn import warn_user
from ..._report.coverage_plot import draw_coverage, draw_incidents
from ..._report.plots import require_matplotlib
from . import plans
from .findings import latest_plan
from .sections import overview, sections
from .state import State

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SHOWN_ROWS = 30
# Narrow enough for its text to be read on a phone.
_PLOT_INCHES = 4.8


def page(state: State, report: dict[str, Any]) -> bytes:
    import jinja2

    source = resources.files(__package__).joinpath("page.html").read_text("utf-8")
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    latest = state.history[-1]
    text = environment.from_string(source).render(
        title=state.names.title,
        overview=overview(state, report),
        latest=latest,
        action=plans.describe_action(state.names, latest["action"]),
        sections=sections(state, report),
        plots=_plots(state, report),
        shown=_SHOWN_ROWS,
    )
    return text.encode(errors="replace")


def _plots(state: State, report: dict[str, Any]) -> dict[str, list[tuple[str, str]]]:
    """For each section, its plots: a caption, and SVG."""
    try:
        require_matplotlib()
    except ImportError as error:
        warn_user(f"the page has its tables only, since {error}")
        return {}
    names, plots = state.names, dict[str, list[tuple[str, str]]]()

    def add(section: str, caption: str, height: float, draw: Callable[[Axes], object]) -> None:
        plots.setdefault(section, []).append((caption, _as_svg(caption, height, draw)))

    if names.sites:
        if (plan := latest_plan(state)) is not None:
            cover = plans.Cover.of(state, plan)
            add(
                "plan",
                "The plan",
                4.4,
                lambda ax: draw_coverage(ax, *cover, names.map, names.sites),
            )
        expected, caption = report["expected_incidents"], "Expected incidents under even cover"
        add("plan", caption, 4.4, lambda ax: draw_incidents(ax, expected, names.map, names.sites))
    if periods := report["finds_per_visit"]:
        caption = f"By {report['period']}, with 95% intervals"
        add("trend", caption, 2.8, lambda axes: _draw_trend(axes, periods))
    return plots


def _as_svg(caption: str, height: float, draw: Callable[[Axes], object]) -> str:
    """matplotlib escapes its text, and the browser finds a font for any script."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    picture = io.StringIO()
    settings: Any = {"svg.fonttype": "none", "svg.hashsalt": caption, "svg.image_inline": True}
    with rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure(figsize=(_PLOT_INCHES, height), layout="constrained")
        draw(figure.add_subplot())
        figure.savefig(
            picture, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type"))
        )
    text = picture.getvalue()
    return text[text.index("<svg") :]


def _draw_trend(axes: Axes, periods: list[dict[str, Any]]) -> None:
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    days: Any = [date.fromisoformat(period["from"]) for period in periods]
    lows, highs = np.transpose([period["interval"] for period in periods])
    axes.vlines(days, lows, highs, linewidth=4, alpha=0.25)
    axes.plot(days, [period["rate"] for period in periods], marker="o", markersize=4)
    if len(days) <= 3:
        axes.set_xticks(days, list(map(str, days)))
    else:
        locator = AutoDateLocator(minticks=3, maxticks=7)  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    axes.set(ylabel="Finds for each visit", ylim=(0, None))
