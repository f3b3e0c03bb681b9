"""The result of `compare`."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from .._input.arrays import Floats, Ints, check_choice
from .._input.names import listing, quote, suggestion
from .._report import plots
from .._report.csv import text_cell, write_csv
from .._report.intervals import describe, mean_and_margin
from .._report.text_table import columns, printable
from .._storage.objects import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Repeats(Result):
    """All runs of one trial.

    Attributes:
        rounds: the round numbers recorded: `(points,)`.
        utility: each repeat's cumulative utility at those rounds: `(repeats, points)`.
        regret: its cumulative regret, likewise.
        exact: whether every repeat's regret is against the true optimum.
        seconds: each repeat's time, if all have one.
    """

    rounds: Ints
    utility: Floats
    regret: Floats
    exact: bool
    seconds: Floats | None = None

    def __repr__(self) -> str:
        return (
            f"Repeats(repeats={len(self.regret)}, rounds={self.rounds[-1]}, "
            f"utility={describe(self.utility[:, -1])}, regret={describe(self.regret[:, -1])})"
        )


class Comparison(Result, Mapping[Any, Repeats]):
    """What `compare` returns: a mapping from each trial's name to its repeats.

    `comparison[name]` has `.rounds`, of shape `(points,)`, and the cumulative `.utility` and
    `.regret`, of shape `(repeats, points)`. Printing gives the final means with 95% intervals.
    """

    def __init__(self, trials: Mapping[Any, Repeats], seeds: Sequence[int]) -> None:
        self._trials: dict[Any, Repeats] = dict(trials)
        self._seeds = list(seeds)

    @property
    def seeds(self) -> Ints:
        """The seed that every trial got in each repeat."""
        return np.array(self._seeds, dtype=np.int64)

    def __getitem__(self, name: Any) -> Repeats:
        return self._trials[name]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._trials)

    def __len__(self) -> int:
        return len(self._trials)

    def __repr__(self) -> str:
        rows = [
            (
                printable(str(name)),
                f"{trial.rounds[-1]:,}",
                describe(trial.utility[:, -1]),
                describe(trial.regret[:, -1]) + ("" if trial.exact else " *"),
            )
            for name, trial in self.items()
        ]
        count = len(self._seeds)
        lines = [
            f"Means of {count:,} repeats, with 95% intervals" if count > 1 else "One repeat",
            *columns([("trial", "rounds", "utility", "regret"), *rows], "<>>>"),
        ]
        if not all(trial.exact for trial in self.values()):
            lines.append("  * Against the best that a search found: true regret may be higher.")
        return "\n".join(lines)

    def summary(self) -> dict[Any, dict[str, Any]]:
        """Each trial's final means. `pandas.DataFrame.from_dict(..., orient="index")` takes it.

        A margin is half of the 95% interval, and `None` for one repeat. The speed is that of one
        run, while the others ran beside it.
        """
        rows = {}
        for name, trial in self.items():
            row: dict[str, Any] = {"rounds": int(trial.rounds[-1]), "repeats": len(trial.regret)}
            for quantity in ("regret", "utility"):
                mean, margin = mean_and_margin(getattr(trial, quantity)[:, -1])
                row[quantity] = float(mean)
                row[f"{quantity}_margin"] = None if margin is None else float(margin)
            seconds = 0 if trial.seconds is None else float(trial.seconds.mean())
            speed = row["rounds"] / seconds if seconds else None
            rows[name] = row | {"rounds_per_second": speed, "exact": trial.exact}
        return rows

    def plot(
        self,
        quantity: Literal["regret", "utility"] = "regret",
        *,
        ax: Axes | None = None,
        trials: Iterable[Any] | None = None,
        log: plots.Log = None,
    ) -> Axes:
        """Draw each trial's mean and its 95% interval, on `ax` or on a new figure.

        `trials` names those to show. `log` is `"x"`, `"y"` or `"xy"`, for logarithmic axes.
        """
        check_choice("quantity", quantity, ("regret", "utility"))
        if trials is not None and not isinstance(trials, Iterable):
            raise TypeError(f"trials must list names, not be of type {type(trials).__name__}")
        names = [trials] if isinstance(trials, str) else list(self if trials is None else trials)
        for name in names or [None]:
            if name not in self:
                found = (
                    f"there is no {quote(name)}{suggestion(name, self)}" if names else "it is empty"
                )
                raise ValueError(f"trials must be among {listing(list(self))}, but {found}")
        curves = [(name, self[name].rounds, getattr(self[name], quantity)) for name in names]
        return plots.draw_totals(ax, quantity, curves, log)

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write a row for each trial, repeat and recorded round.

        A name that a spreadsheet would run as a formula gets a leading apostrophe.
        """
        write_csv(path, ("trial", "repeat", "seed", "round", "utility", "regret"), self._rows())

    def _rows(self) -> Iterator[tuple[Any, ...]]:
        for name, trial in self.items():
            cell = text_cell(name)
            for repeat, seed in enumerate(self._seeds):
                parts = trial.rounds, trial.utility[repeat], trial.regret[repeat]
                for numbers in zip(*(part.tolist() for part in parts), strict=True):
                    yield cell, repeat, seed, *numbers
