"""Imports go one way, in the Rust core and in the tests. `lint-imports` checks the package."""

import ast
import re
from graphlib import TopologicalSorter
from pathlib import Path

TESTS = Path(__file__).parents[1]
CORE = TESTS.parent / "rust" / "core" / "src"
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


def test_each_rust_module_imports_only_from_those_declared_before_it():
    layers = re.findall(r"^(?:pub )?mod (\w+);", (CORE / "lib.rs").read_text("utf-8"), re.M)
    edges = set()
    for path in set(CORE.rglob("*.rs")) - {CORE / "lib.rs"}:
        parts = path.relative_to(CORE).with_suffix("").parts
        code = re.sub(r"//.*", "", path.read_text("utf-8"))
        to_root = "super::" * (len(parts) - (path.stem == "mod"))
        code = code.replace(f"use {to_root}", "use crate::") if len(parts) > 1 else code
        for one, group in re.findall(r"crate::(?:(\w+)|\{([^;]*)\};)", code):
            named = re.findall(r"(?:^|,)\s*(\w+)", one or group)
            edges |= {(parts[0], name) for name in named if name in layers}
    assert ("learner", "models") in edges
    assert [edge for edge in edges if layers.index(edge[0]) < layers.index(edge[1])] == []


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
