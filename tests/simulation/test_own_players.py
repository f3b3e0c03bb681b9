"""A player of one's own meets the world and the benchmark that stackel's learners do."""

import numpy as np
import pytest
from support.catalogue import BOX, CONTEXT, KINDS, MIX, every_kind

import stackel as sk
from stackel.adversaries import Switching, WorstCase

GAME = sk.Game([[2, 4], [1, 3]], [[[1, 0], [1, 0]], [[0, 1], [0, 1]]])


class Steady:
    """Plays one strategy, or from round 4 on another, and keeps all that it is told."""

    def __init__(self, strategy, later=None):
        self.strategy, self.later = strategy, later
        self.contexts, self.told = [], []

    def commit(self, context):
        self.contexts.append(context)
        return self.strategy if self.later is None or len(self.contexts) < 4 else self.later

    def observe(self, strategy, utility, response):
        self.told.append((strategy, utility, response))


@every_kind
@pytest.mark.parametrize(
    ("types", "against"),
    [
        (sk.Categorical(MIX), "policy"),
        (sk.Categorical(MIX), "context"),
        (Switching([0, MIX], 4), "policy"),
        (WorstCase(2), "policy"),
        (lambda history: len(history) % 3, "policy"),
    ],
)
def test_one_strategy_has_the_regret_of_a_learner_with_that_one_candidate(kind, types, against):
    world = kind.world()
    strategy = world.solve([1, 0, 0], CONTEXT).strategy
    player, learner = Steady(strategy), sk.Learner(world, candidates=[strategy], rng=0)
    own = sk.simulate(player, BOX, types, 30, world=world, rng=1, benchmark=against)
    theirs = sk.simulate(learner, BOX, types, 30, rng=1, benchmark=against)
    assert own.regret.tolist() == theirs.regret.tolist()
    assert np.cumsum([utility for _, utility, _ in player.told]) == pytest.approx(own.utility)
    # What it was told is a log that a learner can read.
    reader = sk.Learner(world)
    reader.warm_start([(z, *told) for z, told in zip(player.contexts, player.told, strict=True)])
    assert reader.unexplained_responses == 0


def test_it_sees_each_context_and_response_once_and_in_order():
    player, contexts, types = Steady([0, 1]), np.arange(10.0).reshape(5, 2), [0, 1, 1, 0, 1]
    run = sk.simulate(player, contexts, types, world=GAME)
    assert np.array_equal(player.contexts, contexts)
    assert player.told == [([0, 1], [1, 3][kind], kind) for kind in types]
    assert run.regret.tolist() == pytest.approx([1, 2, 3, 4, 5], abs=1e-4)
    assert run.type_intervals is None


def test_a_menu_without_responses_tells_none():
    player = Steady("b")
    sk.simulate(player, None, [0, 1], world=sk.MenuProblem([[1, 2], [3, 4]], names=["a", "b"]))
    assert (player.contexts, player.told) == ([None, None], [("b", 3, None), ("b", 4, None)])


@pytest.mark.parametrize(
    ("name", "bad", "message"),
    [
        ("game", [1, 0], r"must have shape \(4,\)"),
        ("game", [0.5, 0.4, 0, 0], "must sum to 1"),
        ("game", [np.nan, 1, 0, 0], "must be finite"),
        ("game", None, "must hold real numbers"),
        ("coverage game", [1, 1, 0, 0], "target 1"),
        ("auction", [-1, 0], "negative"),
        ("persuasion", np.ones((3, 3)), "must sum to 1"),
        ("persuasion", np.ones((3, 4)) / 4, "has schemes of 4 signals"),
        ("menu", 9, "must be from 0 to 8"),
        ("menu", np.ones(9) / 9, "must be one of the problem's 9 rows"),
    ],
)
def test_a_strategy_that_is_not_the_problems_names_the_cause_and_the_round(name, bad, message):
    world = KINDS[name].world()
    player = Steady(world.solve(None, CONTEXT).strategy, [None] * 4 if bad is None else bad)
    with pytest.raises((ValueError, TypeError), match=rf"player's strategy.*{message}.*round 4\)"):
        sk.simulate(player, BOX, sk.Categorical(MIX), 9, world=world)
    assert len(player.told) == 3


def test_its_own_error_comes_through_with_a_note_of_the_round():
    class Failing(Steady):
        def observe(self, strategy, utility, response):
            if len(self.contexts) == 3:
                raise ValueError("mine")

    with pytest.raises(ValueError, match="mine") as caught:
        sk.simulate(Failing([1, 0]), None, [0] * 5, world=GAME)
    assert (caught.value.args, caught.value.__notes__) == (("mine",), ["In round 3."])


def test_what_a_player_cannot_do_is_refused(tmp_path):
    for options, message in [
        ({}, "world is needed"),
        ({"world": sk.Game(None, np.eye(2))}, "payoffs are known"),
        ({"world": GAME, "checkpoint": tmp_path / "run"}, "a player"),
        ({"world": GAME, "benchmark": "candidates"}, "has no candidates"),
    ]:
        with pytest.raises(ValueError, match=message):
            sk.simulate(Steady([1, 0]), None, [0], **options)
    with pytest.raises(TypeError, match=r"write Steady\(\)"):
        sk.simulate(Steady, None, [0], world=GAME)


def test_compare_takes_players_and_the_seeds_as_given():
    def trial(seed):
        return sk.simulate(
            Steady([0.5, 0.5]), None, Switching([0, [0.5, 0.5]], 5), 40, world=GAME, rng=seed
        )

    comparison = sk.compare({"own": trial}, seeds=np.array([7, 3, 2**40]))
    assert comparison.seeds.tolist() == [7, 3, 2**40]
    assert comparison["own"].utility.tolist() == [trial(s).utility.tolist() for s in (7, 3, 2**40)]
    for options, message in [
        ({"seeds": []}, "seeds is empty"),
        ({"seeds": [1, 1]}, "distinct"),
        ({"seeds": [1, -1]}, r"seeds\[1\] must be at least 0"),
        ({"seeds": [1], "rng": 0}, "not both"),
        ({"seeds": [1], "repeats": 3}, "repeats is 3"),
        ({"seeds": 5}, "must list ints"),
    ]:
        with pytest.raises((ValueError, TypeError), match=message):
            sk.compare({"own": trial}, **options)
