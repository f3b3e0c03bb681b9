"""Learning from incidents in Lobéké's parks and on Chicago's complaints, as a Markdown table.

    python benches/incidents.py [--seed N] [--data FOLDER] [parks] [long] [chicago] [history]

The folder holds `lobeke-elephants.csv` and `chicago-complaints.csv`. In a park, a share is the
regret over that of even cover.
"""

import argparse
import time
from pathlib import Path

import numpy as np
from report import in_new_process, peak_megabytes, print_table, row
from support import poaching

import stackel as sk

DATA = Path(__file__).parents[2] / "shared" / "data"
RUNS, YEAR, TEAMS = 20, 365, 10
# The most that the share may be in each world: in both years, and in the second.
LIMITS = {"worth": (0.06, None), "tastes": (0.22, 0.15)}


def share_rows(name, shares, limits=(None, None)):
    for period, own, limit in zip(("", ", second half"), np.transpose(shares), limits, strict=True):
        figure, mean, *goal = row(name + period, own.mean(), "{:.1%}", limit)
        yield figure, f"{mean} ({own.max():.1%})", *goal


def parks(seeds, data):
    cells = poaching.read_cells(data / "lobeke-elephants.csv")
    for world, limits in LIMITS.items():
        cases = {seed: poaching.park(world, cells, seed) for seed in seeds}
        for name, told, rationality, limit in [
            ("tables known", poaching.Park.game, 1.0, (0.02, None)),
            ("no tables", poaching.Park.untabled, 1.0, limits),
            ("no tables or features", lambda park: park.untabled(False), 1.0, (None, None)),
            ("no tables, best responses", poaching.Park.untabled, None, (None, None)),
        ]:
            shares = [
                park.shares(sk.Learner(told(park), rng=seed), seed, rationality=rationality)
                for seed, park in cases.items()
            ]
            yield from share_rows(f"Mean (worst) share: {world}, {name}", shares, limit)


def long(seeds, data):
    cells = poaching.read_cells(data / "lobeke-elephants.csv")
    for world in LIMITS:
        for name, rationality in {"logit": 1.0, "best responses": None}.items():
            cases = {seed: poaching.park(world, cells, seed) for seed in seeds}
            shares = [
                park.shares(sk.Learner(park.untabled(), rng=seed), seed, 50 * YEAR, rationality)
                for seed, park in cases.items()
            ]
            yield from share_rows(f"Mean (worst) share in 50 years: {world}, {name}", shares)


def chicago(seeds, data):
    counts = poaching.read_counts(data / "chicago-complaints.csv")
    past, month = counts[: 3 * YEAR], counts[3 * YEAR :][:30]
    found = {}
    for seed in seeds:
        learner = poaching.finder(counts.shape[1], TEAMS, seed)
        pair = poaching.finds(learner, counts), poaching.finds_of_gamma_sampler(counts, TEAMS, seed)
        found.setdefault("no history, four years", []).append(np.sum(pair, axis=1))
        visits = poaching.random_visits(past, TEAMS, seed)
        peer = poaching.finds_of_gamma_sampler(month, TEAMS, seed, (past, visits))
        for name in ("read_history", "even cover"):
            learner = poaching.finder(counts.shape[1], TEAMS, seed)
            if name == "even cover":
                learner.warm_start(poaching.as_log(past, visits))
            else:
                learner.warm_start(
                    sk.read_history(poaching.as_table(past, visits), learner.problem)
                )
            pair = poaching.finds(learner, month).sum(), peer.sum()
            found.setdefault(f"the month after three years, by {name}", []).append(pair)
    for name, pairs in found.items():
        own, peer = np.transpose(pairs)
        ratio = own.sum() / peer.sum()
        measured = f"{ratio:.1%} ({(own / peer).min():.1%})"
        yield f"Finds over a Gamma sampler's: {name}", measured, "at least 95%", ratio >= 0.95


def cost_after(days):
    """The peak memory, and the time of a round, after so many days at 1,000 targets."""
    park = poaching.park("tastes", poaching.made_up_cells(0, 1000), 0)
    learner = sk.Learner(sk.CoverageGame(*park.defender, resources=50), rng=0)
    counts = np.random.default_rng(0).poisson(park.features[:, 0] / 20, (days + 200, 1000))
    visits = poaching.random_visits(counts[:days], 50, 0)
    learner.warm_start(sk.read_history(poaching.as_table(counts[:days], visits), learner.problem))
    times = []
    for part in np.split(counts[days:], 10):
        start = time.perf_counter()
        poaching.finds(learner, part)
        times.append((time.perf_counter() - start) / len(part))
    return peak_megabytes(), min(times)


def history(seeds, data):
    (_, short), (peak, longer) = (in_new_process(cost_after, days) for days in (30, 10 * YEAR))
    yield row("Peak memory, MB, at 1,000 targets and ten years of history", peak, limit=500)
    yield "A round after those ten years", f"{1e6 * longer:.0f} µs"
    yield row("That over a round after a month of history", longer / short, "{:.2f}", 1.2)


PARTS = {part.__name__: part for part in (parks, long, chicago, history)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--data", type=Path, default=DATA)
    given = parser.parse_args()
    seeds = range(1000 + RUNS * given.seed, 1000 + RUNS * (given.seed + 1))
    print_table(row for name in given.parts or PARTS for row in PARTS[name](seeds, given.data))
