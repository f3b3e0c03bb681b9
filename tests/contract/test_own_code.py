"""The user's own code may fail, return nonsense or call back in."""

import copy
import itertools

import numpy as np
import pytest
from support.catalogue import (
    BOX,
    CONTEXT,
    KINDS,
    MIX,
    PlainLinUCB,
    every_bandit,
    every_kind,
    pairs,
    play,
    response,
)

import stackel as sk


class OwnError(Exception):
    pass


def fail(*arguments):
    raise OwnError


class Faulty:
    """Calls `function`, and while `fault` is set, passes the result through it."""

    def __init__(self, function):
        self.function, self.fault = function, None

    def __call__(self, *arguments):
        result = self.function(*arguments)
        return result if self.fault is None else self.fault(result)


BAD_TABLES = {
    "finite": lambda table: table * np.nan,
    "must be finite": lambda table: table + np.inf,
    "rescale": lambda table: table + 1e300,
    "shape": lambda table: table[None, None],
    "NoneType": lambda table: None,
    "text": lambda table: "payoffs",
    "empty": lambda table: [],
}


def check_faults(function, name, call):
    """`call` raises what `function` raises, and refuses by name what it must not return."""
    function.fault = fail
    with pytest.raises(OwnError):
        call()
    for cause, function.fault in BAD_TABLES.items():
        with pytest.raises((ValueError, TypeError), match=f"{name}.*{cause}"):
            call()
    function.fault = None


@pairs(skip=["security game"])
def test_a_fault_in_a_payoff_function_changes_nothing(kind, player):
    for name, table in kind.tables.items():
        if isinstance(table, sk.Linear):
            function = Faulty(table)
            tried = player(kind.problem(**{name: function}), 0)
            twin = player(kind.problem(**{name: table.__call__}), 0)
            for _ in "before the first round", "and later":
                check_faults(function, name, lambda tried=tried: tried.commit(-CONTEXT))
                assert play(tried) == play(twin)


@every_kind
def test_a_fault_in_a_payoff_function_reaches_every_caller(kind):
    for name, table in (kind.tables | kind.hidden).items():
        function = Faulty(table if callable(table) else lambda z, table=table: table)
        world, learner = kind.world(**{name: function}), sk.Learner(kind.problem(), rng=0)
        strategy = kind.world().solve(MIX, CONTEXT).strategy
        for _ in "before the shapes are known", "and later":
            for call in [
                lambda world=world: world.menu(CONTEXT),
                lambda world=world: world.solve(MIX, CONTEXT),
                lambda world=world, strategy=strategy: world.utilities(strategy, CONTEXT),
                lambda world=world, learner=learner: sk.simulate(learner, BOX, [0], world=world),
            ]:
                check_faults(function, name, call)
            assert world.solve(MIX, CONTEXT).strategy == pytest.approx(strategy)
        assert play(learner) == play(sk.Learner(kind.problem(), rng=0))


@every_kind
def test_a_function_never_sees_a_context_that_is_not_finite(kind):
    def guarded(name, table):
        return lambda z: (
            (table(z) if callable(table) else table) if np.isfinite(z).all() else fail()
        )

    learner = sk.Learner(kind.problem(guarded, features=["rain", "wind"]), rng=0)
    for _ in "before the first round", "and later":
        with pytest.raises(ValueError, match="context must be finite"):
            learner.commit(CONTEXT * np.nan)
        assert play(copy.deepcopy(learner)) == play(learner)


@every_kind
@every_bandit
def test_a_fault_in_a_function_for_candidates_changes_nothing(kind, bandit):
    problem = kind.problem()
    function = Faulty(lambda z: problem.menu(z).strategies)
    tried, twin = (sk.Learner(problem, bandit(), candidates=function, rng=0) for _ in range(2))
    for _ in "before the first round", "and later":
        check_faults(function, "candidates", lambda: tried.commit(-CONTEXT))
        assert play(tried) == play(twin)


@every_kind
@pytest.mark.parametrize("candidates", [None, sk.PolicyGrid(3), sk.Search()], ids=repr)
def test_a_fault_in_a_bandit_changes_nothing(kind, candidates):
    if kind.hidden and candidates is not None:
        candidates = sk.ExtremePoints(prune=False)
    bandit = PlainLinUCB()
    bandit.recommend = Faulty(bandit.recommend)
    tried, twin = (
        sk.Learner(kind.problem(), each, candidates=candidates, rng=0)
        for each in (bandit, PlainLinUCB())
    )
    for index in -1, 10**4, 2**70, 0.5, np.nan, None, "0", True, [0], np.array([0]):
        bandit.recommend.fault = lambda _, index=index: index
        with pytest.raises((ValueError, TypeError), match=r"index that bandit\.recommend returned"):
            tried.commit(-CONTEXT)
    bandit.recommend.fault = fail
    with pytest.raises(OwnError):
        tried.commit(-CONTEXT)
    with pytest.raises(OwnError):
        sk.simulate(tried, BOX, [0], world=kind.world())
    bandit.recommend.fault = None

    decision, bandit.observe = tried.commit(CONTEXT), fail
    with pytest.raises(OwnError):
        tried.observe(decision, 0.5, response(decision))
    del bandit.observe
    tried.observe(decision, 0.5, response(decision))
    twin.observe(twin.commit(CONTEXT), 0.5, response(decision))
    assert play(tried, 12) == play(twin, 12)


@pairs(skip=["own"])
def test_a_fault_in_an_adversary_or_an_iterator_undoes_the_run(kind, player):
    tried, twin = player(kind.problem(), 0), player(kind.problem(), 0)
    failing = itertools.chain([CONTEXT] * 3, map(fail, [0]))
    for contexts, types in (
        (BOX, lambda past: len(past) % 3 if len(past) < 3 else fail()),
        (failing, [0] * 5),
    ):
        with pytest.raises(OwnError):
            sk.simulate(tried, contexts, types, 5, world=kind.world())
    assert play(tried) == play(twin)


def test_an_adversary_is_told_when_it_looks_past_the_history():
    with pytest.raises(IndexError, match="history has 0 rounds, and so no round -1"):
        sk.simulate(sk.Learner(KINDS["game"].problem()), BOX, lambda past: past[-1].type, 3)


@pytest.mark.parametrize(
    "call",
    [
        lambda learner: learner.commit(CONTEXT),
        lambda learner: learner.type_probabilities,
        lambda learner: sk.simulate(learner, BOX, [0]),
        copy.deepcopy,
    ],
)
def test_a_callback_that_calls_its_learner_is_refused(call):
    kind = KINDS["game"]
    function = Faulty(kind.tables["leader"])
    tried, twin = (sk.Learner(kind.problem(leader=function), rng=0) for _ in range(2))
    assert play(tried) == play(twin)
    function.fault = lambda table: call(tried)
    for outer in lambda: tried.commit(CONTEXT), lambda: sk.simulate(tried, BOX, [0]):
        with pytest.raises(RuntimeError, match="learner is in use"):
            outer()
    function.fault = None
    assert play(tried) == play(twin)


@pytest.mark.parametrize("step", ["recommend", "observe"])
def test_a_subclass_of_response_ucb_may_not_override_a_step(step):
    game = sk.Game([[2, 4], [1, 3]], [[1, 0], [0, 1]])
    overriding = type("Mine", (sk.ResponseUCB,), {step: lambda *arguments: 0})
    with pytest.raises(TypeError, match="overrides recommend or observe of ResponseUCB"):
        sk.Learner(game, overriding())
    plain = type("Mine", (sk.ResponseUCB,), {})
    assert sk.Learner(game, plain()).commit().probability == 1
