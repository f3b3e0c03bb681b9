"""Regret against the best of a learner's own candidates."""

import numpy as np
import pytest
from support.catalogue import BOX, CONTEXT, MIX, every_kind, totals

import stackel as sk

PRICES = np.array([0.2, 0.5, 0.9])


def test_the_best_allowed_price_has_no_regret():
    game = sk.Game(np.c_[0 * PRICES, PRICES], np.c_[0 * PRICES, 0.7 - PRICES])
    among, overall = (
        sk.simulate(sk.Learner(game, candidates=np.eye(3)), None, [0] * 100, benchmark=benchmark)
        for benchmark in ("candidates", "policy")
    )
    assert (among.utility[-1], among.regret[-1], among.exact) == (pytest.approx(50), 0, True)
    assert overall.regret[-1] == pytest.approx(20, abs=1e-3)


@every_kind
@pytest.mark.parametrize("form", ["array", "function"])
@pytest.mark.parametrize("source", ["mix", "sequence", "adversary"])
def test_it_is_the_shortfall_from_the_best_candidate_in_the_world(kind, form, source):
    world, rng = kind.world(), np.random.default_rng(0)
    strategies = np.array(
        [sk.baselines.Random(world, s).commit(CONTEXT).strategy for s in range(3)]
    )
    contexts, kinds = rng.uniform(-1, 1, (12, 2)), np.arange(12) ** 2 % 3
    types = {"mix": sk.Categorical(MIX), "sequence": kinds, "adversary": lambda h: kinds[len(h)]}

    class Last:
        def recommend(self, vectors):
            return len(vectors) - 1

        def observe(self, vector, utility):
            pass

    candidates = strategies if form == "array" else lambda z: strategies
    learner = sk.Learner(kind.problem(), Last(), candidates=candidates, follower_error=0)
    run = sk.simulate(learner, contexts, types[source], world=world, benchmark="candidates")
    mix, expected = MIX if source == "mix" else np.bincount(kinds, minlength=3) / 12, []
    for context, came in zip(contexts, kinds, strict=True):
        values = np.array([world.utilities(strategy, context) for strategy in strategies])
        loss = values[(values @ mix).argmax()] - values[-1]
        expected.append(loss @ mix if source == "mix" else loss[came])
    assert run.regret == pytest.approx(np.cumsum(expected))


def test_candidates_that_are_drawn_at_random_count_as_they_were_offered():
    rng, problem = np.random.default_rng(0), sk.MenuProblem(np.arange(9.0)[:, None])
    learner = sk.Learner(problem, candidates=lambda z: rng.choice(9, 2))
    run = sk.simulate(learner, None, sk.Categorical([1]), 50, benchmark="candidates")
    assert run.regret[-1] == 0 < 8 * 50 - run.utility[-1]


@every_kind
def test_the_default_candidates_are_every_strategy(kind):
    def run(benchmark):
        learner, types = sk.Learner(kind.problem(), rng=0), sk.Categorical(MIX)
        return sk.simulate(learner, BOX, types, 20, world=kind.world(), rng=0, benchmark=benchmark)

    assert totals(run("candidates")) == totals(run("policy"))


def test_a_grid_is_measured_against_its_own_winners():
    problem, types = sk.MenuProblem([[1, 0], [0, 1], [0.7, 0.7]]), sk.Categorical([0.5, 0.5])
    among, overall = (
        sk.simulate(
            sk.Learner(problem, candidates=sk.PolicyGrid(1)), None, types, 10, benchmark=name
        )
        for name in ("candidates", "policy")
    )
    assert (among.regret[-1], overall.regret[-1]) == pytest.approx((0, 2))
