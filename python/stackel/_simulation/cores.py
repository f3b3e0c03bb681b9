"""How many cores a run may use."""

import sys
import threading
from typing import Any

from .. import _core
from .._input.arrays import as_integer
from .cancel import watched

_MOST_THREADS = 1024
_USEFUL_THREADS = 8
"""One thread plays every round, so more than a few cannot help it."""


def core_count() -> int:
    """The cores that this process may use, within its affinity and its container's CPU quota."""
    return _core.core_count()


def as_threads(threads: Any) -> int:
    """By default, no core is spare for a run that is itself one of several workers."""
    if threads is not None:
        return min(as_integer("threads", threads, 1, _MOST_THREADS), 2 * _USEFUL_THREADS)
    processes = sys.modules.get("multiprocessing")
    is_child = processes is not None and processes.parent_process() is not None
    if watched() or is_child or threading.current_thread() is not threading.main_thread():
        return 1
    return min(core_count(), _USEFUL_THREADS)
