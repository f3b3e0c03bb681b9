"""The families that set learners apart."""

import numpy as np
import pytest

import stackel as sk


@pytest.mark.parametrize("sizes", [(5, 3), (2, 2), (3, 5), (8, 4)])
@pytest.mark.parametrize("seed", range(3))
def test_greedy_play_locks_in_and_the_default_does_not(sizes, seed):
    trap = sk.families.trap(*sizes, rng=seed)
    greedy, default = (
        sk.simulate(sk.Learner(trap.problem, bandit, rng=0), None, trap.types, 20_000, rng=0)
        for bandit in (sk.OFUL(width=0), None)
    )
    assert greedy.regret[-1] > 5 * default.regret[-1]
    safe = trap.problem.utilities(np.eye(sizes[1])[0])
    assert trap.problem.solve().value == pytest.approx(safe[0]) == safe[-1]


def test_fixed_followers_ignore_the_context_and_the_leader_does_not():
    game = sk.families.game(rng=0, fixed_followers=True).problem
    contexts, strategy = np.random.default_rng(0).uniform(-1, 1, (20, 4)), np.full(4, 0.25)
    assert len({tuple(game.best_responses(strategy, z)) for z in contexts}) == 1
    assert len({tuple(game.utilities(strategy, z)) for z in contexts}) == 20
