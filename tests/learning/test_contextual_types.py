"""`Softmax`, and a learner whose type mix follows the context."""

import json
from functools import partial

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import log_softmax, softmax
from support import beyond, internals
from support.catalogue import BOX, CONTEXT, KINDS, TABLED, PlainLinUCB, response
from support.stored import text_of

import stackel as sk

LOGITS = sk.Linear([[2, 0], [-1, 1.5], [0, -1]], bias=[0, 0.5, 0])
# The leader has one action and earns the type's number, which the response shows too.
REVEALING = sk.Game([[0, 1, 2]], np.eye(3)[:, None])


def contextual(problem=REVEALING, bandit=None, **options):
    return sk.Learner(problem, bandit, contextual_types=True, rng=0, **options)


def rounds(count, seed=0):
    rng = np.random.default_rng(seed)
    contexts = rng.uniform(-1, 1, (count, 2))
    return contexts, (
        contexts @ LOGITS.weights.T + LOGITS.bias + rng.gumbel(size=(count, 3))
    ).argmax(1)


def error(learner, form=np.asarray):
    grid = [[x, y] for x in (-0.8, 0, 0.8) for y in (-0.8, 0, 0.8)]
    found = [learner.type_probabilities_at(form(z)) - softmax(LOGITS(z)) for z in grid]
    return np.abs(found).max()


@pytest.mark.parametrize("logits", [LOGITS, LOGITS.__call__, LOGITS(CONTEXT)])
def test_softmax_draws_types_by_its_logits(logits):
    run = sk.simulate(sk.baselines.Random(REVEALING), [CONTEXT] * 8000, sk.Softmax(logits), rng=0)
    counts = np.bincount(np.diff(run.utility, prepend=0).astype(int))
    assert counts / 8000 == pytest.approx(softmax(LOGITS(CONTEXT)), abs=0.01)


def test_regret_is_against_the_best_strategy_for_each_rounds_own_mix():
    game, (contexts, _) = KINDS["game"].world(), rounds(40)
    steady = sk.baselines.Optimal(game, [0.2, 0.3, 0.5])
    lost = [
        game.solve(mix := softmax(LOGITS(z)), z).value - steady.commit(z).utilities @ mix
        for z in contexts
    ]
    assert sum(lost) > 0.1
    assert sk.simulate(steady, contexts, sk.Softmax(LOGITS)).regret == pytest.approx(
        np.cumsum(lost)
    )


def test_huge_logits_do_not_overflow():
    learner, types = contextual(), sk.Softmax(sk.Linear([[1e240], [0], [-1e240]]))
    run = sk.simulate(learner, [1, -1] * 500, types, rng=0)
    assert np.diff(run.utility, prepend=0).tolist() == [0, 2] * 500
    assert learner.type_probabilities_at([1]) == pytest.approx([1, 0, 0], abs=0.02)
    assert learner.type_probabilities_at([1e250]).sum() == pytest.approx(1)


@pytest.mark.parametrize(
    ("logits", "message"),
    [
        ([0, 1], r"logits must have shape \(3,\)"),
        (np.eye(3), "logits must have one entry per type"),
        ([0, np.nan, 0], "logits must be finite"),
        (sk.Linear(np.ones((3, 5))), "must have 5 features"),
        (lambda z: np.zeros(3 + (z[0] > 0.9)), r"logits must have shape \(3,\)"),
        (lambda z: [0, 0, np.nan if z[0] > 0.9 else 0], "logits must be finite"),
    ],
)
def test_bad_logits_are_refused_and_change_nothing(logits, message):
    before = text_of(learner := contextual())
    with pytest.raises(ValueError, match=message):
        sk.simulate(learner, BOX, sk.Softmax(logits), 500, rng=0)
    assert text_of(learner) == before


def test_the_estimate_is_close_to_the_maximum_likelihood_one():
    (contexts, types), learner = rounds(3000), contextual()
    sk.simulate(learner, contexts, types)
    rows = np.column_stack([contexts, np.ones(3000)])

    def loss(weights):
        return -log_softmax(rows @ weights.reshape(3, 3), axis=1)[np.arange(3000), types].mean()

    fitted = softmax(rows[:50] @ minimize(loss, np.zeros(9)).x.reshape(3, 3), axis=1)
    found = np.array([learner.type_probabilities_at(z) for z in contexts[:50]])
    assert found == pytest.approx(fitted, abs=0.025)
    assert learner.type_probabilities == pytest.approx(np.bincount(types) / 3000, abs=0.025)


def test_features_need_no_scaling():
    def raw(context):
        return np.multiply(context, [1e-90, 40]) + np.array([0, 2020])

    (contexts, types), plain, other = rounds(300), contextual(), contextual()
    sk.simulate(plain, contexts, types)
    sk.simulate(other, raw(contexts), types)
    expected = plain.type_probabilities_at(CONTEXT)
    assert other.type_probabilities_at(raw(CONTEXT)) == pytest.approx(expected)


@pytest.mark.parametrize("place", [0, 1, 500])
def test_a_code_for_a_missing_feature_does_no_lasting_harm(place):
    (contexts, types), learner = rounds(3000), contextual()
    contexts[place, 0] = -9999
    sk.simulate(learner, contexts, types)
    assert error(learner) < 0.06


def test_late_feedback_and_a_log_teach_what_prompt_feedback_does():
    (contexts, types), prompt, late, logged = rounds(100), *(contextual() for _ in range(3))
    sk.simulate(prompt, contexts, types)
    for decision, kind in zip([late.commit(z) for z in contexts], types, strict=True):
        late.observe(decision, float(kind), kind)
    logged.warm_start((z, [1], float(k), k) for z, k in zip(contexts, types, strict=True))
    found = {tuple(each.type_probabilities_at(CONTEXT)) for each in (prompt, late, logged)}
    assert len(found) == 1


def test_utilities_alone_teach_the_mix():
    game = sk.Game([[[0]], [[1]]], np.zeros((2, 1, 1)))
    learner = contextual(game, sk.OFUL())
    sk.simulate(learner, sk.Uniform(-1, 1), sk.Softmax(sk.Linear([[0], [2]])), 4000, rng=0)
    assert learner.type_probabilities_at([0.5]) == pytest.approx(softmax([0, 1]), abs=0.04)


def test_a_change_is_followed_with_a_discount_or_without():
    learners = contextual(), contextual(discount=0.998)
    for learner in learners:
        sk.simulate(learner, BOX, sk.Softmax(sk.Linear(-LOGITS.weights)), 3000, rng=0)
        sk.simulate(learner, BOX, sk.Softmax(LOGITS), 3000, rng=1)
    assert max(map(error, learners)) < 0.1


def test_a_prior_holds_in_every_context_until_rounds_come():
    learner = contextual(prior=[0.7, 0.2, 0.1])
    assert learner.type_probabilities_at(CONTEXT) == pytest.approx([0.7, 0.2, 0.1])


def test_a_steady_learner_has_one_mix_in_every_context():
    for learner in sk.Learner(REVEALING), sk.baselines.Random(REVEALING):
        sk.simulate(learner, *rounds(50))
        assert np.array_equal(learner.type_probabilities_at(CONTEXT), learner.type_probabilities)


@pytest.mark.parametrize(
    ("name", "follower_error"), [*((n, None) for n in KINDS), *((n, 0.02) for n in TABLED)]
)
def test_every_problem_learns_the_mix(name, follower_error):
    kind = KINDS[name]

    def lost(is_contextual):
        options = {"contextual_types": is_contextual, "follower_error": follower_error}
        learner = sk.Learner(kind.problem(), rng=0, **options)
        sk.simulate(learner, BOX, sk.Softmax(LOGITS), 500, world=kind.world(), rng=0)
        contexts, _ = rounds(50)
        found = [learner.type_probabilities_at(z) - softmax(LOGITS(z)) for z in contexts]
        return np.square(found).mean()

    assert lost(True) < 0.8 * lost(False)


def test_regret_is_small_where_a_steady_mix_loses_much():
    share = partial(beyond.share, seeds=range(500, 506), rounds=4000)
    assert share(beyond.game, contextual_types=True) < 0.012 < 0.05 < share(beyond.game)
    assert share(partial(beyond.game, mix=None), contextual_types=True) < 0.02


@pytest.mark.parametrize(
    "bandit", [sk.LogDetFTRL(), sk.OFUL(width=1), sk.OFUL.theory(10), PlainLinUCB()]
)
def test_a_bandit_that_cannot_use_it_says_so(bandit):
    with pytest.raises(ValueError, match="cannot use contextual_types=True"):
        contextual(bandit=bandit)


def test_a_context_of_another_length_is_refused_and_changes_nothing():
    learner = contextual()
    first, other = learner.commit(CONTEXT), learner.commit([1.0])
    learner.observe(first, 0, response(first))
    before = text_of(learner)
    for call in (
        learner.commit,
        partial(learner.type_probabilities_at, [1, 2, 3]),
        partial(learner.observe, other, 0, 0),
    ):
        with pytest.raises(ValueError, match="context has length"):
            call()
    assert text_of(learner) == before


def test_threads_change_nothing():
    case = beyond.game(0)
    learners = [contextual(case.told) for _ in range(2)]
    for threads, learner in enumerate(learners, 1):
        sk.simulate(learner, case.contexts, case.types, 5000, rng=0, threads=threads)
    assert text_of(learners[0]) == text_of(learners[1])


SEASONS = """
features = ["rain", "wind"]
contexts.uniform = { rain = [0, 40], wind = [0, 9] }
contextual_types = true
follower.actions = ["river", "ridge"]
leader = { actions = ["river", "ridge"], payoffs = [[1, -1], [-1, 1]] }
[[types]]
name = "netters"
logit = { base = -2, per.rain = 0.1 }
payoffs = [[1, 0], [1, 0]]
[[types]]
name = "hunters"
payoffs = [[0, 1], [0, 1]]
"""


def test_the_command_line_reports_how_the_mix_moves(tmp_path, capsys):
    def output(*arguments):
        internals.main([arguments[0], str(path), *arguments[1:]])
        return capsys.readouterr().out

    (path := tmp_path / "seasons.toml").write_text(SEASONS)
    moves = json.loads(output("simulate", "--json"))["type_probabilities_by_feature"]
    assert moves["rain"]["values"] == [20, 40]
    netters = [np.array(moves[name]["type_probabilities"])[:, 0] for name in ("rain", "wind")]
    assert np.ravel(netters) == pytest.approx([0.5, softmax([2, 0])[0], 0.5, 0.5], abs=0.03)
    assert "moves with each feature" in output("simulate")
    best = json.loads(output("solve", "--json", "--context", "rain=0"))
    assert best["value"] == pytest.approx(np.tanh(1))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"hunters"', '"hunters"\nprobability = 1', "probability"),
        ("per.rain", "per.rian", "rain"),
        ("base = -2", "base = nan", r"logit\.base"),
        ("= true", "= 1", "contextual_types"),
    ],
)
def test_a_fault_in_a_scenario_is_named(tmp_path, old, new, message):
    (path := tmp_path / "seasons.toml").write_text(SEASONS.replace(old, new))
    with pytest.raises(ValueError, match=message):
        sk.read_scenario(path)
