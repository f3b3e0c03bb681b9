"""Saving, loading, copying and printing, for every object that is defined by its arguments.

An object is its class's name, its constructor's arguments, and its state. Loading calls the
constructor, so a file's content passes the same checks as a user's.
"""

from __future__ import annotations

import inspect
import os
from typing import Any, ClassVar, Self

import numpy as np

from . import _store_format
from ._store_format import VERSION, check_version


class Storable:
    """An object that can be pickled, copied, and saved as a part of another."""

    _kinds: ClassVar[dict[str, type[Storable]]] = {}
    _kind: ClassVar[str]
    """The name of stackel's own class, which is part of the stored format."""

    def __init_subclass__(cls) -> None:
        if cls.__module__.partition(".")[0] == "stackel":
            cls._kind = cls.__name__
            Storable._kinds[cls._kind] = cls

    def _arguments(self) -> dict[str, Any]:
        """The constructor's arguments: numbers, text, arrays, lists and other storable objects."""
        raise NotImplementedError

    def _state(self) -> Any:
        """What has changed since construction, or `None`."""
        return None

    def _construct(self, kind: type[Self], arguments: dict[str, Any]) -> None:
        kind.__init__(self, **arguments)

    def _restore(self, state: Any) -> None:
        raise ValueError(f"{self._kind} has no state to restore")

    def __reduce__(self) -> tuple[Any, ...]:
        recipe = (VERSION, self._kind, self._arguments(), self._state())
        subclass = None if type(self) is self._kinds[self._kind] else type(self)
        own = {name: value for name, value in vars(self).items() if not name.startswith("_")}
        if subclass is not None:
            # Its own private attributes are those that a plain instance lacks.
            plain = vars(rebuild(*recipe))
            own |= {name: value for name, value in vars(self).items() if name not in plain}
        return rebuild, (*recipe, subclass), own or None

    def __repr__(self) -> str:
        defaults = inspect.signature(self._kinds[self._kind]).parameters
        shown = {name: _summary(value) for name, value in self._arguments().items()}
        parts = [
            f"{k}={text}"
            for k, text in shown.items()
            if k not in defaults or text != repr(defaults[k].default)
        ]
        return f"{type(self).__name__}({', '.join(parts)})"


class Saveable(Storable):
    """An object that can also have a file of its own."""

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the object to a file that `load` reads. The file is replaced whole, or not at all.

        An object that holds your own code (a callable, a bandit, a subclass) cannot be saved this
        way, because loading runs no code. Pickle it instead.
        """
        _store_format.write(path, "object", encode(self))


def _summary(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return (
            repr(value.tolist())
            if value.size <= 6
            else f"<{'x'.join(map(str, value.shape))} array>"
        )
    if isinstance(value, list):
        return f"[{', '.join(map(_summary, value[:6]))}{', ...' if len(value) > 6 else ''}]"
    return f"<{type(value).__name__}>" if hasattr(value, "columns") else repr(value)


def rebuild(
    version: int, kind: str, arguments: dict[str, Any], state: Any, subclass: Any = None
) -> Any:
    """Make an object again. Pickles name this function, so it stays in this module."""
    check_version(version, "the pickle")
    cls = Storable._kinds.get(kind)
    if cls is None or cls.__init__ is object.__init__:
        raise ValueError(f"this release has no class {kind!r:.50}; a newer one may")
    instance = object.__new__(subclass or cls)
    instance._construct(cls, arguments)
    if state is not None:
        instance._restore(state)
    return instance


def encode(value: Any) -> Any:
    """A value as plain JSON data."""
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, np.ndarray):
        return {"array": _store_format.pack(value), "shape": value.shape}
    if isinstance(value, list | tuple):
        return [encode(item) for item in value]
    if isinstance(value, dict):
        return {"fields": {name: encode(item) for name, item in value.items()}}
    if type(value) in Storable._kinds.values():
        return {
            "kind": value._kind,
            "arguments": encode(value._arguments()),
            "state": encode(value._state()),
        }
    what = getattr(value, "__qualname__", f"this {type(value).__name__}")
    raise TypeError(
        f"cannot save {what}: a saved file holds no code, "
        "only arrays and stackel's own objects; use pickle"
    )


def decode(data: Any) -> Any:
    """The inverse of `encode`."""
    if isinstance(data, list):
        return [decode(item) for item in data]
    if not isinstance(data, dict):
        return data
    if "array" in data:
        return _store_format.unpack(data["array"], data["shape"])
    if "fields" in data:
        return {name: decode(item) for name, item in data["fields"].items()}
    return rebuild(VERSION, data["kind"], decode(data["arguments"]), decode(data["state"]))


def load(path: str | os.PathLike[str]) -> Any:
    """Read what `save` wrote: a problem, a bandit, a learner or a decision.

    It runs no code from the file, and refuses one that is cut short, changed, not stackel's, or
    from a newer release.

    >>> import pathlib, tempfile
    >>> from stackel import OFUL
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     OFUL(width=2).save(path := pathlib.Path(folder, "bandit.json"))
    ...     load(path)
    OFUL(width=2.0, regularization=1.0)
    """
    body = _store_format.read(path, "object")
    with _store_format.damage_reported(path):
        value = decode(body)
        if not isinstance(value, Saveable):
            raise ValueError("it holds no object that save writes")
    return value
