"""How many cores a run may use."""

import os
import sys
import threading
from typing import Any

from .._input.arrays import as_integer
from .cancel import watched

_MOST_THREADS = 1024
_USEFUL_THREADS = 8
"""One thread plays every round, so more than a few cannot help it."""


def core_count() -> int:
    """The cores that this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def as_threads(threads: Any) -> int:
    """By default, no core is spare for a run that is itself one of several workers."""
    if threads is not None:
        return min(as_integer("threads", threads, 1, _MOST_THREADS), 2 * _USEFUL_THREADS)
    processes = sys.modules.get("multiprocessing")
    is_child = processes is not None and processes.parent_process() is not None
    if watched() or is_child or threading.current_thread() is not threading.main_thread():
        return 1
    return min(core_count(), _USEFUL_THREADS)
