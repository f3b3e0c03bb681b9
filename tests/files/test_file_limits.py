"""Files past a stated limit are refused by name, in a process that may not grow past 1 GB."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from support.internals import limits, open_text

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="caps memory with RLIMIT_AS")

READ_UNDER_A_CAP = """
import json, pathlib, resource, sys
resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))
import stackel as sk

readers = {".csv": sk.read_contexts, ".nfg": sk.read_nfg, ".toml": sk.read_scenario}
outcomes = {}
for path in pathlib.Path(sys.argv[1]).iterdir():
    try:
        readers[path.suffix](path)
        outcomes[path.name] = "accepted"
    except (ValueError, MemoryError, RecursionError) as error:
        outcomes[path.name] = f"{type(error).__name__}: {error}"
print(json.dumps(outcomes))
"""
NFG = 'NFG 1 R "" { "" "" } '


def names(count):
    return json.dumps([f"n{i}" for i in range(count)])


def game(actions=1, responses=1, features=1):
    return (
        f"features = {names(features)}\nleader.actions = {names(actions)}\n"
        f'follower.actions = {names(responses)}\n[[types]]\nname = "t"\n'
    )


def other(kind, text, types=1):
    entries = "".join(f'[[types]]\nname = "t{i}"\n' for i in range(types))
    return f'kind = "{kind}"\n{text}\n{entries}'


def bundles(items, types):
    return other("auction", f"bidder = {{items = {names(items)}, bundle_values = [0]}}", types)


def security(targets, resources):
    payoffs = f"covered = {[0] * targets}\nuncovered = {[1] * targets}\n"
    text = f"targets = {names(targets)}\n[defender]\nresources = {resources}\n{payoffs}"
    return other("security", text) + payoffs


# A number stands for a sparse file of that many bytes.
CASES = {
    "size.csv": (limits.MAX_CONTEXT_FILE_BYTES + 1, "too many bytes"),
    "line.csv": (2 * 10**9, "line 1 is too long"),
    "columns.csv": ("a," * limits.MAX_COLUMNS + "a\n", "too many columns"),
    "features.csv": ("a," * 10_001 + "\n" + "1," * 10_001, "too many features"),
    "quote.csv": ('a,b\n1,2\n3,"' + "4,5\n" * 100_000, "line 3 opens a quote"),
    "size.nfg": (limits.MAX_NFG_BYTES + 1, "too many bytes"),
    "billion.nfg": (NFG + "{ 1000000000 2 }", "too many strategies: 1,000,000,000"),
    "labels.nfg": (NFG + "{ { " + '"" ' * 10_001, "too many strategies"),
    "product.nfg": (NFG + "{ 10000 10000 }", "too many payoffs: 200,000,000"),
    "promise.nfg": (NFG + "{ 5000 5000 } 1 2", "too few payoffs"),
    "braces.nfg": (NFG + "{" * 100_000, "expected a strategy's name"),
    "size.toml": (limits.MAX_SCENARIO_BYTES + 1, "too many bytes"),
    "brackets.toml": ("a = " + "[" * 100_000, "too many levels of nesting"),
    "tables.toml": ("a = " + "{a = " * 100_000, "too many levels of nesting"),
    "dots.toml": ("a." * 100_000 + "a = 1", "too many levels of nesting"),
    "quoted-dots.toml": ("[" + '"a".' * 100_000 + "a]", "too many levels of nesting"),
    "keys.toml": ("".join(f"[k{i}.a.b.c.d.e.f.g]\n" for i in range(30_000)), "too many keys"),
    "digits.toml": ("a = 1." + "1" * 9_000_000, "too many characters in the key or number"),
    "types.toml": ("[[types]]\n" * 1001, "too many entries in types"),
    "actions.toml": (game(actions=10_001), "too many entries in leader.actions"),
    "features.toml": (game(features=10_001), "too many entries in features"),
    "product.toml": (game(1000, 1000, 1000), "too many payoff entries"),
    "items.toml": (bundles(40, 1), "too many entries in bidder.items"),
    "bundles.toml": (bundles(20, 1000), "too many payoff entries"),
    "states.toml": (other("persuasion", f"sender.states = {names(1001)}"), "sender.states"),
    "targets.toml": (security(10_001, 1), "too many entries in targets"),
}


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    for name, (content, _) in CASES.items():
        (folder / name).write_text(content if isinstance(content, str) else "a" * 1000)
        if isinstance(content, int):
            os.truncate(folder / name, content)
    done = subprocess.run(
        [sys.executable, "-c", READ_UNDER_A_CAP, folder],
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        stdout=subprocess.PIPE,
        check=True,
        timeout=120,
    )
    return json.loads(done.stdout)


@pytest.mark.parametrize("name", CASES)
def test_the_refusal_names_the_limit(outcomes, name):
    assert outcomes[name].startswith("ValueError")
    assert CASES[name][1] in outcomes[name]


def test_the_size_limit_holds_for_a_pipe():
    reader, writer = os.pipe()
    os.write(writer, b"a" * 2000)
    os.close(writer)
    with (
        pytest.raises(ValueError, match="too many bytes"),
        open_text(f"/dev/fd/{reader}", 999) as f,
    ):
        f.read()
    os.close(reader)


# How each limit's row in the manual starts: what it is of, and what it counts.
ROWS = {
    "MAX_TYPES": ("Any problem", "Types"),
    "MAX_ACTIONS": ("Any problem", "Actions"),
    "MAX_FEATURES": ("Any problem", "Features"),
    "MAX_TABLE_ENTRIES": ("Any problem", "Entries"),
    "MAX_MAGNITUDE": ("Any problem", "Size"),
    "MAX_SEARCH_BUDGET": ("`Search`", "Budget"),
    "MAX_SAVED_BYTES": ("Saved file", "Bytes"),
    "MAX_FOLLOWER_ERROR": ("`Learner`", "`follower_error`"),
    "MAX_TARGETS": ("`CoverageGame`", "Targets$"),
    "MAX_COVERAGE_SIZE": ("`CoverageGame`", "Targets times"),
    "MAX_TARGET_FEATURES": ("`CoverageGame`", "Target features"),
    "MAX_INCIDENTS": ("Incidents", "One count"),
    "MAX_LEARNERS": ("`simulate`", "Learners"),
    "MAX_PLOTTED_VALUES": ("`learner.plot`", "Values"),
    "MAX_REPEATS": ("`compare`", "Repeats"),
    "MAX_ARMS": ("`Arms`", "Arms$"),
    "MAX_ARM_FEATURES": ("`Arms`", "Features"),
    "MAX_CATEGORIES": ("`Arms`", "Categories"),
    "MAX_ITEMS": ("Auction", "Items$"),
    "MAX_BUNDLE_ITEMS": ("Auction", "Items, with"),
    "MAX_STATES": ("Persuasion", "States"),
    "MAX_GRID_POINTS": ("`PolicyGrid`", "Type mixes"),
    "MAX_CONTEXT_FILE_BYTES": ("Context table", "Bytes"),
    "MAX_COLUMNS": ("Context table", "Columns"),
    "MAX_TITLE_LINES": ("Context table", "Lines above"),
    "MAX_SCENARIO_BYTES": ("Scenario", "Bytes"),
    "MAX_SCENARIO_KEYS": ("Scenario", "Keys"),
    "MAX_NFG_BYTES": ("Gambit game", "Bytes"),
}
# The manual leaves these to their errors.
UNLISTED = {
    *("MAX_LP_BASES", "MAX_LP_PROGRAMS", "MAX_LP_PIVOT_WORK", "MAX_LINE_CHARACTERS"),
    *("MAX_SCENARIO_MIXES", "MAX_NESTING", "MAX_WORD_CHARACTERS"),
}


def stated_limits():
    """The rows of the manual's table of limits. An empty first cell repeats the one above."""
    manual = (Path(__file__).parents[2] / "docs/reference/limits.md").read_text(encoding="utf-8")
    subject = None
    for line in manual.splitlines():
        if line.startswith("|"):
            of, what, limit = (cell.strip() for cell in line.split("|")[1:-1])
            subject = of or subject
            yield subject, what, limit


@pytest.mark.parametrize(
    "name", [name for name in vars(limits) if name.startswith("MAX_") and name not in UNLISTED]
)
def test_the_manual_states_each_limit_in_its_own_row(name):
    subject, start = ROWS[name]
    found = [
        limit for of, what, limit in stated_limits() if of == subject and re.match(start, what)
    ]
    assert found == [f"{getattr(limits, name):,}"]
