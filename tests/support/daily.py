"""Files for the daily commands, to go with the park that `tests/cli/conftest.py` writes."""

from pathlib import Path

SITES = ["Salt lick", "Ford, $x^", "=gorge", "Lac Lobéké"]
UNTABLED = """kind = "security"
sites = { file = "sites.csv" }
defender = { resources = 2, covered = 1, uncovered = "-worth" }
"""
LISTED = """kind = "security"
targets = ["a", "b", "c"]
defender = { resources = 2, covered = 0, uncovered = [-6, -3, -2] }
rationality = 1
types = [
  { name = "x", covered = 0, uncovered = [9, 1, 1] },
  { name = "y", covered = 0, uncovered = [1, 5, 6] },
]
"""
HISTORY = """date,site,count
2026-02-01,Salt lick,1
2026-02-01,=gorge,3
2026-02-02,Lac Lobéké,0
2026-02-02,Salt lick,0
2026-02-04,Salt lick,2
"""


def write(park=None, sites=None, history=None):
    for name, text in {"park.toml": park, "sites.csv": sites, "visits.csv": history}.items():
        if text is not None:
            Path(name).write_text(text, encoding="utf-8")


def expected(stackel, state="state"):
    return stackel(f"report {state} --json")["expected_incidents"]
