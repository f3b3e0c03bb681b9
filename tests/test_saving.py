import codecs
import copy
import json
import os
import pickle
import random
import re
import stat
import sys

import numpy as np
import pytest
from experiments import assert_same_run
from families import standard
from saved_mutations import examples, load_and_use, mutate
from saved_objects import (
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
    seal,
)

import stackel as sk
from stackel._storage import Storable, encode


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
    text = json.dumps([encode(value) for value in every_object().values()])
    bases = {"Agent", "NativeBandit", "Problem", "Saveable", "TypeSource", "_Cycle"}
    assert {kind for kind in Storable._kinds if f'"kind": "{kind}"' not in text} == bases


@pytest.mark.parametrize("name", LEARNERS)
def test_a_copy_of_a_learner_continues_bit_for_bit(name, duplicate):
    learner = LEARNERS[name]()
    for rounds in (1, 8, 25):
        twin = duplicate(learner)
        assert type(twin) is type(learner)
        assert repr(twin) == repr(learner)
        assert play(twin, rounds) == play(learner, rounds)
    assert pickle.dumps(twin._state()) == pickle.dumps(learner._state())


@pytest.mark.parametrize("name", BANDITS)
def test_a_copy_of_a_bandit_continues_bit_for_bit(name, duplicate):
    bandit = BANDITS[name]()
    for rounds in (1, 20, 30):
        twin = duplicate(bandit)
        assert play_bandit(twin, rounds) == play_bandit(bandit, rounds)
        vector = np.eye(3)[bandit.recommend(np.eye(3))]
        twin = duplicate(bandit)
        for each in (twin, bandit):
            each.observe(vector, 0.5)
        assert twin._state() == bandit._state()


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
        *("Learner", "Random", "Optimal", "ExploreThenCommit", "Decision"),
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


def test_a_file_cut_or_changed_anywhere_is_refused(path):
    sk.Game([[1, 2]], [[3, 4]]).save(path)
    whole = path.read_bytes().rstrip()
    for place in range(len(whole)):
        for damaged in (whole[:place], whole[:place] + b"#" + whole[place + 1 :]):
            path.unlink()
            path.write_bytes(damaged)
            with pytest.raises(ValueError, match=r"saved\.json is (damaged|empty|not a file)"):
                sk.load(path)


def test_foreign_and_newer_files_are_refused(path, tmp_path):
    class Trap:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "ran"),)

    def kind(name, **arguments):
        return seal(
            json.dumps({"kind": name, "arguments": {"fields": arguments}, "state": None}).encode()
        )

    billion_rows = {"array": "", "shape": [10**9, 0]}
    for content, message in [
        (pickle.dumps(Trap()), "not a file that stackel saved"),
        (b'{"a": 1}', "not a file that stackel saved"),
        (seal(b"{}", version=2), "version 2, newer .* upgrade"),
        (seal(b"{}", version="1"), "damaged"),
        (seal(b"{}", content="checkpoint"), "a checkpoint, which simulate resumes"),
        (seal(b"[" * 100_000), "damaged"),
        (seal(b"3"), "holds no object"),
        (kind("Search"), "holds no object"),
        (kind("Path"), "no class 'Path'"),
        (kind("NativeBandit"), "no class"),
        (kind("OFUL", width=-1), "width must be"),
        (kind("Game", leader=[[1]], followers=[[1]], features=billion_rows), "empty array"),
    ]:
        path.write_bytes(content)
        with pytest.raises(ValueError, match=message):
            sk.load(path)
    assert not (tmp_path / "ran").exists()
    with pytest.raises(FileNotFoundError):
        sk.load(tmp_path / "missing")
    with pytest.raises(ValueError, match="not a regular file"):
        sk.load(tmp_path)


def test_a_newer_pickle_is_refused():
    rebuild, (version, *recipe), _ = sk.OFUL().__reduce__()
    with pytest.raises(ValueError, match="upgrade stackel"):
        rebuild(version + 1, *recipe)


def test_a_file_that_went_through_a_windows_editor_loads(path):
    KNOWN.game.save(path)
    path.write_bytes(codecs.BOM_UTF8 + path.read_bytes().replace(b"\n", b"\r\n"))
    assert sk.load(path).solve(None, [1, 1]).value == KNOWN.game.solve(None, [1, 1]).value


@pytest.mark.parametrize("error", [OSError(28, "No space left"), KeyboardInterrupt()])
def test_a_failed_write_leaves_the_old_file_alone(error, path, monkeypatch):
    def fail(descriptor):
        raise error

    path.write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(type(error)):
        KNOWN.game.save(path)
    assert [file.read_text() for file in path.parent.iterdir()] == ["old"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs links and file modes")
def test_a_write_keeps_links_and_modes_and_takes_the_longest_name(tmp_path):
    target, link = tmp_path / ("\N{SNOWMAN}" * 85), tmp_path / "link"
    target.touch(0o600)
    link.symlink_to(target)
    sk.OFUL(2.0).save(link)
    assert link.is_symlink()
    assert stat.S_IMODE(target.stat().st_mode) == 0o600
    assert repr(sk.load(target)) == repr(sk.OFUL(2.0))
    with pytest.raises(FileNotFoundError, match=r"missing/file'"):
        sk.OFUL().save(tmp_path / "missing" / "file")


@pytest.mark.parametrize(
    ("name", "pattern", "forged"),
    [
        ("learner, Search", r'(budget\\":)8', "1000000000"),
        ("learner, Random", r'(rotated\\":\[)[^]]*', "1.7e308,1.7e308"),
        ("decision, default", r'(strategy\\":\[)[^,]*', "1.7e308"),
        ("decision, persuasion, default", r'("shape": \[)3, 4', "12"),
    ],
    ids=["hang", "nan", "overflow", "shape"],
)
def test_forged_state_of_an_extreme_size_or_shape_is_refused_or_works(name, pattern, forged, path):
    body, count = re.subn(pattern, rf"\g<1>{forged}", json.dumps(encode(every_object()[name])))
    assert count == 1
    assert load_and_use(body.encode(), path) == ("Random" in name)


@pytest.mark.filterwarnings("ignore:the exact menu is too large")
def test_a_changed_file_with_a_matching_checksum_is_refused_or_works(path, monkeypatch):
    rng = random.Random(0)
    monkeypatch.setattr(os, "urandom", rng.randbytes)  # The learners have no seeds of their own.
    bodies = examples()
    assert all(load_and_use(body, path) for body in bodies)
    loaded = [load_and_use(mutate(rng.choice(bodies), rng), path) for _ in range(600)]
    assert 0.05 < np.mean(loaded) < 0.95
