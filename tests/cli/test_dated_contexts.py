"""Which row of `--contexts` a round takes, and which round an outcome goes to."""

from datetime import date, timedelta
from pathlib import Path

import pytest

START = "commit state --json --scenario patrol --context temp_max=15 wind=3 --contexts days.csv"
DAYS = ["2026-05-01,0", "2026-05-02,3.5", "2026-05-03,21", "2026-05-04,12"]


def write(rows, header="date,precipitation"):
    Path("days.csv").write_text("\n".join([header, *rows, ""]), encoding="utf-8")


@pytest.mark.parametrize(
    ("rows", "line", "warning"),
    [
        (DAYS, 5, None),
        (DAYS[::-1], 2, None),
        ([DAYS[1], DAYS[3], DAYS[0]], 3, None),
        (["30/04/2026,1", "04/05/2026,12", "01/05/2026,2"], 3, None),
        (["2026-05-04 18:00,12", "2026-05-04 06:00,1"], 2, None),
        (["2026-01-09,", "2026-01-10,n/a", "2026-01-11", "2026-01-12,1,5", *DAYS], 9, None),
        ([*DAYS, "Total (mm),36.5"], 5, "line 6 has no date"),
        ([*DAYS, ",36.5"], 5, "line 6 has no date"),
        ([*DAYS, "Total,36.5", "Average,9.13"], 5, "line 6 has no date, nor have 1 more"),
        (["Kuukausi,36.5", *DAYS[::-1]], 3, "line 2 has no date"),
        (["2026-05-04,1", *DAYS], 6, "lines 2 and 6 have the same date"),
    ],
)
def test_the_latest_dated_row_is_used_and_named(stackel, rows, line, warning):
    write(rows)
    plan = stackel(START, warns=warning)
    assert (plan["date"], plan["context"]["precipitation"]) == ("2026-05-04", 12)
    assert f"from line {line} of days.csv" in stackel("commit state --round 1")


@pytest.mark.parametrize(
    ("rows", "options", "cause"),
    [
        ([*DAYS, "2026-05-05,"], "", "line 6, column 2 ('precipitation'): the cell is empty"),
        ([*DAYS, "2026-05-05,1,5"], "", "line 6 has 3 cells"),
        ([*DAYS, "2026-05-32,1"], "", "line 6: there is no such date as '2026-05-32'"),
        (["03/04/2026,1", "04/03/2026,2"], "", "'03/04/2026' could be read two ways"),
        (["03/04/2026,1", "04/04/2026,2"], "--date 2026-04-03", "set --date-order to dmy or mdy"),
        (DAYS, "--date 03/05/2026", "--date: the date '03/05/2026' could be read two ways"),
        (DAYS, "--date Monday", "--date: expected a date"),
        (DAYS, "--date 2026-05-09", "no row for 2026-05-09; the dates run from 2026-05-01 to"),
        (["2026-05-04,1", *DAYS], "--date 2026-05-04", "lines 2 and 6 are both for 2026-05-04"),
        (["Mon,1", "Tue,2"], "--date 2026-05-04", "no column holds dates"),
    ],
)
def test_a_row_that_is_in_doubt_is_refused(stackel, rows, options, cause):
    write(rows)
    assert cause in stackel(f"{START} {options}", status=2)


def test_an_undated_table_ends_in_its_sum_only_with_a_warning(stackel):
    write(["Mon,1", "Tue,2", "Hepsi,3"], "day,precipitation")
    assert stackel(START, warns="line 4 may be a total")["date"] == str(date.today())


def test_other_rows_settle_the_decimal_mark_and_an_option_the_dates(stackel):
    write(["03/05/2026;0,5", "04/05/2026;1,250"], "date;precipitation")
    plan = stackel(START, warns="The latest row is the same either way")
    assert plan["context"]["precipitation"] == 1.25
    options = START.replace("--scenario patrol", "--date-order dmy --date 03/05/2026")
    plan = stackel(options)
    assert (plan["date"], plan["context"]["precipitation"]) == ("2026-05-03", 0.5)


def test_days_are_planned_ahead_and_observed_by_date(stackel):
    write(DAYS)
    later = START.replace("--scenario patrol", "")
    plans = [stackel(later if day > 1 else START, f"--date=2026-05-0{day}") for day in (1, 2, 3)]
    assert [plan["context"]["precipitation"] for plan in plans] == [0, 3.5, 21]
    report = stackel("observe state --json --response river --date", "1 May 2026")
    assert (report["round"], report["notes"]) == (1, [])
    again = stackel("observe state --response ridge --date 2026-05-01", status=2)
    assert "run stackel undo state --round 1" in again
    assert "no round is for 2026-05-04" in stackel(
        "observe state --found --date 2026-05-04", status=2
    )
    assert "round 2 is for" in stackel("observe state --found --round 2 --date today", status=2)
    printed = stackel("observe state --response river")
    assert "the latest: round 3, for 2026-05-03" in printed
    assert "stackel undo state --round 3" in printed
    assert stackel(later.split("--contexts")[0], "precipitation=1", "--date=tomorrow")[
        "date"
    ] == str(date.today() + timedelta(1))
