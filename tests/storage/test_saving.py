"""A saved, pickled or copied object with a seed goes on exactly as the original does."""

import copy
import pickle
import re

import numpy as np
import pytest
from support.experiments import assert_same_run
from support.families import standard
from support.named_arms import ARMS
from support.saved_objects import (
    BANDITS,
    DECIDERS,
    KNOWN,
    LEARNERS,
    PROBLEMS,
    SOURCES,
    every_object,
    play,
    play_bandit,
    response_to,
    run_with,
)
from support.stored import state_of, text_of

import stackel as sk


@pytest.fixture
def path(tmp_path):
    return tmp_path / "saved.json"


@pytest.fixture(params=["save", "pickle", "deepcopy"])
def duplicate(request, path):
    def by_file(value):
        value.save(path)
        return sk.load(path)

    by_pickle = lambda value: pickle.loads(pickle.dumps(value))  # noqa: E731
    return {"save": by_file, "pickle": by_pickle, "deepcopy": copy.deepcopy}[request.param]


def test_the_examples_cover_every_class_that_can_be_saved():
    objects = [*every_object().values(), *(make() for make in ARMS.values())]
    text = "".join(text_of(value) for value in objects if hasattr(value, "save"))
    covered = {*re.findall(r'"kind": "(\w+)"', text), *(type(value).__name__ for value in objects)}
    modules = sk, sk.baselines, sk.adversaries
    classes = {n for m in modules for n in m.__all__ if isinstance(getattr(m, n), type)}
    results = {"Commitment", "Comparison", "History", "Menu", "Repeats", "Round", "Run", "Scenario"}
    assert classes - covered == results


@pytest.mark.parametrize("name", LEARNERS)
def test_a_copy_of_a_learner_continues_bit_for_bit(name, duplicate):
    learner = LEARNERS[name]()
    learner.reseed(0)
    for rounds in (1, 8, 25):
        twin = duplicate(learner)
        assert type(twin) is type(learner)
        assert repr(twin) == repr(learner)
        assert play(twin, rounds) == play(learner, rounds)
    assert text_of(twin) == text_of(learner)


@pytest.mark.parametrize("name", BANDITS)
def test_a_copy_of_a_bandit_continues_bit_for_bit(name, duplicate):
    bandit = BANDITS[name]()
    bandit.reseed(0)
    for rounds in (1, 20, 30):
        twin = duplicate(bandit)
        assert play_bandit(twin, rounds) == play_bandit(bandit, rounds)
        vector = np.eye(3)[bandit.recommend(np.eye(3))]
        twin = duplicate(bandit)
        for each in (twin, bandit):
            each.observe(vector, 0.5)
        assert state_of(twin) == state_of(bandit)


@pytest.mark.parametrize("problem", PROBLEMS.values(), ids=list(PROBLEMS))
def test_a_copy_of_a_problem_has_the_same_menus(problem, duplicate):
    twin = duplicate(problem)
    assert (type(twin), twin.features) == (type(problem), problem.features)
    for field, value in vars(problem.menu([0.3, -0.7])).items():
        assert np.array_equal(getattr(twin.menu([0.3, -0.7]), field), value)


@pytest.mark.parametrize("source", SOURCES.values(), ids=list(SOURCES))
def test_a_copy_of_a_source_gives_the_same_run(source):
    for twin in (pickle.loads(pickle.dumps(source)), copy.deepcopy(source)):
        assert_same_run(run_with(twin), run_with(source))


def test_only_problems_bandits_players_and_decisions_have_save():
    public = {
        name: getattr(module, name)
        for module in (sk, sk.baselines, sk.adversaries)
        for name in module.__all__
    }
    assert {name for name, value in public.items() if hasattr(value, "save")} == {
        *("Game", "security_game", "Auction", "Persuasion", "OFUL", "LogDetFTRL", "ResponseUCB"),
        *("Thompson", "Learner", "Random", "Optimal", "ExploreThenCommit", "Decision"),
        *("MenuProblem", "Arms"),
        "CoverageGame",
    }


@pytest.mark.parametrize("seeded", [False, True])
def test_a_copy_of_a_learner_is_seeded_only_if_the_original_was(seeded, duplicate, tmp_path):
    def call(seed):
        learner = duplicate(sk.Learner(KNOWN.game, rng=seed if seeded else None))
        return sk.simulate(learner, KNOWN.contexts, KNOWN.types, 20, checkpoint=tmp_path / "run")

    first = call(0)
    if seeded:
        with pytest.raises(ValueError, match="the learner's seed"):
            call(1)
    else:
        assert_same_run(call(1), first)


def test_a_copy_made_before_the_first_context_stays_unseeded(path):
    twins = [copy.deepcopy(sk.Learner(sk.Game(leader_of, KNOWN.followers))) for _ in range(2)]
    assert_same_run(
        *(sk.simulate(twin, KNOWN.contexts, KNOWN.types, 20, checkpoint=path) for twin in twins)
    )


def test_a_copy_of_a_persuasion_decision_draws_the_same_signals(duplicate):
    decision = LEARNERS["persuasion, Random"]().commit([1, 0])
    decision.signal(0)
    twin = duplicate(decision)
    signals = [decision.signal(0) for _ in range(100)]
    assert [twin.signal(0) for _ in range(100)] == signals
    assert len(set(signals)) > 1


@pytest.mark.parametrize("scale", [0, 1e-310, 1e-160, 1e160, 1e249])
@pytest.mark.parametrize("known", [True, False])
def test_payoffs_of_any_size_survive(scale, known, duplicate):
    case = standard(3, 3, 3, 0)
    world = sk.Game(scale * case.leader, case.followers)
    for bandit in (None, sk.OFUL()):
        learner = sk.Learner(world if known else sk.Game(None, case.followers), bandit, rng=0)
        sk.simulate(learner, None, case.types, 50, world=world, rng=0)
        pair = duplicate(learner), learner
        assert_same_run(
            *(sk.simulate(one, None, case.types, 50, world=world, rng=1) for one in pair)
        )


@pytest.mark.parametrize("name", DECIDERS)
def test_decisions_made_before_a_save_can_be_observed_once_by_each_copy(name, duplicate):
    learner = LEARNERS[name]()
    learner.reseed(0)
    observed, kept, stored = (learner.commit([z, 0.5]) for z in (-1, 0, 1))
    learner.observe(observed, 0.1, response_to(observed, learner.problem))
    stored = duplicate(stored)
    twin = duplicate(learner)
    for each in (learner, twin):
        each.observe(stored, 0.2, response_to(stored, learner.problem, 1))
        each.observe(kept, -0.3, response_to(kept, learner.problem))
        for decision in (observed, kept, stored):
            with pytest.raises(ValueError, match="already observed"):
                each.observe(decision, 0.1)
    assert play(twin, 10) == play(learner, 10)


def leader_of(context):
    return KNOWN.leader(context)


class Greedy:
    def __init__(self):
        self.total = 0

    def recommend(self, vectors):
        return int(np.argmax((vectors * self.total).sum(axis=1)))

    def observe(self, vector, utility):
        self.total = self.total + utility * vector


class Counting(sk.Learner):
    def __init__(self, label):
        super().__init__(KNOWN.game)
        self.label, self._commits = label, 0

    def commit(self, context=None):
        self._commits += 1
        return super().commit(context)


@pytest.mark.parametrize(
    "make",
    [
        lambda: sk.Learner(sk.Game(leader_of, KNOWN.followers)),
        lambda: sk.Learner(KNOWN.game, Greedy()),
        lambda: Counting("mine"),
    ],
    ids=["payoffs", "bandit", "subclass"],
)
def test_own_code_can_be_pickled_but_not_saved(make, path):
    learner = make()
    learner.reseed(0)
    for rounds in (3, 20):
        with pytest.raises(TypeError, match=r"cannot save .{,20}: .* use pickle"):
            learner.save(path)
        twins = pickle.loads(pickle.dumps(learner)), copy.deepcopy(learner)
        assert play(twins[0], rounds) == play(twins[1], rounds) == play(learner, rounds)
    assert not list(path.parent.iterdir())
    for name in ("label", "_commits"):
        assert getattr(twins[0], name, None) == getattr(learner, name, None)


def test_a_lambda_can_be_deep_copied():
    learner = sk.Learner(sk.Game(lambda z: KNOWN.leader(z), KNOWN.followers))
    play(learner, 5)
    assert play(copy.deepcopy(learner), 9) == play(learner, 9)
