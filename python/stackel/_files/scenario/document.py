"""Parse TOML within the stated limits, and take typed values from it by key."""

import math
import re
import tomllib
from collections.abc import Collection, Iterator, Sequence
from typing import Any, NoReturn

import numpy as np

from ..._input.arrays import Floats
from ..._input.limits import MAX_NESTING, MAX_SCENARIO_KEYS, MAX_WORD_CHARACTERS, check_limit
from ..._input.names import fold, listing, quote, suggestion
from ..text import is_decoded, require_decoded

# An unclosed string matches too, or the search would start again at every quote inside it.
_STRING_OR_COMMENT = re.compile(
    r'"""(?:[^"\\]++|\\.?|""?(?!"))*+"{0,5}'
    r"|'''(?:[^']++|''?(?!'))*+'{0,5}"
    r'|"(?:[^"\\\n]++|\\.?)*+"?'
    r"|'[^'\n]*+'?"
    r"|#[^\n]*+",
    re.DOTALL,
)
_LONG_KEY = re.compile(rf"(?:\.[\w \t-]++){{{MAX_NESTING}}}")
_LONG_WORD = re.compile(rf"\b\w{{{MAX_WORD_CHARACTERS + 1}}}")
_KEY = re.compile(r"(?:^|[{,])[\w \t.-]++=|^[ \t]*+\[\[?[\w \t.-]++\](?!,)", re.MULTILINE)
_BARE_KEY = re.compile(r"[\w-]{1,40}")
_KINDS = {bool: "true or false", str: "text", list: "a list", dict: "a table"}


def parse(text: str) -> "Section":
    """The top level of a TOML document."""
    if not is_decoded(text):
        # In a comment, the code page does not matter.
        text = _STRING_OR_COMMENT.sub(lambda found: "" if found[0][0] == "#" else found[0], text)
        require_decoded(text)
    _check_structure(_STRING_OR_COMMENT.sub("s", text))
    try:
        return Section(tomllib.loads(text), "")
    except tomllib.TOMLDecodeError as error:
        raise ValueError(f"not valid TOML 1.0: {error}{_culprit(text, str(error))}") from None


def _check_structure(bare: str) -> None:
    """`tomllib` recurses on brackets, is quadratic in a dotted key, and takes 100 bytes a digit."""
    if word := _LONG_WORD.search(bare):
        raise ValueError(
            f"too many characters in the key or number {quote(word[0])}: "
            f"the limit is {MAX_WORD_CHARACTERS:,}"
        )
    depth = 0
    for bracket in re.finditer(r"([\[{])|[\]}]", bare):
        depth = depth + 1 if bracket[1] else max(depth - 1, 0)
        check_limit("levels of nesting", depth, MAX_NESTING)
    if _LONG_KEY.search(bare):
        raise ValueError(f"too many levels of nesting in a dotted key: the limit is {MAX_NESTING}")
    count = 0
    for key in _KEY.finditer(bare):
        count += 1 + key[0].count(".")
        check_limit("keys", count, MAX_SCENARIO_KEYS)


def _culprit(text: str, message: str) -> str:
    """The text at the fault, which shows the key and any invisible character."""
    found = re.search(r"at line (\d+), column (\d+)\)$", message)
    if found is None:
        return ""
    line = text.split("\n")[int(found[1]) - 1]
    return f": {quote(line[max(int(found[2]) - 30, 0) :])}"


def _describe(value: object) -> str:
    if isinstance(value, str):
        return f"the text {quote(value)}"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int) and value.bit_length() > 64:
        return "a number this large"
    if isinstance(value, list):
        return f"a list of {len(value)}"
    return "a table" if isinstance(value, dict) else str(value)


class Section:
    """A TOML table, or a list keyed by position, that knows its own path for messages."""

    def __init__(self, values: dict[str, Any], path: str) -> None:
        self._values = values
        self.path = path

    def __contains__(self, key: str) -> bool:
        return key in self._values

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def where(self, key: str) -> str:
        """The full path of `key`, such as `types[2].payoffs`. Positions count from 1."""
        if key.startswith("[") and key[1:-1].isdecimal():
            return self.path + key
        shown = key if _BARE_KEY.fullmatch(key) else quote(key)
        return f"{self.path}.{shown}" if self.path else shown

    def fail(self, key: str, message: str) -> NoReturn:
        """Refuse the value of `key`."""
        raise ValueError(f"{self.where(key)}: {message}")

    def allow(self, keys: Collection[str]) -> None:
        """Refuse any other key. Call this first, so that a typo is not reported as a gap."""
        known = set(keys)
        for key in self._values:
            if key not in known:
                hint = suggestion(key, keys)
                self.fail(key, f"unknown key{hint}; the keys here are {listing(list(keys))}")

    def holds(self, key: str, kind: type) -> bool:
        """Whether `key` is there with a value of this Python type."""
        return isinstance(self._values.get(key), kind)

    def texts_under(self, keys: Collection[str]) -> Iterator[str]:
        """Every string that is the value of one of `keys`, or lies in tables under one."""
        for key, value in self._values.items():
            if key in keys and isinstance(value, dict):
                yield from self.section(key).texts_under(value)
            elif key in keys and isinstance(value, str):
                yield value

    def text(self, key: str, default: str | None = None) -> str:
        """A string. Here and below, a key without a default is required."""
        return str(self._typed(key, str, default))

    def flag(self, key: str, default: bool) -> bool:
        """`true` or `false`."""
        return bool(self._typed(key, bool, default))

    def choice(self, key: str, options: Collection[str], default: str | None = None) -> str:
        """One of `options`."""
        value = self.text(key, default)
        if value not in options:
            hint = suggestion(value, options)
            self.fail(key, f"expected one of {listing(list(options))}, not {quote(value)}{hint}")
        return value

    def number(self, key: str, default: float | None = None) -> float:
        """A finite number."""
        value = self._get(key, "a number", default)
        if not _is_finite(value):
            self.fail(key, f"expected a finite number, not {_describe(value)}")
        return float(value)

    def count(self, key: str, default: int | None = None, least: int = 1) -> int:
        """A whole number, which may be written as `1e6`."""
        value = self._get(key, "a whole number", default)
        if not (_is_finite(value) and least <= value < 2**63 and value == int(value)):
            self.fail(key, f"expected a whole number of at least {least}, not {_describe(value)}")
        return int(value)

    def section(self, key: str, keys: Collection[str] | None = None) -> "Section":
        """A table, with no keys but `keys` if those are given."""
        section = Section(self._typed(key, dict), self.where(key))
        if keys is not None:
            section.allow(keys)
        return section

    def entries(self, key: str, limit: int) -> "Section":
        """A list of 1 to `limit` entries, as a section with the keys `[1]`, `[2]`, ..."""
        values = self._typed(key, list)
        if not values:
            self.fail(key, "expected at least one entry, not an empty list")
        check_limit(f"entries in {self.where(key)}", len(values), limit)
        return Section({f"[{i}]": value for i, value in enumerate(values, 1)}, self.where(key))

    def names(self, key: str, limit: int) -> tuple[str, ...]:
        """A list of distinct names."""
        entries = self.entries(key, limit)
        return self.distinct(key, [entries.text(position) for position in entries])

    def distinct(self, key: str, names: Sequence[str]) -> tuple[str, ...]:
        """`names`, which came from `key`, unless one is blank or repeated."""
        seen = set()
        for name in names:
            if not fold(name) or name in seen:
                self.fail(key, f"the name {quote(name)} is blank or used twice")
            seen.add(name)
        return tuple(names)

    def array(self, key: str, axes: Sequence[tuple[int, str]]) -> Floats:
        """Nested lists of numbers. Each axis is its length and what one entry stands for."""
        value = self._get(key, "a list")
        _check_array(value, axes, self.where(key))
        return np.array(value, dtype=np.float64)

    def _get(self, key: str, expected: str, default: object = None) -> Any:
        value = self._values.get(key, default)
        if value is None:
            self.fail(key, f"this key is missing; expected {expected}")
        return value

    def _typed(self, key: str, kind: type, default: object = None) -> Any:
        value = self._get(key, _KINDS[kind], default)
        if not isinstance(value, kind):
            self.fail(key, f"expected {_KINDS[kind]}, not {_describe(value)}")
        return value


def _is_finite(value: Any) -> bool:
    if type(value) is int:
        return value.bit_length() < 1024
    return type(value) is float and math.isfinite(value)


def _check_array(value: object, axes: Sequence[tuple[int, str]], where: str) -> None:
    (length, meaning), inner = axes[0], axes[1:]
    if not isinstance(value, list) or len(value) != length:
        raise ValueError(
            f"{where}: expected a list of {length}, one {'row' if inner else 'number'} "
            f"per {meaning}, not {_describe(value)}"
        )
    for position, entry in enumerate(value, start=1):
        if inner:
            _check_array(entry, inner, f"{where}[{position}]")
        elif not _is_finite(entry):
            raise ValueError(
                f"{where}[{position}]: expected a finite number, not {_describe(entry)}"
            )
