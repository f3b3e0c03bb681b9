"""Coverage-guided fuzzing of `load` and of checkpoints.

    pip install atheris
    python fuzz/saved.py [-max_total_time=60] [CORPUS_FOLDER]

An input is a file's body. It gets a matching checksum, so that it reaches the decoder and the
core's state, and whatever loads plays a few rounds. Anything but a `ValueError` is a finding, and
so is a slow input or a large allocation. Coverage of the Python code guides the search; the core's
state is reached by mutations that keep its JSON well formed.
"""

import random
import sys
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path

import atheris

sys.path.append(str(Path(__file__).parents[1] / "tests"))

with atheris.instrument_imports(include=["stackel"]):
    from support.saved_mutations import examples, load_and_use, mutate


def mutator(body, max_size, seed):
    rng = random.Random(seed)
    if rng.random() < 0.9:
        with suppress(ValueError, RecursionError):
            return mutate(body, rng)[:max_size]
    return atheris.Mutate(body, max_size)


def main():
    warnings.simplefilter("error")
    warnings.filterwarnings("ignore", "the exact menu is too large")
    with tempfile.TemporaryDirectory() as folder:
        path, seeds = Path(folder, "input"), Path(folder, "seeds")
        seeds.mkdir()
        for index, body in enumerate(examples()):
            (seeds / str(index)).write_bytes(body)

        def test_one_input(body):
            load_and_use(body, path)

        limits = ["-timeout=10", "-rss_limit_mb=1000", "-max_len=200000", "-len_control=0"]
        # No coverage is seen in the core, so its state would be shrunk away, and seeds dropped.
        whole = ["-reduce_inputs=0", "-keep_seed=1"]
        arguments = [sys.argv[0], *limits, *whole, *sys.argv[1:], str(seeds)]
        atheris.Setup(arguments, test_one_input, custom_mutator=mutator)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
