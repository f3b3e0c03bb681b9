"""One exact solve, beside general solvers on the mixed-integer program."""

import math
import time

import numpy as np
import pytest
from scipy.optimize import linprog
from support import families
from support.internals import solve_milp

import stackel as sk

# The general solvers get this long for one game. If they need more, the ratio is too low.
LIMIT = 10


def by_stackel(case):
    best = sk.Game(case.leader, case.followers, ties="leader").solve(case.types.probabilities)
    assert best.optimal
    return best.value


def by_highs(case):
    mix = case.types.probabilities
    tables = [case.leader] * len(mix), case.followers
    return solve_milp(*tables, mix, ties="leader", delta=0, deadline=time.monotonic() + LIMIT).bound


def by_scip(case):
    """The same program: `z[k, a, b]` is `x[a]` if type `k` answers `b`, and otherwise zero."""
    scip = pytest.importorskip("pyscipopt")
    model, (_, actions, responses) = scip.Model(), case.followers.shape
    x, total = model.addMatrixVar(actions, ub=1), 0
    model.addCons(x.sum() == 1)
    for share, table in zip(case.types.probabilities, case.followers, strict=True):
        z, q = (
            model.addMatrixVar((actions, responses), ub=1),
            model.addMatrixVar(responses, vtype="B"),
        )
        model.addMatrixCons(z.sum(axis=1) == x)
        model.addMatrixCons(z.sum(axis=0) == q)
        for b in range(responses):
            for gaps in np.delete(table[:, [b]] - table, b, axis=1).T:
                model.addCons((gaps * z[:, b]).sum() >= 0)
        total += share * (case.leader * z).sum()
    model.setObjective(total, "maximize")
    model.setParam("limits/time", LIMIT)
    model.hideOutput()
    model.optimize()
    return model.getDualbound()


SOLVERS = {"stackel": by_stackel, "HiGHS": by_highs, "SCIP": by_scip}


@pytest.mark.parametrize("who", SOLVERS)
@pytest.mark.parametrize(("types", "actions"), [(1, 30), (8, 8), (10, 10)])
def test_solve(measure, types, actions, who):
    cases, bounds = [families.standard(seed, types, actions, 0) for seed in range(3)], []

    def run():
        bounds[:] = map(SOLVERS[who], cases)

    options = {} if who == "stackel" else {"repeats": 1, "warmups": 0, "target": 100}
    measure(f"Define and solve, {types} x {actions} x {actions}", who, run, per=3, **options)
    assert all(bound >= by_stackel(case) - 1e-6 for bound, case in zip(bounds, cases, strict=True))


@pytest.mark.parametrize(
    "size",
    [
        *((types, 8, 8) for types in (4, 8, 12, 16, 24)),
        *((8, actions, 8) for actions in (4, 16, 32, 64)),
        *((8, 8, responses) for responses in (4, 16, 32, 64)),
    ],
    ids=str,
)
def test_growth(measure, size):
    rng = np.random.default_rng(0)
    games = [sk.Game(rng.uniform(-1, 1, size[1:]), rng.uniform(-1, 1, size)) for _ in range(10)]
    mixes = rng.dirichlet(np.ones(size[0]), len(games))

    def run():
        assert all(
            g.solve(mix, time_limit=math.inf).optimal for g, mix in zip(games, mixes, strict=True)
        )

    measure(
        f"Solve, {' x '.join(map(str, size))}", "stackel", run, per=len(games), repeats=1, warmups=0
    )


@pytest.mark.parametrize("who", ["stackel", "HiGHS, one linear program"])
def test_zero_sum(measure, who):
    table = np.random.default_rng(0).uniform(-1, 1, (500, 400))
    rows, total = np.column_stack([-table.T, np.ones(400)]), [[1] * 500 + [0]]

    def run():
        if who == "stackel":
            assert sk.Game(table, -table).solve().optimal
        else:
            assert linprog([0] * 500 + [-1], rows, [0] * 400, total, [1], (0, None)).success

    measure("Solve a zero-sum game, 500 x 400", who, run, repeats=1)
