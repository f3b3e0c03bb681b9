"""Time and peak memory of `read_contexts` at two sizes, beside pandas on the same files.

Run `python benches/reading.py [ROWS ...]`. Each reading has a process of its own.
"""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

FEATURES = ["precipitation", "temp_max", "wind"]
DISTINCT_ROWS = 10_000


def write_table(path, rows):
    numbers = np.random.default_rng(0).uniform(-5, 30, (DISTINCT_ROWS, 4))
    lines = [f"2012-01-01,{a:.1f},{b:.1f},{c:.1f},{d:.1f},rain\n" for a, b, c, d in numbers]
    with path.open("w") as file:
        file.write("date,precipitation,temp_max,temp_min,wind,weather\n")
        for start in range(0, rows, DISTINCT_ROWS):
            file.write("".join(lines[: rows - start]))


def peak_megabytes():
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def measure(reader, path):
    import pandas as pd

    import stackel as sk

    before, start = peak_megabytes(), time.perf_counter()
    if reader == "stackel":
        table = sk.read_contexts(path, FEATURES)
    else:
        table = pd.read_csv(path, usecols=FEATURES).to_numpy()
    return time.perf_counter() - start, peak_megabytes() - before, table.nbytes / 1e6


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", type=int, nargs="*", default=[10**6, 10**7])
    print(f"{'rows':>12} {'reader':>8} {'seconds':>8} {'added peak MB':>14} {'result MB':>10}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "weather.csv")
        for rows in parser.parse_args().rows:
            write_table(path, rows)
            for reader in ("stackel", "pandas"):
                with multiprocessing.get_context("spawn").Pool(1) as pool:
                    seconds, peak, size = pool.apply(measure, (reader, path))
                print(f"{rows:12,} {reader:>8} {seconds:8.2f} {peak:14.0f} {size:10.0f}")


if __name__ == "__main__":
    main()
