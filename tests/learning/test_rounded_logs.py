"""A log whose numbers were rounded teaches what the exact one does."""

import numpy as np
import pytest

import stackel as sk

ROUNDS = 600


KINDS = {
    "game": lambda rng: sk.families.game(4, 4, 3, rng=rng),
    "game without a context": lambda rng: sk.families.game(4, 4, 0, rng=rng),
    "security game": lambda rng: sk.families.security(3, 6, 1, 2, rng=rng),
    "coverage": lambda rng: sk.families.security(3, 16, 4, 2, rng=rng),
    "auction": lambda rng: sk.families.auction(4, 3, 2, rng=rng),
    "persuasion": lambda rng: sk.families.persuasion(3, 3, 3, 2, rng=rng),
}


def own_log(scenario, seed):
    """What a learner did, as it would log it."""
    env, learner = sk.gym.LeaderEnv(scenario), sk.Learner(scenario.problem, rng=seed)
    (context, _), log = env.reset(seed=seed), []
    for _ in range(ROUNDS):
        context = context if scenario.contexts is not None else None
        decision = learner.commit(context)
        following, utility, _, _, info = env.step(decision.strategy)
        learner.observe(decision, utility, info["response"])
        log.append((context, decision.strategy, utility, info["response"]))
        context = following
    return log


def taught(problem, log):
    learner = sk.Learner(problem, rng=0)
    learner.warm_start(log)
    assert learner.unexplained_responses == 0
    return learner.type_probabilities


def rounded(log, digits):
    return [
        (None if z is None else z.round(digits), x.round(digits), round(u, digits), b)
        for z, x, u, b in log
    ]


@pytest.mark.parametrize("kind", KINDS)
def test_every_number_may_be_rounded(kind):
    distances = {digits: [] for digits in (3, 4, 5, 6)}
    for seed in range(4):
        scenario = KINDS[kind](seed)
        log = own_log(scenario, seed)
        exact = taught(scenario.problem, log)
        for digits, found in distances.items():
            found.append(np.abs(taught(scenario.problem, rounded(log, digits)) - exact).sum())
    assert np.mean(distances.pop(3)) < 0.05
    assert np.max(list(distances.values())) < 0.02


@pytest.mark.parametrize(
    "written", [lambda x: x.round(4) / x.round(4).sum(), lambda x: [float(f"{v:.4g}") for v in x]]
)
def test_shares_may_be_rescaled_or_kept_to_significant_digits(written):
    scenario = KINDS["game"](5)
    log = own_log(scenario, 5)
    found = taught(scenario.problem, [(z, written(x), u, b) for z, x, u, b in log])
    assert found == pytest.approx(taught(scenario.problem, log), abs=0.01)


def significant(values):
    return np.array([float(f"{value:.4g}") for value in values])


@pytest.mark.parametrize(
    "written",
    [
        lambda t, z, x: (z.round(3), x),
        lambda t, z, x: (significant(z), significant(x)),
        lambda t, z, x: (np.float32(z.round(4)), np.float32(x.round(4))),
        lambda t, z, x: (z, x if t < 350 else x.round(3)),
        lambda t, z, x: (z, x.round(6 if t < 350 else 3)),
    ],
    ids=["contexts alone", "significant digits", "float32", "exact at first", "finer at first"],
)
def test_a_log_may_be_rounded_in_part(written):
    scenario = sk.read_scenario("patrol")
    log = own_log(scenario, 1)
    changed = [(*written(t, z, x), u, b) for t, (z, x, u, b) in enumerate(log)]
    assert taught(scenario.problem, changed) == pytest.approx(
        taught(scenario.problem, log), abs=0.01
    )


def test_a_strategy_in_eighths_that_explains_the_log_is_taken_as_written():
    game = sk.Game([[1, 0], [1, 0]], [[[0, 7.001], [1, 0]], [[1, 0], [1, 0]]])
    assert taught(game, [(None, [0.125, 0.875], 1, 0)] * 40)[1] > 0.9


def test_with_unknown_payoffs_a_tie_counts_for_neither_side():
    errors = []
    for seed in range(5):
        scenario = KINDS["game"](seed)
        blind = sk.Game(None, scenario.problem._followers.argument)
        found = taught(blind, rounded(own_log(scenario, seed), 4))
        errors.append(np.abs(found - scenario.type_probabilities).sum())
    assert np.mean(errors) < 0.2


@pytest.mark.parametrize("answer", [0, 1])
def test_a_round_strategy_on_a_tie_is_read_as_the_responses_have_it(answer):
    """The first type ties at one half. The second always plays its third action."""
    followers = [[[1, 0, -1], [0, 1, -1]], [[0, 0, 1], [0, 0, 1]]]
    game = sk.Game([[2, 4, 0], [1, 3, 0]], followers)
    log = [(None, [0.5, 0.5], 2, answer)] * 80 + [(None, [0.5, 0.5], 0, 2)] * 20
    assert taught(game, log) == pytest.approx([0.8, 0.2], abs=0.02)


def test_a_sum_that_no_rounding_explains_is_refused():
    learner = sk.Learner(sk.Game(np.eye(3), np.eye(3)))
    learner.warm_start([(None, [0.333, 0.333, 0.333], 1, 0)])
    with pytest.raises(ValueError, match=r"must sum to 1, but sums to 0\.99"):
        learner.warm_start([(None, [0.331, 0.331, 0.331], 1, 0)])
