import json
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.internals import read_bimatrix
from support.known_values import GAMBIT_GAMES

import stackel as sk

HEAD = 'NFG 1 R "" { "A" "B" } '


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        path = tmp_path / "game.nfg"
        path.write_bytes(text.encode(encoding))
        return read_bimatrix(path)

    return read


def test_gambits_own_files_give_their_known_values(shared):
    folder = shared / "cases" / "nfg"
    cases = json.loads((folder / "values.json").read_text())["files"]
    assert {case["file"] for case in cases} == {path.name for path in folder.glob("*.nfg")}
    for case in cases:
        path = folder / case["file"]
        if "error" in case:
            with pytest.raises(ValueError, match=case["error"]):
                sk.read_nfg(path)
            continue
        payoffs = read_bimatrix(path).payoffs
        known = GAMBIT_GAMES[path.stem]
        assert payoffs.tolist() == [*known.leader, *known.followers]
        for ties, value in case["value"].items():
            slack = (1e-6 if ties == "unknown" else 1e-12) * np.abs(payoffs[0]).max()
            assert sk.read_nfg(path, ties=ties).solve().value == pytest.approx(value, abs=slack)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_quotes_comments_and_the_null_outcome(read, encoding):
    game = read(
        'NFG 1 D "a \\"{game}\\"" { "é" "B" }\r\n{ { "up" "" } { "x" "y" } }\r\n"1 2\r\n3 }"\r\n'
        '{ { "\\"" -3/4, 1e2 }{"" +.5 2.E-1} }\r\n2 0 1 2\r\n',
        encoding,
    )
    assert game.title == 'a "{game}"'
    assert game.actions == (("up", "2"), ("x", "y"))
    assert game.payoffs.tolist() == [[[0.5, -0.75], [0, 0.5]], [[0.2, 100], [0, 0.2]]]


def test_a_backslash_in_a_label_is_unescaped(read):
    game = read(r'NFG 1 R "C:\\" { "A" "B" } { { "a\\b" "\\\"" } { "\alpha" } } 1 2 3 4', "utf-8")
    assert (game.title, game.actions) == ("C:\\", (("a\\b", '\\"'), ("\\alpha",)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD + "{ 2 1 }\n1 2 3", "line 2: too few payoffs: a 2 by 1 game has 4, .* has 3"),
        (HEAD + "{ 2 1 } 1 2 3 4\n\n5", "line 3: too many payoffs"),
        (HEAD + "{ 1 1 } 1,5 2,5", "too many payoffs"),
        (HEAD + '{ 1 1 } { { "" 1 } } 1', "too few payoffs in an outcome"),
        (HEAD + '{ 1 1 } { { "" 1 2 3 } } 1', "too many payoffs in an outcome"),
        (HEAD + '{ 1 2 } { { "" 1 2 } } 1', "too few outcome numbers"),
        (HEAD + '{ 1 1 } { { "" 1 2 } } 1 1', "too many outcome numbers"),
        (HEAD + '{ 1 1 } { { "" 1 2 } } 2', "from 0 to 1, not '2'"),
        (HEAD + '{ 1 1 } { { "" 1 2 } } -1', "from 0 to 1, not '-1'"),
        *[
            (HEAD + "{ 1 1 } 1 " + payoff, "expected a finite payoff")
            for payoff in ["1/0", "nan", "inf", "1e999999999", "1_0", "9" * 400 + "/1", "1-2"]
        ],
        (HEAD + "{ 0 1 }", "no strategies"),
        (HEAD + '{ { "a" ', "the end of the file"),
        ('NFG 1 R "" { "A" "B" "C" } { 1 1 1 } 0 0 0', "more than two players"),
        ('NFG 1 R "" { "A" } { 1 } 0', "fewer than two players"),
        ('NFG 1 R "open', "never closed"),
        ('EFG 2 R ""', "extensive-form"),
        ("a,b\n1,2", "expected 'NFG'"),
    ],
)
def test_a_refusal_names_the_file_and_the_cause(read, text, message):
    with pytest.raises(ValueError, match=r"game\.nfg: .*" + message):
        read(text)


@settings(derandomize=True, database=None, deadline=None, max_examples=30)
@given(st.integers(1, 4), st.integers(1, 4), st.booleans(), st.data())
def test_both_forms_are_read_back_exactly(tmp_path_factory, rows, columns, outcomes, data):
    number = st.fractions(-(10**9), 10**9) | st.floats(-1e250, 1e250)
    cells = [(a, b) for b in range(columns) for a in range(rows)]
    pairs = [data.draw(st.tuples(number, number)) for _ in cells]
    if outcomes:
        listed = " ".join(f'{{ "" {x}, {y} }}' for x, y in reversed(pairs))
        body = f"{{ {listed} }} " + " ".join(map(str, range(len(pairs), 0, -1)))
    else:
        body = " ".join(f"{x} {y}" for x, y in pairs)
    path = tmp_path_factory.getbasetemp() / "written.nfg"
    path.write_text(f"{HEAD}{{ {rows} {columns} }} {body}")
    payoffs = read_bimatrix(path).payoffs
    path.unlink()
    for (a, b), pair in zip(cells, pairs, strict=True):
        assert payoffs[:, a, b].tolist() == [float(Fraction(value)) for value in pair]


def test_a_huge_payoff_is_refused_by_file_and_line(tmp_path):
    (tmp_path / "game.nfg").write_text(HEAD + "{ 1 1 }\n1 -1e300")
    with pytest.raises(ValueError, match=r"game\.nfg: line 2: .* at most 1e\+250, not '-1e300'"):
        sk.read_nfg(tmp_path / "game.nfg")
