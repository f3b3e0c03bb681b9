"""Coverage-guided fuzzing of the file readers.

    pip install atheris
    python fuzz/readers.py {contexts,nfg,scenario} [-max_total_time=60] [CORPUS_FOLDER]

A reader may return finite numbers or raise `ValueError`; anything else is a finding. A table
must also read the same with and without NumPy's parser, and a scenario that is read is played.
"""

import io
import json
import random
import sys
import tempfile
import tomllib
import warnings
from contextlib import redirect_stderr, redirect_stdout, suppress
from pathlib import Path

import atheris
import numpy as np

sys.path.append(str(Path(__file__).parents[1] / "tests"))

from support.internals import READERS, patched

with atheris.instrument_imports(include=READERS):
    from support.internals import built_in, read_bimatrix
    from support.internals import main as run_command
    from support.saved_mutations import changed

    import stackel as sk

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
        *(path.read_bytes() for path in built_in().values()),
        b'features=["x"]\ncontexts.uniform.x=[0,1]\nleader.actions=["a"]\n'
        b'adversary={kind="drifting",period=2,mixes=["t",{t=1}]}\n[[types]]\nname="t"\n'
        b'actions=["b"]\npayoffs=[[1]]\nleader_payoffs={base=[[1]],per.x=[[2]]}\n',
        b'kind="auction"\nbidder={items=["a","b"],item_values=[1,2]}\n'
        b'types=[{name="s",thresholds=[1,0]},{name="t",thresholds=[0,2],item_values=[3,1]}]\n',
        b'kind="persuasion"\nties="leader"\nfeatures=["x"]\ncontexts.uniform.x=[0,1]\n'
        b'receiver.actions=["a","b"]\ntypes=[{name="t",payoffs=[[1,0],[0,1]]}]\n[sender]\n'
        b'states=["u","v"]\nstate_prior={base=[0,1],per.x=[1,-1]}\npayoffs=[[1,0],[1,0]]\n',
        b'kind="security"\ndelta=0.01\ntargets=["a","b","c"]\n'
        b'adversary={kind="worst-case",memory=2}\n'
        b"defender={resources=2,covered=[1,1,1],uncovered=[0,-1,-2]}\n"
        b'types=[{name="s",covered=[0,0,0],uncovered=[1,2,3],defender_covered=[2,1,0]},'
        b'{name="t",covered=[0,-1,0],uncovered=[1,1,1]}]\n',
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
    with patched("read_plain_rows", decline):
        careful = read()
    assert fast == careful, (fast, careful)


def fuzz_nfg(path, data):
    path.write_bytes(data)
    _, (first, second), payoffs = read_bimatrix(path)
    assert payoffs.shape == (2, len(first), len(second))
    assert np.isfinite(payoffs).all()


def fuzz_scenario(path, data):
    path.write_bytes(data)
    # The fuzzer is to read no file but its own, whatever path it invents.
    with patched("read_scenario_contexts", refuse):
        assert np.isclose(sk.read_scenario(path).type_probabilities.sum(), 1)
        with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
            run_command(["simulate", str(path), "--rounds", "2"])


def spell_toml(value):
    if isinstance(value, dict):
        return "{" + ",".join(f"{json.dumps(k)}={spell_toml(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ",".join(map(spell_toml, value)) + "]"
    return "nan" if value is None else json.dumps(value, default=str)


def mutate_scenario(data, max_size, seed):
    """Few changes of bytes leave valid TOML, so most changes are made to the parsed tree."""
    rng = random.Random(seed)
    if rng.random() < 0.7:
        with suppress(ValueError, AttributeError, RecursionError):
            tree = changed(tomllib.loads(data.decode()), rng)
            lines = [f"{json.dumps(key)}={spell_toml(value)}" for key, value in tree.items()]
            return "\n".join(lines).encode()[:max_size]
    return atheris.Mutate(data, max_size)


def main():
    name = sys.argv[1]
    target = {"contexts": fuzz_contexts, "nfg": fuzz_nfg, "scenario": fuzz_scenario}[name]
    warnings.simplefilter("error")
    # Short inputs then cross many blocks.
    patched("BLOCK_CHARACTERS", 16).start()
    patched("SAMPLE_LINES", 4).start()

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

        limits = ["-timeout=10", "-rss_limit_mb=1000", "-max_len=8000", "-len_control=0"]
        options = {"custom_mutator": mutate_scenario} if name == "scenario" else {}
        atheris.Setup([sys.argv[0], *limits, *sys.argv[2:], str(seeds)], test_one_input, **options)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
