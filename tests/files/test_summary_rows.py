"""A row that sums up the others is known by what it holds, and is never taken in silence."""

import warnings

import numpy as np
import pytest

import stackel as sk

RAIN = "date,rain\n" + "".join(
    f"2026-03-0{day},{mm}\n" for day, mm in enumerate([0, 3.5, 0, 21, 8.2, 0, 12], 1)
)
BARE = "day,rain,wind\nMon,0.5,3\nTue,10,4.5\nWed,2.25,1\nThu,0,7\n"
SITES = "name,x,y,worth\nSomme,1,7,9\nMean,2,3,4\nTotal,4,1,6\nFord,3,3,7\n"
PARK = """kind = "security"
sites = { file = "sites.csv", x = "x", y = "y" }
defender = { covered = 0, uncovered = "-worth" }
types = [{ name = "a", covered = 0, uncovered = "worth" }]
"""


@pytest.mark.parametrize(
    ("table", "where"),
    [
        (RAIN + "Total (mm),44.7\n", "line 9"),
        (RAIN + ",44.7\n", "line 9"),
        (RAIN + "Jumla,44.7\nWastani,6.39\n", "line 9"),
        (RAIN + "Promedio,6.39\n", "line 9"),
        (RAIN + "Wettest,21\n", "line 9"),
        (RAIN + "March,44.7\n" + "2026-04-01,1\n" * 9, "row 8"),
        (BARE + "yhteensä,12.75,15.5\n", "line 6"),
        (BARE + "both,12.75,3.88\n", "line 6"),
        (BARE + "gemiddeld,3.19,3.88\n", "line 6"),
        (BARE.replace("Mon", "all,12.75,15.5\nMon"), "row 1|line 2"),
    ],
)
def test_a_summary_among_contexts_is_named(tmp_path, table, where):
    (path := tmp_path / "days.csv").write_text(table, encoding="utf-8")
    with pytest.raises((ValueError, UserWarning), match=f"({where}) .*a total or an average"):
        sk.read_contexts(path)


def test_a_site_may_have_any_name_but_not_the_sum_of_the_others(tmp_path):
    (tmp_path / "park.toml").write_text(PARK)
    (tmp_path / "sites.csv").write_text(SITES.replace("Ford", "Sum"))
    assert sk.read_scenario(tmp_path / "park.toml").actions == ("Somme", "Mean", "Total", "Sum")
    (tmp_path / "sites.csv").write_text(SITES + "Whole park,0,0,26\n")
    with pytest.raises((ValueError, UserWarning), match=r"sites\.csv: line 6 .*a total"):
        sk.read_scenario(tmp_path / "park.toml")


def test_ordinary_tables_are_never_refused_and_seldom_doubted(tmp_path):
    rng, path = np.random.default_rng(0), tmp_path / "days.csv"
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for rows in [3, 5, 8, 20, 60] * 40:
            rain = (rng.exponential(5, rows) * (rng.random(rows) < 0.4)).round(1)
            path.write_text("rain\n" + "".join(f"{mm}\n" for mm in rain))
            assert sk.read_contexts(path)[:, 0].tolist() == rain.tolist()
    assert len(caught) <= 4
