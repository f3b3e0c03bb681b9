"""Stopping cleanly: Ctrl-C held back, and the flag by which `compare` stops its workers.

A signal reaches only the main thread, and a flag in memory only one process. So a flag that is set
is also an empty temporary file, which every worker on this machine can see.
"""

from __future__ import annotations

import atexit
import os
import signal
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path


class Cancelled(BaseException):
    """Unwinds a trial. Like Ctrl-C, it passes through the trial's own `except Exception`."""


class CancelFlag:
    """Can be pickled, and sent along with a trial."""

    def __init__(self) -> None:
        self._is_set = False
        self._path = ""
        with suppress(OSError):
            self._path = os.path.join(tempfile.gettempdir(), f"stackel-{os.urandom(12).hex()}.stop")

    def set(self) -> None:
        self._is_set = True
        with suppress(OSError):
            Path(self._path).touch(exist_ok=False)
            # Not every executor tells when its last queued trial has seen the file.
            atexit.register(Path(self._path).unlink, missing_ok=True)

    def is_set(self) -> bool:
        return self._is_set or os.path.exists(self._path)


_flags: ContextVar[tuple[CancelFlag, ...]] = ContextVar("flags", default=())


def watched() -> tuple[CancelFlag, ...]:
    """The flags of the comparisons that this code runs under, outermost first."""
    return _flags.get()


@contextmanager
def watching(flags: tuple[CancelFlag, ...]) -> Iterator[None]:
    """Have `check_cancelled` look at these flags, in this thread."""
    token = _flags.set(flags)
    try:
        yield
    finally:
        _flags.reset(token)


def check_cancelled() -> None:
    """Raise `Cancelled` if a comparison that this code runs under has stopped."""
    if any(flag.is_set() for flag in watched()):
        raise Cancelled


@contextmanager
def interrupts_deferred() -> Iterator[Callable[[], bool]]:
    """Hold back a first Ctrl-C, so that the caller can stop at a safe point. A second acts now."""
    caught: list[int] = []
    on_main_thread = threading.current_thread() is threading.main_thread()
    if not on_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield lambda: False
        return

    def defer(number: int, frame: object) -> None:
        caught.append(number)
        signal.signal(signal.SIGINT, signal.default_int_handler)

    signal.signal(signal.SIGINT, defer)
    try:
        yield lambda: bool(caught)
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
