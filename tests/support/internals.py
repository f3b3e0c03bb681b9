"""Every private name of stackel that the tests, the benchmarks and the fuzzers use.

`internals.main` gives what `NAMES["main"]` points at. A name is looked up at its first use, so a
benchmark loads only what it measures, and a name that has moved fails only the tests that need it.
"""

import itertools
import math
import pkgutil
import signal
from contextlib import contextmanager
from unittest import mock

NAMES = {
    "DEBUG_BUILD": "stackel._core.DEBUG_BUILD",
    "core_count": "stackel._simulation.cores.core_count",
    "optimal_design": "stackel._core.optimal_design",
    "limits": "stackel._input.limits",
    "match_columns": "stackel._input.names.match_columns",
    "find_name": "stackel._input.names.find_name",
    "lp_extreme_points": "stackel._reference.lp_enumeration.extreme_points",
    "solve_milp": "stackel._reference.milp.solve",
    "SIMPLEX_CORNERS": "stackel._report.simplex_plot.CORNERS",
    "locked": "stackel._storage.lock.locked",
    "write_atomically": "stackel._storage.atomic.write_atomically",
    "open_text": "stackel._files.text.open_text",
    "read_bimatrix": "stackel._files.nfg.read_bimatrix",
    "built_in": "stackel._files.scenario.built_in",
    "main": "stackel._cli.main",
    "State": "stackel._cli.daily.state.State",
    "Teacher": "stackel._cli.daily.outcomes.Teacher",
    "EXPERIMENTS": "stackel._cli.experiments.EXPERIMENTS",
    "Claim": "stackel._cli.experiments.Claim",
    # These are patched, so each path is the one through which stackel itself reads the name.
    "write_file": "stackel._storage.file_format.write",
    "state_digest": "stackel._storage.digests.of_state",
    "REPLACE_PAUSES": "stackel._storage.atomic._PAUSES",
    "LOCK_SECONDS": "stackel._storage.lock._LOCK_SECONDS",
    "slices": "stackel._simulation.simulate._slices",
    "check_before_slice": "stackel._simulation.simulate.check_cancelled",
    "SLICE_SECONDS": "stackel._simulation.simulate._SLICE",
    "SAVE_INTERVAL": "stackel._simulation.checkpoint._INTERVAL",
    "SAVE_COST": "stackel._simulation.checkpoint._MAX_COST",
    "COMMAND_EXPERIMENTS": "stackel._cli.paper.EXPERIMENTS",
    "BLOCK_CHARACTERS": "stackel._files.rows.BLOCK_CHARACTERS",
    "SAMPLE_LINES": "stackel._files.table.SAMPLE_LINES",
    "read_plain_rows": "stackel._files.body.Body._read_plain",
    "read_scenario_contexts": "stackel._files.scenario.context_source.read_contexts",
}
READERS = ["stackel._files", "stackel._input.names"]
"""The modules whose coverage guides the fuzzer of file readers."""


def __getattr__(name):
    if name not in NAMES:
        raise AttributeError(name)
    return pkgutil.resolve_name(NAMES[name])


def patched(name, value):
    """Replaces one of `NAMES`, within a `with` block or from `.start()` on."""
    return mock.patch(NAMES[name], value)


@contextmanager
def after_each_save(callback):
    """Calls back whenever a checkpoint has been written. No write waits for the disk."""
    write = __getattr__("write_file")

    def write_then_call(*arguments, **options):
        write(*arguments, **options)
        callback()

    with patched("write_file", write_then_call), mock.patch("os.fsync"):
        yield


@contextmanager
def saving_every_round(callback):
    """Makes a checkpointed run save after each round of each pass, and then call back."""
    with (
        patched("SLICE_SECONDS", 0),
        patched("SAVE_INTERVAL", 0),
        patched("SAVE_COST", math.inf),
        after_each_save(callback),
    ):
        yield


@contextmanager
def interrupting_at(save):
    """Presses Ctrl-C once a checkpointed run, which saves after each round, has saved so often."""
    saves = itertools.count()

    def count():
        if next(saves) == save:
            signal.raise_signal(signal.SIGINT)

    # A test run in the background inherits an ignored SIGINT.
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with saving_every_round(count):
            yield
    finally:
        signal.signal(signal.SIGINT, usual)
