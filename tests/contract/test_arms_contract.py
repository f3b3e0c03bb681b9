"""`Arms` keeps the promises of the other bandits: copies, seeds, threads and printing."""

import copy
import multiprocessing
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support import saved_folder
from support.named_arms import ARMS, play_arms

import stackel as sk


def draws(arms):
    return tuple(arms.recommend_many([None] * 40))


@pytest.mark.parametrize("make", ARMS.values(), ids=ARMS)
@pytest.mark.parametrize("rounds", [0, 5, 200])
def test_copies_go_on_alike(make, rounds, copies):
    original = make()
    play_arms(original, rounds)
    made = copies(original)
    expected = play_arms(original, 150)
    assert [play_arms(each, 150) for each in made] == [expected] * len(made)


@saved_folder.each("arms")
def test_a_saved_file_keeps_what_it_learned_and_goes_on(path, tmp_path):
    (contexts, means), (file,) = saved_folder.unbundle(path, tmp_path)
    arms = sk.load(file)
    assert arms.predict(contexts) == pytest.approx(np.array(means), abs=1e-6)
    assert set(play_arms(arms, 50)) <= set(arms.names)


@pytest.mark.parametrize("rng", [None, 0])
def test_workers_draw_alike_only_with_a_seed(rng, tmp_path):
    original = sk.Arms(5, sk.Thompson(rng))
    original.save(tmp_path / "saved")
    twins = [copy.copy(original), copy.deepcopy(original)]
    workers = [pickle.loads(pickle.dumps(original)), sk.load(tmp_path / "saved"), original]
    found = list(map(draws, workers))
    assert len(set(found)) == (3 if rng is None else 1)
    assert list(map(draws, twins)) == [found[-1]] * 2


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_worker_without_a_seed_draws_apart():
    arms, fork = sk.Arms(5, sk.Thompson()), multiprocessing.get_context("fork")
    queue = fork.SimpleQueue()
    worker = fork.Process(target=lambda: queue.put(draws(arms)))
    worker.start()
    worker.join()
    assert queue.get() != draws(arms)


def test_reseeding_draws_as_a_new_one_with_that_seed():
    arms = sk.Arms(5, sk.Thompson())
    arms.reseed(7)
    shipped = pickle.loads(pickle.dumps(arms))
    assert draws(shipped) == draws(arms) == draws(sk.Arms(5, sk.Thompson(7)))


def test_threads_take_turns():
    arms = sk.Arms(4)

    def work(thread):
        for step in range(150):
            context = {"x": step % 7, f"thread {thread}": str(step % 3)}
            arms.recommend_many([context] * 3)
            arms.observe(context, thread, thread + 1)
        arms.add(f"from {thread}")
        return context

    with ThreadPoolExecutor(4) as pool:
        contexts = list(pool.map(work, range(4)))
    assert len(arms.names) == 8
    assert arms.predict(contexts).diagonal() == pytest.approx([1, 2, 3, 4], abs=0.05)


def test_it_prints_as_it_was_made():
    assert repr(sk.Arms(["a", "b"])) == "Arms(names=['a', 'b'])"
    assert repr(sk.Arms(2, sk.Thompson(1))) == "Arms(names=[0, 1], bandit=Thompson(rng=1))"


@pytest.mark.parametrize(
    "thing",
    [
        sk.OFUL(),
        sk.Thompson(),
        sk.Arms(2),
        sk.Learner(game := sk.Game([[1]], [[1]])),
        sk.baselines.Random(game),
    ],
    ids=lambda thing: type(thing).__name__,
)
def test_an_error_in_a_call_names_the_public_class(thing):
    for method in "observe", "save":
        with pytest.raises(TypeError, match=rf"^{type(thing).__name__}\.{method}\(\) missing"):
            getattr(thing, method)()
