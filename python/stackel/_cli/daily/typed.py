"""Reads the names that are typed after `--response`, `--found` and `--went`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress

from ..._input.limits import MAX_INCIDENTS
from ..._input.names import find_name, fold, listing, quote
from .names import Names

_NOTHING = ("", "none", "nothing")


def read_response(names: Names, given: Sequence[str]) -> str | list[str]:
    """What the follower did, or the items that were won, as the scenario spells them."""
    if names.kind == "auction":
        won = {item for text in given for item in _read_items(names.actions, text)}
        if won and not all(_read_items(names.actions, text) for text in given):
            raise ValueError(f"--response names both items and none: {listing(given)}")
        return [names.actions[item] for item in sorted(won)]
    if len(given) > 1:
        several = "; --found takes several" * bool(names.sites)
        raise ValueError(f"--response takes one name, not {listing(given)}{several}")
    known = list(dict.fromkeys(name for options in names.responses for name in options))
    return known[find_name("--response", "response", given[0], known)]


def _read_items(items: Sequence[str], text: str) -> list[int]:
    if fold(text) in map(fold, items):
        return [find_name("--response", "item", text, items)]
    if fold(text) in _NOTHING:
        return []
    try:
        return [find_name("--response", "item", part, items) for part in text.split(",")]
    except ValueError as error:
        raise ValueError(f"{error}. If no item was won, give {quote('none')}") from None


def read_counts(flag: str, noun: str, given: Sequence[str], known: Sequence[str]) -> dict[str, int]:
    """A count by name, from entries `NAME` or `NAME=COUNT`. Those of one name add up."""
    counts: Counter[str] = Counter()
    for text in given:
        name, count = _read_count(flag, noun, text, known)
        counts[name] += count
    return dict(counts)


def _read_count(flag: str, noun: str, text: str, known: Sequence[str]) -> tuple[str, int]:
    def find(name: str) -> str | None:
        with suppress(ValueError):
            return known[find_name(flag, noun, name, known)]
        return None

    # A name may itself hold an equals sign.
    head, _, digits = text.rpartition("=")
    whole, name, digits = find(text), find(head), digits.strip()
    is_count = digits.isdecimal() and len(digits) < 20 and int(digits) <= MAX_INCIDENTS
    if whole is not None and name is not None and is_count:
        raise ValueError(
            f"{flag}: {quote(text)} is a {noun}, and also a count at {quote(name)}; "
            f"write {quote(f'{whole}=1')} for the first, or else {quote(f'{name}=0{digits}')}"
        )
    if whole is not None:
        return whole, 1
    if name is None:
        find_name(flag, noun, head if head and is_count else text, known)
    if name is None or not is_count:
        raise ValueError(
            f"{flag}: the count in {quote(text)} must be a whole number from 0 to {MAX_INCIDENTS:,}"
        )
    return name, int(digits)
