"""A list of learners in one call of `simulate` gives what a call for each gives."""

import signal

import numpy as np
import pytest
from support import rough
from support.catalogue import BOX, GUESSED, KINDS, MIX, PLAYERS, can_play
from support.experiments import assert_same_run, start_python, wait_until
from support.families import standard
from support.internals import patched, saving_every_round

import stackel as sk
from stackel.adversaries import Phases, Switching, WorstCase

ROWS = np.random.default_rng(0).integers(-2, 3, (6, 2)) / 2
CASE = standard(0, 3, 3, 2)
TYPES = sk.Categorical(MIX)


def some_learners(problem=CASE.game):
    names = ["ResponseUCB", "FTRL", "Thompson", "doubting", "Random", "Optimal", "OFUL"]
    return [PLAYERS[name](problem, seed) for seed, name in enumerate(names)]


def assert_as_apart(make, contexts, *arguments, threads=None, **options):
    """The runs are the same, and so is what each learner then knows."""
    fresh = contexts if callable(contexts) else lambda: contexts
    together, apart = make(), make()
    runs = sk.simulate(together, fresh(), *arguments, rng=1, threads=threads, **options)
    for run, learner, twin in zip(runs, together, apart, strict=True):
        expected = sk.simulate(twin, fresh(), *arguments, rng=1, threads=1, **options)
        assert_same_run(run, expected)
        assert run.exact == expected.exact
        after = (
            sk.simulate(each, fresh(), *arguments, rng=2, **options) for each in (learner, twin)
        )
        assert_same_run(*after)


@pytest.mark.parametrize("contexts", [BOX, sk.Resample(ROWS)], ids=["fresh", "repeated"])
@pytest.mark.parametrize("name", KINDS | GUESSED)
def test_every_player_plays_beside_all_others(name, contexts):
    kind = (KINDS | GUESSED)[name]
    players = [make for player, make in PLAYERS.items() if can_play(name, player)]
    players = [make for make in players if make is not PLAYERS["FTRL theory"] or name == "game"]

    def make():
        return [player(kind.problem(), seed) for seed, player in enumerate(2 * players)]

    assert_as_apart(make, contexts, TYPES, 30, world=kind.world() if kind.hidden else None)


@pytest.mark.parametrize("against", ["policy", "context"])
@pytest.mark.parametrize(
    "types",
    [
        TYPES,
        np.arange(80) % 3,
        sk.Softmax(sk.Linear(np.eye(3, 2))),
        Switching([0, MIX], 7),
        Phases([(2, 5), (TYPES, 9)]),
    ],
    ids=["categorical", "sequence", "softmax", "switching", "phases"],
)
@pytest.mark.parametrize("form", [np.array, iter], ids=["table", "iterator"])
def test_types_contexts_and_benchmarks_of_each_form(form, types, against):
    table = ROWS[np.random.default_rng(0).integers(len(ROWS), size=80)]
    assert_as_apart(some_learners, lambda: form(table), types, benchmark=against)


@pytest.mark.parametrize("seen", ["all", "visited"])
def test_a_crowd(seen):
    world = KINDS["coverage game"].world()

    def make():
        return [
            *(sk.Learner(world, rng=seed) for seed in range(2)),
            sk.baselines.Random(world, rng=0),
        ]

    assert_as_apart(make, BOX, sk.Crowd(2 * MIX, seen), 60)
    world = sk.CoverageGame(
        [1, 2, 1, 0], [-1, -3, -2, -1], -np.ones((3, 4)), 1 + np.eye(3, 4), resources=2
    )
    untabled = sk.CoverageGame([1, 2, 1, 0], [-1, -3, -2, -1], resources=2)

    def mixed():
        return [sk.Learner(problem, rng=0) for problem in (untabled, world, untabled)]

    assert_as_apart(mixed, BOX, sk.Crowd(2 * MIX, seen), 60, world=world)


@pytest.mark.filterwarnings("ignore:the followers' tables look wrong")
def test_learners_of_different_problems_each_play_their_own():
    def make():
        games = [standard(seed, 3, 3, 2).game for seed in (0, 1, 0, 1)]
        return [sk.Learner(game, rng=seed) for seed, game in enumerate(games)]

    assert_as_apart(make, BOX, TYPES, 200)
    assert_as_apart(make, BOX, TYPES, 200, world=CASE.game)


@pytest.mark.filterwarnings("ignore:.*tables look wrong")
def test_learners_come_to_doubt_at_different_times():
    case = rough.standard(0, 1e-7)

    def make():
        errors = [None, 0, None, None]
        return [sk.Learner(case.told, follower_error=e, rng=seed) for seed, e in enumerate(errors)]

    assert_as_apart(make, case.contexts, case.types, 400, world=case.world)


def test_each_learner_is_measured_against_its_own_candidates():
    def make():
        sources = [None, np.eye(3), sk.ExtremePoints(), np.full((1, 3), 1 / 3), np.eye(3)]
        return [sk.Learner(CASE.game, candidates=each, rng=0) for each in sources]

    assert_as_apart(make, BOX, TYPES, 100, benchmark="candidates")


def test_threads_change_nothing():
    case = standard(0)

    def make():
        players = ["Random", "ResponseUCB", "FTRL", "OFUL"]
        return [PLAYERS[name](case.game, 0) for name in players]

    with patched("SLICE_SECONDS", 0.004):
        assert_as_apart(make, case.contexts, case.types, 5000, threads=3)


def test_a_player_of_your_own_plays_beside_a_learner():
    class Steady:
        def commit(self, context):
            return [0.2, 0.3, 0.5]

        def observe(self, strategy, utility, response):
            pass

    def play(learner):
        return sk.simulate(learner, BOX, TYPES, 50, world=CASE.game, rng=1)

    own, learned = play((Steady(), sk.Learner(CASE.game, rng=0)))
    assert_same_run(own, play(Steady()))
    assert_same_run(learned, play(sk.Learner(CASE.game, rng=0)))


def test_one_bar_counts_the_rounds(capsys):
    sk.simulate(some_learners(), BOX, TYPES, 70, progress=True)
    assert "70/70" in capsys.readouterr().err


@pytest.mark.parametrize("types", [TYPES, Switching([0, 2], 3)], ids=["one pass", "two"])
def test_a_checkpoint_resumes_all_from_any_round(types, tmp_path):
    path, saved = tmp_path / "run", []

    def play(**options):
        return sk.simulate(some_learners(), sk.Resample(ROWS[:2]), types, 8, rng=1, **options)

    expected = play()
    with saving_every_round(lambda: saved.append(path.read_bytes())):
        play(checkpoint=path)
    assert len(set(saved)) > 8
    for state in saved[::2]:
        path.write_bytes(state)
        for run, alone in zip(play(checkpoint=path), expected, strict=True):
            assert_same_run(run, alone)


def test_a_checkpoint_of_other_learners_is_refused(tmp_path):
    def play(*seeds):
        learners = [sk.Learner(CASE.game, rng=seed) for seed in seeds]
        sk.simulate(learners, BOX, TYPES, 10, rng=1, checkpoint=tmp_path / "run")

    play(0, 1)
    before = (tmp_path / "run").read_bytes()
    with pytest.raises(ValueError, match="number of learners, which was 2"):
        play(0)
    with pytest.raises(ValueError, match=r"seed.*learner\[1\]"):
        play(0, 2)
    assert (tmp_path / "run").read_bytes() == before


ENDLESS = """
import pathlib, sys, stackel as sk
world = sk.families.game(rng=0)
learners = [sk.Learner(world.problem, rng=seed) for seed in range(3)]

def contexts():
    yield from [[0.5, -1, 0, 1]] * 200
    pathlib.Path(sys.argv[1]).touch()
    while True:
        yield [1, 0, 0.5, -1]

try:
    sk.simulate(learners, contexts(), world.types, rng=0)
except KeyboardInterrupt:
    print([len(set(each.type_probabilities)) > 1 for each in learners])
"""


def test_each_learner_keeps_what_it_learned_before_ctrl_c(tmp_path):
    with start_python(ENDLESS, tmp_path / "started") as child:
        wait_until((tmp_path / "started").exists)
        child.send_signal(signal.SIGINT)
        assert child.communicate(timeout=60) == ("[True, True, True]\n", "")


def test_an_error_names_its_learner_and_undoes_all():
    def followers(context):
        return CASE.followers(context) * (np.nan if context[0] == 9 else 1)

    games = [CASE.game, sk.Game(CASE.leader, followers), CASE.game]
    learners = [sk.Learner(game, rng=0) for game in games]
    with pytest.raises(ValueError, match=r"round 7 of learner\[1\]"):
        sk.simulate(learners, [*ROWS, [9, 0]], TYPES)
    assert all(len(set(learner.type_probabilities)) == 1 for learner in learners)


def last_type(history):
    return history[-1].type if history else 0


@pytest.mark.parametrize(
    ("types", "name"),
    [
        (WorstCase(), "WorstCase"),
        (last_type, "last_type"),
        (Phases([(0, 5), (Phases([(WorstCase(3), 5)]), 5)]), "WorstCase"),
        (Phases([(0, 5), (last_type, 5)]), "last_type"),
    ],
)
def test_an_adversary_that_reads_one_past_is_refused_by_name(types, name):
    with pytest.raises(ValueError, match=f"{name} reads one learner's past"):
        sk.simulate(some_learners(), BOX, types, 20)
    (run,) = sk.simulate(some_learners()[:1], BOX, types, 20, rng=1)
    assert_same_run(run, sk.simulate(some_learners()[0], BOX, types, 20, rng=1))


def test_a_bad_list_is_refused():
    learner = sk.Learner(CASE.game, rng=0)
    for learners, message in [
        ([], "empty"),
        ([learner, learner], r"learner\[0\] and learner\[1\] are the same"),
        ([learner, 3], r"learner\[1\]"),
        ([learner, [learner]], r"learner\[1\]"),
        ([learner, sk.Learner(standard(0, 4, 3, 2).game)], r"learner\[1\]"),
        ([learner] * 1001, "1,?000"),
    ]:
        with pytest.raises((TypeError, ValueError), match=message):
            sk.simulate(learners, BOX, TYPES, 20)
    assert len(set(learner.type_probabilities)) == 1
