"""Keeps the random draws of unseeded workers apart.

A leader's draws are its secret, so workers that were forked or loaded from one object must not
repeat each other's. Each unseeded object notes the process in which its stream began, and takes a
new seed before it draws in any other. One that was loaded or unpickled began in none.
"""

from __future__ import annotations

import os
from typing import Any, Self


class Process:
    """Stands for a process. `copy` and `deepcopy` keep it, and a pickle does not."""

    def __deepcopy__(self, memo: Any) -> Self:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return tuple, ()


process = Process()


def _note_fork() -> None:
    global process
    process = Process()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_note_fork)
