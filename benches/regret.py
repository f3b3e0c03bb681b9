"""The learners' regret beside its targets, as a Markdown table.

    python benches/regret.py [--seed N] [--weather FILE] [PART ...]

Each seed draws other games, contexts and types. The standard family is that of `sk.families.game`,
and a share is of random play's regret, both summed over the games. A missed target is marked.
"""

import argparse
import sys
from functools import cache, partial
from pathlib import Path

import numpy as np
from report import print_table, row

import stackel as sk
from stackel.adversaries import Switching

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from support.by_hand import STUBBORN, STUBBORN_LEADER, Script, slope, worst_types_for_oful
from support.families import standard

WEATHER = Path(__file__).resolve().parents[2] / "shared" / "data" / "seattle-weather.csv"
BANDITS = {"OFUL": sk.OFUL, "ResponseUCB": sk.ResponseUCB, "LogDetFTRL": sk.LogDetFTRL}
BANDITS["Thompson"] = sk.Thompson
GAMES, ROUNDS = 40, 2000


@cache
def family(seed, count=GAMES, *sizes, **options):
    """Games, each with the seed of its runs."""
    seeds = np.random.default_rng(seed).integers(2**62, size=count).tolist()
    return [(standard(each, *sizes, **options), each) for each in seeds]


def regrets(games, player, rounds=ROUNDS):
    """Each game's regret. `player` takes the game's instance and a seed."""
    return np.array([g.regret(player(g, s + 1), rounds, s, world=g.game) for g, s in games])


def learner(bandit, known=True, **options):
    def player(instance, seed):
        game = instance.game if known else sk.Game(None, instance.followers)
        return sk.Learner(game, bandit, rng=seed, **options)

    return player


def random_play(instance, seed):
    return sk.baselines.Random(instance.game, rng=seed)


def weather(seed, path):
    """The built-in patrol on 1,461 days of Seattle's weather, where that table is at hand."""
    figure = "Patrol on Seattle's weather, OFUL: worst share in 40 runs"
    if not path.is_file():
        yield figure, f"skipped: {path.name} was not found; pass `--weather FILE`"
        return
    patrol = sk.read_scenario("patrol")
    days = sk.read_contexts(path, patrol.problem.features)

    def regret(make):
        players = [(make(patrol.problem, rng=s + 1), s) for _, s in family(seed)]
        return np.array([sk.simulate(p, days, patrol.types, rng=s).regret[-1] for p, s in players])

    shares = regret(lambda game, rng: sk.Learner(game, sk.OFUL(), rng=rng))
    shares /= regret(sk.baselines.Random)
    yield row(figure, shares.max(), "{:.1%}", 0.15)


def known(seed):
    games, name = family(seed), "Standard family (40 games, T = 2,000)"
    random = regrets(games, random_play).mean()
    yield row(f"{name}, random play: mean regret", random, "{:.0f}")
    means = {}
    for bandit, limit in [
        (sk.ResponseUCB(), 0.012),
        (sk.Thompson(), 0.007),
        (sk.OFUL(), 0.025),
        (sk.LogDetFTRL(), 0.08),
        (sk.OFUL(width=1), None),
        (sk.OFUL.theory(ROUNDS), None),
    ]:
        label = "width-1 LinUCB" if "width" in repr(bandit) else repr(bandit).removesuffix("()")
        means[label] = regrets(games, learner(bandit)).mean()
        yield row(f"Standard family, {label}: share", means[label] / random, "{:.2%}", limit)
    ratio = means["OFUL"] / means["width-1 LinUCB"]
    yield row("Standard family: OFUL's regret over width-1 LinUCB's", ratio, "{:.2f}", 2 / 3)

    def moved(g):
        bias = np.full(g.leader.weights.shape[:-1], 5000)
        return g._replace(game=sk.Game(sk.Linear(1000 * g.leader.weights, bias), g.followers))

    scaled = regrets([(moved(g), s) for g, s in games], learner(sk.OFUL())).mean() / means["OFUL"]
    figure = "Standard family, OFUL: regret with payoffs `1000 u + 5000` over that with `u`"
    yield figure, f"{scaled:,.0f}", "about 1,000", 900 <= scaled <= 1100


def theory(seed):
    """Round `t` of this preset solves `t` convex programs, so the run is short."""
    games, rounds = family(seed)[:4], 200
    share = regrets(games, learner(sk.LogDetFTRL.theory(rounds)), rounds).sum()
    share /= regrets(games, random_play, rounds).sum()
    yield row("Standard family (4 games, T = 200), LogDetFTRL.theory(200): share", share, "{:.0%}")


def large(seed):
    """Too large to list, so that each round is solved."""
    games, rounds = family(seed, GAMES, 8, 8), 400
    random = regrets(games, random_play, rounds).sum()
    for bandit, limit in [(sk.Thompson(), 0.05), (sk.ResponseUCB(), None)]:
        share = regrets(games, learner(bandit), rounds).sum() / random
        yield row(f"K = A = B = 8 (40 games, T = 400), {bandit}: share", share, "{:.1%}", limit)


def constant(seed):
    games, name = family(seed, 300, 5, 3, 0), "No context (300 games, K = 5, A = B = 3, T = 40,000)"
    for label, bandit, limit in [
        ("ResponseUCB", sk.ResponseUCB(), 300),
        ("Thompson", sk.Thompson(), 400),
        ("OFUL", sk.OFUL(), 1000),
        ("width-1 LinUCB", sk.OFUL(width=1), None),
    ]:
        results = regrets(games, learner(bandit), 40_000)
        yield row(f"{name}, {label}: mean regret", results.mean(), "{:,.0f}")
        yield row(f"No context, {label}: worst regret", results.max(), "{:,.0f}", limit)
        name = "No context"


def unknown(seed):
    games = family(seed)
    random = regrets(games, random_play).sum()
    for name, limit in [("ResponseUCB", 0.06), ("Thompson", 0.06), ("OFUL", 0.35)]:
        share = regrets(games, learner(BANDITS[name](), known=False)).sum() / random
        yield row(f"Standard family with unknown payoffs, {name}: share", share, "{:.1%}", limit)
    share = regrets(games[:8], learner(sk.LogDetFTRL(), known=False)).sum()
    share /= regrets(games[:8], random_play).sum()
    yield row("Standard family with unknown payoffs (8 games), LogDetFTRL: share", share, "{:.1%}")


def replay(seed):
    game, rounds = sk.Game(STUBBORN_LEADER, STUBBORN), 20_000
    types, name = worst_types_for_oful(rounds, seed), "Replay of OFUL's worst types"

    def regret(bandit, rng):
        return sk.simulate(sk.Learner(game, bandit, rng=rng), None, types, rng=rng).regret[-1]

    yield row(f"{name} (T = 20,000), OFUL: regret", regret(sk.OFUL(), seed), "{:,.0f}")
    mean = np.mean([regret(sk.LogDetFTRL(), s) for _, s in family(seed)])
    yield row(f"{name}, LogDetFTRL: mean regret in 40 runs", mean, "{:,.0f}", 4 * rounds**0.5)


def switching(seed):
    """T goes from 1,000 to 100,000. One long run's regret varies by more than its mean."""
    games, horizons = family(seed, 30, 3, 3, 3), [1000, 10_000, 100_000]
    for name, types in {
        "one switch after T/3": lambda t: Switching([0, 1, 1], t // 3 + 1),
        "each type in turn for T/10 rounds": lambda t: Switching(range(3), t // 10),
    }.items():
        means = []
        for rounds in horizons:
            switched = [(g._replace(types=types(rounds)), s) for g, s in games]
            means.append(regrets(switched, learner(sk.LogDetFTRL()), rounds).mean())
        figure = f"LogDetFTRL, {name} (30 games, K = A = B = d = 3): slope of log regret on log T"
        if means[-1] <= 0:
            yield figure, "negative regret", "at most 0.60, or negative regret", True
        else:
            yield row(figure, slope(horizons, np.maximum(means, 1)), "{:.2f}", 0.6)


def explore_then_commit(seed):
    """The exploration is tuned on other games than those reported."""
    tuning, games = (
        family(s, GAMES, 5, 3, 3, contextual_followers=False) for s in (seed + 1, seed)
    )

    def baseline(rounds):
        return lambda g, rng: sk.baselines.ExploreThenCommit(g.game, rounds, rng)

    best = min([10, 20, 40, 80, 160, 320], key=lambda n: regrets(tuning, baseline(n)).sum())
    random, name = regrets(games, random_play).sum(), "Followers without context"
    figure = f"{name} (K = 5, A = B = d = 3), explore-then-commit tuned to {best} rounds: share"
    yield row(figure, regrets(games, baseline(best)).sum() / random, "{:.1%}", 0.25)
    for label in ("OFUL", "ResponseUCB"):
        share = regrets(games, learner(BANDITS[label]())).sum() / random
        yield row(f"{name}, {label}: share", share, "{:.1%}")


def live(seed):
    """Linear regret has slope 1."""
    rounds = np.array([1000, 2000, 4000, 8000])
    scripts = [(g.game, Script(g, rounds[-1], s + 1), s) for g, s in family(seed)[:10]]
    for trouble, options in {
        "Feedback 50 rounds late": {"delay": 50},
        "Noise as large as the largest payoff, no responses": {"noisy": True, "responses": False},
    }.items():
        for name, bandit in BANDITS.items():
            curves = [x.regret(sk.Learner(g, bandit(), rng=s), **options) for g, x, s in scripts]
            figure = f"{trouble}, {name} (10 games): slope of log regret, T = 1,000 to 8,000"
            yield row(figure, slope(rounds, np.mean(curves, axis=0)[rounds - 1]), "{:.2f}", 0.8)


def discount(seed):
    """The mix is reversed after 10,000 rounds."""

    def after_change(player):
        total = 0
        for g, s in family(seed)[:10]:
            g.regret(playing := player(g, s + 1), 10_000, s)
            reversed_mix = sk.Categorical(g.types.probabilities[::-1])
            total += g._replace(types=reversed_mix).regret(playing, ROUNDS, s + 2)
        return total

    for name, bandit in BANDITS.items():
        ratio = after_change(learner(bandit(), discount=0.995)) / after_change(learner(bandit()))
        figure = f"2,000 rounds after a change of mix, {name} (10 games)"
        yield row(f"{figure}: regret with `discount=0.995` over that without", ratio, "{:.2f}", 1)


PARTS = [weather, known, theory, large, constant, unknown, replay, switching, explore_then_commit]
PARTS += [live, discount]

if __name__ == "__main__":
    names = {part.__name__: part for part in PARTS}
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(names)}")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument(
        "--weather", metavar="FILE", type=Path, default=WEATHER, help="Seattle's weather, as CSV"
    )
    arguments = parser.parse_args()
    if not set(arguments.parts) <= set(names):
        parser.error(f"the parts are {', '.join(names)}")
    names["weather"] = partial(weather, path=arguments.weather)
    print_table(each for name in arguments.parts or names for each in names[name](arguments.seed))
