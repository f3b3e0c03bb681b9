"""Worlds with a Poisson number of followers in each round."""

import pickle

import numpy as np
import pytest
from support.internals import interrupting_at

import stackel as sk

RATES = np.array([3.0, 1.0, 0.5])
TASTES = 1 + 3 * np.eye(4)[:3]
TABLES = np.ones(4), -np.array([6.0, 4, 3, 2]), TASTES - 4, TASTES
PARK = sk.CoverageGame(*TABLES, resources=2)
MIX = RATES / RATES.sum()
PLAYERS = {
    "default": lambda game: sk.Learner(game, rng=0),
    "thompson": lambda game: sk.Learner(game, sk.Thompson(), rng=0),
    "oful": lambda game: sk.Learner(game, sk.OFUL(), rng=0),
    "ftrl": lambda game: sk.Learner(game, sk.LogDetFTRL(), rng=0),
    "explore": lambda game: sk.baselines.ExploreThenCommit(game, 100, rng=0),
}


def test_regret_is_in_expected_total_utility():
    class Even:
        def commit(self, context):
            return np.full(4, 0.5)

        def observe(self, strategy, utility, response):
            pass

    run = sk.simulate(Even(), None, sk.Crowd(RATES), 4000, world=PARK, rng=0)
    earned = PARK.utilities(np.full(4, 0.5)) @ RATES
    loss = PARK.solve(MIX).value * RATES.sum() - earned
    assert np.allclose(run.regret, loss * np.arange(1, 4001))
    assert run.utility[-1] / 4000 == pytest.approx(earned, rel=0.05)


def test_the_best_plan_for_the_rates_has_no_regret():
    run = sk.simulate(sk.baselines.Optimal(PARK, MIX), None, sk.Crowd(RATES), 100, rng=0)
    assert run.regret[-1] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("seen", ["all", "visited"])
@pytest.mark.parametrize(
    ("game", "name"),
    [(PARK, name) for name in PLAYERS if name != "explore"]
    + [(sk.security_game(*TABLES), name) for name in PLAYERS],
)
def test_every_player_beats_random_play(game, name, seen):
    crowd = sk.Crowd(RATES, seen)
    regret = sk.simulate(PLAYERS[name](game), None, crowd, 600, rng=0).regret
    blind = sk.simulate(sk.baselines.Random(game, rng=0), None, crowd, 600, rng=0).regret
    assert regret[-1] - regret[299] < 0.4 * (blind[-1] - blind[299])


@pytest.mark.parametrize("game", [PARK, sk.CoverageGame(*TABLES[:2], resources=2)])
def test_a_run_resumes_from_its_checkpoint_bit_for_bit(game, tmp_path):
    crowd = pickle.loads(pickle.dumps(sk.Crowd(RATES, "visited")))

    def run(**options):
        return sk.simulate(sk.Learner(game, rng=0), None, crowd, 60, world=PARK, rng=0, **options)

    saving = {"checkpoint": tmp_path / "run.json"}
    with interrupting_at(20), pytest.raises(KeyboardInterrupt):
        run(**saving)
    assert np.array_equal(run(**saving).regret, run().regret)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, -1, 0],), "rates"),
        (([1, np.nan, 0],), "rates"),
        (([1e9, 0, 0],), "at most 100000"),
        ((RATES, "some"), "seen"),
        (([1, 1],), "3"),
    ],
)
def test_a_bad_crowd_is_refused_by_name(arguments, message):
    with pytest.raises(ValueError, match=message):
        sk.simulate(sk.Learner(PARK), None, sk.Crowd(*arguments), 5)


def test_an_auction_has_no_crowds():
    learner = sk.Learner(sk.Auction([[1.0], [2.0]], item_values=[3]))
    with pytest.raises((ValueError, TypeError), match="Crowd"):
        sk.simulate(learner, None, sk.Crowd([1, 1]), 5)
