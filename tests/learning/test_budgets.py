"""A budget for each period, in auctions of every kind."""

import itertools
import pickle

import numpy as np
import pytest
from scipy.optimize import linprog
from support.auctions import with_every_outcome
from support.internals import interrupting_at

import stackel as sk

THRESHOLDS, MIX = np.array([[2.0, 5], [4, 1], [7, 3]]), [0.5, 0.3, 0.2]
TYPES, BOX = sk.Categorical(MIX), sk.Uniform(0, 1, size=1)
PAYMENTS = pytest.mark.parametrize("payment", ["second", "first"])


def setup(kind, payment, scale=1.0, **options):
    """A learner, and the true auction."""
    values = {"item_values": sk.Linear(scale * np.array([[9], [6]]), bias=[3 * scale] * 2)}
    if kind == "bundles":
        values = {"bundle_values": sk.Linear(scale * np.array([[0], [12], [9], [26]]))}
    world = sk.Auction(THRESHOLDS, payment=payment, **values)
    told = {
        "no thresholds": lambda: sk.Auction(None, payment=payment, **values),
        "no values": lambda: sk.Auction(THRESHOLDS, payment=payment),
        "rough": lambda: sk.Auction(THRESHOLDS * 1.05, payment=payment, **values),
    }.get(kind, lambda: world)()
    options = {"budget": 600, "horizon": 400, "rng": 0} | options
    return sk.Learner(told, follower_error=0.1 if kind == "rough" else 0, **options), world


KINDS = pytest.mark.parametrize("kind", ["items", "bundles", "no thresholds", "no values", "rough"])


@PAYMENTS
@KINDS
@pytest.mark.parametrize("scale", [1.0, 1e7])
def test_the_budget_is_spent_near_the_best_pace_on_any_scale_of_values(kind, payment, scale):
    learner, world = setup(kind, payment, scale)
    run = sk.simulate(learner, BOX, TYPES, 8000, world=world, rng=1)
    spend = np.diff(run.spend[399::400], prepend=0)
    assert spend.max() <= 600 + 1e-9
    assert spend[5:].mean() > 0.97 * 600
    regret, utility = (totals[-1] - totals[3999] for totals in (run.regret, run.utility))
    assert regret < 0.1 * utility


@PAYMENTS
@pytest.mark.parametrize("form", ["items by type", "bundles", "bundles by type"])
def test_regret_is_against_the_linear_program(form, payment):
    for seed in range(12):
        auction, _, every, mix = with_every_outcome(seed, form, payment)
        values, costs = every[:, 0] @ mix, every[:, 1] @ mix
        rate = costs[(values - costs).argmax()] * [0.2, 0.7, 1.5][seed % 3]
        best = -linprog(costs - values, [costs], [rate], [np.ones(len(costs))], [1]).fun
        learner = sk.Learner(auction, budget=20 * rate, horizon=20, rng=0)
        played = pickle.loads(pickle.dumps(learner)).commit().utilities @ mix
        run = sk.simulate(learner, None, sk.Categorical(mix), 1, rng=0)
        assert run.regret[0] == pytest.approx(best - played, abs=1e-4)


@PAYMENTS
def test_regret_over_periods_and_contexts_is_against_one_program_for_each_period(payment):
    rng = np.random.default_rng(0)
    contexts, kinds = rng.random((50, 1)), rng.choice(3, 50, p=MIX)
    learner, world = setup("items", payment, budget=30, horizon=20)
    every = [np.array(bids) for bids in itertools.product(*([0, *own] for own in THRESHOLDS.T))]
    mix = np.bincount(kinds) / 50
    costs = [
        ((b >= THRESHOLDS) * (b if payment == "first" else THRESHOLDS)).sum(1) @ mix for b in every
    ]
    best = 0.0
    for period in np.split(contexts, [20, 40]):
        gains = np.array([[world.utilities(bids, z) @ mix for bids in every] for z in period])
        one_each = np.kron(np.eye(len(period)), np.ones(len(every))), np.ones(len(period))
        limit = [np.tile(costs, len(period))], [1.5 * len(period)]
        best -= linprog(-gains.ravel(), *limit, *one_each).fun
    for rows in (contexts, iter(contexts)):
        run = sk.simulate(pickle.loads(pickle.dumps(learner)), rows, kinds)
        assert run.regret[-1] + run.utility[-1] == pytest.approx(best, rel=1e-4)


@pytest.mark.filterwarnings("ignore:the model has stopped fitting|one loss")
@PAYMENTS
@KINDS
@pytest.mark.parametrize("told", ["price", "utility"])
def test_no_prices_and_no_delays_break_the_budget(kind, payment, told):
    learner, _ = setup(kind, payment, budget=25.3, horizon=30)
    rng, paid, waiting = np.random.default_rng(0), np.zeros(20), []
    for number in range(600):
        waiting.append((number // 30, learner.commit(rng.random(1))))
        held = sum(d.strategy.sum() for period, d in waiting if period == number // 30)
        assert paid[number // 30] + held <= 25.3 * (1 + 1e-15)
        assert learner.budget_left <= 25.3 - paid[number // 30] - held + 1e-9
        while waiting and rng.random() < 0.55:
            period, decision = waiting.pop(rng.integers(len(waiting)))
            bids = decision.strategy
            prices = bids * rng.choice([0.3, 1, 1, 2], 2)
            won = bids >= prices
            cost = (bids if payment == "first" else prices) @ won
            paid[period] += cost
            # The utility is noisy: the items turn out to be worth nothing.
            learner.observe(decision, -cost, won, price=prices if told == "price" else None)
    assert paid.max() > 15


@pytest.mark.parametrize("thresholds", [None, [[2.0], [4.0]]])
def test_an_open_decision_reserves_its_bid_until_its_payment_is_known(thresholds):
    learner = sk.Learner(sk.Auction(thresholds, item_values=[9]), budget=100, horizon=3, rng=0)
    assert learner.budget_left == 100
    first, second, third = (learner.commit() for _ in range(3))
    bid = first.strategy[0]
    assert learner.budget_left == 100 - 3 * bid
    learner.observe(second, response=True, price=2)
    assert learner.budget_left == 98 - 2 * bid
    learner.observe(first, utility=9 - 2, response=True)
    assert learner.budget_left == pytest.approx(96 - bid)
    fourth = learner.commit()
    learner.observe(third, response=True, price=4)
    assert learner.budget_left == 100 - fourth.strategy[0]
    learner.warm_start([{"strategy": [5], "response": True, "price": [4]}])
    assert learner.budget_left == 100 - fourth.strategy[0]


@PAYMENTS
@KINDS
def test_an_empty_budget_bids_nothing_and_a_vast_one_is_no_limit(kind, payment):
    learner, world = setup(kind, payment, budget=0)
    assert sk.simulate(learner, BOX, TYPES, 300, world=world, rng=1).spend[-1] == 0
    learners = [setup(kind, payment, budget=b, horizon=b and 400)[0] for b in (1e200, None)]
    rich, free = sk.simulate(learners, BOX, TYPES, 1500, world=world, rng=1)
    assert rich.utility[-1] == pytest.approx(free.utility[-1], rel=0.02)
    assert free.spend is None


@PAYMENTS
@KINDS
def test_a_saved_learner_and_a_checkpoint_go_on_bit_for_bit(kind, payment, tmp_path):
    def run(learner, rounds, **options):
        return sk.simulate(learner, BOX, TYPES, rounds, world=world, rng=1, **options)

    learner, world = setup(kind, payment, budget=40, horizon=25)
    run(learner, 110)
    decision = learner.commit([0.9])
    learner.save(tmp_path / "learner.json")
    twin, copy = sk.load(tmp_path / "learner.json"), pickle.loads(pickle.dumps(decision))
    assert twin.budget_left == learner.budget_left
    outcome = 0.0, [False, False]
    learner.observe(decision, *outcome)
    twin.observe(copy, *outcome)

    saving = {"checkpoint": tmp_path / "run.json"}
    with interrupting_at(12), pytest.raises(KeyboardInterrupt):
        run(twin, 60, **saving)
    resumed, whole = run(twin, 60, **saving), run(learner, 60)
    assert np.array_equal([resumed.regret, resumed.spend], [whole.regret, whole.spend])


@pytest.mark.parametrize("bandit", [sk.Thompson(), sk.OFUL(), sk.OFUL(width=1.0)], ids=repr)
def test_other_bandits_keep_the_pace(bandit):
    _, world = setup("items", "second")
    learner = sk.Learner(world, bandit, budget=600, horizon=400, rng=0)
    run = sk.simulate(learner, BOX, TYPES, 8000, rng=1)
    assert 0.97 * 12000 < run.spend[-1] <= 12000
    assert run.regret[-1] < 0.05 * run.utility[-1]


def test_a_run_shows_its_spend(tmp_path):
    learner, _ = setup("items", "second")
    run = sk.simulate(learner, BOX, TYPES, 30, rng=1)
    assert run.spend[-1] == pytest.approx(600 - learner.budget_left)
    run.to_csv(tmp_path / "run.csv")
    assert np.array_equal(sk.read_contexts(tmp_path / "run.csv", ["spend"])[:, 0], run.spend)
    assert np.array_equal(run.plot("spend").lines[0].get_ydata(), run.spend)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"budget": -1, "horizon": 5}, "budget must be at least 0"),
        ({"budget": np.nan, "horizon": 5}, "budget must be finite"),
        ({"budget": 5}, "budget needs a horizon"),
        ({"horizon": 5}, "horizon needs a budget"),
        ({"budget": 5, "horizon": 0}, "horizon must be at least 1"),
        ({"budget": 5, "horizon": 2.5}, "horizon must be a whole number"),
        ({"budget": 5, "horizon": 5, "bandit": sk.LogDetFTRL()}, "cannot keep a budget"),
        ({"budget": 5, "horizon": 5, "problem": sk.MenuProblem([[1.0]])}, "needs an Auction"),
    ],
)
def test_a_bad_budget_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        sk.Learner(**{"problem": sk.Auction(THRESHOLDS, item_values=[9, 8])} | options)
