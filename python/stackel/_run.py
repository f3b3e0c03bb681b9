"""The result of a simulation."""

from __future__ import annotations

from dataclasses import dataclass

from ._arrays import Floats, Ints


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """Running totals of one simulation.

    Attributes:
        rounds: the round numbers recorded: all of them up to 10,000 rounds, and beyond that an even
            sample and the last.
        utility: the realised utility, summed up to each of those rounds.
        regret: the regret, summed up to each of those rounds.
        type_probabilities: the learner's estimate of the type mix after each: `(points, K)`.
        exact: whether regret is against the true optimum. If not, the problem was too large to
            enumerate, the benchmark is the best that a search found, and true regret may be higher.
    """

    rounds: Ints
    utility: Floats
    regret: Floats
    type_probabilities: Floats
    exact: bool

    def __repr__(self) -> str:
        totals = f"utility={self.utility[-1]:.6g}, regret={self.regret[-1]:.6g}"
        return f"Run(rounds={self.rounds[-1]}, {totals}{'' if self.exact else ', exact=False'})"
