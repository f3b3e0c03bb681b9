"""`commit` and `observe` against attackers without tables, at 82 targets, beside NumPy."""

import numpy as np
import pytest
from scipy.special import softmax
from support import poaching

import stackel as sk

DAYS = 365


class NumPyLearner:
    """The same model with one dense Gaussian belief, and the same exact solver, vectorised."""

    def __init__(self, park):
        count, features = len(park.features), park.features
        scaled = 3 / np.sqrt(2) * (features - features.mean(axis=0)) / np.ptp(features, axis=0)
        self.rows = np.column_stack([scaled, np.full(count, 2.0), np.zeros(count), np.eye(count)])
        self.mean, self.covariance = np.zeros(count + 4), np.eye(count + 4)
        self.park, self.rng, self.rounds = park, np.random.default_rng(0), 0

    def attacker(self, coefficients):
        return self.rows @ coefficients - np.log(len(self.rows)), max(6 * coefficients[3], 1e-4)

    def commit(self):
        noise = np.linalg.cholesky(self.covariance) @ self.rng.normal(size=len(self.mean))
        cover = best_cover(*self.attacker(self.mean + 0.6 * noise), self.park)
        cover += 0.5 / np.sqrt(self.rounds + 1) * (self.park.even - cover)
        marks = self.rng.random() + np.arange(self.park.teams)
        return cover, np.unique(np.searchsorted(cover.cumsum(), marks).clip(max=len(cover) - 1))

    def observe(self, cover, patrol, counts):
        self.rounds += 1
        scores, deterrence = self.attacker(self.mean)
        chances, start = softmax(scores - deterrence * cover), self.mean.copy()
        for site in patrol:
            row = self.rows[site].copy()
            row[3] = 6 * (chances @ cover - cover[site])
            expected = np.exp(scores).sum() * chances[site] * np.exp(row @ (self.mean - start))
            gain = self.covariance @ row
            shape, count = 1 / (row @ gain), counts[site]
            self.mean += gain * shape * np.log((shape + count) / (shape + expected))
            if count:
                self.covariance -= np.outer(gain, gain) * (shape * count / (shape + count))


def best_cover(scores, deterrence, park):
    """Newton's method on the conditions of the optimum. Sorting finds the price of a team."""
    covered, open_ = park.defender
    gain, cover, value = covered - open_, np.zeros(len(scores)), -np.inf
    for step in range(200):
        played = cover if step else park.even
        value = max(value, softmax(scores - deterrence * played) @ (open_ + gain * played))
        reach = (gain + deterrence * (value - open_)) / (deterrence * gain)
        cover = np.minimum(cover, 0.95 * reach.clip(0))
        slack = np.maximum(deterrence * gain * (reach - cover), 1e-300)
        log_slope = scores - deterrence * cover + np.log(slack)
        give = 1 / (deterrence + deterrence * gain / slack)
        most = (cover + 0.95 * (reach - cover)).clip(0, 1)
        knots = np.concatenate([log_slope + cover / give, log_slope + (cover - most) / give])
        order = np.argsort(-knots)
        slopes = np.concatenate([give, -give])[order].cumsum()
        totals = np.append(0, np.cumsum(slopes[:-1] * -np.diff(knots[order])))
        price = np.interp(park.teams, totals, knots[order])
        last, cover = cover, (cover + (log_slope - price) * give).clip(0, most)
        if np.abs(cover - last).max() * max(deterrence, 1) < 1e-4:
            break
    return cover


@pytest.mark.parametrize("who", ["stackel", "The same model in NumPy"])
def test_round_without_tables(measure, who):
    park = poaching.park("worth", poaching.made_up_cells(0), 0)
    rates = park.game().response_probabilities(park.even).T @ park.rates
    counts = np.random.default_rng(0).poisson(rates, (DAYS, len(rates))).tolist()

    def own():
        learner = sk.Learner(park.untabled(), rng=0)
        for day in counts:
            decision = learner.commit()
            learner.observe(decision, incidents={j: day[j] for j in decision.action.tolist()})

    def peer():
        learner = NumPyLearner(park)
        for day in counts:
            learner.observe(*learner.commit(), day)

    scores = park.scores[0]
    game = sk.CoverageGame(*park.defender, scores - 5, scores, resources=park.teams, rationality=1)
    assert game.utilities(best_cover(scores, 5, park) * (1 - 1e-9))[0] >= game.solve().value - 1e-4
    run = own if who == "stackel" else peer
    measure(
        "commit and observe without tables, 82 targets", who, run, per=DAYS, target=10, repeats=5
    )
