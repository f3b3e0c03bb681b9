"""A round's plan as a file for a handset, a GIS or a spreadsheet."""

from __future__ import annotations

import codecs
import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

from ..._input.positions import wrapped
from ..._report.csv import csv_lines, text_cell
from .journal import Entry
from .names import Names
from .plans import Cover

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class _Site(NamedTuple):
    name: str
    cover: float
    is_patrolled: bool
    position: list[float]


def export(path: Path, names: Names, entry: Entry, cover: Cover) -> bytes:
    """The content of a file, in the format that its ending names."""
    ending = path.suffix[1:].lower()
    if ending != "csv" and not names.in_degrees:
        has = "have no positions" if names.positions is None else "have an x and a y, not degrees"
        raise ValueError(
            f"--export: a .{ending} file needs each site's longitude and latitude, but the sites "
            f"{has}; name those columns in the scenario's sites, or export a .csv"
        )
    positions: list[list[float]] = [[]] * len(names.sites)
    if (places := names.map) is not None:
        if places.in_degrees:
            places.points[:, 0] = wrapped(places.points[:, 0])
        positions = places.points.tolist()
    patrol = set(cover.patrol.tolist())
    sites = [
        _Site(names.sites[site], float(cover.chances[site]), site in patrol, positions[site])
        for site in cover.ranking
    ]
    return FORMATS[ending](names, entry, sites)


def _geojson(names: Names, entry: Entry, sites: list[_Site]) -> bytes:
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": site.position},
            "properties": {
                "name": site.name,
                "cover": site.cover,
                "patrol": site.is_patrolled,
                "round": entry["round"],
                "date": entry["date"],
            },
        }
        for site in sites
    ]
    collection = {"type": "FeatureCollection", "features": features}
    return json.dumps(collection, ensure_ascii=False, indent=1).encode() + b"\n"


def _gpx(names: Names, entry: Entry, sites: list[_Site]) -> bytes:
    def add(parent: ElementTree.Element, tag: str, text: str) -> None:
        ElementTree.SubElement(parent, tag).text = _NOT_XML.sub("\ufffd", text)

    label = f"{names.title}, round {entry['round']}, {entry['date']}"
    root = ElementTree.Element(
        "gpx", version="1.1", creator="stackel", xmlns="http://www.topografix.com/GPX/1/1"
    )
    add(ElementTree.SubElement(root, "metadata"), "name", label)
    for site in sites:
        if site.is_patrolled:
            # GPX allows no exponent.
            longitude, latitude = (f"{degrees:.9f}" for degrees in site.position)
            point = ElementTree.SubElement(root, "wpt", lat=latitude, lon=longitude)
            add(point, "name", site.name)
            add(point, "desc", label)
    ElementTree.indent(root)
    content: bytes = ElementTree.tostring(root, "UTF-8", xml_declaration=True)
    return content + b"\n"


def _csv(names: Names, entry: Entry, sites: list[_Site]) -> bytes:
    axes = ("longitude", "latitude") if names.in_degrees else ("x", "y") if names.positions else ()
    rows = (
        (entry["date"], text_cell(site.name), int(site.is_patrolled), site.cover, *site.position)
        for site in sites
    )
    # Without the mark, Excel reads names in its own code page.
    return codecs.BOM_UTF8 + b"".join(csv_lines(("date", "site", "patrol", "cover", *axes), rows))


FORMATS: dict[str, Callable[[Names, Entry, list[_Site]], bytes]] = {
    "geojson": _geojson,
    "gpx": _gpx,
    "csv": _csv,
}
