"""Read dates as people and spreadsheets write them, and never guess the order of their parts."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime, time
from typing import TypeAlias

from .._input.names import quote

ORDERS = ("dmy", "mdy", "ymd")

Readings: TypeAlias = dict[str, datetime]
"""What a text means under each of the `ORDERS` that fit it. Empty if it is no date."""

_YEARS = range(1900, 2200)
_LONGEST = 60
_NUMERIC = re.compile(
    r"(\d{1,4})[-/.年 ] ?(\d\d?)[-/.月 ] ?(\d{4}|\d\d?)[.日]?(?:(?:T|,? +)(\d\d?:.*))?", re.ASCII
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +", re.IGNORECASE)
_MONTH = re.compile("jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec", re.IGNORECASE)


def check_order(order: object) -> None:
    """Refuse a wrong `date_order`."""
    if order is not None and order not in ORDERS:
        raise ValueError(f"date_order must be one of {ORDERS}, not {order!r}")


def read_date(value: object) -> Readings:
    """All that a cell may mean. A time zone is left out, so a day is the one that was written."""
    moment: datetime | None
    if isinstance(value, datetime):
        moment = value
    elif isinstance(value, date):
        moment = datetime.combine(value, time())
    else:
        text = _WEEKDAY.sub("", unicodedata.normalize("NFKC", str(value)).strip())
        if len(text) > _LONGEST:
            return {}
        if (moment := _in_iso(text)) is None:
            if found := _NUMERIC.fullmatch(text):
                return _in_numbers(found.groups()[:3], found[4])
            moment = _in_words(text) if _MONTH.search(text) else None
    if moment is None or moment.year not in _YEARS:
        return {}
    return dict.fromkeys(ORDERS, moment.replace(tzinfo=None))


def looks_like_date(text: str) -> bool:
    """Whether a text has the form of a date in numbers, as `2026-02-30` does."""
    return _NUMERIC.fullmatch(text.strip()) is not None


def fitting_orders(dates: Sequence[Readings], order: str | None) -> list[str]:
    """The orders that fit all dates of one column, less those that would read them alike."""
    fits = {
        option: [readings[option] for readings in dates]
        for option in ([order] if order else ORDERS)
        if all(option in readings for readings in dates)
    }
    spans = {option: max(days) - min(days) for option, days in fits.items()}
    # Read with the year first, 13/03/26 to 20/03/26 would be strewn over seven years.
    if "ymd" in fits and spans["ymd"] > 2 * min(spans.values()):
        del fits["ymd"]
    distinct = {tuple(days): option for option, days in reversed(fits.items())}
    return sorted(distinct.values())


def settle_order(
    dates: Sequence[Readings], texts: Sequence[object], order: str | None, option: str
) -> str:
    """The one order of a column of dates. `option` is how the user can give it."""
    orders = fitting_orders(dates, order)
    if len(orders) == 1:
        return orders[0]
    if orders:
        raise ValueError(two_ways(dates, texts, orders, option))
    wanted = order or max(ORDERS, key=lambda each: sum(each in readings for readings in dates))
    odd = next(text for text, readings in zip(texts, dates, strict=True) if wanted not in readings)
    why = "as asked" if order else "as most others are"
    raise ValueError(f"{quote(odd)} is no date in the order {wanted}, {why}")


def two_ways(
    dates: Sequence[Readings], texts: Sequence[object], orders: Sequence[str], option: str
) -> str:
    """The message for dates that several `orders` fit."""
    one, other, *_ = orders
    text, days = next(
        pair for pair in zip(texts, dates, strict=True) if pair[1][one] != pair[1][other]
    )
    first, second = (f"{days[each].day} {days[each]:%B %Y}" for each in (one, other))
    return (
        f"the date {quote(text)} could be read two ways, as {first} or as {second}; "
        f"write it as {days[one]:%Y-%m-%d} or {days[other]:%Y-%m-%d}, or set {option} to {one} "
        f"or {other}"
    )


def _in_iso(text: str) -> datetime | None:
    with suppress(ValueError):
        # A week alone, as 2026-W09, would pass for its Monday. Ten digits are no date either.
        if "W" not in text and not (text.isdecimal() and len(text) != 8):
            return datetime.fromisoformat(text)
    return None


def _in_numbers(parts: Sequence[str], clock: str | None) -> Readings:
    hour = datetime.min if clock is None else _in_words(f"1 Jan 2000 {clock}")
    readings: Readings = {}
    for order in ORDERS:
        year, month, day = (parts[order.index(letter)] for letter in "ymd")
        if hour is not None and len(year) in (2, 4) and len(day) <= 2 and len(month) <= 2:
            number = int(year) + (0 if len(year) == 4 else 2000 if int(year) < 69 else 1900)
            with suppress(ValueError):
                if number in _YEARS:
                    readings[order] = datetime.combine(
                        date(number, int(month), int(day)), hour.time()
                    )
    # Nobody writes the year, then the day, then the month.
    return dict.fromkeys(ORDERS, readings["ymd"]) if readings and len(parts[0]) == 4 else readings


def _in_words(text: str) -> datetime | None:
    from dateutil import parser

    with suppress(ValueError, OverflowError):
        # The parser fills in what a text lacks, which two defaults bring to light.
        one, other = (
            parser.parse(text, default=default, ignoretz=True)
            for default in (datetime(2000, 1, 1), datetime(2004, 3, 2))
        )
        if one == other:
            return one
    return None
