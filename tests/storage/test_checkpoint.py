import copy
import signal
import sys
import time
from itertools import cycle

import numpy as np
import pytest
from support.experiments import ENDLESS, assert_same_run, long_run, start_python, wait_until
from support.families import standard
from support.internals import saving_every_round
from support.saved_objects import KNOWN, LEARNERS, PLAYERS, RAGGED, SOURCES, play, world_of

import stackel as sk

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="sends signals")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.json"


@pytest.fixture
def every_round():
    """Saves after each round, and returns a list of actions: one is done after each save."""
    actions = []

    def act():
        if actions and (action := actions.pop(0)):
            action()

    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    with saving_every_round(act):
        yield actions
    signal.signal(signal.SIGINT, usual)


def crash():
    raise MemoryError


def ctrl_c():
    signal.raise_signal(signal.SIGINT)


@pytest.mark.parametrize(
    ("name", "types"), list(zip(LEARNERS, cycle(["worst case", "categorical", "per context"])))
)
def test_a_run_resumed_after_every_few_rounds_ends_the_same(name, types, path, every_round):
    first = LEARNERS[name]()
    count = len(first.type_probabilities)
    source = sk.Categorical(np.ones(count) / count)
    if types == "worst case":
        source = sk.adversaries.WorstCase(3)
    options = {
        "world": world_of(first),
        "benchmark": "context" if types == "per context" else "policy",
        "rng": 1,
    }
    contexts = SOURCES["Resample"]
    unbroken = copy.deepcopy(first)
    expected = sk.simulate(unbroken, contexts, source, 33, **options)
    for attempt in range(100):
        every_round[:] = [None] * 7 + [crash]
        learner = copy.deepcopy(first)
        try:
            run = sk.simulate(learner, contexts, source, 33, checkpoint=path, **options)
            break
        except MemoryError:
            assert attempt < 20
    assert attempt >= 4
    assert_same_run(run, expected)
    assert play(learner, 5) == play(unbroken, 5)


KILLED = """
import os, sys, time, signal, random
from support import experiments, internals
types, path = sys.argv[1:]
# Saves follow one another closely, so that many kills land inside one.
for setting in ("SLICE_SECONDS", 0.001), ("SAVE_INTERVAL", 0), ("SAVE_COST", 1):
    internals.patched(*setting).start()
rng, kills = random.Random(0), 0
while True:
    if (child := os.fork()) == 0:
        experiments.long_run(types, 30_000, checkpoint=path)
        os._exit(0)
    time.sleep(rng.uniform(0, 0.02 * 1.1**kills))
    os.kill(child, signal.SIGKILL)
    if os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) != -signal.SIGKILL or kills == 14:
        break
    kills += 1
print(kills)
"""


@posix_only
@pytest.mark.parametrize("types", ["categorical", "sequence", "switching", "worst case"])
def test_a_run_killed_at_random_moments_ends_the_same(types, path):
    with start_python(KILLED, types, path) as child:
        kills, errors = child.communicate()
    assert errors == ""
    assert int(kills) > 0
    learner, run = long_run(types, 30_000, checkpoint=path)
    unbroken, expected = long_run(types, 30_000)
    assert_same_run(run, expected)
    assert play(learner, 5) == play(unbroken, 5)
    assert list(path.parent.iterdir()) == [path]


@posix_only
def test_what_a_kill_leaves_in_mid_write_is_cleared(path):
    code = """
import os, sys
from support import experiments
os.fsync = lambda descriptor: os.kill(os.getpid(), 9)
experiments.long_run("categorical", 10, checkpoint=sys.argv[1])
"""
    with start_python(code, path) as child:
        child.communicate()
    (draft,) = path.parent.iterdir()
    long_run("categorical", 10, checkpoint=path.with_name("other"))
    assert draft.exists()
    long_run("categorical", 10, checkpoint=path)
    assert not draft.exists()


@posix_only
def test_ctrl_c_saves_before_the_next_save_is_due(path):
    code = f"""
import sys
from support import experiments, internals
internals.patched("SAVE_INTERVAL", 1e9).start()
experiments.long_run("categorical", {ENDLESS}, checkpoint=sys.argv[1])
"""
    with start_python(code, path) as child:
        try:
            wait_until(path.exists)
            start = path.read_bytes()
            time.sleep(0.1)
            child.send_signal(signal.SIGINT)
            assert child.communicate(timeout=30)[1].endswith("KeyboardInterrupt\n")
        finally:
            child.kill()
    assert path.read_bytes() != start


def test_the_same_learner_resumes_after_any_mix_of_interruptions(path, every_round):
    def call(learner, **options):
        return sk.simulate(learner, KNOWN.contexts, KNOWN.types, 60, rng=0, **options)

    learner = sk.Learner(KNOWN.game, rng=0)
    expected = call(copy.deepcopy(learner))
    for last in ([ctrl_c], [crash], [ctrl_c, ctrl_c], [crash], [ctrl_c]):
        every_round[:] = [None] * 5 + last
        with pytest.raises(MemoryError if crash in last else KeyboardInterrupt):
            call(learner, checkpoint=path)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    for _ in range(2):
        assert_same_run(call(learner, checkpoint=path), expected)
    assert_same_run(call(sk.Learner(KNOWN.game, rng=0), checkpoint=path), expected)


@pytest.mark.parametrize("name", [*PLAYERS, "used FTRL", "unknown, FTRL"])
def test_a_call_without_seeds_takes_those_of_the_checkpoint(name, path):
    types = sk.adversaries.Switching([0, 1], 3)
    first, second = (
        sk.simulate(learner, KNOWN.contexts, types, 20, world=world_of(learner), checkpoint=path)
        for learner in (LEARNERS[name](), LEARNERS[name]())
    )
    assert_same_run(first, second)


def trained():
    learner = sk.Learner(KNOWN.game, rng=0)
    play(learner, 1)
    return learner


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"learner": sk.Learner(standard(9, 3, 3, 2).game, rng=0)}, "problem"),
        ({"learner": sk.Learner(sk.Game(KNOWN.leader, KNOWN.followers, delta=0.1))}, "problem"),
        ({"learner": sk.Learner(sk.Game(lambda z: np.eye(3), KNOWN.followers))}, "problem"),
        ({"learner": sk.Learner(KNOWN.game, sk.OFUL(), rng=0)}, "learner"),
        ({"learner": sk.Learner(KNOWN.game, rng=0, discount=0.99)}, "learner"),
        ({"learner": sk.baselines.Random(KNOWN.game, rng=0)}, "learner"),
        ({"learner": sk.Learner(KNOWN.game, rng=1)}, "the learner's seed"),
        ({"learner": trained()}, "the learner's seed or what it has already learned"),
        ({"world": standard(9, 3, 3, 2).game}, "world"),
        ({"contexts": sk.Uniform(0, 1)}, "contexts"),
        ({"contexts": np.zeros((20, 2))}, "contexts"),
        ({"types": sk.Categorical([1, 0, 0])}, "types"),
        ({"types": [0] * 20}, "types"),
        ({"rounds": 21}, "rounds"),
        ({"benchmark": "context"}, "benchmark"),
        ({"rng": 1}, "rng"),
    ],
)
def test_another_calls_checkpoint_is_refused_and_left_untouched(change, named, path):
    call = {"contexts": KNOWN.contexts, "types": KNOWN.types, "rounds": 20, "rng": 0}
    sk.simulate(sk.Learner(KNOWN.game, rng=0), **call, checkpoint=path)
    before = path.read_bytes(), path.stat().st_mtime_ns
    call = {"learner": sk.Learner(KNOWN.game, rng=0)} | call | change
    twin = copy.deepcopy(call["learner"])
    with pytest.raises(ValueError, match=f"differs in {named}"):
        sk.simulate(**call, checkpoint=path)
    assert (path.read_bytes(), path.stat().st_mtime_ns) == before
    assert play(call["learner"], 3) == play(twin, 3)


def test_a_file_that_is_no_whole_checkpoint_is_left_untouched(path):
    long_run("categorical", 10, checkpoint=path)
    cut = path.read_bytes()[:-50]
    RAGGED.save(path)
    for content in (cut, path.read_bytes(), b"my notes", b""):
        path.write_bytes(content)
        with pytest.raises(ValueError, match=r"run\.json is"):
            long_run("categorical", 10, checkpoint=path)
        assert path.read_bytes() == content


def test_a_path_that_cannot_be_written_fails_before_the_run(tmp_path):
    with pytest.raises(FileNotFoundError):
        long_run("categorical", ENDLESS, checkpoint=tmp_path / "missing" / "run.json")
    with pytest.raises(TypeError, match="checkpoint must be a file's path"):
        long_run("categorical", ENDLESS, checkpoint=True)


def test_callable_payoffs_resume_but_own_state_is_refused(path, every_round):
    def call(contexts=KNOWN.contexts, types=KNOWN.types, **options):
        learner = sk.Learner(sk.Game(lambda z: KNOWN.leader(z), KNOWN.followers), rng=0)
        return sk.simulate(learner, contexts, types, 20, rng=0, **options)

    for own in ({"contexts": iter(np.ones((20, 2)))}, {"types": lambda history: 0}):
        with pytest.raises(ValueError, match="your own code"):
            call(**own, checkpoint=path)
    every_round[:] = [None] * 9 + [crash]
    with pytest.raises(MemoryError):
        call(checkpoint=path)
    assert_same_run(call(checkpoint=path), call())


def test_a_callable_that_gives_other_payoffs_is_another_call(path):
    def call(factor):
        game = sk.Game(lambda z: factor * KNOWN.leader(z), KNOWN.followers)
        sk.simulate(sk.Learner(game, rng=0), KNOWN.contexts, KNOWN.types, 5, rng=0, checkpoint=path)

    call(1)
    with pytest.raises(ValueError, match="differs in problem"):
        call(2)
