"""Every private name of stackel that the tests, the benchmarks and the fuzzers use."""

import math
from contextlib import contextmanager
from unittest import mock

from stackel import _checkpoint, _simulate, _store_format


@contextmanager
def saving_every_round(after_each_save):
    """Makes a checkpointed run save after each round of each pass, and then call back."""
    write = _store_format.write

    def write_then_call(*arguments):
        write(*arguments)
        after_each_save()

    with (
        mock.patch.object(_simulate, "_SLICE", 0),
        mock.patch.multiple(_checkpoint, _INTERVAL=0, _MAX_COST=math.inf),
        mock.patch.object(_store_format, "write", write_then_call),
        mock.patch("os.fsync"),
    ):
        yield
