"""Pieces of work that any build can do. Each returns a function to time, and its rounds."""

import numpy as np

import stackel as sk

SEEDS = range(4)
CATALOGUE_SIZES = [(30, 5), (200, 32), (1000, 64)]


def _rounds_of(worlds, rounds, **options):
    def run():
        for problem, contexts, types in worlds:
            sk.simulate(
                sk.Learner(problem, rng=0, **options), contexts, types, rounds, rng=0, threads=1
            )

    return run, rounds * len(worlds)


def _world(scenario):
    return scenario.problem, scenario.contexts, scenario.types


def security(size, rounds=150, **options):
    worlds = [_world(sk.families.security(*size, rng=seed)) for seed in SEEDS]
    return _rounds_of(worlds, rounds, **options)


def standard(rounds=10_000, **options):
    return _rounds_of([_world(sk.families.game(rng=seed)) for seed in SEEDS], rounds, **options)


def fixed_followers():
    """With 5 types, and 3 actions a side and features."""

    def world(seed):
        rng = np.random.default_rng(seed)
        leader = sk.Linear(rng.uniform(-1, 1, (3, 3, 3)) / 3)
        game = sk.Game(leader, rng.uniform(-1, 1, (5, 3, 3)))
        return game, sk.Uniform([-1] * 3, [1] * 3), sk.Categorical(rng.dirichlet(np.ones(5)))

    return _rounds_of([world(seed) for seed in SEEDS], 50_000)


def kept_menus():
    """Contexts are drawn from a table of 1,500 rows."""
    scenario = sk.families.game(rng=0)
    table = sk.Resample(np.random.default_rng(0).uniform(-1, 1, (1500, 4)))
    return _rounds_of([(scenario.problem, table, scenario.types)], 150_000)


def sweep(*, together, rounds=5000):
    """Sixteen seeds of the default learner in one standard world."""
    problem, contexts, types = _world(sk.families.game(rng=0))

    def run():
        learners = [sk.Learner(problem, rng=seed) for seed in range(16)]
        for playing in [learners] if together else learners:
            sk.simulate(playing, contexts, types, rounds, rng=0, threads=1)

    return run, rounds


def catalogue(make_bandit, count, dimension, rounds=5000):
    """Each round offers `count` neighbouring items, from a catalogue of five times as many.

    Items are normal vectors. Rewards are linear with a deviation of 1, plus noise of 0.5.
    """
    rng = np.random.default_rng(0)
    items = rng.normal(size=(5 * count, dimension))
    means = (items @ rng.normal(0, dimension**-0.5, dimension)).tolist()
    starts, noise = rng.integers(4 * count + 1, size=rounds), rng.normal(0, 0.5, rounds)
    bandit, script = make_bandit(dimension), []
    for start, error in zip(starts.tolist(), noise.tolist(), strict=True):
        window = items[start : start + count]
        pick = bandit.recommend(window)
        script.append((window, means[start + pick] + error))
        bandit.observe(window[pick], script[-1][1])

    # The bandit makes the same picks again, so working out the rewards is left out of the time.
    def run():
        bandit = make_bandit(dimension)
        for window, reward in script:
            bandit.observe(window[bandit.recommend(window)], reward)

    return run, rounds
