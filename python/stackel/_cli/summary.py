"""What `stackel simulate` reports about a run."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._files.scenario import Scenario
from .._input.arrays import Floats
from .._learning.agent import Agent
from .._problems.coverage import CoverageDecision
from .._problems.decision import Decision
from .._report.text_table import columns
from .._simulation.run import Run
from .._simulation.types import Categorical, Softmax
from .output import amount

_SHOWN_TYPES = 12
_SHOWN_MIXED_TYPES = 6
_SHOWN_FEATURES = 4


class Result(NamedTuple):
    """A finished run, and random play's on the same scenario and seed."""

    scenario: Scenario
    name: str
    seed: int
    learner: Agent
    run: Run
    random: Run | None
    """Random play keeps no budget, so it is no yardstick for a learner that has one."""

    @property
    def runs(self) -> dict[str, Run]:
        return {self.name: self.run} | ({} if self.random is None else {"random": self.random})


def as_object(result: Result) -> dict[str, object]:
    """The report for programs. It holds no timing, so a seed fixes every byte of it."""
    return {
        "rounds": result.run.rounds[-1],
        "utility": result.run.utility[-1],
        "regret": result.run.regret[-1],
        "random_utility": result.random and result.random.utility[-1],
        "random_regret": result.random and result.random.regret[-1],
        **({} if result.run.spend is None else {"spend": result.run.spend[-1]}),
        "exact": result.run.exact,
        "learner": result.name,
        "seed": result.seed,
        "types": result.scenario.type_names,
        "type_probabilities": _estimate(result),
        "type_intervals": result.run.type_intervals if result.scenario._has_tables else None,
        **({"type_probabilities_by_feature": moves} if (moves := _moves(result)) else {}),
        **({"refuted_at": number} if (number := _refuted_at(result)) else {}),
    }


def as_lines(result: Result, seconds: float | None) -> list[str]:
    """The report for people. A resumed run has no `seconds`."""
    rounds = int(result.run.rounds[-1])
    speed = "resumed" if seconds is None else f"{rounds / seconds:,.0f} rounds per second"
    lines = [
        result.scenario.title,
        f"{rounds:,} round{'s' * (rounds != 1)}, learner {result.name}, seed {result.seed} "
        f"({speed})",
    ]
    for part in (_regret, _tables, _types, _mixes, _commitments):
        if found := part(result):
            lines += ["", *found]
    return lines


def _estimate(result: Result) -> Any:
    has_mix = result.name != "random" and result.scenario._has_tables
    return result.learner.type_probabilities if has_mix else None


def _regret(result: Result) -> list[str]:
    runs = result.runs
    rows = [(name, amount(run.utility[-1]), amount(run.regret[-1])) for name, run in runs.items()]
    regret, yardstick = result.run.regret[-1], runs.get("random", result.run).regret[-1]
    heading = "Regret against the best fixed policy"
    if isinstance(result.scenario.types, Softmax):
        heading = "Regret against the best strategy for each round's mix"
    if result.run.spend is not None:
        heading = f"Regret against the best pace, having spent {amount(result.run.spend[-1])}"
    if len(runs) > 1 and yardstick > 0 and regret >= 0:
        heading += f": {regret / yardstick:.1%} of random play's"
    lines = [heading, *columns([("learner", "utility", "regret"), *rows], "<>>")]
    if not result.run.exact:
        lines.append("  The best policy was found by search, so the true regret may be higher.")
    return lines


def _refuted_at(result: Result) -> int | None:
    return result.learner._resolve(None).refuted_at


def _tables(result: Result) -> list[str]:
    native = result.learner._resolve(None)
    if not (number := native.refuted_at):
        return []
    if native.misfits:
        return [
            f"The model stopped fitting by round {number:,}: responses lie past the stated error"
        ]
    seen = f"The followers' tables were refuted: the response in round {number:,} fits no type"
    after = "  The learner went on with an error of unknown size; --follower-error sets one."
    return [seen, after] if native.doubts_tables else [seen]


def _types(result: Result) -> list[str]:
    scenario, estimate = result.scenario, _estimate(result)
    if estimate is None:
        return []
    truth = scenario.type_probabilities if isinstance(scenario.types, Categorical) else None
    return mix_table(scenario.type_names, estimate, truth, result.run.type_intervals)


def mix_table(
    names: Sequence[str],
    estimate: Floats,
    truth: Floats | None = None,
    intervals: Floats | None = None,
) -> list[str]:
    """The likeliest types, with their learned shares and any true ones."""
    table = {"type": list(names), "learned": [f"{p:.1%}" for p in estimate]}
    if truth is not None:
        table["true"] = [f"{p:.1%}" for p in truth]
    if intervals is not None:
        table["95% interval"] = [f"{low:.1%} to {high:.1%}" for low, high in intervals]
    likeliest = sorted(np.argsort(-estimate, kind="stable")[:_SHOWN_TYPES])
    rows = [list(table), *([column[k] for column in table.values()] for k in likeliest)]
    lines = ["Follower types", *columns(rows, "<>>>"[: len(table)])]
    if hidden := len(estimate) - len(likeliest):
        lines.append(f"  and {hidden} less likely")
    return lines


def _raised(landmarks: Floats, feature: int) -> Floats:
    """The typical context, with one feature high."""
    typical, high = landmarks
    context: Floats = np.where(np.arange(len(high)) == feature, high, typical)
    return context


def _moves(result: Result) -> dict[str, dict[str, Any]]:
    """For each feature, the learned mix at its typical value and at a high one."""
    scenario, at = result.scenario, result.learner.type_probabilities_at
    if not scenario.contextual_types or result.name == "random" or scenario._landmarks is None:
        return {}
    landmarks = scenario._landmarks
    usual = at(landmarks[0]).tolist()
    return {
        name: {
            "values": landmarks[:, j].tolist(),
            "type_probabilities": [usual, at(_raised(landmarks, j)).tolist()],
        }
        for j, name in enumerate(scenario.world.features or ())
    }


def _mixes(result: Result) -> list[str]:
    """The mix in a typical context, and with each of the features that move it most raised."""
    if not (moves := _moves(result)):
        return []
    mixes = {name: np.array(move["type_probabilities"]) for name, move in moves.items()}
    strongest = sorted(mixes, key=lambda name: -np.ptp(mixes[name], axis=0).sum())[:_SHOWN_TYPES]
    kinds = sorted(np.argsort(-_estimate(result), kind="stable")[:_SHOWN_MIXED_TYPES])
    rows = [["context", *(result.scenario.type_names[k] for k in kinds)]]
    rows.append(["typical", *(f"{p:.1%}" for p in mixes[strongest[0]][0, kinds])])
    for name in strongest:
        typical, high = map(amount, moves[name]["values"])
        rows.append([f"{name} {typical} -> {high}", *(f"{p:.1%}" for p in mixes[name][1, kinds])])
    lines = ["How the learned mix moves with each feature", *columns(rows, "<" + ">" * len(kinds))]
    if hidden := len(moves) - len(strongest):
        lines.append(f"  and {hidden} that move it less")
    return lines


def _commitments(result: Result) -> list[str]:
    """What the learner would do next: in a typical context, then with one feature high."""
    scenario, learner = result.scenario, result.learner
    # Under a budget, each example would hold some of the money that the next one needs.
    if result.name == "random" or scenario.budget is not None:
        return []
    if scenario._landmarks is None:
        return ["Next commitment", f"  {_plan(scenario, learner.commit())}"]
    typical, high = scenario._landmarks
    features = (scenario.world.features or ())[:_SHOWN_FEATURES]
    varied = [j for j in range(len(features)) if high[j] != typical[j]]
    contexts = [typical, *(_raised(scenario._landmarks, j) for j in varied)]
    rows = [
        [
            *map(amount, context[: len(features)]),
            _plan(scenario, learner.commit(context)),
        ]
        for context in contexts
    ]
    table = columns([[*features, "commitment"], *rows], ">" * len(features) + "<")
    return ["Example commitments", *table]


def _plan(scenario: Scenario, decision: Decision) -> str:
    words = scenario.describe(decision.strategy)
    if not isinstance(decision, CoverageDecision):
        return words
    patrol = decision.targets or ("nowhere",)
    more = f" and {len(patrol) - _SHOWN_TYPES} more" * (len(patrol) > _SHOWN_TYPES)
    return f"patrol {' + '.join(patrol[:_SHOWN_TYPES])}{more}, drawn from {words}"
