"""The `[contexts]` table of a scenario: ranges to draw from, or a file."""

from pathlib import Path
from typing import Any

import numpy as np

from ..._input.arrays import Floats
from ..._simulation.contexts import Resample, Uniform
from ..contexts import READER_OPTIONS, read_contexts
from ..text import naming
from .document import Section

_SAMPLED_ROWS = 100_000


def read_context_source(
    top: Section, features: tuple[str, ...], folder: Path
) -> tuple[Any, Floats]:
    """The `contexts` argument of `simulate`, and its `landmarks`."""
    section = top.section("contexts", ("uniform", "file", "resample", *READER_OPTIONS))
    if not features:
        top.fail("contexts", "the scenario has no features; list them under the key features")
    if ("uniform" in section) == ("file" in section):
        top.fail("contexts", "expected exactly one of the keys uniform and file")
    if "file" in section:
        table = _read_file(section, features, folder)
        return Resample(table) if section.flag("resample", False) else table, landmarks(table)

    section.allow(["uniform"])
    ranges = section.section("uniform", features)
    low, high = np.transpose([_read_range(ranges, feature) for feature in features])
    with naming(ranges.path):
        return Uniform(low, high, size=len(features)), np.stack([low / 2 + high / 2, high])


def landmarks(table: Floats) -> Floats:
    """Two rows for reports: each feature's typical value, and a high one."""
    sample = table[:: len(table) // _SAMPLED_ROWS + 1]
    return np.quantile(sample, [0.5, 0.99], axis=0, method="nearest")


def _read_range(ranges: Section, feature: str) -> tuple[float, float]:
    low, high = ranges.array(feature, [(2, "end of the range")])
    if low > high:
        ranges.fail(feature, f"expected [low, high], but {low:g} is above {high:g}")
    return low, high


def _read_file(section: Section, features: tuple[str, ...], folder: Path) -> Floats:
    path = folder / section.text("file")
    options: dict[str, Any] = {key: section.text(key) for key in READER_OPTIONS if key in section}
    try:
        with naming(section.path):
            return read_contexts(path, features, **options)
    except OSError as error:
        section.fail("file", f"cannot read {path}: {error.strerror}")
