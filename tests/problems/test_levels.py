"""The search of the attackers' levels, beside the branch and bound of a plain `Game`."""

import numpy as np
import pytest
from support import parks

import stackel as sk

both_rules = pytest.mark.parametrize("ties", ["leader", "unknown"])


def moved(tables, rng):
    """As in `families.security`, cover draws some attackers, and at times harms the defender."""
    return tables + rng.normal(0, 0.3, tables.shape)


def in_tenths(tables, rng):
    """Ties hold only up to rounding."""
    return 100 + 0.1 * np.rint(4 * tables)


def with_penalties(tables, rng):
    return np.where(rng.random(tables.shape) < 0.05, -1e6, tables)


def with_faint_cover(tables, rng):
    faint = tables[3] - 10.0 ** rng.integers(-14, -3, tables[3].shape)
    return np.array(
        [*tables[:2], np.where(rng.random(faint.shape) < 0.3, faint, tables[2]), tables[3]]
    )


CHANGES = [lambda tables, rng: tables, moved, in_tenths, with_penalties, with_faint_cover]


def sweep(count, least, most, changes=CHANGES, **options):
    for seed in range(count):
        rng = np.random.default_rng([seed, 2])
        style = parks.STYLES[seed % len(parks.STYLES)]
        park = parks.park(seed, *rng.integers(least, most, endpoint=True), style, **options)
        yield seed, park._replace(tables=changes[seed % len(changes)](park.tables, rng))


def assert_equal(seed, park, ties, game, plain):
    best, expected = game.solve(park.mix, time_limit=0), plain.solve(park.mix, time_limit=0)
    slack = np.ptp(park.tables[:2]) * (1e-9 if ties == "leader" else 4e-6) + 1e-12
    assert best.value >= expected.value - slack, seed
    if expected.optimal:
        assert best.optimal, seed
        assert best.value <= expected.value + slack, seed


def without_targets(game):
    given = sk.Game._arguments(game)
    return sk.Game(given["leader"], given["followers"], ties=given["ties"])


@both_rules
def test_a_security_game_is_worth_what_its_tables_are(ties):
    for seed, park in sweep(180, [3, 7, 1], [4, 10, 2]):
        game = sk.security_game(*park.tables, resources=park.resources, ties=ties)
        assert_equal(seed, park, ties, game, without_targets(game))


@both_rules
def test_a_coverage_is_worth_what_the_game_over_all_corners_is(ties):
    for seed, park in sweep(120, [3, 5, 1], [7, 6, 2], CHANGES[:4], out_of_reach=True):
        assert_equal(seed, park, ties, park.game(ties=ties), parks.as_game(park, ties))


@pytest.mark.parametrize("size", [(5, 20, 1), (3, 9, 3)], ids=str)
def test_a_run_on_a_security_game_is_that_on_its_tables(size):
    """Each round solves for two mixes, and once more for the benchmark."""
    scenario = sk.families.security(*size, rng=1)
    own, plain = (
        sk.simulate(sk.Learner(game, rng=0), scenario.contexts, scenario.types, 25, rng=0)
        for game in (scenario.problem, without_targets(scenario.problem))
    )
    assert own.regret.tolist() == plain.regret.tolist()


def test_a_dozen_types_are_proven_within_a_round():
    assert parks.park(1, 12, 60, 6).game().solve(time_limit=0).optimal
