"""A problem that is given as its menu, against plain NumPy."""

import sys

import numpy as np
import pandas as pd
import pytest
from support.menus import PRICES, posted_prices

import stackel as sk

UTILITIES = np.array([[1.0, 0], [0, 2], [0.8, 0.8], [0.1, 0.1]])
RESPONSES = np.array([[0, 1], [1, 0], [0, 0], [2, 2]])
NAMES = ["left", "right", "both", "neither"]
EVEN = sk.Categorical([0.5, 0.5])


@pytest.mark.parametrize("rows", [1, 7, 8, 9, 40])
def test_the_menu_and_the_solution_are_those_of_the_table(rows):
    rng = np.random.default_rng(rows)
    table = sk.Linear(rng.normal(size=(rows, 5, 3)), rng.normal(size=(rows, 5)))
    responses = rng.integers(0, 4, (rows, 5))
    problem, context = sk.MenuProblem(table, responses), rng.normal(size=3)
    values, menu = table.weights @ context + table.bias, problem.menu(context)
    assert menu.utilities == pytest.approx(values)
    assert np.array_equal(menu.strategies, np.eye(rows))
    assert np.array_equal(menu.responses, responses)
    for mix in rng.dirichlet(np.ones(5), 10):
        best, row = problem.solve(mix, context), (values @ mix).argmax()
        assert (best.strategy.argmax(), best.optimal) == (row, True)
        assert best.value == pytest.approx(values[row] @ mix)


@pytest.mark.parametrize("candidates", [None, sk.Search(), sk.PolicyGrid(9), sk.ExtremePoints()])
def test_regret_is_the_shortfall_of_the_rows_played(candidates):
    rng = np.random.default_rng(0)
    table, mix = sk.Linear(rng.normal(size=(12, 3, 2))), np.array([0.6, 0.3, 0.1])
    problem, contexts = sk.MenuProblem(table), rng.normal(size=(60, 2))
    types, seen = rng.choice(3, 60, p=mix), []

    def adversary(history):
        seen[:] = history
        return types[min(len(history), 59)]

    learner = sk.Learner(problem, candidates=candidates, rng=0)
    run = sk.simulate(learner, contexts, adversary, rng=0)
    hindsight, shortfalls = np.bincount(types) / 60, []
    for past, kind in zip(seen, types, strict=False):
        values = table(past.context)[:, kind]
        assert past.utility == pytest.approx(past.strategy @ values)
        shortfalls.append(values[(table(past.context) @ hindsight).argmax()] - past.utility)
    assert run.regret[:59] == pytest.approx(np.cumsum(shortfalls))
    assert run.exact


@pytest.mark.parametrize("by_chance", [False, True])
def test_posted_prices_lose_under_a_hundredth_of_the_revenue_on_average(by_chance):
    losses = []
    for seed in range(20):
        problem, revenues, mix = posted_prices(seed, by_chance)
        run = sk.simulate(sk.Learner(problem, rng=seed), None, sk.Categorical(mix), 5000, rng=seed)
        losses.append((run.regret[-1] - run.regret[2499]) / 2500 / (revenues @ mix).max())
        low, high = run.type_intervals.T
        assert ((low <= mix) & (mix <= high)).all()
    assert np.mean(losses) < 0.01


@pytest.mark.parametrize("seed", range(3))
def test_the_mix_is_within_its_intervals_where_sales_really_are_random(seed):
    problem, revenues, mix = posted_prices(seed, by_chance=True)
    learner, rng = sk.Learner(problem, rng=seed), np.random.default_rng(seed)
    for kind, luck in zip(rng.choice(4, 2000, p=mix), rng.random(2000), strict=True):
        decision = learner.commit()
        bought = luck < revenues[decision.action, kind] / PRICES[decision.action]
        learner.observe(decision, PRICES[decision.action] * bought, bought)
    low, high = learner.type_intervals().T
    assert ((low <= mix) & (mix <= high)).all()
    assert (high - low).min() < 0.7
    assert (revenues @ mix)[learner.commit().action] > 0.9 * (revenues @ mix).max()


def test_outcomes_alone_reveal_the_mix():
    chances, mix = [[[0.7, 0.2, 0.1], [0.1, 0.6, 0.3], [0.2, 0.1, 0.7]]], [0.6, 0.1, 0.3]
    learner = sk.Learner(sk.MenuProblem(np.ones((1, 3)), chances), rng=0)
    sk.simulate(learner, None, sk.Categorical(mix), 20_000, rng=0)
    assert learner.type_probabilities == pytest.approx(mix, abs=0.03)


def test_the_guard_frees_a_learner_that_does_not_explore():
    problem = sk.MenuProblem([[0.6, 0.6], [0, 1]], [[0, 0], [0, 1]])
    learner = sk.Learner(problem, sk.ResponseUCB(exploration=0), rng=0)
    run = sk.simulate(learner, None, sk.Categorical([0.1, 0.9]), 20_000, rng=0)
    assert 0 < run.regret[-1] < 0.05 * 0.3 * 20_000
    assert learner.gap(learner.commit()) == pytest.approx(0, abs=1e-9)


def test_a_round_with_linear_tables_calls_no_python():
    def calls(rounds):
        problem = sk.MenuProblem(sk.Linear(np.ones((4, 2, 1)), UTILITIES), RESPONSES)
        learner, events = sk.Learner(problem, rng=0), []
        sys.setprofile(lambda *event: events.append(event[1]))
        try:
            sk.simulate(learner, sk.Uniform(0, 1), EVEN, rounds, rng=0)
        finally:
            sys.setprofile(None)
        return len(events)

    assert calls(5000) < calls(5) + 1000


@pytest.mark.parametrize("strategy", [1, np.int32(1), "right", [0, 1, 0, 0]])
def test_a_strategy_is_an_index_a_name_or_a_vector(strategy, copies):
    problem = sk.MenuProblem(UTILITIES, RESPONSES, names=NAMES)
    assert problem.utilities(strategy).tolist() == [0, 2]
    learner = sk.Learner(problem, candidates=[strategy], rng=0)
    for each in copies(learner):
        decision = each.commit()
        assert (decision.action, decision.strategy.tolist()) == (1, [0, 1, 0, 0])
    learner.warm_start([(None, strategy, 2.0, 0)] * 30)
    assert learner.type_probabilities[1] > 0.9


def test_frames_are_matched_to_the_names():
    frames = [pd.DataFrame(table, index=NAMES).iloc[::-1] for table in (UTILITIES, RESPONSES)]
    menu = sk.MenuProblem(*frames, names=NAMES).menu()
    assert np.array_equal(menu.utilities, UTILITIES)
    assert np.array_equal(menu.responses, RESPONSES)


def test_a_certain_response_settles_the_utility_and_one_by_chance_does_not():
    def after(problem, *outcome):
        learner = sk.Learner(problem, candidates=[1], rng=0)
        learner.observe(learner.commit(), *outcome)
        return learner.type_probabilities.tolist()

    problem = sk.MenuProblem(UTILITIES, RESPONSES)
    assert after(problem, None, 0) == after(problem, 2.0, 0) != [0.5, 0.5]
    with pytest.raises(ValueError, match="utility is needed"):
        after(sk.MenuProblem(UTILITIES, np.full((4, 2, 2), 0.5)), None, 0)
    with pytest.raises(ValueError, match="response must be from 0 to 1, not 2"):
        after(sk.MenuProblem(UTILITIES, np.full((4, 2, 2), 0.5)), 1.0, 2)
    with pytest.raises(ValueError, match="given no responses"):
        after(sk.MenuProblem(UTILITIES), 1.0, 0)


def test_a_response_that_fits_no_type_is_warned_of_and_the_utility_is_learned_from():
    learner = sk.Learner(sk.MenuProblem(UTILITIES, RESPONSES), candidates=[1], rng=0)
    with pytest.warns(UserWarning, match="fits none of the types.*as chances"):
        learner.observe(learner.commit(), 2.0, 2)
    assert (learner.unexplained_responses, learner.doubts_tables) == (1, False)
    assert learner.type_probabilities[1] > 0.5


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: sk.MenuProblem([1, 2]), r"utilities must have shape \(strategies, types\)"),
        (lambda: sk.MenuProblem(UTILITIES, RESPONSES.T), r"\(4, 2\).*has shape \(2, 4\)"),
        (lambda: sk.MenuProblem(UTILITIES, UTILITIES), r"responses\[2, 0\] must be a whole"),
        (lambda: sk.MenuProblem(UTILITIES, -RESPONSES), r"responses\[0, 1\] must be a whole"),
        (lambda: sk.MenuProblem([[1]], [[[0.5, 0.4]]]), "must sum to 1, but sums to 0.9"),
        (lambda: sk.MenuProblem([[1]], [[[1.5, -0.5]]]), "must be non-negative"),
        (lambda: sk.MenuProblem(UTILITIES, names=["a"]), "names must have 4 names"),
        (lambda: sk.MenuProblem(np.zeros((10_001, 1))), "too many strategies"),
        (lambda: sk.MenuProblem(UTILITIES).utilities([0.5, 0.5, 0, 0]), "one of the problem's 4"),
        (lambda: sk.MenuProblem(UTILITIES).utilities(4), "from 0 to 3, not 4"),
        (lambda: sk.MenuProblem(UTILITIES, names=NAMES).utilities("rihgt"), "mean 'right'"),
        (lambda: sk.Learner(sk.MenuProblem(UTILITIES), follower_error=0.1), "followers' payoffs"),
    ],
)
def test_bad_input_is_refused_by_its_cause(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@pytest.mark.parametrize("round", [1, 7])
@pytest.mark.parametrize("types", [EVEN, [0, 1] * 5, sk.adversaries.WorstCase()])
@pytest.mark.parametrize(
    ("argument", "bad", "message"),
    [
        ("utilities", np.ones(3), "utilities must .*shape"),
        ("responses", np.ones((4, 3, 2)) / 2, "responses must .*shape"),
        ("responses", np.ones((4, 2, 2)), r"chances responses\[0, 0\] must sum to 1"),
    ],
)
def test_a_bad_table_in_a_run_names_its_round_and_undoes_the_run(
    argument, bad, message, types, round
):
    tables = {"utilities": UTILITIES, "responses": np.ones((4, 2, 2)) / 2}
    good = tables[argument]
    problem = sk.MenuProblem(**tables | {argument: lambda z: bad if z[0] == round else good})
    learner = sk.Learner(problem, rng=0)
    with pytest.raises(ValueError, match=rf"{message}.*\(in round {round}\)"):
        sk.simulate(learner, np.arange(1, 11), types, rng=0)
    if round > 1:
        assert learner.type_probabilities.tolist() == [0.5, 0.5]


@pytest.mark.parametrize("method", ["menu", "utilities"])
def test_a_subclass_that_overrides_what_is_never_called_is_warned_of(method):
    own = type("Pricing", (sk.Game,), {method: lambda self, *arguments: None})
    with pytest.warns(UserWarning, match=f"Pricing overrides {method}.*MenuProblem"):
        own(np.eye(2), np.eye(2))
