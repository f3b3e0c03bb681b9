"""The seeded runs, menus and solutions that `tests/saved/*-recorded-runs*.json` record.

They pin the solvers, the baselines, the `theory` presets and plain LinUCB.
"""

from functools import partial

from . import portable
from .portable import CONTEXTS, LARGE, PLAYERS, SMALL, SOURCES, TYPES, Draws, digest, setting

_ON_SMALL = [name for name in PLAYERS if portable.is_pinned(name)]
_ON_LARGE = ["LinUCB, automatic", "LinUCB, short search", "LinUCB, grid", "Random", "Optimal"]
_ON_HUGE = ["LinUCB, automatic", "Optimal"]
_AGAINST_ADVERSARIES = {
    "game": ["LinUCB, automatic", "LinUCB, search", "Random", "Optimal"],
    "tied game": ["LinUCB, automatic", "ExploreThenCommit"],
    "unknown game": ["LinUCB, automatic"],
    "bundles": ["LinUCB, automatic", "LinUCB, grid"],
    "constant bundles": ["Random"],
    "persuasion": ["LinUCB, automatic", "LinUCB, search"],
    "tied persuasion": ["Random"],
}


def _run(name, player, rounds, types="categorical", contexts="uniform", **options):
    place = setting(name)
    playing = PLAYERS[player](place, 1)
    options |= {"types": TYPES[types](place), "contexts": place.contexts and CONTEXTS[contexts]()}
    run = place.simulate(playing, rounds, **options)
    return portable.summary(run) | {"next": digest(portable.play(playing, place, 2))}


def _wrong_world(name, player):
    return _run(name, player, 40, world=SMALL[name](Draws("another")).problem)


def _warm_start(name, player):
    place = setting(name)
    playing = PLAYERS[player](place, 1)
    playing.warm_start(portable.logged_rounds(place))
    return {"next": digest(portable.play(playing, place, 10))}


def _menu(name, source):
    place = setting(name)
    menu = place.problem.menu(place.context(Draws(1)), SOURCES[source](place))
    return {"menu": digest([menu.strategies, menu.utilities, menu.responses]), "size": len(menu)}


def _solve(name, seed):
    place, draws = setting(name), Draws(seed)
    types, context = len(place.mix), place.context(draws)
    mix = [place.mix, None, draws.mix(types, absent=range(1, types)), draws.mix(types, [0])][seed]
    # What more time adds depends on the clock.
    best = place.problem.solve(mix, context, time_limit=0)
    utilities = place.problem.utilities(best.strategy, context)
    # NumPy sums the value, so its last bits are not portable.
    value = f"{round(best.value, 9) + 0.0}" + " unproven" * (not best.optimal)
    return {"best": digest([best.strategy, best.responses, utilities]), "value": value}


def _alone(bandit):
    return {"choices": digest(portable.play_alone(portable.BANDITS[bandit](), 100))}


def _cases_of(name):
    if name in SMALL:
        players, sources, rounds, mixes = _ON_SMALL, SOURCES, 30, 4
    elif name.startswith("huge"):
        players, sources, rounds, mixes = _ON_HUGE, ["automatic"], 2, 1
    else:
        players, sources, rounds, mixes = _ON_LARGE, ["automatic", "short search"], 6, 2
    if name in LARGE and name.endswith("game"):
        mixes = 1  # Each call that tries to list a large game takes half a second to give up.
    cases = {player: partial(_run, name, player, rounds) for player in players}
    cases |= {f"menu, {source}": partial(_menu, name, source) for source in sources}
    cases |= {f"solve, {seed}": partial(_solve, name, seed) for seed in range(mixes)}
    for player in _AGAINST_ADVERSARIES.get(name, ()):
        for types in TYPES:
            for contexts, benchmark in [("resample", "context"), ("feed", "policy")]:
                run = partial(_run, name, player, 30, types, contexts, benchmark=benchmark)
                cases[f"{player}; {types}, {contexts}, by {benchmark}"] = run
            cases[f"{player}; {types}, table"] = partial(_run, name, player, 30, types, "table")
        cases[f"{player}; warm start"] = partial(_warm_start, name, player)
    if name in ("large game", "large bundles", "large persuasion", "large constant persuasion"):
        player = "LinUCB, automatic"
        run = partial(_run, name, player, 4, "worst case", "resample", benchmark="context")
        cases[f"{player}; worst case, by context"] = run
    if name in ("game", "bundles", "persuasion"):
        cases["Optimal; wrong world"] = partial(_wrong_world, name, "Optimal")
        # A long run keeps only a sample of its rounds.
        cases["LinUCB; long"] = partial(_run, name, "LinUCB, automatic", 12_000)
    return cases


CASES = {name: _cases_of(name) for name in SMALL | LARGE}
"""By problem, then by name."""
CASES["bandit alone"] = {
    bandit: partial(_alone, bandit) for bandit in ("LinUCB", "OFUL theory", "FTRL theory")
}

REFUSED = "refused"
"""Such a line pins nothing: a later release may allow the call."""


def outcome(case):
    """One line on what a case gives."""
    with portable.fallbacks() as caught:
        try:
            parts = case()
        except (ValueError, TypeError):
            return REFUSED
    return ", ".join(f"{key} {part}" for key, part in parts.items()) + ", warns" * bool(caught)
