"""Scenario files: a problem, its contexts and its followers, in TOML.

To add a kind of problem, write a module like `game.py` and list its `Kind` in `KINDS`.
"""

import errno
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._input.arrays import Floats, RngLike, as_floats
from ..._input.limits import MAX_FEATURES, MAX_SCENARIO_BYTES, MAX_TYPES
from ..._input.names import listing, quote, suggestion
from ..._input.positions import Positions
from ..._learning.learner import Learner
from ..._problems.coverage import CoverageGame
from ..._problems.problem import Problem
from ..._storage.objects import Result
from ..text import FilePath, open_text
from . import auction, document, errors, game, persuasion, security
from .context_source import read_context_source
from .errors import Errors, read_errors
from .kind import Declared, Kind, Parts
from .type_source import read_crowd, read_probabilities, read_softmax, read_type_source

KINDS: dict[str, Kind] = {
    "game": game.KIND,
    "security": security.KIND,
    "auction": auction.KIND,
    "persuasion": persuasion.KIND,
}

UNKNOWN_TYPES = {"security": "attackers", "auction": "rivals"}
"""By kind, the name of the one type of a scenario that gives no tables."""

_VERSION = 1
_DEFAULT_ROUNDS = 10_000
_SHOWN_ENTRIES = 8
_KEYS = (
    "version",
    "kind",
    "title",
    "rounds",
    "features",
    "contexts",
    "types",
    "adversary",
    "contextual_types",
    "discount",
    *errors.KEYS,
)
_TYPE_KEYS = ("name", "probability", "logit", "world")
_NO_ERRORS = Errors()
_BUILT_IN = Path(__file__).parents[2] / "scenarios"


@dataclass(frozen=True, eq=False)
class Scenario(Result):
    """What a scenario file declares, in the forms that `Learner` and `simulate` take.

    Attributes:
        title, kind: as in the file.
        problem: the problem as the learner knows it. `problem.features` names the context's
            features.
        world: the true problem. It is `problem` itself unless the file hides the leader's payoffs,
            or gives the world other followers. The types and their names are the world's.
        contexts, types, rounds: the arguments of `simulate`. `contexts` is `None` when the file
            gives no source for them.
        type_names, type_probabilities: one entry per type. The probabilities are equal where the
            file gives none. With logits they are those of a typical context, or else of zeros.
        actions: the names along the first axis of a strategy.
        responses: for each type, the names of its actions.
        follower_error, contextual_types, discount, budget, horizon: the arguments of `Learner`.
        positions: the argument of `CoverageGame.plot`, where a file of sites gives them: `(n, 2)`,
            or a mapping with the `longitude` and the `latitude`.
    """

    title: str
    kind: str
    problem: Problem = field(repr=False)
    world: Problem = field(repr=False)
    contexts: Any = field(repr=False)
    types: Any = field(repr=False)
    rounds: int
    type_names: tuple[str, ...]
    type_probabilities: Floats = field(repr=False)
    actions: tuple[str, ...]
    responses: tuple[tuple[str, ...], ...] = field(repr=False)
    _landmarks: Floats | None = field(repr=False)
    follower_error: float | None = field(default=None, repr=False)
    positions: Any = field(default=None, repr=False)
    contextual_types: bool = field(default=False, repr=False)
    discount: float = field(default=1.0, repr=False)
    budget: float | None = field(default=None, repr=False)
    horizon: int | None = field(default=None, repr=False)
    _in_degrees: bool = field(default=False, repr=False)
    _prior: Floats | None = field(default=None, repr=False)
    """The probabilities, if the file gives them for the types that the learner knows."""
    _files: tuple[str, ...] = field(default=(), repr=False)
    """The user's files that define the problem."""

    @property
    def _has_tables(self) -> bool:
        """Whether the learner is told of the types."""
        if isinstance(self.problem, CoverageGame):
            return self.problem._has_tables
        return not self.problem._learns_prices

    def _require_world(self) -> None:
        """Refuse to simulate or solve against followers who are nowhere described."""
        if not self._has_tables and self.world is self.problem:
            raise ValueError(
                f"the scenario does not say who the {UNKNOWN_TYPES[self.kind]} truly are, which "
                "only the daily commands can do without; list them as [[world.types]]"
            )

    @property
    def _map(self) -> Positions | None:
        if isinstance(self.positions, dict):
            return Positions(np.column_stack(list(self.positions.values())), True)
        return None if self.positions is None else Positions(self.positions, self._in_degrees)

    def _learner(self, bandit: Any, rng: RngLike, prior: Floats | None = None) -> Learner:
        """A new learner with the scenario's settings."""
        return Learner(
            self.problem,
            bandit,
            rng=rng,
            prior=prior,
            discount=self.discount,
            follower_error=self.follower_error,
            contextual_types=self.contextual_types,
            budget=self.budget,
            horizon=self.horizon,
        )

    def describe(self, strategy: ArrayLike) -> str:
        """A strategy in words, with the file's names. Of many entries, the largest are named."""
        values = as_floats("strategy", strategy)
        axes = len(self.world._resolve(None).strategy_shape)
        if values.ndim != axes or len(values) != len(self.actions):
            raise ValueError(
                f"strategy must have one {'row' if axes > 1 else 'number'} for each of "
                f"{listing(self.actions)}, but has shape {values.shape}"
            )
        return KINDS[self.kind].describe(values, self.actions, _SHOWN_ENTRIES)


def read_scenario(path: FilePath) -> Scenario:
    """Read the TOML file that the command line runs, or a built-in scenario by its name.

    Raises:
        ValueError: naming the key that is unknown, missing or wrong.

    >>> import stackel as sk
    >>> patrol = sk.read_scenario("patrol")
    >>> patrol.actions
    ('river', 'ridge', 'forest')
    >>> learner = sk.Learner(patrol.problem, rng=0)
    >>> run = sk.simulate(learner, patrol.contexts, patrol.types, patrol.rounds, rng=1)
    >>> int(run.rounds[-1])
    2000
    """
    return read_with_overrides(path)


def read_with_overrides(
    path: FilePath,
    *,
    ties: str | None = None,
    own_contexts: bool = True,
    given: Errors = _NO_ERRORS,
) -> Scenario:
    """`read_scenario`, optionally with other ties or errors, or without the file's own contexts."""
    located = _locate(path)
    path, is_built_in = located, located is not path
    with open_text(path, MAX_SCENARIO_BYTES) as stream:
        top = document.parse(stream.read())
        if (version := top.count("version", _VERSION)) != _VERSION:
            top.fail("version", f"this stackel reads version {_VERSION}, not {version}; upgrade it")
        if "kind" not in top:
            # A misspelt `kind` would otherwise be reported as another kind's unknown keys.
            top.allow(dict.fromkeys([*_KEYS, *(key for k in KINDS.values() for key in k.keys)]))
        kind = top.choice("kind", KINDS, "game")
        top.allow(_KEYS + KINDS[kind].keys)

        types, has_tables = _read_types(top, KINDS[kind]), "types" in top
        names = top.distinct("types", [entry.text("name") for entry in types]) or (
            UNKNOWN_TYPES[kind],
        )
        features = top.names("features", MAX_FEATURES) if "features" in top else ()
        settings = read_errors(top, kind, "rationality" in KINDS[kind].keys, given)
        parts = Parts(top, types, features, ties, Path(path).parent, settings.rationality)
        if has_tables:
            declared = KINDS[kind].build(parts)
        else:
            _check_without_tables(top, settings, UNKNOWN_TYPES[kind], bool(types))
            declared = KINDS[kind].build(parts._replace(types=[]))
        truth = _true_followers(KINDS[kind], parts, settings) or declared

        probabilities = read_probabilities(top, types)
        softmax = read_softmax(parts)
        type_source: Any = read_crowd(top, probabilities, softmax is not None)
        type_source = type_source or softmax or read_type_source(top, names, probabilities)
        contexts, landmarks = None, None
        if own_contexts and "contexts" in top:
            contexts, landmarks = read_context_source(top, features, parts.folder)
        if softmax is not None:
            typical = np.zeros(len(features)) if landmarks is None else landmarks[0]
            probabilities = softmax._mix(typical)
        return Scenario(
            title=top.text("title", Path(path).stem),
            kind=kind,
            problem=declared.problem,
            world=truth.problem if truth.world is None else truth.world,
            contexts=contexts,
            types=type_source,
            rounds=_read_rounds(top, contexts, type_source),
            type_names=names,
            type_probabilities=probabilities,
            actions=declared.actions,
            responses=truth.responses,
            _landmarks=landmarks,
            follower_error=settings.follower_error,
            positions=declared.places and declared.places.positions,
            contextual_types=top.flag("contextual_types", False),
            discount=_read_discount(top),
            **auction.read_allowance(top),
            _in_degrees=declared.places is not None and declared.places.in_degrees,
            _prior=probabilities if has_tables and "probability" in types[0] else None,
            _files=() if is_built_in else (os.fspath(path), *map(str, declared.files)),
        )


def _read_types(top: document.Section, kind: Kind) -> list[document.Section]:
    """The types. If the learner is given none, they are any that the world has."""
    owner, keys = top, _TYPE_KEYS + kind.follower_keys + kind.type_keys
    has_own = not kind.needs_types and "world" in top and "types" in top.section("world")
    if has_own and "types" in top:
        top.section("world").fail("types", "unused; give a type's true tables under types.world")
    if has_own:
        owner, keys = top.section("world"), tuple(key for key in keys if key != "world")
    elif not kind.needs_types and "types" not in top:
        return []
    entries = owner.entries("types", MAX_TYPES)
    return [entries.section(key, keys) for key in entries]


def _check_without_tables(
    top: document.Section, settings: Errors, who: str, has_world: bool
) -> None:
    """Refuse the settings that are about tables which the scenario does not have."""
    told = {"rationality": settings.rationality, "follower_error": settings.follower_error}
    told["contextual_types"] = top.flag("contextual_types", False) or None
    for key, value in told.items():
        if value is not None:
            top.fail(key, f"unused, as without [[types]] the {who} are learned from the outcomes")
    if not has_world and (settings.world_error, settings.world_rationality) != (None, None):
        top.fail("world", f"it has no {who}; list them as [[world.types]]")


def _true_followers(kind: Kind, parts: Parts, settings: Errors) -> Declared | None:
    """The problem again, if the world's followers are not those that the learner is told of."""
    own = [entry.section("world", kind.follower_keys) for entry in parts.types if "world" in entry]
    is_hidden = parts.types and "types" not in parts.top
    if not (is_hidden or own or settings.world_error) and settings.world_rationality is None:
        return None
    if settings.world_rationality is not None:
        parts = parts._replace(rationality=settings.world_rationality)
    rng, error = np.random.default_rng([settings.seed, 2]), settings.world_error or 0.0

    def distort(table: Floats) -> Floats:
        return table * (1 + error * rng.uniform(-1, 1, table.shape))

    return kind.build(parts._replace(distort=distort))


def built_in() -> dict[str, Path]:
    """The scenarios that come with the package, by name."""
    return {path.stem: path for path in sorted(_BUILT_IN.glob("*.toml"))}


def unknown_built_in(name: str) -> str:
    """The end of a message that starts "there is no"."""
    known = list(built_in())
    return (
        f"built-in scenario {quote(name)}{suggestion(name, known)}; "
        f"the built-in ones are {listing(known)}"
    )


def _locate(path: FilePath) -> FilePath:
    """A bare name that is not a file here stands for a built-in scenario."""
    if not isinstance(path, str) or os.path.dirname(path) or "." in path or os.path.isfile(path):
        return path
    known = built_in()
    if path not in known:
        raise FileNotFoundError(errno.ENOENT, f"there is no file or {unknown_built_in(path)}")
    return known[path]


def _read_discount(top: document.Section) -> float:
    if not 0 < (discount := top.number("discount", 1.0)) <= 1:
        top.fail("discount", f"expected a number above 0 and at most 1, not {discount:g}")
    return discount


def _read_rounds(top: document.Section, *sources: object) -> int:
    most = min((len(s) for s in sources if isinstance(s, np.ndarray)), default=None)
    rounds = top.count("rounds", most or _DEFAULT_ROUNDS)
    if most is not None and rounds > most:
        top.fail("rounds", f"{rounds:,} is more than the {most:,} contexts or types listed")
    return rounds
