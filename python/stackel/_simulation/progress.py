"""The progress bar."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from .cancel import watched


@contextmanager
def progress_bar(
    wanted: bool | None, total: int | None, unit: str
) -> Iterator[Callable[[int], object]]:
    """Yield a function that takes the amount done so far.

    With `wanted=None` the bar shows in a terminal or a notebook. A trial of `compare` shows none,
    because the comparison has the one bar.
    """
    if wanted is None:
        wanted = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    if not wanted or watched():
        yield lambda done: None
        return
    is_long = total is None or total >= 1000
    with _bar_class()(total=total, unit=f" {unit}", unit_scale=is_long, miniters=1) as bar:
        yield lambda done: bar.update(max(done - bar.n, 0))


@cache
def _bar_class() -> Any:
    """tqdm's bar, less its monitor: that thread outlives the bar, and a pool may fork beside it."""
    with warnings.catch_warnings():
        # A notebook without widgets gets the bar of text, which needs no apology.
        warnings.filterwarnings("ignore", "IProgress not found")
        from tqdm.auto import tqdm

    return type("Bar", (tqdm,), {"monitor_interval": 0})
