"""Times each piece of work for stackel and for its peers, and prints them side by side."""

import os
from collections import defaultdict

import pytest
from support.internals import DEBUG_BUILD
from threadpoolctl import threadpool_limits

ROWS = defaultdict(dict)


def pytest_configure(config):
    if DEBUG_BUILD:
        raise pytest.UsageError("benchmarks need a release build: run `make bench`")
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})


@pytest.fixture
def measure(benchmark):
    """`measure(work, who, function)` records the best time of `function`, over `per` steps.

    `who` is "stackel" or a peer's name. A peer's `target` is how many times faster stackel should
    be than it; below 1, that is the reciprocal of the cost allowed.
    """

    def record(work, who, function, *, per=1, target=None, repeats=9, warmups=1):
        benchmark.group = work
        # On one core, BLAS's threads would only wait for each other.
        with threadpool_limits(1):
            benchmark.pedantic(function, rounds=repeats, warmup_rounds=warmups)
        ROWS[work][who] = benchmark.stats.stats.min / per, target

    return record


def duration(seconds):
    size, unit = next(
        (s, u)
        for s, u in [(1, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns"), (0, "")]
        if seconds >= s
    )
    return f"{seconds / size:.3g} {unit}" if size else "0"


def pytest_terminal_summary(terminalreporter):
    lines = [("Work", "stackel", "Peer", "Peer's time", "Ratio", "Target")]
    for work, times in ROWS.items():
        if "stackel" not in times:
            continue
        own, _ = times.pop("stackel")
        if not times:
            lines.append((work, duration(own), "", "", "", ""))
        for peer, (time, target) in times.items():
            verdict = (
                ""
                if target is None
                else f"{target:g}, {'met' if time / own >= target else 'MISSED'}"
            )
            lines.append((work, duration(own), peer, duration(time), f"{time / own:,.2f}", verdict))
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    terminalreporter.write_line("")
    for line in lines:
        terminalreporter.write_line(f"| {' | '.join(map(str.ljust, line, widths))} |")
