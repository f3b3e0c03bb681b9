"""`kind = "security"`: targets, and each side's payoff when the one attacked is covered or not."""

from math import comb
from typing import Any

import numpy as np

from ..._input.arrays import Floats
from ..._input.limits import MAX_ACTIONS, MAX_TABLE_ENTRIES, MAX_TARGET_FEATURES
from ..._problems.coverage import CoverageGame
from ..._problems.security import security_game
from ..._problems.target_tables import feature_count
from .document import Section
from .kind import TIE_KEYS, Declared, Kind, Parts, payoffs
from .sites import read_sites

_OUTCOMES = ("covered", "uncovered")
_DEFENDER_KEYS = tuple(f"defender_{outcome}" for outcome in _OUTCOMES)


def _build(parts: Parts) -> Declared:
    top = parts.top
    defender = top.section("defender", ("resources", "max_coverage", *_OUTCOMES))
    keys = (*_OUTCOMES, *_DEFENDER_KEYS, "max_coverage", "world")
    used = [text for section in (defender, *parts.types) for text in section.texts_under(keys)]
    has_tables, attractions = "types" in top, _target_features(top)
    used += attractions.texts_under(list(attractions))
    sites = read_sites(top, parts.folder, used)
    targets, parts = sites.names, parts._replace(read=sites.values)
    parts.check_size(max(len(parts.types), len(list(attractions)), 1), len(targets), 2)
    axes = [(len(targets), "target")]

    def table(section: Section, key: str) -> Floats:
        return parts.table(section, key, axes)

    def defender_table(outcome: str, key: str) -> Floats:
        if has_tables and all(key in entry for entry in parts.types) and outcome in defender:
            defender.fail(outcome, f"unused, as each type has {key} of its own")
        if not any(key in entry for entry in parts.types):
            return table(defender, outcome)
        return np.stack(
            [
                table(entry, key) if key in entry else table(defender, outcome)
                for entry in parts.types
            ]
        )

    tables = [defender_table(*keys) for keys in zip(_OUTCOMES, _DEFENDER_KEYS, strict=True)]
    for key in _OUTCOMES if parts.types else ():
        tables.append(np.stack([parts.follower_table(entry, key, axes) for entry in parts.types]))
    given, responses = list(map(payoffs, tables)), (targets,) * max(len(parts.types), 1)
    teams = defender.count("resources", 1)
    options: dict[str, Any] = {"features": parts.features or None, "rationality": parts.rationality}
    options |= {"resources": teams, **parts.tie_options()}
    if not parts.types and (columns := [table(attractions, key) for key in attractions]):
        options["target_features"] = payoffs(np.stack(columns, axis=1))
    if "max_coverage" in defender:
        limits = options["max_coverage"] = sites.values(defender, "max_coverage")
        if (outside := limits[(limits < 0) | (limits > 1)]).size:
            defender.fail("max_coverage", f"expected numbers from 0 to 1, not {outside[0]:g}")
    elif has_tables and sites.path is None and _has_few_sets(parts, len(targets), teams, given):
        game = security_game(*given, **options)
        actions = tuple(" + ".join(targets[target] for target in patrol) for patrol in game.patrols)
        return Declared(game, actions, responses)
    problem = CoverageGame(*given, targets=targets, **options)
    files = () if sites.path is None else (sites.path,)
    return Declared(problem, targets, responses, places=sites.places, files=files)


def _target_features(top: Section) -> Section:
    if "target_features" not in top:
        return Section({}, "target_features")
    if "types" in top:
        top.fail("target_features", "unused, as the types' tables say what draws attackers")
    return top.entries("target_features", MAX_TARGET_FEATURES)


def _has_few_sets(parts: Parts, targets: int, teams: int, tables: list[Any]) -> bool:
    """Whether a table with a row for each set of targets is within the limits."""
    features = feature_count(tables)
    sets, per_set = comb(targets, teams), len(parts.types) * targets
    entries = per_set * max(sets * max(features, 1), targets * (len(parts.features) + 1))
    return 0 < sets <= MAX_ACTIONS and entries <= MAX_TABLE_ENTRIES


KIND = Kind(
    keys=("targets", "sites", "defender", "target_features", "crowd", "rationality", *TIE_KEYS),
    type_keys=_DEFENDER_KEYS,
    follower_keys=_OUTCOMES,
    build=_build,
    needs_types=False,
)
