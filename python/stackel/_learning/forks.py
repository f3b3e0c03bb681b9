"""Keeps a learner usable in a child that was forked while another thread was calling it.

That thread does not exist in the child, so it would hold the learner's lock for ever. A fork
therefore waits a moment for calls to end, and the child gets new locks. A learner whose call did
not end in time refuses the child's calls, as it would a second thread's.
"""

from __future__ import annotations

import os
import threading
import time
import weakref
from typing import Any

_PATIENCE = 1.0
_turns: weakref.WeakValueDictionary[int, Any] = weakref.WeakValueDictionary()
_forking = threading.local()


def watch(agent: Any) -> None:
    """Look after the lock `agent._turn`, for as long as the agent lives."""
    _turns[id(agent)] = agent


def _agents() -> list[Any]:
    return [agent for reference in _turns.valuerefs() if (agent := reference()) is not None]


def _before() -> None:
    deadline = time.monotonic() + _PATIENCE
    locks = (agent._turn for agent in _agents())
    _forking.held = [
        lock for lock in locks if lock.acquire(timeout=max(deadline - time.monotonic(), 0))
    ]


def _in_parent() -> None:
    for lock in vars(_forking).pop("held", ()):
        lock.release()


def _in_child() -> None:
    _in_parent()
    for agent in _agents():
        agent._turn = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before, after_in_parent=_in_parent, after_in_child=_in_child)
