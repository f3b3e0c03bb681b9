"""Parks with many raids a day, and replays of a table of counts, for tests and benchmarks."""

import csv
from dataclasses import dataclass

import numpy as np

import stackel as sk

# The ranges of the weights on worth and on the distance from the edge, the deviation of a site's
# own appeal, the teams and the raids in a day.
WORLDS = {
    "worth": ((0.25, 0.55), (0, 0.8), 0.5, 5, 6),
    "tastes": ((0, 0.15), (0.5, 1.5), 1.2, 10, 20),
}


def read_cells(path):
    """Each cell's worth and its distance from the border, from a table of elephant positions."""
    months = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
    table = sk.read_contexts(path, ["row", "col", *months])
    return cell_features(table[:, :2], table[:, 2:].sum(axis=1))


def made_up_cells(seed, count=82):
    rng, side = np.random.default_rng(seed), int(np.ceil(np.sqrt(count)))
    places = np.column_stack(np.divmod(rng.permutation(side * side)[:count], side))
    return cell_features(places, np.ceil(rng.lognormal(2, 1.3, count)))


def cell_features(places, counts):
    edge = np.minimum(places, places.max() - places).min(axis=1)
    return np.column_stack([10 * np.sqrt(counts / counts.max()), edge])


@dataclass
class Park:
    features: np.ndarray
    scores: np.ndarray
    deterrence: np.ndarray
    rates: np.ndarray
    teams: int

    @property
    def defender(self):
        return np.ones(len(self.features)), -self.features[:, 0]

    def game(self, rationality=1.0):
        covered = self.scores - self.deterrence[:, None]
        options = {"resources": self.teams, "rationality": rationality}
        return sk.CoverageGame(*self.defender, covered, self.scores, **options)

    def untabled(self, with_features=True):
        features = self.features if with_features else None
        return sk.CoverageGame(*self.defender, resources=self.teams, target_features=features)

    @property
    def even(self):
        return np.full(len(self.features), self.teams / len(self.features))

    def shares(self, learner, seed, days=730, rationality=1.0):
        """Regret over even cover's, in all days and in their second half."""
        world = self.game(rationality)
        best = world.solve(self.rates / self.rates.sum(), time_limit=2).value * self.rates.sum()
        loss = best - world.utilities(self.even) @ self.rates
        crowd = sk.Crowd(self.rates, "visited")
        regret = sk.simulate(learner, None, crowd, days, world=world, rng=seed).regret
        late = regret[-1] - regret[len(regret) // 2 - 1]
        return regret[-1] / (days * loss), late / (days / 2 * loss)


def park(world, features, seed):
    rng = np.random.default_rng([seed, 27])
    on_worth, on_edge, own, teams, raids = WORLDS[world]
    common = features @ [rng.uniform(*on_worth), -rng.uniform(*on_edge)]
    scores = common + rng.normal(0, own, len(features)) + rng.normal(0, 0.3, (3, len(features)))
    return Park(features, scores, rng.uniform(3, 10, 3), raids * rng.dirichlet([2] * 3), teams)


def read_counts(path):
    """A row for each day and a column for each area, from a table that starts with the date."""
    with open(path, newline="", encoding="utf-8") as file:
        return np.array([row[1:] for row in csv.reader(file)][1:], dtype=float)


def finder(areas, teams, seed):
    """A learner that earns 1 for each incident that it finds."""
    return sk.Learner(sk.CoverageGame(np.ones(areas), np.zeros(areas), resources=teams), rng=seed)


def random_visits(counts, teams, seed):
    """For each day, a mask of the areas that teams were sent to at random."""
    draws = np.random.default_rng(seed).random(counts.shape)
    return draws.argsort(axis=1).argsort(axis=1) < teams


def as_log(counts, visits):
    even = np.full(counts.shape[1], visits[0].mean())
    days = zip(counts, visits, strict=True)
    return [{"strategy": even, "incidents": day * seen, "visited": seen} for day, seen in days]


def as_table(counts, visits):
    """The same as a table with a row for each visit."""
    days, areas = np.nonzero(visits)
    dates = (np.datetime64("2011-01-01") + days).astype(str)
    return {"date": dates, "site": areas, "count": counts[days, areas].astype(int)}


def finds(learner, counts):
    """What the learner's patrols find on each day."""
    found = []
    for day in counts:
        decision = learner.commit()
        patrol = decision.action
        learner.observe(decision, incidents=dict(zip(patrol.tolist(), day[patrol], strict=True)))
        found.append(day[patrol].sum())
    return np.array(found)


def finds_of_gamma_sampler(counts, teams, seed, past=None):
    """The same for Thompson sampling on each area's Gamma belief. `past` is counts and visits."""
    rng, (shape, exposure) = np.random.default_rng(seed), np.ones((2, counts.shape[1]))
    if past is not None:
        shape += (past[0] * past[1]).sum(axis=0)
        exposure += past[1].sum(axis=0)
    found = []
    for day in counts:
        patrol = np.argsort(rng.gamma(shape, 1 / exposure))[-teams:]
        shape[patrol] += day[patrol]
        exposure[patrol] += 1
        found.append(day[patrol].sum())
    return np.array(found)
