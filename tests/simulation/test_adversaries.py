"""Each adversary against its definition."""

import numpy as np
import pytest
from support.short_runs import EACH_PLAYER, GAME, TABLE, TYPES, by_hand, drawn, play, same

import stackel as sk
from stackel.adversaries import Drifting, Switching, WorstCase

CONTEXTS = sk.Uniform(-1, 1, size=2)


def test_switching_holds_each_entry_for_a_period_and_starts_again():
    assert drawn(CONTEXTS, Switching([2, 0, 1], 2), 9)[1].tolist() == [2, 2, 0, 0, 1, 1, 2, 2, 0]
    kinds = drawn(CONTEXTS, Switching([[0.2, 0.8, 0], 2], 100), 10_000)[1].reshape(-1, 2, 100)
    assert (kinds[:, 1] == 2).all()
    assert kinds[:, 0].max() == 1
    assert kinds[:, 0].mean() == pytest.approx(0.8, abs=0.02)


def test_drifting_moves_in_a_straight_line_and_back():
    first, second = np.array([1, 0, 0]), np.array([0, 0.5, 0.5])
    kinds = drawn(CONTEXTS, Drifting([0, second], 4), 10_000)[1].reshape(-1, 8)
    progress = np.array([0, 1, 2, 3, 4, 3, 2, 1])[:, None] / 4
    expected = (1 - progress) * first + progress * second
    np.testing.assert_allclose(np.eye(3)[kinds].mean(axis=0), expected, atol=0.045)


@EACH_PLAYER
@pytest.mark.parametrize("memory", [1, 10])
def test_the_worst_case_sends_the_type_that_past_strategies_did_worst_against(memory, player):
    kinds = []

    def worst(history):
        weights = (1 - 1 / memory) ** np.arange(len(history))[::-1]
        kinds.append((weights @ np.reshape([r.utilities for r in history], (-1, 3))).argmin())
        return kinds[-1]

    runs = [sk.simulate(player(GAME), TABLE[:30], t, rng=0) for t in (WorstCase(memory), worst)]
    assert len(kinds) == 30
    assert len(set(kinds)) > 1
    runs.append(sk.simulate(player(GAME), TABLE[:30], kinds, rng=0))
    for run in runs[1:]:
        assert run.utility.tolist() == runs[0].utility.tolist()
        np.testing.assert_allclose(run.regret, runs[0].regret, atol=1e-12)


def test_a_python_bandit_meets_the_worst_case_once_only():
    class Counting:
        rounds = 0

        def recommend(self, vectors):
            return self.rounds % len(vectors)

        def observe(self, vector, utility):
            self.rounds += 1

    bandit = Counting()
    sk.simulate(sk.Learner(GAME, bandit), TABLE, WorstCase())
    assert bandit.rounds == len(TABLE)


def test_a_callable_sees_every_past_round_and_nothing_of_this_one():
    seen = []

    def adversary(history):
        assert len(history) == len(seen)
        seen.append(history[:])
        return TYPES[len(history)]

    play(TABLE, adversary)
    contexts, strategies, utilities, kinds, earned = map(np.array, zip(*seen[-1], strict=True))
    expected = by_hand(sk.Learner(GAME, rng=0), TABLE[:59], TYPES[:59])
    assert contexts.tolist() == TABLE[:59].tolist()
    assert kinds.tolist() == TYPES[:59].tolist()
    np.testing.assert_allclose(earned, expected[0], atol=1e-12)
    np.testing.assert_allclose(utilities, expected[1], atol=1e-12)
    np.testing.assert_allclose(utilities[-1], GAME.utilities(strategies[-1], contexts[-1]))


def test_a_long_history_reads_back_from_its_file():
    """Wide contexts outgrow the memory that a history may use."""
    game = sk.Game(sk.Linear(np.ones((1, 1, 1000))), np.ones((2, 1, 1)))
    table = np.random.default_rng(0).random((400, 1000))

    def adversary(history):
        if len(history):
            for past in (0, len(history) // 2, -1):
                assert (history[past].context == table[: len(history)][past]).all()
        return len(history) % 2

    run = sk.simulate(sk.Learner(game, rng=0), table, adversary)
    assert run.utility[-1] == pytest.approx(table.sum())


@pytest.mark.parametrize("types", [Switching([0, [0, 0.5, 0.5]], 9), Drifting([0, 1, 2], 9)])
def test_regret_is_that_of_the_sequence_that_came(types):
    assert same(play(TABLE, types), play(TABLE, drawn(TABLE, types, None)[1]))


def test_a_learner_that_follows_the_switches_has_negative_regret():
    game = sk.Game(np.eye(2), [[[1, 0], [1, 0]], [[0, 1], [0, 1]]])
    run = sk.simulate(sk.Learner(game, discount=0.9, rng=0), None, Switching([0, 1], 500), 2000)
    assert run.regret[-1] == pytest.approx(1000 - run.utility[-1])
    assert run.regret[-1] < -800
