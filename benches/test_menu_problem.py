"""Rounds of a `MenuProblem`, beside those of the game whose menu it holds."""

import numpy as np
import pytest

import stackel as sk

ROUNDS = 5000
FEATURES = 4
UNPRUNED = sk.ExtremePoints(prune=False)


def as_menu_problem(game):
    """The game's unpruned menu. With fixed followers, its utilities are linear in the context."""
    menus = [game.menu(z, UNPRUNED) for z in np.eye(FEATURES)]
    weights = np.stack([menu.utilities for menu in menus], axis=-1)
    return sk.MenuProblem(sk.Linear(weights), menus[0].responses)


@pytest.mark.parametrize("who", ["stackel", "the game"])
@pytest.mark.parametrize(("types", "actions"), [(3, 2), (5, 3), (4, 4), (6, 5)])
def test_round_of_a_menu_problem(measure, types, actions, who):
    cases = [
        sk.families.game(types, actions, FEATURES, rng=seed, fixed_followers=True)
        for seed in range(4)
    ]
    menus = [as_menu_problem(case.problem) for case in cases]
    length = np.mean([len(menu.menu(np.zeros(FEATURES))) for menu in menus])
    problems = menus if who == "stackel" else [case.problem for case in cases]

    # The default listing of a game leaves out points, so it would not be as long.
    candidates = None if who == "stackel" else UNPRUNED

    def run():
        for case, problem in zip(cases, problems, strict=True):
            learner = sk.Learner(problem, candidates=candidates, rng=0)
            sk.simulate(learner, case.contexts, case.types, ROUNDS, rng=0, threads=1)

    work = f"MenuProblem round, K = {types}, {length:.0f} rows; a game of A = B = {actions}"
    measure(work, who, run, per=4 * ROUNDS, target=1, repeats=5)
