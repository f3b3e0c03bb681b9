"""Exports and the report, read by other programs. A site's name stays text in all of them."""

import csv
import json
import os
import re
import shutil
import stat
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path

import gpxpy
import pytest
import shapely
from scipy.stats import chi2
from support.daily import HISTORY, UNTABLED, write

import stackel as sk

PLACES = {
    "<script>document.title='ran'</script>": (179.9, -16.8),
    "Fish & </text><b>chips": (180.0, -16.9),
    '=HYPERLINK("x")': (-179.95, -16.85),
    "it's {{ 7 * 7 }} $x^$": (180.1, 1e-7),
    "池の森 نهر": (179.95, -16.7),
}
DEGREES = UNTABLED.replace('.csv"', '.csv", longitude = "lon", latitude = "lat"')
START = "commit state --json --scenario park.toml --date 2026-03-01"


@pytest.fixture
def plan(stackel):
    write(DEGREES + 'title = "<i>A & B</i>"')
    with open("sites.csv", "w", encoding="utf-8", newline="") as file:
        rows = [(name, *place, 5) for name, place in PLACES.items()]
        csv.writer(file).writerows([("name", "lon", "lat", "worth"), *rows])
    return stackel(START, "--teams", 4, "--export", "a.gpx", "--export", "a.geojson")


def place(name):
    longitude, latitude = PLACES[name]
    return pytest.approx((longitude - 360 * (longitude >= 180), latitude), abs=1e-9)


def test_gpx_has_a_waypoint_for_each_site_of_the_patrol(plan):
    text = Path("a.gpx").read_text(encoding="utf-8")
    points = {
        point.name: (point.longitude, point.latitude) for point in gpxpy.parse(text).waypoints
    }
    assert points == {name: place(name) for name in plan["action"]}
    assert len(re.findall(r'<wpt lat="-?[\d.]+" lon="-?[\d.]+">', text)) == 4


def test_geojson_has_every_site_with_its_cover(plan):
    text = Path("a.geojson").read_text(encoding="utf-8")
    features = [feature["properties"] for feature in json.loads(text)["features"]]
    points = shapely.from_geojson(text).geoms
    assert len(points) == len(PLACES)
    for site, point in zip(features, points, strict=True):
        assert (point.x, point.y) == place(site["name"])
        assert site["cover"] == plan["strategy"][plan["actions"].index(site["name"])]
        assert site["patrol"] == (site["name"] in plan["action"])


def test_csv_holds_no_formula_and_a_round_can_be_exported_again(stackel, plan):
    stackel("commit state --round 1 --export a.csv --export b.gpx")
    assert Path("b.gpx").read_bytes() == Path("a.gpx").read_bytes()
    with open("a.csv", encoding="utf-8-sig", newline="") as file:
        rows = {row["site"]: row for row in csv.DictReader(file)}
    assert rows.keys() == {"'" * name.startswith("=") + name for name in PLACES}
    assert sum(int(row["patrol"]) for row in rows.values()) == 4
    assert float(rows["池の森 نهر"]["latitude"]) == -16.7


@pytest.mark.skipif(sys.platform == "win32", reason="needs file modes")
def test_only_the_owner_may_read_an_export(plan):
    assert {stat.S_IMODE(os.stat(name).st_mode) for name in ("a.gpx", "a.geojson")} == {0o600}


@pytest.mark.parametrize(
    ("park", "file", "cause"),
    [
        (UNTABLED, "a.gpx", "the sites have no positions"),
        (None, "a.geojson", "the sites have an x and a y, not degrees"),
        (None, "a.kml", "must end in one of .geojson, .gpx, .csv"),
        (None, "sites.csv", "would replace"),
    ],
)
def test_an_export_that_cannot_be_made_opens_no_round(stackel, park, file, cause):
    write(park)
    assert cause in stackel(START, "--export", file, status=2)


def test_the_report_counts_visits_and_finds(stackel):
    write(UNTABLED, history=HISTORY)
    stackel(START, "--history", "visits.csv")
    stackel("observe state --found =gorge=2 --went salt_lick salt_lick")
    plan = stackel("commit state --json --date 2026-03-02")
    before, report = Path("state").read_bytes(), stackel("report state --json")
    assert (report["visits"], report["finds"]) == ([5, 0, 2, 1], [3, 0, 5, 0])
    assert (report["worth"], report["cover"]) == ([8, 5, 3, 4], plan["strategy"])
    assert (report["period"], report["open_rounds"]) == ("week", [2])
    weeks = [(week["from"], week["visits"], week["finds"]) for week in report["finds_per_visit"]]
    assert weeks == [("2026-01-26", 2, 4), ("2026-02-02", 3, 2), ("2026-02-23", 3, 2)]
    interval = chi2.ppf([0.025, 0.975], [8, 10]) / 2 / 2
    assert report["finds_per_visit"][0]["interval"] == pytest.approx(interval)
    assert report["expected_incidents"] == sk.load("state").expected_incidents([0.5] * 4).tolist()
    for mean, (low, high) in zip(
        report["expected_incidents"], report["incident_intervals"], strict=True
    ):
        assert low < mean < high
    assert "found =gorge (2); went Salt lick (2)" in stackel("report state")
    assert Path("state").read_bytes() == before


def test_even_cover_heeds_the_limits(stackel):
    write(UNTABLED.replace("resources = 2", "resources = 2, max_coverage = [0, 1, 0.4, 1]"))
    stackel(START)
    expected = sk.load("state").expected_incidents([0, 0.8, 0.4, 0.8])
    assert stackel("report state --json")["expected_incidents"] == pytest.approx(expected)


class Page(HTMLParser):
    """The tags of a page, the addresses in it, and each text with the tag that it follows."""

    def __init__(self, text):
        super().__init__()
        self.tags, self.addresses, self.texts = ["html"], [], set()
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.addresses += [value for name, value in attributes if name.endswith(("src", "href"))]

    def handle_data(self, data):
        self.texts.add((self.tags[-1], data))

    def check(self):
        assert self.texts >= {(tag, name) for name in PLACES for tag in ("bdi", "text")}
        assert ("title", "<i>A & B</i>") in self.texts
        assert not {"script", "b", "i", "link"} & set(self.tags)
        assert self.tags.count("svg") == 3
        assert all(address.startswith(("#", "data:")) for address in self.addresses)


def test_the_page_stands_alone_and_fits_a_phone(stackel, plan, tmp_path_factory):
    stackel("observe state --found", *PLACES)
    stackel("report state --html report.html")
    text = Path("report.html").read_text(encoding="utf-8")
    Page(text).check()
    assert sys.platform == "win32" or stat.S_IMODE(os.stat("report.html").st_mode) == 0o600
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if browser is None:
        pytest.skip("the page's text is right, but there is no Chromium to open it in")
    # A frame gives it a phone's width, which is less than a window's least.
    Path("phone.html").write_text(
        '<iframe src="report.html" width="360" height="700" onload="const page = '
        "this.contentDocument.documentElement; document.body.textContent = JSON.stringify("
        '[page.scrollWidth - page.clientWidth, page.outerHTML])"></iframe>'
    )
    flags = ["--headless", "--no-sandbox", "--disable-gpu", "--allow-file-access-from-files"]
    flags += ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    flags += [f"--user-data-dir={tmp_path_factory.mktemp('profile')}", "--dump-dom"]
    command = [browser, *flags, Path("phone.html").absolute().as_uri()]
    done = subprocess.run(command, capture_output=True, check=True, encoding="utf-8", timeout=120)
    overflow, shown = json.loads(max((text for _, text in Page(done.stdout).texts), key=len))
    assert overflow == 0
    Page(shown).check()


def test_without_matplotlib_the_page_has_its_tables(stackel, plan, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    stackel("report state --html report.html", warns="pip install matplotlib")
    assert ("bdi", "池の森 نهر") in Page(Path("report.html").read_text(encoding="utf-8")).texts
