"""Send ten inspection teams around Chicago for a year, starting from a record of past visits.

    python examples/complaints.py COMPLAINTS.csv [PLOT.png]

The table has a row for each day: its date, and a count for each community area. Those are the
sanitation complaints of 2011 to 2014 in github.com/Chicago/food-inspections-evaluation, copyright
2014 City of Chicago, under the MIT licence.

The complaints are real and the teams are not. A team finds all of the day's complaints in its area,
and nothing is heard of the other areas. Nobody in the table reacted to these teams, so a replay
measures finding, and cannot measure deterrence.
"""

import csv
import sys

import numpy as np

import stackel as sk

TEAMS, PLANNED_DAYS = 10, 365


def read_complaints(path):
    """The dates, the areas' names, and a count for each day and area."""
    with open(path, newline="", encoding="utf-8-sig") as file:
        (_, *areas), *rows = csv.reader(file)
    return [row[0] for row in rows], areas, sk.read_contexts(path, areas)


def random_visits(dates, areas, counts):
    """The record that teams would have kept, had they gone to areas at random."""
    rng = np.random.default_rng(0)
    visits = {"date": [], "site": [], "count": []}
    for date, day in zip(dates, counts, strict=True):
        for area in rng.choice(len(areas), TEAMS, replace=False):
            visits["date"].append(date)
            visits["site"].append(areas[area])
            visits["count"].append(day[area])
    return visits


def replay(learner, counts):
    """What the learner's teams find on each day."""
    finds = []
    for day in counts:
        decision = learner.commit()
        found = day[decision.action]
        learner.observe(decision, incidents=dict(zip(decision.targets, found, strict=True)))
        finds.append(found.sum())
    return np.array(finds)


def plot(finds, picture):
    from matplotlib.figure import Figure

    axes = Figure(figsize=(6.4, 4), layout="constrained").add_subplot()
    for label, each_day in finds.items():
        axes.plot(np.cumsum(each_day), label=label)
    axes.set(xlabel="Day", ylabel="Complaints found so far")
    axes.legend()
    axes.figure.savefig(picture)


def main(path, picture=None):
    dates, areas, counts = read_complaints(path)
    past, year = counts[:-PLANNED_DAYS], counts[-PLANNED_DAYS:]
    # A complaint that a team finds is worth 1, and one that is missed is worth nothing.
    game = sk.CoverageGame(
        np.ones(len(areas)), np.zeros(len(areas)), resources=TEAMS, targets=areas
    )
    informed = sk.Learner(game, rng=0)
    informed.warm_start(sk.read_history(random_visits(dates[: len(past)], areas, past), game))
    busiest = np.argsort(year.sum(axis=0))[-TEAMS:]
    finds = {
        "the busiest areas, in hindsight": year[:, busiest].sum(axis=1),
        "stackel, with the history": replay(informed, year),
        "stackel, with no history": replay(sk.Learner(game, rng=0), year),
        "random visits, on average": year.mean(axis=1) * TEAMS,
    }
    print(f"{TEAMS} teams in {len(areas)} areas, after {len(past):,} days of random visits.")
    print(f"Complaints found in the {len(year)} days from {dates[len(past)]}:")
    for label, each_day in finds.items():
        print(f"  {label:32} {each_day.sum():6.0f}")
    print("Data: City of Chicago. A replay measures finding, and cannot measure deterrence.")
    if picture:
        plot(finds, picture)


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    main(*sys.argv[1:])
