"""Plan patrols for Lobéké National Park, Cameroon, from where its elephants were in each month.

    python examples/park.py ELEPHANTS.csv [MAP.png]

The table has a row for each cell of a grid, with the columns cell, row, col and jan to dec. Those
count the collar fixes of 2003 to 2007 in the Movebank studies "Elephant Research - Lobeke National
Park (Cameroon)", as gathered by the GUARD project (github.com/CoffeeAndConvexity/GUARD).

The elephants are real. The poachers' payoffs, and how common each kind is, are assumed.
"""

import csv
import sys

import numpy as np

import stackel as sk

MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
TEAMS, DAYS, ERROR = 3, 730, 0.1
POACHERS = {"from the west": 0.5, "from the south": 0.3, "camped inside": 0.2}
FINES = np.array([[3.0], [2.0], [6.0]])


def read_park(path):
    """The cells' names, their positions, and their fixes in each month."""
    table = sk.read_contexts(path, ["col", "row", *MONTHS])
    with open(path, newline="", encoding="utf-8-sig") as file:
        names = [row["cell"] for row in csv.DictReader(file)]
    # Rows count from the north.
    return names, table[:, :2] * [1, -1], table[:, 2:]


def park_game(names, positions, fixes, error=0.0):
    """The game, with each of the poachers' payoffs off by up to a share `error`."""
    worth = 1 + 9 * np.log1p(fixes) / np.log1p(fixes.max())
    # A cell is worth up to a half less at the far end of a poacher's walk.
    walks = (positions - positions.min(axis=0)) / np.ptp(positions, axis=0)
    ease = 1 - 0.5 * np.vstack([walks.T, np.zeros(len(names))])
    off = 1 + error * np.random.default_rng(0).uniform(-1, 1, (2, *ease.shape))
    return sk.CoverageGame(
        defender_covered=np.full(len(names), 2),
        defender_uncovered=sk.Linear(-worth),
        attacker_covered=-FINES * off[0],
        attacker_uncovered=sk.Linear((ease * off[1])[..., None] * worth),
        resources=TEAMS,
        targets=names,
        features=MONTHS,
    )


def main(path, picture=None):
    park = read_park(path)
    game, types = park_game(*park), sk.Categorical(list(POACHERS.values()))
    # A context has a feature for each month: 1 for the present one, and 0 for the others.
    days = np.eye(12)[np.arange(DAYS) % 365 * 12 // 365]
    print(f"{len(game.targets)} cells and {TEAMS} teams. The poachers' payoffs are assumed.")
    print(f"Regret over {DAYS} days, in % of random patrols':")
    for label, error in {"payoffs as assumed": 0, f"payoffs off by {ERROR:.0%}": ERROR}.items():
        learner, world = sk.Learner(game, follower_error=error, rng=0), park_game(*park, error)
        ours, random = (
            sk.simulate(player, days, types, world=world, rng=0).regret[-1]
            for player in (learner, sk.baselines.Random(game, rng=0))
        )
        print(f"  {label:20} {100 * ours / random:5.2f}")
    for month in (0, 6):
        decision = learner.commit(np.eye(12)[month])
        print(f"A patrol for a day in {MONTHS[month].title()}: {', '.join(decision.targets)}")
    if picture:
        game.plot(decision, park[1]).figure.savefig(picture)


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    main(*sys.argv[1:])
