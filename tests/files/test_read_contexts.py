import csv
import io
import os
import threading

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.internals import patched

import stackel as sk

FEATURES = ["rain", "temp_max"]
CLEAN = "day,rain,temp_max,sky\nMon,0.5,12.8,grey\nTue,10,-1.25,été\nWed,0,3e1,clear\n"
VALUES = [[0.5, 12.8], [10, -1.25], [0, 30]]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(content, features=FEATURES, **options):
        path = tmp_path / "table.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return sk.read_contexts(path, features, **options).tolist()

    return read


SAVED_AS = {
    "clean": CLEAN,
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "cp932": CLEAN.replace("été", "表ソ").encode("cp932"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "doubled cr": CLEAN.replace("\n", "\r\r\n"),
    "no final newline": CLEAN.rstrip(),
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaced": CLEAN.replace(",", " , "),
    "decimal commas": GERMAN,
    "quoted decimal commas": '"' + GERMAN.replace(";", '","').replace("\n", '"\n"')[:-1],
    "sep line": "sep=;\n" + GERMAN,
    "titles": "Rain, and more,,\nYear,2012\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\nTue", "\n\n,,,\n  \nTue") + ",,,\n\n",
    "header spelling": CLEAN.replace("rain,temp_max", ' RAIN ,"Temp\nMax"'),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "trailing separators in rows only": CLEAN.replace("\n", ",\n").replace("sky,", "sky"),
    "awkward text": CLEAN.replace("grey", '"a, ""b"";\nc"').replace("clear", '5" of snow'),
    "typographic": CLEAN.replace("-", "\u2212").replace("10", "\uff11\uff10"),
}


@pytest.mark.parametrize("features", [FEATURES, None])
@pytest.mark.parametrize("way", SAVED_AS)
def test_each_way_of_saving_gives_the_clean_result(read, way, features):
    assert read(SAVED_AS[way], features) == VALUES


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("-1.25", ""), r"line 3, column 3 \('temp_max'\): the cell is empty"),
        *[
            (CLEAN.replace("10", cell), r"line 3, column 2 \('rain'\): expected a finite number")
            for cell in ["NaN", "inf", "1e999", "n/a", "1_0", "10²", "5%", "0x10", "1.2.3"]
        ],
        (CLEAN.replace("grey", '"a\nb"').replace("10", "?"), "line 4, column 2"),
        (CLEAN.replace("-1.25", "-1,25"), "line 3 has 5 cells, but line 1 has 4; is there a dec"),
        (CLEAN.replace("-1.25,été", "-1,25,"), "line 3 has 5 cells"),
        (CLEAN.replace("12.8,grey", "12,8,"), "the first row under the header has 5"),
        (CLEAN.replace("Tue,", ""), "line 3 has 3 cells"),
        (CLEAN + "Source: NOAA\n", "line 5 has 1 cell, .* delete 'Source: NOAA' if it is a note"),
        (CLEAN.replace("été", '"été'), "line 3 opens a quote"),
        (CLEAN.replace("été", '"').replace("clear", '"'), "line 3 opens a quote .* swallows"),
        (GERMAN.replace("-1,25", "-1.25"), "does not have a decimal comma, as in '0,5' on line 2"),
        ("rain;temp_max\n1,234;5\n", "line 2, column 1 .* '1,234' is ambiguous"),
        ("rain\ttemp_max\n1.234\t5\n", "'1.234' is ambiguous"),
        (CLEAN + "Total,10.5,41.55,\n", "line 5 is a total"),
        ("rain,temp_max\n" + "1,2\n" * 12 + "12,24\n", "line 14 is a total"),
        (CLEAN.replace("temp_max", "tmp_mx"), "no column 'temp_max' .did you mean 'tmp_mx'"),
        (CLEAN.replace("sky", "rain"), "'rain' is ambiguous"),
        (CLEAN.replace(",", "|"), "option delimiter"),
        ("1,2\n3,4\n", "no header row"),
        ("rain,temp_max\n\n", "no rows under the header"),
        ("", "empty"),
        (b"PK\x03\x04....", "workbook"),
        (CLEAN.encode("utf-16")[:-1], "not valid utf-16"),
    ],
)
def test_a_refusal_names_the_file_and_the_cause(read, content, message):
    with pytest.raises(ValueError, match=r"table\.csv: .*" + message):
        read(content)


def test_thousands_are_told_from_decimals_by_the_rest_of_the_file(read):
    assert read("rain;temp_max\n1.234;1,234\n1.000.000;2,5\n") == [[1234, 1.234], [1e6, 2.5]]
    assert read('rain,temp_max\n"-1,001",7\n1.234,"1,234.5"\n') == [[-1001, 7], [1.234, 1234.5]]
    assert read("rain;temp_max\n1\u202f234,5;1\n") == [[1234.5, 1]]


def test_options_settle_what_is_ambiguous(read):
    assert read("rain;temp_max\n1,234;5\n", decimal=",") == [[1.234, 5]]
    assert read("rain;temp_max\n1,234;5\n", decimal=".") == [[1234, 5]]
    assert read(CLEAN.replace(",", "|"), delimiter="|") == VALUES
    assert read("été\n1\n".encode("mac-roman"), ["été"], encoding="mac-roman") == [[1]]
    with pytest.raises(ValueError, match="option encoding"):
        read("été\n1\n".encode("mac-roman"), ["été"])


@pytest.mark.parametrize(
    ("name", "page"), [("Höhe", "cp1252"), ("ветер", "cp1251"), ("風", "cp932")]
)
def test_a_header_in_a_windows_code_page_is_recognised(read, name, page):
    assert read(f"x;{name}\n1;2\n".encode(page), [name]) == [[2]]


def test_a_lone_column(read):
    assert read("Rain\n\nday,rain\nMon,1\n", ["rain"]) == [[1]]
    assert read("rain\n1,5\n\n2\n", ["rain"]) == read("rain\n1,5\n2\n", None) == [[1.5], [2]]
    with pytest.raises(ValueError, match=r"line 3.*empty"):
        read('rain\n1\n""\n2\n', ["rain"])


def test_without_features_no_row_or_column_is_dropped_in_silence(read):
    with pytest.raises(ValueError, match="header=False"):
        read("0,1\n0.5,2\n", None)
    with pytest.raises(ValueError, match="line 2, column 2"):
        read("a,b\n1,n/a\n2,3\n", None)
    with pytest.raises(ValueError, match="two columns or mark the decimals"):
        read("1,5\n2,5\n", None, header=False)
    assert read("0,1\n0.5,2\n", None, header=False) == [[0, 1], [0.5, 2]]
    assert read(",a\n0,5\n1,6\n", None) == [[5], [6]]


@pytest.mark.parametrize(
    "options",
    [
        {"features": "rain"},
        {"features": []},
        {"features": [" "]},
        {"features": [0]},
        {"delimiter": "ab"},
        {"decimal": ";"},
        {"encoding": "klingon"},
        {"encoding": "hex"},
        {"header": 0},
        {"header": False},
    ],
)
def test_a_bad_argument_is_named(read, options):
    with pytest.raises((ValueError, TypeError), match=next(iter(options))):
        read(CLEAN, **options)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_read(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_bytes, args=[CLEAN.encode("utf-16")], daemon=True).start()
    assert sk.read_contexts(pipe, FEATURES).tolist() == VALUES


@pytest.mark.parametrize("name", ["seattle-weather.csv", "eBayAuctions.csv"])
def test_real_tables_are_read_as_pandas_reads_them(shared, name):
    path = shared / "data" / name
    expected = pd.read_csv(path).select_dtypes("number")
    table = sk.read_contexts(path)
    assert np.array_equal(table, expected)
    assert table.flags.owndata
    assert np.array_equal(sk.read_contexts(path, expected.columns[::-1]), table[:, ::-1])


@pytest.mark.parametrize("fault", ["nan", "", "1,2", '"1'])
@patched("BLOCK_CHARACTERS", 500)
def test_a_fault_deep_in_a_long_table_is_found_on_its_line(read, fault):
    lines = ["rain,temp_max", *(f"{i}.5,-{i}" for i in range(2000))]
    lines[1500] = f"1,{fault}"
    with pytest.raises(ValueError, match="line 1501"):
        read("\n".join(lines))


@patched("BLOCK_CHARACTERS", 100)
def test_a_decimal_mark_deep_in_a_table_of_whole_numbers_counts(read):
    whole = "1;2\n\n" * 200
    table = read(f"rain;temp_max\n{whole}1.000;3\n{whole}4,5;6\n{whole}7,0;8\n")
    assert [row for row in table if row != [1, 2]] == [[1000, 3], [4.5, 6], [7, 8]]
    assert len(table) == 603
    with pytest.raises(ValueError, match=r"line 803.*does not have a decimal point"):
        read(f"rain;temp_max\n{whole}1.0;3\n{whole}4,5;6\n")


@settings(derandomize=True, database=None, deadline=None, max_examples=80)
@given(
    table=st.lists(
        st.tuples(*[st.floats(-1e300, 1e300)] * 2, st.text('ab ,;\t"\né', max_size=6)), max_size=9
    ),
    delimiter=st.sampled_from(",;\t"),
    decimal=st.sampled_from(".,"),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    block=st.sampled_from([1, 40, 200]),
)
def test_what_a_csv_writer_wrote_is_read_back_exactly(
    tmp_path_factory, table, delimiter, decimal, quoting, encoding, block
):
    # The filler carries the drawn rows past the header's sample, into blocks of their own.
    table = [(0.5, -1.0, "")] * 2 + table
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, quoting=quoting)
    writer.writerow(["Temp Max", "note", "rain"])
    for rain, heat, note in table:
        writer.writerow([repr(heat).replace(".", decimal), note, repr(rain).replace(".", decimal)])
    path = tmp_path_factory.getbasetemp() / "written.csv"
    path.write_bytes(text.getvalue().encode(encoding))
    with patched("BLOCK_CHARACTERS", block), patched("SAMPLE_LINES", 2):
        assert sk.read_contexts(path, FEATURES).tolist() == [list(row[:2]) for row in table]
    path.unlink()
