"""Coverage-guided fuzzing of the file readers.

    pip install atheris
    python fuzz/readers.py {contexts,nfg,scenario} [-max_total_time=60] [CORPUS_FOLDER]

A reader may return finite numbers or raise `ValueError`; anything else is a finding. A table
must also read the same with and without NumPy's parser.
"""

import sys
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path
from unittest import mock

import atheris
import numpy as np

with atheris.instrument_imports(include=["stackel._files", "stackel._names"]):
    import stackel as sk
    from stackel._files import body, contexts, nfg, rows, scenario

CELLS = ["", " ", "\n", "x", "nan", "Total", "\0", "\x1c1", "1\xa0", "1_0", "-0", "1e-2", "1."]
CELLS += ["1.5", "1,5", "1.0", "1.000", "1,000", "1.000,5", '"', '""', '"1"', '"1"2', '1"', ' "1"']
CELLS += ['"1,5"', '"1\n"', '"x\n\ny"', '"x;y"', '"x""y"', '\t"1"']
SEEDS = {
    "contexts": [
        *(bytes([choice, *range(100, 130)]) for choice in (32, 33, 34, 40, 48, 60)),
        b'\0a,b,c\n1,2.5,x\n3,4,y\n5,6,z\n7,-8e1,"p,q"\n9,10,"r"\n11,12,s\n13,14,t\n',
        b"\1Title;;\n\nB;A;c\n1.234,5;2;x\n3;4,25;y\n5;6;z\n7,5;8;u\n9;1,234;v\n2;3;w\nTotal;1;2\n",
        b"\2" + "a\tb\r\n1\t2\r\n3\t4\r\n5\t6\r\n7\t8\r\n".encode("utf-16"),
    ],
    "nfg": [
        b'NFG 1 R "a \\"game\\"" { "A" "B" } { 2 1 } "note" 1 -2.5 3/4 1e2',
        b'NFG 1 D "" { "A" "B" } { { "x" "y" } { "z" } } { { "" 1, 2 } { "o" 3 4 } } 0 2',
    ],
    "scenario": [
        *(path.read_bytes() for path in scenario.built_in().values()),
        b'features=["x"]\ncontexts.uniform.x=[0,1]\nleader.actions=["a"]\n'
        b'adversary={kind="drifting",period=2,mixes=["t",{t=1}]}\n[[types]]\nname="t"\n'
        b'actions=["b"]\npayoffs=[[1]]\nleader_payoffs={base=[[1]],per.x=[[2]]}\n',
    ],
}


def decline(*_):
    return False


def refuse(*_, **__):
    raise ValueError


def spell_table(data, delimiter):
    cells = [CELLS[byte] if byte < len(CELLS) else str(byte) for byte in data]
    rows = [delimiter.join(cells[start : start + 3]) for start in range(0, len(cells) - 2, 3)]
    return "\n".join([delimiter.join("abc"), *rows]).encode()


def fuzz_contexts(path, data):
    choice = data[0] if data else 0
    # Few random bytes make a table, so in half the inputs each byte stands for a cell.
    path.write_bytes(spell_table(data[1:], ",;"[choice // 16 % 2]) if choice & 32 else data[1:])
    features = [["a", "b"], ["b"], None, ["é", "a"]][choice % 4]
    header = features is not None or choice < 128
    decimal = [None, None, ".", ","][choice // 4 % 4]

    def read():
        try:
            table = sk.read_contexts(path, features, decimal=decimal, header=header)
        except ValueError:
            return None
        assert table.size > 0
        assert np.isfinite(table).all()
        return table.tolist()

    fast = read()
    with mock.patch.object(body.Body, "_read_plain", decline):
        careful = read()
    assert fast == careful, (fast, careful)


def fuzz_nfg(path, data):
    path.write_bytes(data)
    _, (first, second), payoffs = nfg.read_bimatrix(path)
    assert payoffs.shape == (2, len(first), len(second))
    assert np.isfinite(payoffs).all()


def fuzz_scenario(path, data):
    path.write_bytes(data)
    # The fuzzer is to read no file but its own, whatever path it invents.
    with mock.patch.object(scenario.context_source, "read_contexts", refuse):
        assert np.isclose(sk.read_scenario(path).type_probabilities.sum(), 1)


def main():
    name = sys.argv[1]
    target = {"contexts": fuzz_contexts, "nfg": fuzz_nfg, "scenario": fuzz_scenario}[name]
    warnings.simplefilter("error")
    # Short inputs then cross many blocks.
    rows.BLOCK_CHARACTERS, contexts.SAMPLE_LINES = 16, 4

    with tempfile.TemporaryDirectory() as folder:
        seeds = Path(folder, "seeds")
        seeds.mkdir()
        for index, seed in enumerate(SEEDS[name]):
            (seeds / str(index)).write_bytes(seed)

        def test_one_input(data):
            path = Path(folder, "input")
            with suppress(ValueError):
                target(path, data)
            # Writing over a file makes some file systems wait for the disk.
            path.unlink()

        atheris.Setup(
            [sys.argv[0], "-timeout=10", "-len_control=0", *sys.argv[2:], str(seeds)],
            test_one_input,
        )
        atheris.Fuzz()


if __name__ == "__main__":
    main()
