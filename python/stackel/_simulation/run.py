"""The result of a simulation."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from .._input.arrays import Floats, Ints, check_choice
from .._report import plots
from .._report.csv import write_csv
from .._storage.objects import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Run(Result):
    """Running totals of one simulation.

    Attributes:
        rounds: the round numbers recorded: all of them up to 10,000 rounds, and beyond that an even
            sample and the last.
        utility: the realised utility, summed up to each of those rounds.
        regret: the regret, summed up to each of those rounds.
        type_probabilities: the learner's estimate of the type mix after each: `(points, K)`.
        exact: whether regret is against the true optimum. If not, the problem was too large to
            enumerate, the benchmark is the best that a search found, and true regret may be higher.
        seconds: the time that the call spent playing, for all of its learners together. A run from
            format version 1 has `None`.
        type_intervals: a `Learner`'s at 95% after the last round, `(K, 2)`. Otherwise `None`.
        spend: under a budget, the payments summed up to each of those rounds. Regret is then
            against the best pace for the true prices. Otherwise `None`.
    """

    rounds: Ints
    utility: Floats
    regret: Floats
    type_probabilities: Floats
    exact: bool
    seconds: float | None = None
    type_intervals: Floats | None = None
    spend: Floats | None = None

    def __repr__(self) -> str:
        totals = f"utility={self.utility[-1]:.6g}, regret={self.regret[-1]:.6g}"
        totals += "" if self.spend is None else f", spend={self.spend[-1]:.6g}"
        return f"Run(rounds={self.rounds[-1]}, {totals}{'' if self.exact else ', exact=False'})"

    def plot(
        self,
        quantity: Literal["regret", "utility", "spend", "type_probabilities"] = "regret",
        *,
        ax: Axes | None = None,
        labels: str | Sequence[str] | None = None,
        log: plots.Log = None,
    ) -> Axes:
        """Draw a quantity over the rounds, on `ax` or on a new figure.

        `labels` is the curve's name in the legend; for `"type_probabilities"`, a name per type.
        `log` is `"x"`, `"y"` or `"xy"`, for logarithmic axes.
        """
        check_choice("quantity", quantity, ("regret", "utility", "spend", "type_probabilities"))
        if quantity == "spend" and self.spend is None:
            raise ValueError("this run has no spend, since its learner had no budget")
        if quantity == "type_probabilities":
            mixes, intervals = self.type_probabilities, self.type_intervals
            return plots.draw_mix(ax, self.rounds, mixes, labels, log, intervals)
        name = labels
        if labels is not None and not isinstance(labels, str):
            (name,) = plots.as_labels(labels, 1, "curve")
        curve = name, self.rounds, getattr(self, quantity)[None]
        return plots.draw_totals(ax, quantity, [curve], log)

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write a row for each recorded round: the totals, and each type's estimated share."""
        kinds = [f"type_{kind}" for kind in range(self.type_probabilities.shape[1])]
        spend = {} if self.spend is None else {"spend": self.spend}
        parts = self.rounds, self.utility, self.regret, *spend.values(), *self.type_probabilities.T
        rows = zip(*(part.tolist() for part in parts), strict=True)
        write_csv(path, ["round", "utility", "regret", *spend, *kinds], rows)
