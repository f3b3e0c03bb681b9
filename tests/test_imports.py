"""Imports go one way: from tests, benchmarks and fuzzers to `support`, and within it downward."""

import ast
import re
from graphlib import TopologicalSorter
from pathlib import Path

TESTS = Path(__file__).parent
SOURCES = [
    path
    for folder in ("tests", "benches", "fuzz")
    for path in (TESTS.parent / folder).rglob("*.py")
]


def imported(path):
    """The full name of everything that a module imports."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            package = ["support"] * node.level + [node.module] * bool(node.module)
            yield from (".".join([*package, alias.name]) for alias in node.names)


def test_nothing_imports_a_test():
    found = [
        (p.name, n) for p in SOURCES for n in imported(p) if re.search(r"\b(conf)?test(_|\b)", n)
    ]
    assert found == []


def test_support_has_no_circles():
    graph = {
        path.stem: {name.split(".")[1] for name in imported(path) if name.startswith("support.")}
        for path in (TESTS / "support").glob("*.py")
    }
    assert any(graph.values())
    TopologicalSorter(graph).prepare()


def test_one_module_knows_the_private_modules_of_stackel():
    private = re.compile(r"\b(stackel|sk)(\.| import )_[a-z]")
    knowing = [path.name for path in SOURCES if private.search(path.read_text(encoding="utf-8"))]
    assert knowing == ["internals.py"]
