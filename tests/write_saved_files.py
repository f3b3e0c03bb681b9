"""Writes the files that `tests/saved/` lacks for this format version.

    python tests/write_saved_files.py

It replaces none: every later release must open them as they are.
"""

import os
import pickle
import random
import re
from functools import partial
from pathlib import Path

from saved_mutations import CHECKPOINTED, checkpoints
from saved_objects import APPLICATIONS, PLAYERS, every_object

from stackel import _store_format

FOLDER = Path(__file__).parent / "saved"


def path_of(name, version=_store_format.VERSION, suffix=".json"):
    return FOLDER / f"{version}-{re.sub(r'[^a-z]+', '-', name.lower())}{suffix}"


def writers():
    """For each file, a function that writes it to a path."""
    # The other players' state is the same in every kind of problem.
    kept = {"default", "Search", "PolicyGrid"}
    alike = {f"learner, {kind}, {name}" for kind in APPLICATIONS for name in PLAYERS.keys() - kept}
    objects = every_object()
    pickled = {name: objects.pop(name) for name in list(objects) if name.startswith("source")}
    pickled["pair"] = objects["learner, default"], objects["decision, default"]
    found = {path_of(name): value.save for name, value in objects.items() if name not in alike}
    for name, value in pickled.items():
        content = pickle.dumps(value)
        found[path_of(name, suffix=".pickle")] = partial(Path.write_bytes, data=content)
    for example, (name, *_) in enumerate(CHECKPOINTED):
        found[path_of(f"checkpoint, {name}")] = lambda path, example=example: _store_format.write(
            path, "checkpoint", checkpoints(example)[-6]
        )
    return found


if __name__ == "__main__":
    os.urandom = random.Random(0).randbytes  # The learners have no seeds of their own.
    FOLDER.mkdir(exist_ok=True)
    for path, write in writers().items():
        if not path.exists():
            write(path)
            print(f"wrote {path.name}")
