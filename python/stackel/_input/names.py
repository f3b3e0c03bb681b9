"""Match the names that people type to the names that a problem declares."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import Any

from .limits import MAX_FEATURES, check_limit

_SHOWN_CHARACTERS = 40
_SHOWN_NAMES = 12
# Only between two digits does a gap carry meaning: 11_2 is not 1_12, nor 112.
_IDLE_GAP = re.compile(r"(?<!\d) | (?!\d)")


def as_feature_names(names: Any) -> tuple[str, ...]:
    """The `features` argument of a problem or a reader."""
    # A set's order changes from process to process.
    ordered = isinstance(names, Iterable) and not isinstance(names, str | set | frozenset)
    listed = tuple(names) if ordered else None
    if listed is None or not all(isinstance(name, str) for name in listed):
        raise TypeError("features must be a list of names, each a string, in order")
    check_limit("features", len(listed), MAX_FEATURES)
    if not listed or len(set(listed)) < len(listed):
        raise ValueError(f"features must be one or more distinct names, not {list(listed)}")
    return tuple(map(str, listed))


def fold(name: object) -> str:
    """The part of a name that matters: no case or invisible marks, and gaps only between digits."""
    return _IDLE_GAP.sub("", " ".join(_words(name)))


def _words(name: object) -> list[str]:
    text = unicodedata.normalize("NFKC", str(name)).casefold()
    return text.replace("\ufeff", "").replace("\u200b", "").replace("_", " ").split()


def _are_alike(name: str, other: str) -> bool:
    """Whether two names fold alike, and have no gap that moved: `ab_c` is `abc`, but not `a_bc`."""
    if fold(name) != fold(other):
        return False
    gaps, others = (set(accumulate(map(len, _words(text)))) for text in (name, other))
    return gaps <= others or others <= gaps


def quote(value: object) -> str:
    """A user's value for a message: short, on one line, with control characters escaped."""
    text = str(value)
    return repr(text if len(text) <= _SHOWN_CHARACTERS else text[:_SHOWN_CHARACTERS] + "...")


def listing(names: Sequence[object]) -> str:
    """The first few names, quoted, for a message."""
    shown = ", ".join(quote(name) for name in names[:_SHOWN_NAMES])
    more = len(names) - _SHOWN_NAMES
    return f"{shown} and {more:,} more" if more > 0 else shown or "none"


def suggestion(name: object, known: Iterable[object]) -> str:
    """` (did you mean 'x'?)` for the known name nearest to `name`, or nothing if none is near."""
    # difflib is quadratic in the length of a name, so only the start of each is compared.
    by_fold = {fold(option)[:_SHOWN_CHARACTERS]: option for option in known}
    near = difflib.get_close_matches(fold(name)[:_SHOWN_CHARACTERS], by_fold, n=1)
    return f" (did you mean {quote(by_fold[near[0]])}?)" if near else ""


def find_name(argument: str, what: str, name: str, known: Sequence[str]) -> int:
    """The position of a name that someone typed. An exact match wins over a loose one."""
    if name in known:
        return known.index(name)
    fits = [position for position, other in enumerate(known) if _are_alike(name, other)]
    if not fits:
        raise ValueError(
            f"{argument}: there is no {what} {quote(name)}{suggestion(name, known)}; "
            f"the {what}s are {listing(known)}"
        )
    if len(fits) > 1:
        raise ValueError(f"{argument}: {quote(name)} fits {listing([known[i] for i in fits])}")
    return fits[0]


def match_columns(wanted: Sequence[str], found: Sequence[object]) -> list[int]:
    """The position in `found` of each name in `wanted`.

    Case, spacing and underscores are ignored, and an exact match wins over such a loose one.
    A name that is missing, or that fits more than one column, is a `ValueError`.
    """
    names = [str(name) for name in found]
    loose: dict[str, list[int]] = {}
    for position, name in enumerate(names):
        loose.setdefault(fold(name), []).append(position)

    taken: dict[int, str] = {}
    for name in wanted:
        fits = [place for place in loose.get(fold(name), []) if _are_alike(name, names[place])]
        fits = [position for position in fits if names[position] == name] or fits
        if not fits:
            needed = {fold(other) for other in wanted}
            hint = suggestion(name, (other for other in names if fold(other) not in needed))
            raise ValueError(
                f"there is no column {quote(name)}{hint}; the columns are {listing(names)}"
            )
        if len(fits) > 1:
            first, second = fits[:2]
            raise ValueError(
                f"the feature {quote(name)} is ambiguous: it fits column {first + 1} "
                f"({quote(names[first])}) and column {second + 1} ({quote(names[second])}); "
                "rename one of them"
            )
        if fits[0] in taken:
            raise ValueError(
                f"the column {quote(names[fits[0]])} is ambiguous: it fits the features "
                f"{quote(taken[fits[0]])} and {quote(name)}; give each a column of its exact name"
            )
        taken[fits[0]] = name
    return list(taken)
