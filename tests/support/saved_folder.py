"""The names and the containers of the files in `tests/saved/`. A name starts with its version."""

import json
import pickle
import re
from pathlib import Path

import pytest

from .stored import current_version

FOLDER = Path(__file__).parents[1] / "saved"


def path_of(name, version=None, suffix=".json"):
    return (
        FOLDER / f"{version or current_version()}-{re.sub(r'[^a-z]+', '-', name.lower())}{suffix}"
    )


def paths(*kinds, version="[0-9]"):
    return sorted(path for kind in kinds for path in FOLDER.glob(f"{version}-{kind}*"))


def each(*kinds, version="[0-9]", but=None):
    """Marks a test to run with the `path` of each file of these kinds."""
    found = [path for path in paths(*kinds, version=version) if not (but and but in path.name)]
    return pytest.mark.parametrize("path", found, ids=lambda path: path.name)


def unpickled(path):
    return pickle.loads(path.read_bytes())


def bundle(note, texts):
    """A line of JSON, then saved files as they were written, with an empty line before each."""
    return "\n".join([json.dumps(note) + "\n", *texts]).encode()


def unbundle(path, folder):
    """A bundle's note, and the paths in `folder` of its files."""
    note, *texts = path.read_text().split("\n\n")
    files = [folder / f"part-{index}.json" for index in range(len(texts))]
    for file, text in zip(files, texts, strict=True):
        file.write_bytes(text.rstrip("\n").encode() + b"\n")
    return json.loads(note), files


def recorded_runs():
    """What the releases have recorded, by problem and then by case. The latest record counts."""
    merged = {}
    for path in sorted(paths("recorded-runs"), key=lambda path: path.stem):
        for problem, lines in json.loads(path.read_text()).items():
            merged[problem] = merged.get(problem, {}) | lines
    return merged
