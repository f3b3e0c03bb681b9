"""Learning against followers whose tables are off."""

import itertools
import warnings
from functools import partial

import numpy as np
import pytest
from support import rough
from support.catalogue import BOX, MIX, every_tabled_kind, play, totals
from support.experiments import assert_same_run

import stackel as sk

FAMILIES = {
    "standard": lambda seed, error: rough.standard(seed, error, 3, 3, 2),
    "security": partial(rough.security, targets=4),
    "patrol": rough.patrol,
    "auction": rough.auction,
    "persuasion": rough.persuasion,
}
every_family = pytest.mark.parametrize("family", FAMILIES.values(), ids=FAMILIES)
REFUTED = "tables look wrong: response number .* fits none.*follower_error=0.1"


def share(family, error, seeds=range(4), rounds=1000, **options):
    return rough.share(partial(family, error=error), seeds, partial(sk.Learner, **options), rounds)


@every_family
def test_doubt_saves_most_of_what_trust_loses(family):
    trusting, told, untold = (share(family, 0.02, follower_error=e) for e in (0, 0.02, None))
    most = 0.14 if family is rough.persuasion else 0.07
    assert max(told[0], untold[0]) < min(most, trusting[0] / 2)
    assert (trusting[1], told[1]) == (0, 0)
    assert untold[1] > 0


@every_family
def test_with_right_tables_the_default_plays_as_if_it_trusted_them(family):
    case = family(0, error=0)
    runs = [case.run(sk.Learner(case.told, rng=0, follower_error=e)) for e in (None, 0)]
    assert_same_run(*runs)


@every_family
@pytest.mark.parametrize("seed", range(3))
def test_no_order_of_the_types_makes_right_tables_look_wrong(family, seed):
    case = family(seed, error=0)
    for types in (sk.adversaries.WorstCase(5), sk.adversaries.Switching([0, 1, 2], 15)):
        learner = sk.Learner(case.told, rng=0)
        case._replace(types=types).run(learner, 300)
        assert learner.unexplained_responses == 0


def test_it_warns_once_at_the_users_line_and_a_copy_does_not_repeat_it(copies):
    case = rough.security(0, 0.05)
    learner = sk.Learner(case.told, rng=0)
    with pytest.warns(UserWarning, match=REFUTED) as caught:
        sk.simulate(learner, None, case.types, 300, world=case.world, rng=0)
    assert [warning.filename for warning in caught] == [__file__]
    first, *others = (case.run(each, 50) for each in [*copies(learner), learner])
    for run in others:
        assert_same_run(run, first)


def test_theory_presets_never_switch():
    case = rough.standard(0, 0.2)
    learners = [
        sk.Learner(case.told, sk.OFUL.theory(300), rng=0, follower_error=e) for e in (None, 0)
    ]
    assert_same_run(*(case.run(learner, 300) for learner in learners))
    assert learners[0].unexplained_responses > 0
    with pytest.raises(ValueError, match=r"theory.*follower_error"):
        sk.Learner(case.told, sk.OFUL.theory(300), follower_error=0.1)


def test_it_keeps_away_from_a_tie_and_finds_where_it_truly_lies():
    """The follower turns to the second column below `edge` on the first row, not below 1/2."""
    leader, edge = np.array([[2, 4], [1, 3]]), 1 / 2.1
    world = sk.Game(leader, [[1.1, 0], [0, 1]])
    learner = sk.Learner(sk.Game(leader, np.eye(2)), follower_error=0.2, rng=0)
    assert learner.commit().strategy[0] < edge - 0.05
    run = sk.simulate(learner, None, sk.Categorical([1]), 20_000, world=world, rng=0)
    assert edge - 0.02 < learner.commit().strategy[0] < edge
    assert run.regret[-1] < 0.03 * 20_000


def test_one_mistyped_response_is_outgrown():
    regrets = np.zeros(2)
    for seed in range(4):
        case = rough.standard(seed, 0)
        learner = sk.Learner(case.told, rng=seed)
        decisions = map(learner.commit, np.random.default_rng(0).uniform(-1, 1, (9, 4)))
        decision = next(each for each in decisions if len(set(each.responses)) < 4)
        with pytest.warns(UserWarning, match=REFUTED):
            learner.observe(decision, 0, min(set(range(4)) - set(decision.responses)))
        players = learner, sk.baselines.Random(case.told, rng=seed)
        regrets += [case.run(player, seed=seed).regret[-1] for player in players]
    assert regrets[0] < 0.04 * regrets[1]


@pytest.mark.parametrize(
    "options",
    [
        {"bandit": sk.OFUL()},
        {"bandit": sk.LogDetFTRL()},
        {"discount": 0.995},
        {"candidates": sk.ExtremePoints()},
        {"candidates": sk.Search()},
    ],
    ids=str,
)
def test_it_goes_with_other_settings(options):
    family = FAMILIES["standard"]
    trusting, told = (share(family, 0.02, follower_error=e, **options)[0] for e in (0, 0.02))
    assert told < 0.7 * trusting


def test_it_goes_with_unknown_payoffs():
    def family(seed, error):
        case = FAMILIES["standard"](seed, error)
        return case._replace(told=sk.Game(None, case.told._arguments()["followers"]))

    trusting, told = (share(family, 0.02, rounds=2000, follower_error=e)[0] for e in (0, 0.02))
    assert told < min(0.12, 0.6 * trusting)


def test_late_feedback_teaches_what_a_log_of_it_does():
    case, rng = rough.standard(1, 0.1, 3, 3, 2), np.random.default_rng(0)
    live, logged = (sk.Learner(case.told, follower_error=0.1, rng=0) for _ in range(2))
    contexts = rng.uniform(-1, 1, (300, 2))
    log = []
    for context, decision in reversed([(z, live.commit(z)) for z in contexts]):
        kind = rng.choice(3, p=case.types.probabilities)
        response = case.world.best_responses(decision.strategy, context)[kind]
        live.observe(decision, 0, response)
        log.append((context, decision.strategy, 0, response))
    logged.warm_start(log)
    assert live.unexplained_responses == logged.unexplained_responses
    np.testing.assert_allclose(live.type_probabilities, logged.type_probabilities, atol=0.03)
    fresh = sk.Learner(case.told, follower_error=0.1, prior=live.type_probabilities, rng=0)

    def earned(learner):
        values = [case.world.utilities(learner.commit(z).strategy, z) for z in contexts]
        return np.mean(values @ case.types.probabilities)

    assert min(earned(live), earned(logged)) > earned(fresh)


def test_a_log_can_refute_the_tables():
    learner = sk.Learner(sk.Game([[2, 4], [1, 3]], np.eye(2)), rng=0)
    with pytest.warns(UserWarning, match="response number 2 fits"):
        learner.warm_start([(None, [0.2, 0.8], 3, 1)] + [(None, [0.48, 0.52], 1, 0)] * 20)
    assert learner.commit().strategy[0] < 0.48


@every_tabled_kind
def test_units_do_not_matter(kind):
    def scaled(name, table):
        if name == "state_prior":
            return table
        linear = isinstance(table, sk.Linear)
        return sk.Linear(table.weights * 2**70, table.bias * 2**70) if linear else table * 2**70

    def run(*change):
        learner = sk.Learner(kind.problem(*change), follower_error=0.1, rng=0)
        world = kind.world(*change)
        return sk.simulate(learner, BOX, sk.Categorical(MIX), 60, world=world, rng=0)

    assert run(scaled).regret[-1] / 2**70 == pytest.approx(run().regret[-1], rel=1e-3)


@every_tabled_kind
@pytest.mark.parametrize("error", [None, 1e-300, 1e-9, 10])
def test_any_responses_leave_it_sound(kind, error, copies):
    """Here the followers are wholly other than the learner is told."""

    def reverse(name, table):
        if not name.startswith(("follower", "attacker", "threshold", "receiver")):
            return table
        linear = isinstance(table, sk.Linear)
        return sk.Linear(-table.weights, table.bias[..., ::-1]) if linear else table[..., ::-1]

    learner = sk.Learner(kind.problem(), follower_error=error, rng=0)
    with warnings.catch_warnings(action="ignore"):
        run = sk.simulate(learner, BOX, sk.Categorical(MIX), 150, world=kind.world(reverse), rng=0)
        assert np.isfinite(list(itertools.chain(*totals(run)[:2]))).all()
        assert play(copies(learner)[-1]) == play(learner)


@pytest.mark.parametrize("value", [-0.1, np.nan, np.inf, "0.1", True, [0.1, 0.2], 1j, 11])
def test_a_bad_error_is_refused_by_name(value):
    with pytest.raises((TypeError, ValueError), match="follower_error"):
        sk.Learner(sk.Game(np.eye(2), np.eye(2)), follower_error=value)
