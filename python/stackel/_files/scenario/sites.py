"""The targets of a security scenario: a list of names, or the rows of a CSV file."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..._input.arrays import Floats
from ..._input.limits import MAX_TARGETS
from ..._input.names import fold, quote
from ..._input.positions import check_degrees, find_degrees
from ..contexts import READER_OPTIONS, read_named_rows
from ..text import naming
from .document import Section
from .kind import Places

_PLANE, _GLOBE = ("x", "y"), ("longitude", "latitude")


class Sites(NamedTuple):
    """The names, and from a file the columns that the scenario uses and any positions."""

    names: tuple[str, ...]
    columns: dict[str, Floats] | None = None
    places: Places | None = None
    path: Path | None = None

    def values(self, section: Section, key: str) -> Floats:
        """A number for each site: a list, one for all, or a column, which a minus negates."""
        if section.holds(key, str):
            text = section.text(key)
            if self.columns is None:
                section.fail(key, f"expected a list; the column {quote(text)} needs a [sites] file")
            return self.columns[_column(text)] * (-1 if text.startswith("-") else 1)
        if section.holds(key, int) or section.holds(key, float):
            return np.full(len(self.names), section.number(key))
        return section.array(key, [(len(self.names), "target")])


def read_sites(top: Section, folder: Path, used: Iterable[str]) -> Sites:
    """`used` is the text that stands in place of tables."""
    if "sites" not in top:
        return Sites(top.names("targets", MAX_TARGETS))
    if "targets" in top:
        top.fail("targets", "unused, as the names come from sites.file")
    section = top.section("sites", ("file", "name", *_PLANE, *_GLOBE, *READER_OPTIONS))
    keys = _position_keys(section)
    axes = [section.text(key) for key in keys]
    wanted = {_column(text): text.removeprefix("-") for text in [*axes, *used]}
    path, name = folder / section.text("file"), section.text("name", "name")
    if fold(name) in wanted:
        section.fail("name", f"the column {quote(name)} cannot hold both names and numbers")
    options: dict[str, Any] = {key: section.text(key) for key in READER_OPTIONS if key in section}
    try:
        with naming(section.path):
            columns, positions = list(wanted.values()), len(set(map(_column, axes)))
            names, table = read_named_rows(path, name, columns, positions=positions, **options)
    except OSError as error:
        section.fail("file", f"cannot read {path}: {error.strerror}")
    sites = Sites(names, dict(zip(wanted, table.T, strict=True)), path=path)
    if not axes:
        return sites
    points = np.column_stack([sites.values(section, key) for key in keys])
    if keys == _GLOBE:
        with naming(section.path):
            check_degrees(points)
        return sites._replace(places=Places(dict(zip(_GLOBE, points.T, strict=True)), True))
    # An x and a y whose columns are called longitude and latitude are in degrees all the same.
    in_degrees = find_degrees(axes) == [0, 1] and bool((np.abs(points) <= (360, 90)).all())
    return sites._replace(places=Places(points, in_degrees))


def _position_keys(section: Section) -> tuple[str, ...]:
    given = [keys for keys in (_PLANE, _GLOBE) if any(key in section for key in keys)]
    if len(given) > 1:
        raise ValueError(f"{section.path}: expected x and y, or longitude and latitude, not both")
    return given[0] if given else ()


def _column(text: str) -> str:
    return fold(text.removeprefix("-"))
