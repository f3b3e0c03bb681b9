"""The findings of a report in words and tables, for the terminal and for the page alike."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..output import amount, counted
from . import plans
from .state import State, is_observed


class Section(NamedTuple):
    """A heading, some sentences, and perhaps a table whose first row is its header."""

    key: str
    heading: str
    sentences: list[str]
    table: Sequence[Sequence[str]] = ()
    align: str = ""
    is_timeline: bool = False
    """Whether the rows run from the newest back, so that the old ones can be left out."""


def overview(state: State, report: dict[str, Any]) -> str:
    parts = [counted(len(state.history), "round")]
    if report["past_days"]:
        parts.append(f"after {counted(report['past_days'], 'day')} of history")
    still_open = plans.describe_rounds(state.open_rounds) or "none"
    budget = plans.describe_budget(state)
    return f"{', '.join(parts)}. Open: {still_open}." + f" Budget left: {budget}." * bool(budget)


def sections(state: State, report: dict[str, Any]) -> list[Section]:
    found = [_trend(report), _learned(report), _sites(state, report), _rounds(state)]
    return [section for section in found if section is not None]


def _between(ends: Sequence[float], style: str = ".2f") -> str:
    low, high = (f"{end:{style}}" if end < 1e4 else f"{end:.0e}" for end in ends)
    return f"{low} to {high}"


def _trend(report: dict[str, Any]) -> Section | None:
    if not (periods := report["finds_per_visit"]):
        return None
    rows = [
        (
            p["from"],
            f"{p['visits']:,}",
            f"{p['finds']:,}",
            f"{p['rate']:.2f}",
            _between(p["interval"]),
        )
        for p in reversed(periods)
    ]
    unit = report["period"]
    header = (
        unit if unit == "day" else f"{unit} from",
        "visits",
        "finds",
        "per visit",
        "95% interval",
    )
    note = "They rise as the teams are better placed, and fall as attackers are deterred."
    return Section("trend", "Finds for each visit", [note], [header, *rows], "<>>>>", True)


def _learned(report: dict[str, Any]) -> Section | None:
    sentences, table = [], []
    if "sites" in report:
        total = report["expected_incidents"].sum()
        sentences.append(
            f"Under even cover, a round brings about {total:.3g} incidents, seen or not."
        )
    if deterrence := report["deterrence"]:
        cut, *ends = (
            1 - np.exp(-0.1 * b) for b in (deterrence["estimate"], *deterrence["interval"])
        )
        sentences.append(
            f"Ten points more cover lower the odds of an attack on a site by {cut:.0%} "
            f"(95% interval: {_between(ends, '.0%')})."
        )
    if report["doubts_tables"]:
        sentences.append("The learner allows for errors in the followers' tables.")
    if len(report["types"]) > 1:
        shares = zip(
            report["types"], report["type_probabilities"], report["type_intervals"], strict=True
        )
        rows = [(name, f"{share:.1%}", _between(ends, ".1%")) for name, share, ends in shares]
        table = [("type", "share", "95% interval"), *rows]
    return (
        Section("learned", "What has been learned", sentences, table, "<>>")
        if sentences or table
        else None
    )


def _sites(state: State, report: dict[str, Any]) -> Section | None:
    if "sites" not in report:
        return None
    expected, cover, latest = report["expected_incidents"], report["cover"], state.history[-1]
    order = np.lexsort((-expected, np.zeros(len(expected)) if cover is None else -cover.round(9)))
    rows = [
        (
            report["sites"][site],
            "" if cover is None else f"{cover[site]:.1%}",
            amount(report["worth"][site]),
            f"{expected[site]:.2f}",
            _between(report["incident_intervals"][site]),
            f"{report['visits'][site]:,}",
            f"{report['finds'][site]:,}",
        )
        for site in order
    ]
    context = plans.describe_context(latest["context"])
    sentences = [
        f"Cover is that of round {latest['round']:,}, for {latest['date']}"
        f"{f', with {context}' if context else ''}.",
        "Worth is the loss to an attack that meets no team.",
        "Incidents are those expected in such a round under even cover.",
    ]
    header = ("site", "cover", "worth", "incidents", "95% interval", "visits", "finds")
    return Section("sites", "Sites", sentences, [header, *rows], "<>>>>>>")


def _rounds(state: State) -> Section:
    rows = []
    for entry in reversed(state.history):
        outcome = "open" if str(entry["round"]) in state.decisions else "never observed"
        if is_observed(entry):
            parts = plans.describe_outcome(entry).items()
            outcome = "; ".join(f"{label.lower()} {text}" for label, text in parts)
        action = plans.describe_action(state.names, entry["action"])
        rows.append((f"{entry['round']:,}", entry["date"], action, outcome))
    return Section(
        "rounds", "Rounds", [], [("round", "date", "action", "outcome"), *rows], "><<<", True
    )
