"""Long runs of every kind of problem, with every bandit and the options in pairs.

    python benches/soak.py [--seed N] [--problems N] [--rounds N] [PART ...]

It prints each family's mean and worst late share, with the worst one's seed, and how many runs
warned. A late share is a run's regret in its second half, over random play's mean in the family.
"""

import argparse
import itertools
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from report import print_table
from support.soak import BANDITS, KINDS, Family, late_shares

OPTIONS = ("follower_error", "discount", "contextual_types", "prior", "unknown")
TOLD = ("follower_error",)


def tables():
    return [Family(kind, world, options=TOLD) for kind in KINDS for world in ("right", "rough")]


def worlds():
    """Nothing here is told to the learner, but for the error beside a missing type."""
    untold = [Family(kind, world) for kind in KINDS for world in ("rough", "late")]
    erring = [Family(kind, "erring") for kind in ("game", "coverage")]
    return [*untold, *erring, *(Family(kind, "missing", options=TOLD) for kind in KINDS)]


def bandits():
    return [Family(kind, bandit=bandit) for kind in KINDS for bandit in BANDITS]


def pairs():
    """The three bandits that take all options have them in turn."""
    takers = itertools.cycle(["ResponseUCB", "Thompson", "OFUL"])
    return [
        Family(kind, "right", next(takers), options)
        for kind in KINDS
        for options in itertools.combinations(OPTIONS, 2)
        if "unknown" not in options or kind in ("game", "persuasion")
    ]


def million():
    return [Family(kind) for kind in KINDS if kind != "coverage"] + tables()[:2]


# Each part's families, and the problems and rounds of each.
PARTS = {
    "tables": (tables, 100, 20_000),
    "worlds": (worlds, 10, 20_000),
    "bandits": (bandits, 10, 20_000),
    "pairs": (pairs, 4, 20_000),
    "longer": (tables, 4, 200_000),
    "million": (million, 2, 10**6),
}


def rows(parts, seed, problems, rounds):
    with ProcessPoolExecutor() as pool:
        for families, count, length in (PARTS[part] for part in parts or PARTS):
            seeds = range(1000 * (seed + 1), 1000 * (seed + 1) + (problems or count))
            for family in families():
                outcomes = list(pool.map(partial(family.play, rounds=rounds or length), seeds))
                shares, warned = late_shares(outcomes), sum(bool(said) for *_, said in outcomes)
                worst = f"{shares.max():.1%} at seed {seeds[shares.argmax()]}"
                yield (
                    f"{family} ({len(seeds)} runs of {rounds or length:,})",
                    f"{shares.mean():.2%}; {worst}; {warned} warned",
                )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--problems", type=int)
    parser.add_argument("--rounds", type=int)
    print_table(rows(**vars(parser.parse_args())))
