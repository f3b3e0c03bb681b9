"""Rounds with a mix that follows the context or with guessed payoffs, beside plain ones."""

from functools import partial

import pytest
from support import beyond

import stackel as sk

ROUNDS = 4000
WORK = {
    "contextual types, standard game": (partial(beyond.game, mix=None), True),
    "contextual types, auction": (beyond.auction, True),
    "contextual types, persuasion": (beyond.persuasion, True),
    "unknown values, auction": (beyond.auction, False),
    "unknown payoffs, persuasion": (beyond.persuasion, False),
}


@pytest.mark.parametrize("who", ["stackel", "a steady mix and known payoffs"])
@pytest.mark.parametrize("name", WORK)
def test_round_beyond_the_paper(measure, name, who):
    (family, is_contextual), is_plain = WORK[name], who != "stackel"
    cases = [family(seed) for seed in range(4)]
    if is_plain or is_contextual:
        cases = [case._replace(told=case.world) for case in cases]
    if is_contextual and not is_plain:
        for seed, case in enumerate(cases):
            sizes = len(case.types.probabilities), 4 if isinstance(case.world, sk.Game) else 2
            cases[seed] = case._replace(types=beyond.softmax(seed, *sizes))

    def run():
        for case in cases:
            learner = sk.Learner(case.told, contextual_types=is_contextual and not is_plain, rng=0)
            case.regret(learner, ROUNDS)

    measure(f"Round, {name}", who, run, per=4 * ROUNDS, target=1 / 5, repeats=3)
