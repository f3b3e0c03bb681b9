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
    from matplotlib.figure import Figure


def panels(title: str, count: int) -> tuple[Figure, list[Axes]]:
    """A figure with a row of panels. It needs no display."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(max(4 * count, 6), 3.8 if count > 1 else 5.5), layout="constrained")
    figure.suptitle(printable(title), **AS_TEXT)
    return figure, [figure.add_subplot(1, count, place + 1) for place in range(count)]


def as_picture(figure: Figure, path: Path) -> bytes:
    """The content of a file, in the format that its ending names."""
    picture = io.BytesIO()
    figure.savefig(picture, format=path.suffix[1:].lower(), dpi=120)
    return picture.getvalue()


@contextmanager
def drawing(path: Path, title: str, count: int) -> Iterator[list[Axes]]:
    """Yield a row of panels, and write them to `path`."""
    figure, axes = panels(title, count)
    yield axes
    write_atomically(path, [as_picture(figure, path)])
