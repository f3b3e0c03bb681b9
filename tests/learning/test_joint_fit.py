"""Tables and mix that are fitted together, so that an early mistake is taken back."""

import numpy as np
import pytest
from support.experiments import assert_same_run
from support.rough import Case

import stackel as sk


def small_game(seed, wrap=lambda table: table):
    rng = np.random.default_rng(seed)
    leader, followers = rng.uniform(-1, 1, (3, 3)), rng.uniform(-1, 1, (3, 3, 3))
    mix = rng.dirichlet([1.5] * 3)
    world = sk.Game(leader, followers * rng.uniform(0.9, 1.1, followers.shape))
    return Case(sk.Game(leader, wrap(followers)), world, None, sk.Categorical(mix))


def late_loss(run):
    half = run.rounds[-1] / 2
    return (run.regret[-1] - np.interp(half, run.rounds, run.regret)) / half


@pytest.mark.parametrize("seed", [0, 20, 36])
def test_a_type_that_passes_for_another_is_found_out(seed):
    """Fitted in turn, tables and mix lose 0.19, 0.51 and 0.06 a round here for ever."""
    case = small_game(seed)
    learner = sk.Learner(case.told, follower_error=0.1, rng=seed)
    assert late_loss(case.run(learner, 20_000, seed)) < 0.02


@pytest.mark.parametrize(
    "wrap",
    [lambda table: lambda z: table, lambda table: sk.Linear(table[..., None] / 2, table / 2)],
    ids=["callable", "linear"],
)
def test_so_it_is_in_a_context_that_comes_again(wrap):
    case = small_game(20, wrap)._replace(contexts=np.ones((8000, 1)))
    learner = sk.Learner(case.told, follower_error=0.1, rng=20)
    assert late_loss(case.run(learner, 8000, 20)) < 0.03


def test_the_mix_stays_unsure_while_two_accounts_fit():
    """At the one strategy that was logged, the first type is on a tie and may answer as either."""
    followers = [[[1, 0], [0, 1]], [[1, 0], [1, 0]], [[0, 1], [0, 1]]]
    learner = sk.Learner(sk.Game([[0, 1], [0, 1]], followers), follower_error=0.1, rng=0)
    responses = np.random.default_rng(0).integers(2, size=4096)
    learner.warm_start([(None, [0.5, 0.5], response, response) for response in responses])
    low, high = learner.type_intervals().T
    assert np.all(high - low > 0.4)


def test_a_copy_makes_the_same_fits(copies):
    case = small_game(0)
    learner = sk.Learner(case.told, follower_error=0.1, rng=0)
    case.run(learner, 700)
    first, *others = (case.run(each, 1500) for each in [*copies(learner), learner])
    for run in others:
        assert_same_run(run, first)


def test_a_real_change_is_followed_where_it_can_be_seen():
    losses = []
    for seed in range(8):
        case = small_game(seed)
        learner = sk.Learner(case.told, follower_error=0.1, rng=seed)
        case._replace(types=sk.Categorical([0.8, 0.1, 0.1])).run(learner, 4000)
        answers = learner.commit().responses
        if answers[0] != answers[1]:
            run = case._replace(types=sk.Categorical([0.1, 0.8, 0.1])).run(learner, 3000)
            losses.append(late_loss(run))
    assert len(losses) >= 3
    assert max(losses) < 0.02


def test_what_is_kept_stops_growing(tmp_path):
    case, sizes = small_game(1), []
    learner = sk.Learner(case.told, follower_error=0.1, rng=0)
    for rounds in (5000, 45_000):
        case.run(learner, rounds)
        learner.save(tmp_path / "learner.json")
        sizes.append((tmp_path / "learner.json").stat().st_size)
    assert sizes[1] < 1.5 * sizes[0]


@pytest.mark.parametrize("weight", [3, 1e15])
def test_a_prior_counts_in_it(weight):
    case, prior = small_game(2), [0.7, 0.3, 0]
    learner = sk.Learner(case.told, follower_error=0.1, prior=prior, prior_weight=weight, rng=0)
    case.run(learner, 1100)
    is_held = np.allclose(learner.type_probabilities, prior, atol=1e-3)
    assert is_held == (weight > 3)
