"""Every form of an array gives the plain array's result, and no array is shared with the caller."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from support.catalogue import (
    CONTEXT,
    KINDS,
    MIX,
    answers,
    every_bandit,
    every_kind,
    every_pair,
    play,
    play_alone,
    response,
    totals,
)

import stackel as sk


def exactly(dtype):
    """Converts those arrays that `dtype` can hold."""

    def convert(array):
        with np.errstate(invalid="ignore"):
            converted = array.astype(dtype)
        return converted if np.array_equal(converted, array) else array

    return convert


def read_only(array):
    return np.frombuffer(array.tobytes()).reshape(array.shape)


def unaligned(array):
    return np.frombuffer(b" " + array.tobytes(), offset=1).reshape(array.shape)


def in_pandas(array, **options):
    """Its labels count down, and must play no part."""
    if array.ndim > 2:
        return [in_pandas(part, **options) for part in array]
    kind = pd.Series if array.ndim == 1 else pd.DataFrame
    return kind(array, index=range(len(array), 0, -1), **options)


FORMS = {
    "list": np.ndarray.tolist,
    "tuple of rows": tuple,
    "Fortran order": np.asfortranarray,
    "steps": lambda array: np.repeat(array, 2, axis=-1)[..., ::2],
    "backwards": lambda array: np.flip(np.flip(array).copy()),
    "read-only": read_only,
    "unaligned": unaligned,
    "big-endian": exactly(">f8"),
    "float32": exactly(np.float32),
    "float16": exactly(np.float16),
    "long double": exactly(np.longdouble),
    "int8": exactly(np.int8),
    "big-endian int": exactly(">i4"),
    "uint16 steps": lambda array: np.repeat(exactly(np.uint16)(array), 2, axis=-1)[..., ::2],
    "bool": exactly(bool),
    "fractions": np.frompyfunc(Fraction, 1, 1),
    "decimals": np.frompyfunc(Decimal, 1, 1),
    "masked": np.ma.array,
    "memory view": lambda array: memoryview(array.copy()),
    "pandas": in_pandas,
    "nullable pandas": lambda array: in_pandas(array, dtype="Float64"),
}
every_form = pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
ROWS = np.random.default_rng(0).integers(-1, 2, (8, 2)) * 1.0
SEQUENCE = np.arange(8.0) % 3


def through(form):
    """Passes a table, or its weights and bias, through `form`."""

    def change(name, table):
        if isinstance(table, sk.Linear):
            return sk.Linear(form(table.weights), form(table.bias))
        return form(table)

    return change


def returned_through(form):
    """Makes each table a callable, whose result passes through `form`."""
    return lambda name, table: lambda z: form(table(z) if callable(table) else table)


@every_bandit
def test_a_bandit_takes_every_form(bandit):
    expected = play_alone(bandit(0))
    for name, form in FORMS.items():
        assert play_alone(bandit(0), form=form) == expected, name


@every_pair
def test_a_player_takes_every_form_of_context(kind, player):
    problem = kind.problem()
    expected = play(player(problem, 0), 2)
    for name, form in FORMS.items():
        assert play(player(problem, 0), 2, form) == expected, name


@every_kind
@every_form
def test_a_problem_takes_every_form(kind, form):
    plain = kind.world()
    assert answers(kind.problem(through(form)), form(CONTEXT)) == answers(kind.problem())
    computed = [kind.problem(returned_through(each)) for each in (form, np.array)]
    assert answers(computed[0]) == answers(computed[1])
    assert plain.solve(form(MIX), CONTEXT).value == plain.solve(MIX, CONTEXT).value
    own = plain.menu(CONTEXT).strategies
    expected = [plain.utilities(strategy, CONTEXT).tolist() for strategy in own]
    assert [plain.utilities(form(strategy), CONTEXT).tolist() for strategy in own] == expected
    for candidates in form(own), lambda z: form(own):
        assert plain.menu(CONTEXT, candidates).utilities.tolist() == expected


def runs(form, kind=KINDS["game"]):
    """A run for each argument of a simulation that is an array."""

    def run(contexts, types, learner=None):
        learner = learner or sk.Learner(kind.problem(), prior=form(MIX), rng=0)
        return lambda: totals(sk.simulate(learner, contexts, types, 8, rng=0))

    optimal = sk.baselines.Optimal(kind.problem(), form(MIX), rng=0)
    own = sk.Learner(kind.problem(), candidates=form(np.eye(4)), rng=0)
    return [
        run(sk.Resample(form(ROWS)), sk.Categorical(form(MIX)), optimal),
        run(sk.Uniform(form(-np.ones(2)), form(np.arange(2.0))), SEQUENCE, own),
        run(ROWS, sk.adversaries.Drifting(form(np.eye(3)[[1, 2, 0]]), 2)),
    ]


@every_form
def test_a_simulation_takes_every_form(form):
    def run(contexts, types):
        return totals(
            sk.simulate(sk.Learner(KINDS["game"].problem(), rng=0), contexts, types, rng=0)
        )

    assert run(form(ROWS), form(SEQUENCE)) == run(map(form, ROWS), SEQUENCE) == run(ROWS, SEQUENCE)
    assert [each() for each in runs(form)] == [each() for each in runs(np.array)]


@pytest.mark.parametrize(
    "form", [float, np.float32, np.int8, np.uint64, np.array, Fraction, Decimal, np.longdouble]
)
def test_a_number_may_be_of_any_real_type(form):
    def after(one):
        learner = sk.Learner(KINDS["game"].problem(), sk.OFUL(one, one), rng=0)
        learner.observe(learner.commit(CONTEXT), one)
        return play(learner)

    assert after(form(1)) == after(1)


class Lender:
    """Hands out copies of arrays, and then overwrites them all."""

    def __init__(self):
        self.lent = []

    def __call__(self, array):
        self.lent.append(np.array(array))
        return self.lent[-1]

    def overwrite(self):
        for array in self.lent:
            array[...] = 7


def overwrite(result, *names):
    """Change arrays that were returned, which must be the caller's to change."""
    for name in names:
        if (array := getattr(result, name)) is not None:
            assert array.dtype == (np.int64 if name in ("responses", "rounds") else np.float64)
            array[...] = 7


@every_kind
def test_a_problem_shares_no_array(kind):
    lender = Lender()
    problem = kind.problem(through(lender))
    lender.overwrite()
    overwrite(problem.menu(CONTEXT), "strategies", "utilities", "responses")
    if not kind.hidden:
        overwrite(problem.solve(MIX, CONTEXT), "strategy", "responses")
    for table in kind.tables.values():
        if isinstance(table, sk.Linear):
            overwrite(table, "weights", "bias")
            assert table.weights.max() < 1 > table.bias.max()
    assert answers(problem) == answers(kind.problem())


def test_a_description_of_a_world_shares_no_array():
    lender = Lender()
    waiting = runs(lender)
    lender.overwrite()
    assert [each() for each in waiting] == [each() for each in runs(np.array)]
    types = sk.Categorical(MIX)
    overwrite(types, "probabilities")
    assert types.probabilities.tolist() == MIX.tolist()


@every_pair
def test_a_player_shares_no_array(kind, player):
    tried, twin = player(kind.problem(), 0), player(kind.problem(), 0)
    context = CONTEXT.copy()
    decision, plain = tried.commit(context), twin.commit(CONTEXT)
    context[:] = 7
    overwrite(decision, "strategy", "utilities", "responses")
    overwrite(tried, "type_probabilities")
    assert decision.strategy.tolist() == plain.strategy.tolist()
    tried.observe(decision, 0.5, response(decision))
    twin.observe(plain, 0.5, response(plain))
    run, _ = (
        sk.simulate(each, ROWS, SEQUENCE, world=kind.world(), rng=0) for each in (tried, twin)
    )
    overwrite(run, "rounds", "utility", "regret", "type_probabilities")
    assert play(tried) == play(twin)


@every_bandit
def test_a_bandit_shares_no_array(bandit):
    lender = Lender()

    def lend(array):
        lender.overwrite()
        return lender(array)

    assert play_alone(bandit(0), form=lend) == play_alone(bandit(0))


@every_kind
def test_a_callable_may_change_its_context_and_reuse_its_result(kind):
    def careless(name, table):
        result = np.array(getattr(table, "bias", table))

        def compute(context):
            if callable(table):
                result[...] = table(context)
            context[:] = 7
            return result

        return compute

    expected = play(sk.Learner(kind.problem(returned_through(np.array)), rng=0))
    assert play(sk.Learner(kind.problem(careless), rng=0)) == expected


@every_kind
def test_one_row_of_a_table_is_a_context(kind):
    problem = kind.problem()
    for row in np.array([CONTEXT]), [list(CONTEXT)]:
        assert np.array_equal(problem.menu(row).strategies, problem.menu(CONTEXT).strategies)
    with pytest.raises(ValueError, match="one row of features"):
        problem.menu(np.array([CONTEXT, CONTEXT]))


TWO_TYPES = [[2, 4], [1, 3]], [[[1, 0], [0, 1]], [[0, 1], [1, 0]]]


def earnings(contexts, types, rounds=None):
    learner = sk.Learner(sk.Game(*TWO_TYPES), rng=0)
    return sk.simulate(learner, contexts, types, rounds, rng=0).utility.tolist()


def test_a_list_of_nones_is_so_many_rounds_without_a_context():
    types = sk.Categorical([0.3, 0.7])
    assert earnings([None] * 30, types) == earnings(None, types, 30)
    with pytest.raises(ValueError, match="contexts has only 30"):
        earnings([None] * 30, types, 31)
    with pytest.raises(ValueError, match="context"):
        sk.simulate(sk.Learner(KINDS["game"].problem()), [None] * 3, [0] * 3)


@pytest.mark.parametrize("form", [bool, np.bool_])
def test_an_adversary_may_answer_with_a_truth_value(form):
    assert earnings(None, lambda past: form(len(past) % 2), 30) == earnings(None, [0, 1] * 15)


def test_the_size_of_uniform_may_be_a_shape():
    assert repr(sk.Uniform(0, 1, size=(3,))) == repr(sk.Uniform(0, 1, size=3))
    with pytest.raises(TypeError, match="size"):
        sk.Uniform(0, 1, size=(3, 2))


def test_delta_may_be_zero_where_no_step_is_taken():
    large = np.random.default_rng(0).uniform(-1, 1, (13, 12, 12))
    for answer in [
        lambda **ties: sk.Game(*TWO_TYPES, **ties).menu(None, sk.ExtremePoints("lp")).strategies,
        lambda **ties: sk.Game(large[0], large[1:], **ties).solve(time_limit=0).strategy,
        lambda **ties: sk.Persuasion([0.3, 0.7], *TWO_TYPES, **ties).solve().strategy,
    ]:
        assert np.array_equal(answer(ties="leader", delta=0), answer(ties="leader"))
        with pytest.raises(ValueError, match="delta must be from 1e-12"):
            answer(delta=0)
