"""Read Gambit's strategic-form files, in their payoff form and their outcome form."""

import math
import os
import re
from array import array
from contextlib import suppress
from typing import Literal, NamedTuple, NoReturn

import numpy as np

from .._input.arrays import Floats
from .._input.limits import (
    MAX_ACTIONS,
    MAX_MAGNITUDE,
    MAX_NFG_BYTES,
    MAX_TABLE_ENTRIES,
    check_limit,
)
from .._input.names import quote
from .._problems.game import Game
from .text import FilePath, line_of, open_text, recode

_ESCAPE = re.compile(r'\\(["\\])')
_TOKEN = re.compile(r'"(?:[^"\\]++|\\.)*+"|[{}"]|[^\s,{}"]+', re.DOTALL)
_DECIMAL = re.compile(r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_FRACTION = re.compile(r"([+-]?\d{1,1000})/(\d{1,1000})", re.ASCII)
_WHOLE = re.compile(r"\d{1,100}", re.ASCII)


class Bimatrix(NamedTuple):
    """A two-player game as its file gives it."""

    title: str
    actions: tuple[tuple[str, ...], tuple[str, ...]]
    payoffs: Floats
    """Indexed by player, the first player's action and the second's."""


class _Tokens:
    """A cursor over the file. `next` is empty at the end."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._matches = _TOKEN.finditer(text)
        self._position = 0
        self.next = ""
        self.take()

    def take(self) -> str:
        taken, found = self.next, next(self._matches, None)
        self.next = found[0] if found else ""
        self._position = found.start() if found else self._position
        if self.next == '"':
            self.fail('a quote (") is never closed')
        return taken

    def fail(self, message: str) -> NoReturn:
        raise ValueError(f"line {line_of(self._text, self._position)}: {message}")

    def unexpected(self, expected: str) -> NoReturn:
        found = quote(self.next) if self.next else "the end of the file"
        self.fail(f"expected {expected}, not {found}")

    def skip(self, token: str) -> bool:
        found = self.next == token
        if found:
            self.take()
        return found

    def expect(self, token: str, purpose: str) -> None:
        if not self.skip(token):
            self.unexpected(f"'{token}' {purpose}")

    def at_text(self) -> bool:
        return self.next.startswith('"')

    def text(self, what: str) -> str:
        if not self.at_text():
            self.unexpected(f"{what} in quotes")
        # Labels do not change the game, so an unknown code page is no reason to refuse it.
        return recode(_ESCAPE.sub(r"\1", self.take()[1:-1]), "utf-8")

    def whole(self, what: str, most: float = math.inf) -> int:
        if not _WHOLE.fullmatch(self.next) or int(self.next) > most:
            self.unexpected(what)
        return int(self.take())

    def payoff(self) -> float:
        value = math.nan
        if _DECIMAL.fullmatch(self.next):
            value = float(self.next)
        elif fraction := _FRACTION.fullmatch(self.next):
            with suppress(OverflowError, ZeroDivisionError):
                value = int(fraction[1]) / int(fraction[2])
        if not math.isfinite(value):
            self.unexpected("a finite payoff such as 2, -0.5, 1e3 or 3/4")
        if abs(value) > MAX_MAGNITUDE:
            self.unexpected(f"a payoff of size at most {MAX_MAGNITUDE:g}")
        self.take()
        return value


def read_nfg(path: FilePath, *, ties: Literal["unknown", "leader"] = "unknown") -> Game:
    """Read a two-player Gambit `.nfg` file as a game with one type. The first player leads.

    `ties` is as in `Game`. A fault in the file is a `ValueError` that names its line.

    >>> import pathlib, tempfile
    >>> import stackel as sk
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "game.nfg")
    ...     _ = path.write_text('NFG 1 R "" { "Lead" "Follow" } { 2 2 }  2 1  1 0  4 0  3 1')
    ...     round(sk.read_nfg(path, ties="leader").solve().value, 9)
    3.5
    """
    leader, follower = read_bimatrix(path).payoffs
    return Game(leader, follower, ties=ties)


def is_nfg(path: str) -> bool:
    """Whether a file is Gambit's, by its extension or, failing that, its first word."""
    extension = os.path.splitext(path)[1].lower()
    # A pipe can be read only once, so it is not looked into.
    if extension in (".nfg", ".efg", ".toml") or not os.path.isfile(path):
        return extension in (".nfg", ".efg")
    with open_text(path, MAX_NFG_BYTES) as stream:
        return stream.read(100).split()[:1] == ["NFG"]


def read_bimatrix(path: FilePath) -> Bimatrix:
    """The labels and payoffs in an `.nfg` file."""
    with open_text(path, MAX_NFG_BYTES) as stream:
        tokens = _Tokens(stream.read())
        title = _prologue(tokens)
        first, second = _strategies(tokens)
        check_limit("payoffs", 2 * len(first) * len(second), MAX_TABLE_ENTRIES)
        if tokens.at_text():
            tokens.take()  # The comment.
        read = _outcome_form if tokens.next == "{" else _payoff_form
        pairs = read(tokens, len(first), len(second))
    # The file counts through the first player's actions fastest.
    return Bimatrix(title, (first, second), pairs.reshape(len(second), len(first), 2).T)


def _prologue(tokens: _Tokens) -> str:
    if tokens.next == "EFG":
        tokens.fail("this is an extensive-form game; export it from Gambit in strategic form")
    tokens.expect("NFG", "to start a Gambit strategic-form file")
    tokens.expect("1", "as the format's version")
    if not (tokens.skip("R") or tokens.skip("D")):
        tokens.unexpected("'R' or 'D' after the version")
    title = tokens.text("the title")
    tokens.expect("{", "before the players")
    for _ in range(2):
        if tokens.next == "}":
            tokens.fail("the game has fewer than two players; expected a leader and a follower")
        tokens.text("a player's name")
    if tokens.at_text():
        tokens.fail("the game has more than two players; expected a leader and a follower")
    tokens.expect("}", "after the players")
    return title


def _strategies(tokens: _Tokens) -> tuple[tuple[str, ...], tuple[str, ...]]:
    tokens.expect("{", "before the strategies")
    both = _labels(tokens), _labels(tokens)
    tokens.expect("}", "after the two players' strategies")
    return both


def _labels(tokens: _Tokens) -> tuple[str, ...]:
    labels: list[str] = []
    if tokens.skip("{"):
        while not tokens.skip("}"):
            labels.append(tokens.text("a strategy's name") or str(len(labels) + 1))
            check_limit("strategies", len(labels), MAX_ACTIONS)
    else:
        count = tokens.whole("a number of strategies, or a list of their names")
        check_limit("strategies", count, MAX_ACTIONS)
        labels = [str(index + 1) for index in range(count)]
    if not labels:
        tokens.fail("a player has no strategies; expected at least one")
    return tuple(labels)


def _payoff_form(tokens: _Tokens, rows: int, columns: int) -> Floats:
    needed = 2 * rows * columns
    payoffs = array("d")
    while tokens.next and len(payoffs) < needed:
        payoffs.append(tokens.payoff())
    _check_count(tokens, "payoffs", len(payoffs), needed, f"{rows} by {columns}")
    return np.asarray(payoffs)


def _outcome_form(tokens: _Tokens, rows: int, columns: int) -> Floats:
    outcomes = array("d", [0, 0])  # Outcome 0 is the null outcome.
    tokens.expect("{", "before the outcomes")
    while not tokens.skip("}"):
        tokens.expect("{", "before an outcome")
        tokens.text("the outcome's name")
        for _ in range(2):
            if tokens.next == "}":
                tokens.fail("too few payoffs in an outcome; expected 2")
            outcomes.append(tokens.payoff())
        if _DECIMAL.match(tokens.next):
            tokens.fail("too many payoffs in an outcome; expected 2")
        tokens.expect("}", "after an outcome")

    last = len(outcomes) // 2 - 1
    expected = f"an outcome's number from 0 to {last}"
    chosen = array("i")
    while tokens.next and len(chosen) < rows * columns:
        chosen.append(tokens.whole(expected, last))
    _check_count(tokens, "outcome numbers", len(chosen), rows * columns, f"{rows} by {columns}")
    return np.asarray(outcomes, dtype=np.float64).reshape(-1, 2).take(chosen, axis=0)


def _check_count(tokens: _Tokens, what: str, found: int, needed: int, size: str) -> None:
    if found < needed:
        tokens.fail(f"too few {what}: a {size} game has {needed:,}, and the file has {found:,}")
    if _DECIMAL.match(tokens.next):
        tokens.fail(f"too many {what}: a {size} game has {needed:,}, and the file goes on")
    if tokens.next:
        tokens.unexpected("the end of the file")
