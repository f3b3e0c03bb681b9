"""`docs/theory/guarantee.md` on numbers: its set, its inequalities, `type_intervals` and `gap`."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import null_space
from support import auctions, persuasions
from support.by_hand import STUBBORN, STUBBORN_LEADER
from support.families import standard
from support.guarantee import bound, watched_run

import stackel as sk

PARK = Path(__file__).parents[2] / "examples" / "daily" / "park.toml"


class PlainSet:
    """The page's set, in an orthonormal basis of the directions that sum to zero."""

    def __init__(self, types):
        self.basis = null_space(np.ones((1, types)))
        self.gram, self.sums = np.eye(types - 1), np.zeros(types - 1)

    def add(self, values, target, weight):
        row = values @ self.basis
        self.gram += weight * np.outer(row, row)
        self.sums += weight * row * (target - values.mean())

    def centre(self):
        return 1 / len(self.basis) + self.basis @ np.linalg.solve(self.gram, self.sums)

    def width(self, values):
        row = values @ self.basis
        return np.sqrt(row @ np.linalg.solve(self.gram, row))

    def radius(self, failure):
        return np.sqrt(np.linalg.slogdet(self.gram)[1] + 2 * np.log(2 / failure) + 1)


def played_beside_a_plain_set(seed, bandit, rounds=300):
    """The learner, the set, and the left side of (4)."""
    case, rng = standard(seed, 4, 3, 2), np.random.default_rng(seed)
    learner, plain, potential = sk.Learner(case.game, bandit(), rng=seed), PlainSet(4), 0
    for kind in rng.choice(4, rounds, p=case.types.probabilities):
        decision = learner.commit(context := rng.uniform(-1, 1, 2))
        table, u, answers = case.leader(context), decision.utilities, decision.responses
        learner.observe(decision, utility := table[decision.action, answers[kind]], answers[kind])
        reads = bandit is sk.ResponseUCB
        is_pure = np.count_nonzero(decision.strategy) == 1
        reach = np.ptp(u) / 2 if reads or is_pure else np.ptp(table) / 2
        reach = reach if reads else max(reach, 0.05 * np.ptp(table) / 2)
        if reach > 0:
            potential += min(1, 0.1 * plain.width(u / reach) ** 2)
            plain.add(u / reach, (u[kind] if reads else utility) / reach, 0.1 if reads else 1)
        for answer in np.unique(answers) if reads else ():
            plain.add((answers == answer) * 1.0, answers[kind] == answer, 1.8)
    return learner, plain, potential


@pytest.mark.parametrize("bandit", [sk.ResponseUCB, sk.OFUL])
@pytest.mark.parametrize("seed", range(3))
def test_intervals_and_gaps_are_those_of_the_stated_set(seed, bandit):
    learner, plain, potential = played_beside_a_plain_set(seed, bandit)
    radius, estimate = plain.radius(0.1), learner.type_probabilities
    reach = radius * np.array([plain.width(row) for row in np.eye(4)])
    low, high = np.clip([plain.centre() - reach, plain.centre() + reach], 0, 1)
    expected = np.c_[np.minimum(low, estimate), np.maximum(high, estimate)]
    assert learner.type_intervals(0.9) == pytest.approx(expected, abs=1e-6)

    decision = learner.commit([0.3, -0.8])
    gains = learner.problem.menu([0.3, -0.8]).utilities - decision.utilities
    gaps = [min(g @ plain.centre() + radius * plain.width(g), g.max()) for g in gains]
    assert learner.gap(decision, 0.9) == pytest.approx(max(0, *gaps), abs=1e-6)

    log_determinant = np.linalg.slogdet(plain.gram)[1]
    assert potential <= 2 * log_determinant <= 2 * 3 * np.log(1 + 2 * 300)


def test_a_round_is_sub_gaussian_by_its_rows():
    """(1), summed exactly over the types. It fails with weights that are 30% larger."""
    rng, most = np.random.default_rng(0), 0
    for _ in range(3000):
        types = rng.integers(2, 6)
        mix, groups = rng.dirichlet(np.ones(types)), rng.integers(0, 3, types)
        tilt = rng.normal(size=types) * 10 ** rng.uniform(-1, 0.5)
        rows = np.array([groups == group for group in set(groups)] + [rng.uniform(-1, 1, types)])
        weights, slopes = np.r_[[1.8] * (len(rows) - 1), 0.1], rows @ (tilt - tilt.mean())
        noise = rows.T - rows @ mix
        mean = mix @ np.exp(noise @ (weights * slopes) - weights @ slopes**2 / 2)
        assert mean <= 1 + 1e-12
        most = max(most, mix @ np.exp(1.3 * (noise @ (weights * slopes) - weights @ slopes**2 / 2)))
    assert most > 1.001


def test_the_mixture_has_the_stated_form():
    """(2), by a sum over a grid in one dimension."""
    theta, noise, information = 0.4, 2.5, 7.0
    tilts = np.linspace(-12, 12, 100_001)
    density = np.exp(-((tilts + theta) ** 2) / 2) / np.sqrt(2 * np.pi)
    mean = np.sum(density * np.exp(tilts * noise - information * tilts**2 / 2)) * 24 / 100_000
    gram = 1 + information
    error = (information * theta + noise) / gram - theta
    assert mean == pytest.approx(np.exp((gram * error**2 - theta**2) / 2) / np.sqrt(gram))


@pytest.mark.parametrize("seed", range(12))
def test_the_set_holds_the_mix_and_no_decision_loses_more_than_its_gap(seed):
    run = watched_run(seed, 150)
    assert run.holds
    assert run.gaps_hold
    assert run.regret < bound(4, run.reach, 150)


def test_greedy_play_is_freed_by_the_guard():
    """The first action tells no type from another, and looks best against the uniform mix."""
    for scale in (1e-100, 1, 1e100):
        leader = scale * np.array([[0.1, -1], [-1, 1]])
        game = sk.Game(leader, [[[1e9, 0], [1, 0]], [[0, -1e-3], [0, 1e-9]]])
        learner = sk.Learner(game, sk.ResponseUCB(exploration=0), candidates=np.eye(2), rng=0)
        sk.simulate(learner, None, sk.Categorical([0.1, 0.9]), 2000, rng=0)
        assert learner.type_probabilities == pytest.approx([0.1, 0.9], abs=0.03)
        assert learner.commit().action == 1


CASES = {
    "auction": lambda: auctions.standard(0),
    "persuasion": lambda: persuasions.standard(0),
    "coverage": lambda: (
        sk.CoverageGame([1, 2, 1], [-3, -1, -2], -np.ones((2, 3)), [[5, 1, 2], [1, 4, 3]]),
        None,
        sk.Categorical([0.7, 0.3]),
    ),
}


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize(
    "options", [{}, {"discount": 0.999}, {"contextual_types": True}, {"follower_error": 0.01}]
)
def test_intervals_and_gaps_narrow_and_change_nothing(name, options):
    problem, contexts, types = CASES[name]()
    learner, mix = sk.Learner(problem, rng=0, **options), types.probabilities
    context = contexts and [0.5, -0.5]
    first = learner.commit(context)
    before = learner.gap(first), np.ptp(learner.type_intervals(), axis=1).sum()
    run = sk.simulate(learner, contexts, types, 1500, rng=0)
    decision, state = learner.commit(context), pickle.dumps(learner)
    low, high = learner.type_intervals().T
    assert np.all((low <= mix) & (mix <= high))
    assert np.array_equal(run.type_intervals, np.c_[low, high])
    assert (high - low).sum() < 0.7 * before[1]
    assert learner.gap(decision) <= 0.5 * before[0]
    if "follower_error" not in options:
        assert (
            learner.gap(first) >= problem.solve(mix, context).value - first.utilities @ mix - 1e-5
        )
    assert pickle.dumps(learner) == state


def test_after_a_change_the_intervals_follow_the_new_mix():
    learner = sk.Learner(sk.Game(STUBBORN_LEADER, STUBBORN), rng=0)
    for share in (0.8, 0.2, 0.8, 0.2):
        run = sk.simulate(learner, None, sk.Categorical([share, 1 - share]), 50_000, rng=0)
        assert run.type_intervals[0, 0] < share < run.type_intervals[0, 1] < share + 0.05
        assert run.regret[-1] < 100


def test_the_order_of_a_log_does_not_change_the_intervals():
    found = []
    for kinds in (np.repeat([0, 1], 1000), np.tile([0, 1], 1000)):
        learner = sk.Learner(sk.Game([[0, 1]], [[[1, 0]], [[0, 1]]]))
        learner.warm_start([(None, [1], kind, kind) for kind in kinds])
        found.append(learner.type_intervals())
    assert found[0] == pytest.approx(found[1])


def test_bad_arguments_are_named():
    game = standard(0, 2, 2, 0).game
    learner = sk.Learner(game, rng=0)
    learner.observe(decision := learner.commit(), response=decision.responses[0])
    assert learner.gap(decision) >= 0
    for confidence in (0, 1, -0.5, 95, np.nan):
        with pytest.raises(ValueError, match="confidence"):
            learner.type_intervals(confidence)
        with pytest.raises(ValueError, match="confidence"):
            learner.gap(decision, confidence)
    for other in (sk.Learner(game, rng=1), sk.Learner(standard(1, 2, 2, 0).game, rng=0)):
        with pytest.raises(ValueError, match="decision was not made by this learner"):
            learner.gap(other.commit())
    with pytest.raises(TypeError, match="decision"):
        learner.gap([0.5, 0.5])
    blind = sk.Learner(sk.Game(None, STUBBORN))
    with pytest.raises(ValueError, match="payoffs"):
        blind.gap(blind.commit())


def test_the_plot_of_the_mix_draws_the_intervals():
    from matplotlib.figure import Figure

    learner = sk.Learner(sk.Game(STUBBORN_LEADER, STUBBORN), rng=0)
    run = sk.simulate(learner, None, sk.Categorical([0.7, 0.3]), 100, rng=0)
    axes = run.plot("type_probabilities", ax=Figure().subplots())
    bars = [bar.get_segments()[0][:, 1] for bar in axes.collections]
    assert np.array_equal(bars, run.type_intervals)


@pytest.mark.parametrize("seed", range(5))
def test_the_parks_first_month_has_no_needless_exploring(seed):
    park, rng = sk.read_scenario(PARK).problem, np.random.default_rng(seed)
    learner, share = sk.Learner(park, follower_error=0.1, rng=seed), rng.uniform()
    for _ in range(31):
        context = [rng.exponential(8) * (rng.random() < 0.5)]
        greedy = learner._arguments() | {"bandit": sk.ResponseUCB(exploration=0)}
        twin = sk.Learner(**greedy)
        twin._restore(learner._state(), 3)
        decision, mix = learner.commit(context), learner.type_probabilities
        best = twin.commit(context).utilities @ mix
        even = park.utilities(np.full(12, 0.25), context) @ mix
        assert best - decision.utilities @ mix <= 0.1 * (best - even)
        kind = int(rng.random() < share)
        learner.observe(decision, response=park.best_responses(decision.strategy, context)[kind])
