"""One learner's part in a call of `simulate`."""

from __future__ import annotations

from .. import _core
from .._learning.agent import Agent
from .._learning.learner import Learner
from .own_player import CheckedPlayer
from .run import Run
from .stage import Stage
from .types import TypeSource, is_adaptive, is_own_adversary


class Entrant:
    """A learner that is ready to play. If a `player` is given, the learner only looks on."""

    def __init__(
        self, learner: Agent, player: CheckedPlayer | None, stage: Stage, benchmark: str
    ) -> None:
        learner._draw_apart()
        self.learner, self.stage, self.benchmark = learner, stage, benchmark
        self.native = learner._resolve(stage.contexts.first)
        self._player = player
        self._candidates = _shortlist(learner) if benchmark == "candidates" else None

    def join(self, simulation: _core.Simulation, threads: int, identity: tuple[int, int]) -> None:
        """Add the run. `identity` numbers its problem and the true one, equal problems alike."""
        stage = self.stage
        journal = _core.Journal() if self._needs_journal() else None
        simulation.add(
            self.native,
            stage.contexts.native,
            stage.native_types(journal),
            stage.rounds,
            stage.native_world,
            self.benchmark == "context",
            self._candidates,
            self._player,
            journal,
            stage.seed,
            None if self.learner.problem._has_callables else threads,
            identity,
        )

    def result(self, simulation: _core.Simulation, place: int, seconds: float) -> Run:
        recorded, utility, regret, mixes = simulation.record(place)
        mixes = mixes.reshape(len(recorded), -1)
        intervals = self.learner.type_intervals() if isinstance(self.learner, Learner) else None
        is_exact, spend = simulation.is_exact(place), simulation.spend(place)
        return Run(recorded, utility, regret, mixes, is_exact, seconds, intervals, spend)

    def _needs_journal(self) -> bool:
        """Whether the benchmark needs a second pass over rounds that the seed cannot give again."""
        types = self.stage.types
        if isinstance(types, TypeSource) and types._has_true_mix and self.benchmark != "context":
            return False
        is_once = is_own_adversary(types) or self.stage.contexts.is_feed
        return is_once or (is_adaptive(types) and not self.learner._is_repeatable)


def _shortlist(learner: Agent) -> _core.Source | None:
    """What `benchmark="candidates"` picks from, or `None` if that is every strategy."""
    if not isinstance(learner, Learner):
        raise ValueError(
            'benchmark="candidates" needs a Learner, since a baseline or a player of your own '
            'has no candidates; use benchmark="policy"'
        )
    if learner.budget_left is not None:
        raise ValueError('with a budget, regret is against the best pace; use benchmark="policy"')
    return learner._candidates._benchmark(learner.problem, learner.problem._resolve(None))
