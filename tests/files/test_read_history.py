"""`read_history`, and the dates that it reads."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import stackel as sk

SITES = ["Lake", "Salt lick", "1_12", "0101"]
GAME = sk.CoverageGame(
    [0] * 4, [-4, -3, -2, -1], [0] * 4, [4, 3, 2, 1], resources=2, targets=SITES, features=["rain"]
)
VISITS = """date,team,site,count,rain
2026-03-14,A,Lake,2,0.5
2026-03-13,A,Lake,0,12
2026-03-13,B,0101,1,12
2026-03-14,B,Lake,1,0.5
2026-03-14,C,salt_lick,0,0.5
2026-03-16,A,1_12,0,0
"""
LOG = [
    (13, 12, [0.5] * 4, {"0101": 1}, {"Lake": 1, "0101": 1}),
    (14, 0.5, [1, 0, 0, 1], {"Lake": 3}, {"Lake": 2, "Salt lick": 1}),
    (16, 0, [0.6, 0.2, 0, 0.2], {}, {"1_12": 1}),
]


@pytest.fixture
def file(tmp_path):
    def write(text=VISITS, encoding="utf-8"):
        (path := tmp_path / "visits.csv").write_text(text, encoding)
        return path

    return write


def check(log):
    for entry, (day, rain, strategy, incidents, visited) in zip(log, LOG, strict=True):
        assert (entry["date"], entry["context"].tolist()) == (date(2026, 3, day), [rain])
        assert (entry["incidents"], entry["visited"]) == (incidents, visited)
        assert entry["strategy"] == pytest.approx(strategy)


def dated(style):
    text = VISITS
    for day in (13, 14, 16):
        text = text.replace(f"2026-03-{day}", f'"{date(2026, 3, day):{style}}"')
    return text


@pytest.mark.parametrize(
    "style",
    [
        *("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d/%m/%y"),
        *("%d-%b-%y", "%B %d, %Y", "%a %d/%m/%Y", "%A, %d %B %Y", "%Y年%m月%d日"),
        *("%Y-%m-%dT23:30:00-05:00", "%m/%d/%Y 6:30 PM"),
    ],
)
def test_visits_become_days_however_their_dates_are_written(file, style):
    check(sk.read_history(file(dated(style)), GAME))


def test_a_spreadsheets_file_with_its_own_columns_is_read(file):
    text = VISITS.replace(",", ";").replace(".", ",").replace("date;team;site", "Tag;Team;Ort")
    path = file(f"Streifen;2026\n\n{text};;;;\n", "utf-16")
    check(sk.read_history(path, GAME, date="tag", target="ort"))


@pytest.mark.parametrize(
    "convert",
    [
        lambda frame: frame,
        lambda frame: frame.assign(date=pd.to_datetime(frame.date)).astype({"site": "category"}),
        lambda frame: frame.assign(date=pd.to_datetime(frame.date).dt.tz_localize("Asia/Tokyo")),
        lambda frame: frame.assign(site=[101 if s == "0101" else s for s in frame.site]),
        lambda frame: pl.from_pandas(frame).with_columns(pl.col("date").str.to_date()).lazy(),
        lambda frame: pl.from_pandas(frame).with_columns(
            pl.col("date").str.to_datetime(time_zone="Asia/Tokyo")
        ),
        pa.Table.from_pandas,
        lambda frame: pa.table(
            frame.assign(date=pd.to_datetime(frame.date).dt.tz_localize("Asia/Tokyo"))
        ),
        lambda frame: frame.to_dict("list"),
    ],
)
def test_a_frame_reads_as_its_file_does(file, convert):
    check(sk.read_history(convert(pd.read_csv(file())), GAME))


def test_dates_that_could_be_read_two_ways_need_their_order(file):
    path = file("date,site,count,rain\n03/04/2026,Lake,0,1\n04/04/2026,Lake,0,1\n")
    with pytest.raises(
        ValueError, match=r"'03/04/2026' .* 3 April 2026 or as 4 March .*date_order"
    ):
        sk.read_history(path, GAME)
    for order, first in {"dmy": date(2026, 4, 3), "mdy": date(2026, 3, 4)}.items():
        assert sk.read_history(path, GAME, date_order=order)[0]["date"] == first
    with pytest.raises(ValueError, match="two ways"):
        sk.read_history(file(dated("%y/%m/%d")), GAME)
    check(sk.read_history(file(dated("%y/%m/%d")), GAME, date_order="ymd"))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("2026-03-16", "2026-02-30", "line 7, column 1 .*expected a date .*'2026-02-30'"),
        ("2026-03-16", "March 2026", "line 7, .*expected a date"),
        ("2026-03-16", "46097", "line 7, .*day number"),
        ("2026-03-16,A,1_12,0", "Total,,,4", "line 7, .*a total"),
        ("2026-03-14,[BC]", "13/03/2026,B|03/14/2026,C", "'03/14/2026' is no date in the order"),
        ("count", "counts", "no column 'count' .did you mean 'counts'"),
        (",rain", ",sun", "no column 'rain'"),
        ("1_12", "11_2", "line 7, column 3 .*no site '11_2'"),
        ("1_12", " ", "line 7, column 3 .*expected a name"),
        ("Lake,2", "Lake,-2", "line 2, column 4 .*whole number .*not -2"),
        ("Lake,1", "Lake,1.5", "line 5, column 4 .*whole number .*not 1.5"),
        ("Lake,1", "Lake,NaN", "line 5, column 4 .*not 'NaN'"),
        ("Lake,1", "Lake,", "line 5, column 4 .*empty"),
        ("Lake,1,0.5", "Lake,1,7", "lines 2 and 5 are of one day, .*0.5 and 7"),
        ("Lake,1,0.5", "Lake,1,0,5", "line 5 has 6 cells"),
    ],
)
def test_a_fault_in_a_file_is_named(file, old, new, cause):
    text = VISITS.replace(old, new)
    if "|" in new:
        first, second = new.split("|")
        text = VISITS.replace("2026-03-14,B", first).replace("2026-03-14,C", second)
    with pytest.raises(ValueError, match=rf"visits\.csv: .*{cause}"):
        sk.read_history(file(text), GAME)


@pytest.mark.parametrize("column", ["date", "site", "count", "rain"])
@pytest.mark.parametrize("library", [lambda frame: frame, pl.from_pandas])
def test_a_gap_in_a_frame_is_named(file, column, library):
    frame = pd.read_csv(file(), parse_dates=["date"])
    frame[column] = frame[column].where(frame.index != 3)
    with pytest.raises(ValueError, match=f"column '{column}'"):
        sk.read_history(library(frame), GAME)


def test_the_strategy_is_the_share_of_the_four_weeks_before():
    rng, start = np.random.default_rng(0), date(2025, 1, 1)
    game = sk.CoverageGame(*np.ones((4, 30)))
    visits = np.array([rng.permutation(30) < 3 for _ in range(90)])
    days, sites = np.nonzero(visits)
    table = {"date": [start + timedelta(int(d)) for d in days], "site": sites, "count": 0 * days}
    strategies = [entry["strategy"] for entry in sk.read_history(table, game)]
    expected = pd.DataFrame(visits).rolling(28, min_periods=1).mean().shift().fillna(0.1)
    assert np.array(strategies) == pytest.approx(expected.to_numpy())


def test_more_teams_than_ever_visited_are_spread_over_the_rest():
    table = {"date": ["2026-01-01"] + ["2026-06-01"] * 3, "site": [0, 1, 2, 3], "count": [0] * 4}
    _, later = sk.read_history(table, sk.CoverageGame(*np.ones((4, 5))))
    assert later["strategy"].tolist() == [1, 0.5, 0.5, 0.5, 0.5]
