"""Find a table's delimiter, its header and the columns to read, from its first lines."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from .._input.limits import MAX_COLUMNS, MAX_FEATURES, MAX_TITLE_LINES, check_limit
from .._input.names import fold, listing, match_columns, quote
from .numbers import is_number
from .rows import Row, split_rows
from .text import is_decoded, naming, recode

SAMPLE_LINES = 2 * MAX_TITLE_LINES

# The comma is last, so that `12,5` in a table of one column stays one cell.
_DELIMITERS = "\t;,"
_CODE_PAGES = [f"cp{page}" for page in (1252, 1250, 1251, *range(1253, 1259), 874)]
_CODE_PAGES += ["cp932", "cp936", "cp949", "cp950"]


@dataclass(frozen=True)
class Layout:
    """Where the numbers are."""

    delimiter: str
    skip: int
    """The lines above the first row of numbers."""
    header: Row
    """The row that every other is measured against."""
    columns: list[int]
    labels: list[str]
    """How messages refer to each of `columns`."""


def find_layout(
    lines: list[str], features: Sequence[str] | None, delimiter: str | None, header: bool
) -> Layout:
    """The layout of a table that starts with `lines`."""
    if not any(line.strip() for line in lines):
        raise ValueError(f"the file is empty, or starts with over {MAX_TITLE_LINES} empty lines")
    samples = {option: _sample(lines, option) for option in delimiter or _DELIMITERS}
    samples = {option: rows for option, rows in samples.items() if rows}
    if not samples:
        for _ in split_rows(lines, delimiter or ","):
            pass
        raise ValueError("the file has only empty cells")
    layout = _by_content(samples, header) if features is None else _by_name(samples, features)
    check_limit("features", len(layout.columns), MAX_FEATURES)
    return layout


def _sample(lines: list[str], delimiter: str) -> list[Row]:
    rows = []
    for row in islice(_rows_before_fault(lines, delimiter), SAMPLE_LINES):
        check_limit(f"columns in line {row.number}", len(row.cells), MAX_COLUMNS)
        if row.width:
            rows.append(row)
    return rows


def _rows_before_fault(lines: list[str], delimiter: str) -> Iterator[Row]:
    # The delimiter is only a guess, and the sample may end inside a quoted cell.
    with suppress(ValueError):
        yield from split_rows(lines, delimiter)


def _has_numbers(row: Row) -> bool:
    return any(map(is_number, row.cells))


def _by_name(samples: dict[str, list[Row]], features: Sequence[str]) -> Layout:
    wanted = {fold(name) for name in features}
    guesses = [(delimiter, *_best_header(rows, wanted)) for delimiter, rows in samples.items()]
    delimiter, count, row = max(guesses, key=lambda guess: (guess[1], len(guess[2].cells)))
    if count == 0 and all(map(is_number, row.cells[: row.width])):
        raise ValueError(f"there is no header row; expected one that names {listing(features)}")
    names = _spelling(row.cells, wanted)
    try:
        with naming(f"line {row.number}"):
            columns = match_columns(features, names)
    except ValueError as error:
        if not is_decoded("".join(names)):
            hint = "The header is not UTF-8: name its code page with the option encoding"
        elif len(names) == 1:
            hint = "No comma, semicolon or tab splits it: is the option delimiter needed?"
        else:
            raise
        raise ValueError(f"{error}. {hint}") from None
    return _under_header(delimiter, row._replace(cells=names), columns)


def _best_header(rows: list[Row], wanted: set[str]) -> tuple[int, Row]:
    """The row that names most of the features, and how many it names."""
    best, most = rows[0], 0
    for row in rows:
        if row.number > MAX_TITLE_LINES + 1 or (most == len(wanted) and _has_numbers(row)):
            break
        count = _count_named(_spelling(row.cells, wanted), wanted)
        if count > most or (count == most and row.width > best.width and not _has_numbers(row)):
            best, most = row, count
    return most, best


def _count_named(cells: list[str], wanted: set[str]) -> int:
    return len(wanted.intersection(map(fold, cells)))


def _spelling(cells: list[str], wanted: set[str]) -> list[str]:
    """The cells in the Windows code page that spells most of the wanted names, if one helps."""
    if is_decoded("".join(cells)) or all(name.isascii() for name in wanted):
        return cells
    spellings = [cells, *([recode(cell, page) for cell in cells] for page in _CODE_PAGES)]
    return max(spellings, key=lambda names: _count_named(names, wanted))


def _by_content(samples: dict[str, list[Row]], header: bool) -> Layout:
    def regularity(delimiter: str) -> tuple[bool, int]:
        rows = [row for row in samples[delimiter] if _has_numbers(row)]
        width, count = _commonest([len(row.cells) for row in rows])
        named = any(len(row.cells) == width and not _has_numbers(row) for row in samples[delimiter])
        return count > 0 and (named or not header), count if width > 1 else 0

    delimiter = max(samples, key=regularity)
    if not header and len(samples) > 1 and delimiter == "," and _may_be_fractions(samples[","]):
        raise ValueError(
            "the commas may separate two columns or mark the decimals of one; "
            "pass delimiter=',' for two columns, or delimiter=';' for one"
        )
    rows = samples[delimiter]
    width, count = _commonest([row.width for row in rows if _has_numbers(row)])
    if count == 0:
        raise ValueError(f"no row has a number, down to line {rows[-1].number}")

    def is_title(row: Row) -> bool:
        # Above a header, `Year,2012` is a title. With no header it could be a row with gaps.
        return row.width < width and not (is_number(row.cells[0]) if header else _has_numbers(row))

    start = next(i for i, row in enumerate(rows) if not is_title(row))
    top, body = rows[start], rows[start + header :]
    if header and _has_numbers(top):
        raise ValueError(
            f"line {top.number} has numbers where the header should be; "
            "pass header=False if it is data, or features if these are names"
        )
    columns = [
        column
        for column, name in enumerate(top.cells)
        if (name.strip() or not header)
        and any(is_number(row.cells[column]) for row in body if column < len(row.cells))
    ]
    if not columns:
        raise ValueError(f"no column named in line {top.number} holds numbers")
    if header:
        return _under_header(delimiter, top, columns)
    return Layout(delimiter, top.number - 1, top, columns, [str(i + 1) for i in columns])


def _may_be_fractions(rows: list[Row]) -> bool:
    return all(is_number(row.lines[0]) for row in rows if _has_numbers(row))


def _commonest(values: list[int]) -> tuple[int, int]:
    return Counter(values).most_common(1)[0] if values else (0, 0)


def _under_header(delimiter: str, header: Row, columns: list[int]) -> Layout:
    labels = [f"{column + 1} ({quote(header.cells[column].strip())})" for column in columns]
    return Layout(delimiter, header.number + len(header.lines) - 1, header, columns, labels)
