"""Time and peak memory of `read_contexts` at two sizes, beside pandas on the same files.

Run `python benches/reading.py`, on Linux. Each reading has a process of its own.
"""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from report import in_new_process, peak_megabytes, print_table

import stackel as sk

FEATURES = ["precipitation", "temp_max", "wind"]
DISTINCT_ROWS = 10_000


def write_table(path, rows):
    numbers = np.random.default_rng(0).uniform(-5, 30, (DISTINCT_ROWS, 4))
    lines = [f"2012-01-01,{a:.1f},{b:.1f},{c:.1f},{d:.1f},rain\n" for a, b, c, d in numbers]
    with path.open("w") as file:
        file.write("date,precipitation,temp_max,temp_min,wind,weather\n")
        for start in range(0, rows, DISTINCT_ROWS):
            file.write("".join(lines[: rows - start]))


def measure(reader, path):
    """The seconds that a reading takes, and the megabytes that it adds to the peak."""
    before, start = peak_megabytes(), time.perf_counter()
    if reader == "stackel":
        sk.read_contexts(path, FEATURES)
    else:
        pd.read_csv(path, usecols=FEATURES).to_numpy()
    return time.perf_counter() - start, peak_megabytes() - before


def figures(path):
    own = []
    for millions in (1, 10):
        write_table(path, millions * 10**6)
        ours, theirs = (in_new_process(measure, reader, path) for reader in ("stackel", "pandas"))
        own.append(ours)
        measured = "{:.2f} s, {:.0f} MB (pandas: {:.2f} s, {:.0f} MB)".format(*ours, *theirs)
        yield f"Reading three features from {millions} million rows", measured
    for name, ratio in zip(("Time", "Memory"), np.divide(own[1], own[0]), strict=True):
        figure = f"{name} for 10 million rows, over 1 million"
        yield figure, f"{ratio:.1f} times", "in step: at most 12", ratio <= 12


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        print_table(figures(Path(folder, "weather.csv")))
