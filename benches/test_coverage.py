"""Solving by coverage, beside HiGHS on the compact program."""

import pytest
from support import parks

# HiGHS gets this long for one game. If it needs more, the ratio is too low.
LIMIT = 10


@pytest.mark.parametrize("who", ["stackel", "HiGHS"])
@pytest.mark.parametrize("size", [(5, 20, 1), (3, 25, 5), (3, 100, 10), (3, 1000, 50)], ids=str)
def test_solve(measure, size, who):
    cases, bounds = [parks.park(seed, *size) for seed in (1, 2, 3)], []

    def by_stackel(park):
        best = park.game(ties="leader").solve(park.mix)
        assert best.optimal
        return best.value

    def run():
        by_highs = lambda park: -parks.by_compact_program(park, LIMIT).mip_dual_bound  # noqa: E731
        bounds[:] = map(by_stackel if who == "stackel" else by_highs, cases)

    if who == "HiGHS" and size[1] == 1000:
        pytest.skip("HiGHS does not finish")
    options = {"repeats": 3} if who == "stackel" else {"repeats": 1, "warmups": 0, "target": 100}
    measure(f"Define and solve by coverage, {size}", who, run, per=len(cases), **options)
    assert all(bound >= by_stackel(park) - 1e-6 for bound, park in zip(bounds, cases, strict=True))
