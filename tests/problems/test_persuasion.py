import itertools
import json

import numpy as np
import pytest
from scipy.optimize import linprog
from support.known_values import PERSUASIONS
from support.persuasions import obedience_value, score, standard, standard_tables
from support.saved_objects import with_copies
from support.stored import body_of, text_of

import stackel as sk

PROSECUTOR = [0.3, 0.7], [[1, 0], [1, 0]], [[1, 0], [0, 1]]


def tables(seed):
    """Odd seeds give small integers, so that ties, boundary priors and impossible states abound."""
    rng = np.random.default_rng(seed)
    types, states, actions = rng.integers(1, 4), rng.integers(1, 5), rng.integers(1, 4)
    if seed % 2:
        prior = rng.multinomial(states * 2, np.ones(states) / states) / (states * 2)
        sender, *receivers = rng.integers(-1, 2, (types + 1, states, actions)).astype(float)
    else:
        prior = rng.dirichlet(np.ones(states))
        sender, *receivers = rng.uniform(-1, 1, (types + 1, states, actions))
    return prior, sender, np.array(receivers), rng.dirichlet(np.ones(types))


def strict_profiles(prior, receivers):
    """The profiles that some posterior makes strictly best, the first of equal actions for all."""
    possible = receivers[:, prior > 0]
    types, states, actions = possible.shape
    for profile in itertools.product(range(actions), repeat=types):
        rows = [
            table[:, other] - table[:, b]
            for table, b in zip(possible, profile, strict=True)
            for other in range(actions)
            if other < b or np.any(table[:, other] != table[:, b])
        ]
        upper = np.column_stack([np.reshape(rows, (-1, states)), np.ones(len(rows))])
        bounds = [(0, 1)] * states + [(None, 1)]
        margin = linprog(
            [0] * states + [-1], upper, [0] * len(rows), [[1] * states + [0]], [1], bounds
        )
        if margin.fun < -1e-7:
            yield profile


def check_schemes(problem, prior, sender, receivers, mix, value, slack):
    """The solver and the menus reach `value`, and every scheme earns what it claims."""
    best, menu = problem.solve(mix), problem.menu()
    whole = problem.menu(candidates=sk.ExtremePoints(prune=False))
    assert best.optimal
    for found in (best.value, (menu.utilities @ mix).max(), (whole.utilities @ mix).max()):
        assert value - slack - 1e-9 <= found <= value + 1e-9
    schemes = [best.strategy, *menu.strategies[:10], *whole.strategies[:: len(whole) // 10 + 1]]
    for scheme in schemes:
        assert scheme.min() >= 0
        assert np.allclose(scheme.sum(axis=1), 1, rtol=0, atol=1e-14)
        utilities, margin = score(scheme, prior, sender, receivers, 0 if slack else 1e-10)
        assert np.allclose(problem.utilities(scheme), utilities, rtol=0, atol=1e-12)
        assert margin > 1e-11 or not slack


def test_known_values():
    for case in PERSUASIONS.values():
        given = [np.array(part, float) for part in (case.state_prior, case.sender, case.receivers)]
        for ties, slack in (("leader", 0), ("unknown", 2e-6)):
            problem = sk.Persuasion(*given, ties=ties)
            check_schemes(problem, *given, case.mix, case.value, slack)


def test_values_equal_the_obedience_program():
    for seed in range(100):
        *given, mix = tables(seed)
        problem = sk.Persuasion(*given, ties="leader")
        check_schemes(problem, *given, mix, obedience_value(*given, mix), 0)


def test_strict_schemes_come_within_delta_of_the_best_strict_profiles():
    for seed in range(40):
        prior, _, receivers, _ = given = tables(seed)
        value = obedience_value(*given, list(strict_profiles(prior, receivers)))
        for delta in (1e-6, 2):
            check_schemes(sk.Persuasion(*given[:3], delta=delta), *given, value, 4 * delta)


@pytest.mark.parametrize("rare", [1e-5, 1e-8, 1e-12, 1e-100])
@pytest.mark.parametrize("ties", ["unknown", "leader"])
def test_a_rare_state_does_no_harm(rare, ties):
    for seed in range(0, 24, 2):
        prior, sender, receivers, mix = tables(seed)
        sender = np.vstack([sender, -sender[:1]])
        receivers = np.hstack([receivers, -receivers[:, :1]])
        given = np.append(prior * (1 - rare), rare), sender, receivers
        best = sk.Persuasion(*given, ties=ties).solve(mix)
        without = obedience_value(prior, sender[:-1], receivers[:, :-1], mix)
        assert best.value >= without - 4 * rare - 4e-6
        utilities, _ = score(best.strategy, *given, 1e-10 * (ties == "leader"))
        assert utilities @ mix == pytest.approx(best.value, abs=1e-9)


def test_a_problem_past_the_listing_budget_is_searched_exactly():
    prior, sender, receivers, mix = standard_tables(0, 4, 7, 3)
    problem, context = sk.Persuasion(prior, sender, receivers), [0.4, -0.7]
    with pytest.raises(ValueError, match=r"too many to list.*Search"):
        problem.menu(context, sk.ExtremePoints())
    value = obedience_value(prior, sender(context), receivers(context), mix)
    assert problem.solve(mix, context).value == pytest.approx(value, abs=4e-6)
    with pytest.warns(UserWarning, match="Search"):
        run = sk.simulate(sk.Learner(problem, rng=0), [context] * 50, sk.Categorical(mix), rng=0)
    assert run.exact


def test_a_context_may_change_any_table_and_the_states_that_can_occur():
    _, sender, receivers, mix = standard_tables(1, 2)
    prior = sk.Linear([[0.5, 0], [-0.5, 0.25], [0, -0.25]], [0, 0.5, 0.5])
    contexts = [[0, 0], [0.4, 0.3], [1, 0], [0.2, -0.1], [0, 2], [0.9, 0.9]]
    for varying in itertools.product([False, True], repeat=3):
        given = [
            t if v else t([0.5, 1])
            for t, v in zip((prior, sender, receivers), varying, strict=True)
        ]
        called = [(lambda z, t=t: t(z)) if callable(t) else t for t in given]
        learners = [sk.Learner(sk.Persuasion(*form), rng=0) for form in (given, called)]
        for context, learner in itertools.product(contexts, learners):
            decision = learner.commit(context)
            now = [t(context) if callable(t) else t for t in given]
            assert np.allclose(decision.utilities, score(decision.strategy, *now, 0)[0])
            fresh = sk.Learner(sk.Persuasion(*now), rng=0).commit()
            assert np.allclose(decision.utilities, fresh.utilities)
    with pytest.raises(ValueError, match="state_prior must be non-negative"):
        sk.Persuasion(prior, sender, receivers).solve(mix, [3, 0])


@pytest.mark.parametrize("unit", [2.0**-498, 2.0**498])
def test_the_unit_of_the_payoffs_changes_nothing(unit):
    prior, sender, receivers, mix = standard_tables(2)
    regrets = []
    for scale in (1, unit):
        scaled = [sk.Linear(table.weights * scale) for table in (sender, receivers)]
        learner = sk.Learner(sk.Persuasion(prior, *scaled), sk.OFUL(), rng=0)
        run = sk.simulate(learner, sk.Uniform(-1, 1, size=2), sk.Categorical(mix), 300, rng=1)
        regrets.append(run.regret[-1] / scale)
    assert regrets[1] == pytest.approx(regrets[0])


@pytest.mark.parametrize("bandit", [sk.OFUL, sk.ResponseUCB])
def test_the_estimate_is_unbiased_when_signals_tell_different_types_apart(bandit):
    receivers = [[[1, 0], [0, 1]], [[1, 0], [0, 4]], [[9, 0], [0, 1]]]
    problem = sk.Persuasion([0.5, 0.5], [[1, 0], [2, -1]], receivers)
    schemes, mix = [[[0.7, 0.3], [0.3, 0.7]], [[0.95, 0.05], [0.1, 0.9]]], [0.6, 0.1, 0.3]
    turns = itertools.cycle(schemes)
    learner = sk.Learner(problem, bandit(), candidates=lambda _: [next(turns)], rng=0)
    run = sk.simulate(learner, None, sk.Categorical(mix), 10_000, rng=0)
    expected = np.array([problem.utilities(scheme) for scheme in schemes])
    assert run.utility[-1] / 10_000 == pytest.approx((expected @ mix).mean(), abs=0.04)
    assert expected @ learner.type_probabilities == pytest.approx(expected @ mix, abs=0.04)
    if bandit is sk.ResponseUCB:
        assert learner.type_probabilities == pytest.approx(mix, abs=0.02)


def test_a_decision_carries_the_variance_of_its_utility():
    prior, sender, receivers, _ = standard_tables(3)
    decision = sk.baselines.Random(sk.Persuasion(prior, sender, receivers), rng=0).commit([1, 1])
    saved = json.loads(body_of(text_of(decision))["arguments"]["fields"]["native"])
    outlook = saved["decision"]["outlook"]
    payoffs = sender([1, 1])[:, decision.responses].swapaxes(0, 1)
    squares = (payoffs - decision.utilities[:, None, None]) ** 2
    variances = (prior[:, None] * decision.strategy * squares).sum(axis=(1, 2))
    assert outlook["scale"] == pytest.approx(np.ptp(sender([1, 1])) / 2)
    assert outlook["variances"] == pytest.approx(variances / outlook["scale"] ** 2)


def test_signals_follow_the_scheme_and_the_seed(tmp_path):
    learner = sk.Learner(sk.Persuasion(*PROSECUTOR), rng=0)
    decision = learner.commit()
    draws = [decision.signal(1) for _ in range(2000)]
    assert np.bincount(draws) / 2000 == pytest.approx(decision.strategy[1], abs=0.04)
    again = sk.Learner(learner.problem, rng=0).commit()
    assert [again.signal(1) for _ in range(50)] == draws[:50]
    assert len({again.signal(1, rng=7) for _ in range(20)}) == 1

    pairs = with_copies(learner, decision, tmp_path)
    assert len({tuple(own.signal(1) for _ in range(30)) for _, own in pairs}) == 1
    for each, own in pairs:
        each.observe(own, 1.0, (0, own.responses[0, 0]))
        assert each.unexplained_responses == 0
    with pytest.raises(ValueError, match="state must be from 0 to 1"):
        decision.signal(2)


def test_schemes_of_your_own_may_have_other_numbers_of_signals():
    problem, wide = sk.Persuasion(*PROSECUTOR), [[0.5, 0.5, 0], [0.1, 0.1, 0.8]]
    assert problem.utilities(wide) == pytest.approx([0.44])
    learner = sk.Learner(problem, candidates=[[[1], [1]]], rng=0, follower_error=0)
    learner.warm_start([(None, wide, 0.0, (2, 1))])
    decision = learner.commit()
    assert decision.responses.tolist() == [[1, -1]]
    learner.observe(decision, 0.0, (1, 0))
    assert learner.unexplained_responses == 1
    with pytest.raises(ValueError, match="pass signals=3"):
        problem.menu(candidates=[wide])
    wider = sk.Persuasion(*PROSECUTOR, signals=3)
    assert wider.menu(candidates=[wide]).utilities[0] == pytest.approx([0.44])
    assert wider.solve().value == problem.solve().value


@pytest.mark.parametrize("response", [0, (0,), (0, 0, 0), (3, 0), (0, 3), (-1, 0), {0, 1}, "01"])
def test_a_bad_response_is_refused(response):
    learner = sk.Learner(standard(0)[0], rng=0)
    decision = learner.commit([1, 1])
    with pytest.raises((TypeError, ValueError), match="response"):
        learner.observe(decision, 1.0, response)
    learner.observe(decision, 1.0, np.array([0, 0]))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"state_prior": [0.3, 0.3]}, "state_prior must sum to 1"),
        ({"state_prior": [1.5, -0.5]}, "state_prior must be non-negative"),
        ({"state_prior": [[0.3, 0.7]]}, "state_prior must have one entry per state"),
        ({"state_prior": np.full(1001, 1 / 1001)}, "too many states"),
        ({"sender": [[1, 0]]}, "sender must have 2 rows"),
        ({"receivers": np.ones((2, 2, 3))}, "receivers must have the shape of sender"),
        ({"signals": 1}, "signals must be at least 2"),
        ({"ties": "sender"}, "ties must be"),
    ],
)
def test_bad_arguments_are_refused(change, message):
    arguments = dict(zip(("state_prior", "sender", "receivers"), PROSECUTOR, strict=True))
    with pytest.raises(ValueError, match=message):
        sk.Persuasion(**arguments | change)


@pytest.mark.parametrize("scheme", [[[1, 1], [0, 1]], [[2, -1], [0, 1]], [[1, 0]], [1, 1]])
def test_a_bad_scheme_is_refused(scheme):
    with pytest.raises(ValueError, match="strategy must"):
        sk.Persuasion(*PROSECUTOR).utilities(scheme)


@pytest.mark.parametrize("rare", [1e-7, 1e-8, 3e-9, 1e-10, 1e-12])
def test_a_rare_state_does_not_move_the_other_posteriors_off_their_ties(rare):
    sender = [[-2, 3], [1, 1], [1, 3], [3, 1]]
    receivers = [
        [[1, -2], [-1, -2], [-2, -1], [-1, -2]],
        [[0, 0], [-1, 1], [0, -2], [1, -2]],
        [[-2, -2], [0, 0], [-2, 1], [-2, 1]],
    ]
    weights, mix = np.array([rare, 3, 3, 1]), np.array([0.38, 0.28, 0.34])
    best = sk.Persuasion(weights / weights.sum(), sender, receivers, ties="leader").solve(mix)
    assert best.value == pytest.approx(mix @ [15, 15, 13] / 7, abs=1e-6)
