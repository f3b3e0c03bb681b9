"""Sources of types that take turns."""

import numpy as np
import pytest
from support.catalogue import totals

import stackel as sk
from stackel.adversaries import Phases, Switching, WorstCase

# A round's utility is its type.
TELLING = sk.MenuProblem([[0, 1, 2]])
MENU = sk.MenuProblem([[1, 0, 0.3], [0, 1, 0.4], [0.2, 0.1, 1]])


def drawn(types, rounds, contexts=None):
    run = sk.simulate(sk.Learner(TELLING), contexts, types, rounds, rng=0)
    return np.diff(run.utility, prepend=0).tolist()


def test_each_source_goes_on_where_its_last_turn_ended():
    types = Phases([(2, 1), ([0, 1, 1], 2), (Phases([(Switching([0, 1], 2), 3), (2, 1)]), 1)])
    assert drawn(types, 16) == [2, 0, 1, 0, 2, 1, 0, 0, 2, 1, 1, 1, 2, 0, 1, 2]


def test_phases_of_mixes_are_switching():
    mixes = [[0.7, 0.2, 0.1], [0.1, 0.1, 0.8]]
    phases = Phases([(sk.Categorical(mix), 30) for mix in mixes])
    own, theirs = (
        sk.simulate(sk.Learner(MENU, rng=0), None, types, 200, rng=1)
        for types in (phases, Switching(mixes, 30))
    )
    assert totals(own) == totals(theirs)


def test_a_softmax_phase_follows_the_context_also_in_the_benchmark():
    signs = np.random.default_rng(0).choice([-1, 1], 40, p=[0.1, 0.9])
    phases = Phases([(sk.Softmax(sk.Linear([[-99], [0], [99]])), 3), (1, 1)])
    expected = np.where(np.arange(40) % 4 == 3, 1, signs + 1)
    own, theirs = (sk.simulate(sk.Learner(MENU, rng=0), signs, t) for t in (phases, expected))
    assert totals(own) == totals(theirs)


def test_each_adversary_watches_all_rounds_with_a_memory_of_its_own(copies, tmp_path):
    def worst(memory):
        def choose(history):
            weights = (1 - 1 / memory) ** np.arange(len(history))[::-1]
            return (weights @ np.reshape([past.utilities for past in history], (-1, 3))).argmin()

        return choose

    def run(types, **options):
        return totals(sk.simulate(sk.Learner(MENU, rng=0), None, types, 60, rng=0, **options))

    built_in = Phases([(0, 5), (WorstCase(8), 4), (WorstCase(1), 3)])
    expected = run(Phases([(0, 5), (worst(8), 4), (worst(1), 3)]))
    assert [run(each) for each in (built_in, *copies(built_in))] == [expected] * 3
    assert [run(built_in, checkpoint=tmp_path / "run") for _ in range(2)] == [expected] * 2
    with pytest.raises(ValueError, match="your own code"):
        run(Phases([(worst(1), 3)]), checkpoint=tmp_path / "other")


@pytest.mark.parametrize(
    ("phases", "message"),
    [
        ([], "one or more pairs"),
        ([WorstCase()], r"phases\[0\] must be a pair"),
        ([(0, 0)], r"rounds of phases\[0\] must be at least 1"),
        ([(0, 2**62), (0, 2**62)], "rounds of all phases"),
        ([(WorstCase, 1)], r"write WorstCase\(\)"),
        ([(0, 1), (3, 1)], r"phases\[1\], types must be from 0 to 2"),
        ([([0.5, 0.5, 0], 1)], r"phases\[0\].*use Categorical"),
        ([(sk.Categorical([1]), 1)], r"phases\[0\], types must have 3 entries"),
    ],
)
def test_bad_phases_are_refused(phases, message):
    with pytest.raises((ValueError, TypeError), match=message):
        drawn(Phases(phases), 5)
