"""A seed means the same run, menu and solution as in the release that recorded it."""

import pytest
from support.recorded_runs import CASES, REFUSED, outcome
from support.saved_folder import recorded_runs

RECORDED = recorded_runs()


@pytest.mark.parametrize("problem", CASES)
def test_every_bit_is_as_recorded(problem):
    recorded = RECORDED[problem]
    found = {n: outcome(case) for n, case in CASES[problem].items() if recorded[n] != REFUSED}
    changed = [
        f"{name}\n  recorded: {recorded[name]}\n       now: {line}"
        for name, line in found.items()
        if line != recorded[name]
    ]
    assert found
    assert not changed, "\n".join([f"{len(changed)} of {len(found)} cases differ", *changed[:20]])
