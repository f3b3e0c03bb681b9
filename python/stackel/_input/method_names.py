"""Makes Python's own errors about a call's arguments name the class that the user knows."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Iterable
from types import FunctionType
from typing import Any


def name_methods_after(values: Iterable[Any]) -> None:
    """Give each class its own copy of the public methods that it inherits from a private one."""
    for cls in filter(inspect.isclass, values):
        for name in dir(cls):
            method = inspect.getattr_static(cls, name)
            is_ours = isinstance(method, FunctionType) and method.__module__.startswith("stackel")
            if is_ours and not name.startswith("_") and name not in vars(cls):
                parts = method.__globals__, name, method.__defaults__, method.__closure__
                own = FunctionType(method.__code__, *parts)
                functools.update_wrapper(own, method)
                own.__kwdefaults__ = method.__kwdefaults__
                own.__qualname__ = f"{cls.__name__}.{name}"
                setattr(cls, name, own)
