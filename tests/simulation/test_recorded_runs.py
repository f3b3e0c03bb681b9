"""A seed means the same run, menu and solution as in the release that recorded it."""

import pytest
from support.recorded_runs import CASES, outcome
from support.saved_folder import recorded_runs

RECORDED = recorded_runs()


@pytest.mark.parametrize("problem", CASES | RECORDED)
def test_every_bit_is_as_recorded(problem):
    found = {name: outcome(case) for name, case in CASES[problem].items()}
    changed = [
        f"{name}\n  recorded: {RECORDED[problem].get(name)}\n       now: {found.get(name)}"
        for name in found | RECORDED[problem]
        if found.get(name) != RECORDED[problem].get(name)
    ]
    assert not changed, "\n".join([f"{len(changed)} of {len(found)} cases differ", *changed[:20]])
