"""The pictures that the subcommands write."""

from __future__ import annotations

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from .._report.plots import AS_TEXT
from .._report.text_table import printable
from .._storage.atomic import write_atomically

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@contextmanager
def drawing(path: Path, title: str, panels: int, *, private: bool = False) -> Iterator[list[Axes]]:
    """Yield a row of panels, and write them to `path`. It needs no display."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(max(4 * panels, 6), 3.8 if panels > 1 else 5.5), layout="constrained")
    figure.suptitle(printable(title), **AS_TEXT)
    yield [figure.add_subplot(1, panels, place + 1) for place in range(panels)]
    picture = io.BytesIO()
    figure.savefig(picture, format=path.suffix[1:].lower(), dpi=120)
    write_atomically(path, [picture.getvalue()], private=private)
