"""The modules that pickles name: public ones today, and private ones in format version 1."""

import sys
from collections.abc import Iterable
from typing import Any

_VERSION_1 = {
    "_problems": "auction candidates decision game payoffs persuasion problem security",
    "_learning": "agent bandits learner",
    "_simulation": "compare comparison contexts run simulate types",
}
"""Each of these was at the top of the package, behind an underscore."""


def publish(module: str, values: Iterable[Any]) -> None:
    """Make classes and functions pickle under the public module that exports them."""
    for value in filter(callable, values):
        value.__module__ = module


def keep_old_modules() -> None:
    """Let `pickle` find the modules of version 1 under their old names."""
    for folder, names in _VERSION_1.items():
        for name in names.split():
            sys.modules[f"stackel._{name}"] = sys.modules[f"stackel.{folder}.{name}"]
