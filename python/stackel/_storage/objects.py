"""Saving, loading, copying and printing, for every object that is defined by its arguments.

An object is its class's name, its constructor's arguments, and its state. Loading calls the
constructor, so a file's content passes the same checks as a user's.
"""

from __future__ import annotations

import inspect
import os
from typing import Any, ClassVar, Self, cast

import numpy as np

from . import file_format
from .file_format import VERSION, check_version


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

    def _kept_by_copies(self) -> dict[str, Any]:
        """Private attributes that `copy` and `pickle` carry over, and a file does not."""
        return {}

    def _construct(self, kind: type[Self], arguments: dict[str, Any], version: int) -> None:
        kind.__init__(self, **arguments)

    def _restore(self, state: Any, version: int) -> None:
        raise ValueError(f"{self._kind} has no state to restore")

    def __reduce__(self) -> tuple[Any, ...]:
        recipe = (VERSION, self._kind, self._arguments(), self._state())
        subclass = None if type(self) is self._kinds[self._kind] else type(self)
        own = {name: value for name, value in vars(self).items() if not name.startswith("_")}
        own |= self._kept_by_copies()
        if subclass is not None:
            # Its own private attributes are those that a plain instance lacks.
            plain = vars(rebuild(*recipe))
            own |= {name: value for name, value in vars(self).items() if name not in plain}
        public = next(c for c in self._kinds[self._kind].__mro__ if "._" not in c.__module__)
        return cast(type[Storable], public)._rebuild, (*recipe, subclass), own or None

    @classmethod
    def _rebuild(cls, *recipe: Any) -> Any:
        """Pickles name this through a public class, so that no private module is in them."""
        return rebuild(*recipe)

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
        file_format.write(path, "object", encode(self))


class Result:
    """Plain data that pickles as its format version and its attributes.

    An attribute that a later release adds needs a default in the class, for older pickles.
    """

    def __getstate__(self) -> tuple[int, dict[str, Any]]:
        return VERSION, dict(vars(self))

    def __setstate__(self, state: Any) -> None:
        version, attributes = (1, state) if isinstance(state, dict) else state
        check_version(version, "the pickle")
        vars(self).update(attributes)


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
    """Make an object again."""
    check_version(version, "the pickle")
    cls = Storable._kinds.get(kind)
    if cls is None or cls.__init__ is object.__init__:
        raise ValueError(f"this release has no class {kind!r:.50}; a newer one may")
    instance = object.__new__(subclass or cls)
    instance._construct(cls, arguments, version)
    if state is not None:
        instance._restore(state, version)
    return instance


def encode(value: Any) -> Any:
    """A value as plain JSON data."""
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, np.ndarray):
        return {"array": file_format.pack(value), "shape": value.shape}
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


def decode(data: Any, version: int) -> Any:
    """The inverse of `encode`."""
    if isinstance(data, list):
        return [decode(item, version) for item in data]
    if not isinstance(data, dict):
        return data
    if "array" in data:
        return file_format.unpack(data["array"], data["shape"])
    if "fields" in data:
        return {name: decode(item, version) for name, item in data["fields"].items()}
    arguments, state = decode(data["arguments"], version), decode(data["state"], version)
    return rebuild(version, data["kind"], arguments, state)


def load(path: str | os.PathLike[str]) -> Any:
    """Read what `save` wrote: a problem, a bandit, a learner or a decision.

    Of a state that the daily commands keep, it reads a copy of the learner.

    It runs no code from the file, and refuses one that is cut short, changed, not stackel's, or
    from a newer release.

    >>> import pathlib, tempfile
    >>> from stackel import OFUL
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     OFUL(width=2).save(path := pathlib.Path(folder, "bandit.json"))
    ...     load(path)
    OFUL(width=2.0, regularization=1.0)
    """
    version, body = file_format.read(path, "object", "state")
    with file_format.damage_reported(path):
        is_state = isinstance(body, dict) and "history" in body
        value = decode(body["learner"] if is_state else body, version)
        if not isinstance(value, Saveable):
            raise ValueError("it holds no object that save writes")
    return value
