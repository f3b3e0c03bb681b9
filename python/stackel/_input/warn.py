"""Warnings that point at the user's own line."""

import inspect
import warnings
from types import FrameType


def is_stackels(frame: FrameType) -> bool:
    """Whether a frame runs stackel's code, and not the user's."""
    return str(frame.f_globals.get("__package__")).split(".")[0] == "stackel"


def warn_user(message: str) -> None:
    """Warn at the user's own line, however deep in stackel the caller is."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and is_stackels(frame):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)
