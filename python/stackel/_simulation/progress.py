"""The progress bar."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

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
    from tqdm.auto import tqdm

    with tqdm(total=total, unit=f" {unit}", unit_scale=total is None or total >= 1000) as bar:
        yield lambda done: bar.update(max(done - bar.n, 0))
