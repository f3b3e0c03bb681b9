"""What the scripts that print figures share."""

import re
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from support.internals import DEBUG_BUILD


def row(figure, value, form="{:,.0f}", limit=None):
    """A row of the table: a figure, and the most that it may be."""
    goal = () if limit is None else (f"at most {form.format(limit)}", value <= limit)
    return figure, form.format(value), *goal


def print_table(rows):
    """Print Markdown. A row is a figure, its value, and optionally a target and if that is met."""
    if DEBUG_BUILD:
        raise SystemExit("benchmarks need a release build: run `make build`")
    print("| Figure | Measured | Target |\n| --- | --- | --- |", flush=True)
    for figure, measured, *goal in rows:
        target = f"{goal[0]}, {'met' if goal[1] else 'MISSED'}" if goal else ""
        print(f"| {figure} | {measured} | {target} |", flush=True)


def in_new_process(function, *arguments):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def peak_megabytes():
    """This process's peak on Linux. That of `getrusage` would start at its parent's."""
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) * 1024 / 1e6
