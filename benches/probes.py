"""Small regret figures, each of which leans on a few of the core's settings.

    python benches/probes.py [--seed N] [PROBE ...]

It prints them as one JSON object. Lower is better in each. `sensitivity.py` runs them.
"""

import argparse
import json
import warnings
from functools import partial

import numpy as np
import regret
from sklearn import datasets
from support import bandit_tasks as tasks
from support import beyond, bidding, by_hand, poaching, rough, soak

import stackel as sk


def standard(seed, bandit, known=True, count=40, sizes=(), rounds=2000, **options):
    """The share in standard games, in percent."""
    games = regret.family(seed, count, *sizes)
    own = regret.regrets(games, regret.learner(bandit(), known, **options), rounds)
    return 100 * own.sum() / regret.regrets(games, regret.random_play, rounds).sum()


def without_context(seed, bandit, known=True, count=150, rounds=40_000):
    """The mean regret, and the worst."""
    own = regret.regrets(
        regret.family(seed, count, 5, 3, 0), regret.learner(bandit(), known), rounds
    )
    return [own.mean(), own.max()]


def with_constant(seed, responses=True, count=40, rounds=2000):
    """Unknown payoffs that have a constant term: the mean regret, and the worst."""
    regrets = []
    for game, own in regret.family(seed, count, 3, 3, 2):
        bias = np.random.default_rng(own).uniform(-1, 1, (3, 3))
        game = game._replace(game=sk.Game(sk.Linear(game.leader.weights, bias), game.followers))
        learner = sk.Learner(sk.Game(None, game.followers), rng=own)
        if responses:
            regrets.append(game.regret(learner, rounds, own, world=game.game))
        else:
            regrets.append(by_hand.regret_without_responses(game, learner, rounds, own))
    return [np.mean(regrets), np.max(regrets)]


def seeds(seed, count):
    return range(1000 + 300 * seed, 1000 + 300 * seed + count)


def hidden(seed, family, count=100, rounds=2000, **options):
    return 100 * beyond.share(family, seeds(seed, count), rounds, **options)


def doubted(seed, family, error, is_told):
    learner = partial(sk.Learner, follower_error=error if is_told else None)
    return 100 * rough.share(partial(family, error=error), seeds(seed, 30), learner)[0]


def soaked(seed, family):
    """The mean late share, and the worst, in percent."""
    shares = 100 * soak.late_shares([family.play(own, 10_000) for own in seeds(seed, 40)])
    return [shares.mean(), shares.max()]


def lone(seed, make, task, count=10, **timing):
    runs = range(1000 * seed, 1000 * seed + count)
    return np.mean([tasks.regret(make(run), *task(run), **timing) for run in runs])


def table(seed, make, load):
    """The percentage of rows that are labelled wrongly."""
    rows, labels = load(return_X_y=True)
    runs = range(1000 * seed, 1000 * seed + 3)
    return 100 - 100 * np.mean([tasks.hits(make(run), rows, labels, run).mean() for run in runs])


def parks(seed, world, rationality=1.0):
    """The mean share of even cover's regret without tables, and the worst, in percent."""
    shares = []
    for own in seeds(seed, 8):
        park = poaching.park(world, poaching.made_up_cells(own, 49), own)
        shares.append(park.shares(sk.Learner(park.untabled(), rng=own), own, 730, rationality)[0])
    return [100 * np.mean(shares), 100 * np.max(shares)]


def raids(seed, kind):
    """The mean regret against crowds that follow the context, or that change after 3,000 rounds."""
    regrets = []
    for own in seeds(seed, 8):
        park = poaching.park("tastes", poaching.made_up_cells(own, 16), own)
        game = sk.CoverageGame(*park.defender, resources=3)
        tables = (park.scores - park.deterrence[:, None], park.scores)
        weights = np.random.default_rng(own).normal(0, 1, (1, 16, 1)).repeat(3, axis=0)
        tables = [sk.Linear(weights, table) for table in tables]
        world = sk.CoverageGame(*park.defender, *tables, resources=3, rationality=1)
        play = partial(sk.simulate, sk.Learner(game, rng=own), types=sk.Crowd(park.rates), rng=own)
        if kind == "context":
            regrets.append(play(sk.Uniform(-1, 1, size=1), rounds=300, world=world).regret[-1])
            continue
        for side, rounds in [(1, 3000), (-1, 1000)]:
            moved = sk.CoverageGame(
                *park.defender, *(t([side]) for t in tables), resources=3, rationality=1
            )
            run = play(None, rounds=rounds, world=moved)
        regrets.append(run.regret[-1])
    return np.mean(regrets)


def bids(seed, payment):
    """The percentage of hindsight's expected clicks that is lost, where prices halve midway."""
    clicks = np.zeros(2)
    for own in seeds(seed, 3):
        _, prices, rates = bidding.made_up_log(own, 30_000)
        prices[15_000:] /= 2
        won = bidding.replay(bidding.bidder(payment, 3000, own), prices, rates, "paid") >= prices
        clicks += rates[won].sum(), bidding.hindsight_clicks(prices, rates, 3000)
    return 100 - 100 * clicks[0] / clicks[1]


def shaded(seed):
    """The mean regret of first-price bids that are only won or lost, against eight prices."""
    regrets = []
    for own in seeds(seed, 30):
        rng, values = np.random.default_rng(own), sk.Linear([[4.0]])
        world = sk.Auction(rng.lognormal(0, 0.7, (8, 1)), item_values=values, payment="first")
        learner = sk.Learner(sk.Auction(None, item_values=values, payment="first"), rng=own)
        sources = sk.Uniform(0, 1, size=1), sk.Categorical(rng.dirichlet(np.ones(8)))
        regrets.append(sk.simulate(learner, *sources, 3000, world=world, rng=own).regret[-1])
    return [np.mean(regrets), np.max(regrets)]


def oful(run):
    return sk.OFUL()


def arms(kind, rounds):
    return partial(tasks.arms, kind, rounds=rounds)


searched = {"count": 12, "sizes": (6, 6), "rounds": 300, "candidates": sk.Search(6)}
PROBES = {
    "default": partial(standard, bandit=sk.ResponseUCB),
    "thompson": partial(standard, bandit=sk.Thompson),
    "oful": partial(standard, bandit=sk.OFUL),
    "ftrl": partial(standard, bandit=sk.LogDetFTRL),
    "default_no_context": partial(without_context, bandit=sk.ResponseUCB),
    "thompson_no_context": partial(without_context, bandit=sk.Thompson),
    "oful_no_context": partial(without_context, bandit=sk.OFUL),
    "greedy_no_context": partial(without_context, bandit=partial(sk.ResponseUCB, exploration=0)),
    "unknown": partial(standard, bandit=sk.ResponseUCB, known=False),
    "unknown_no_context": partial(
        without_context, bandit=sk.ResponseUCB, known=False, count=60, rounds=5000
    ),
    "unknown_constant": with_constant,
    "no_responses": partial(with_constant, responses=False, count=12, rounds=1000),
    "unknown_ftrl": partial(standard, bandit=sk.LogDetFTRL, known=False, count=4, sizes=(3, 3, 2)),
    "search": partial(standard, bandit=partial(sk.OFUL, 1.0), **searched),
    "search_ftrl": partial(standard, bandit=sk.LogDetFTRL, **searched),
    "auction": partial(hidden, family=beyond.auction),
    "auction_no_context": partial(
        hidden, family=partial(beyond.auction, features=0), rounds=10_000
    ),
    "persuasion": partial(hidden, family=beyond.persuasion),
    "persuasion_no_context": partial(
        hidden, family=partial(beyond.persuasion, features=0), count=50, rounds=10_000
    ),
    "contextual": partial(hidden, family=beyond.game, count=40, rounds=4000, contextual_types=True),
    "rough": partial(doubted, family=rough.standard, error=0.05, is_told=True),
    "rough_untold": partial(doubted, family=rough.standard, error=0.01, is_told=False),
    "rough_security": partial(doubted, family=rough.security, error=0.2, is_told=False),
    "rough_long": partial(soaked, family=soak.Family("game", "rough", options=("follower_error",))),
    "park": partial(parks, world="worth"),
    "park_tastes": partial(parks, world="tastes"),
    "park_sharp": partial(parks, world="worth", rationality=None),
    "raids_context": partial(raids, kind="context"),
    "raids_change": partial(raids, kind="change"),
    "bids_first": partial(bids, payment="first"),
    "bids_shaded": shaded,
    "bids_second": partial(bids, payment="second"),
    "digits": partial(table, make=oful, load=datasets.load_digits),
    "wine_thompson": partial(table, make=sk.Thompson, load=datasets.load_wine),
    "arms": partial(lone, make=oful, task=arms("normal", 10_000)),
    "arms_thompson": partial(lone, make=sk.Thompson, task=arms("normal", 10_000)),
    "batches": partial(lone, make=oful, task=arms("normal", 10_000), batch=500),
    "sales": partial(lone, make=oful, task=arms("sales", 20_000)),
    "long_tail": partial(
        lone, make=oful, task=partial(tasks.offers, next(iter(tasks.LONG_TAILS))), count=20
    ),
    "clicks_ftrl": partial(lone, make=sk.LogDetFTRL, task=arms("clicks", 50_000), count=4),
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("probes", nargs="*", metavar="PROBE", help=f"any of {', '.join(PROBES)}")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    names = arguments.probes or PROBES
    print(json.dumps({name: np.round(PROBES[name](arguments.seed), 3).tolist() for name in names}))
