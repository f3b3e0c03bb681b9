"""The files in `tests/saved/`, which every release must open. See `write_saved_files.py`."""

import json
import pickle
import shutil

import numpy as np
import pytest
from saved_mutations import CHECKPOINTED
from saved_objects import play_bandit, response_to, run_with, world_of
from support.saved_folder import FOLDER, path_of
from support.writers import writers

import stackel as sk
from stackel._storage import encode
from stackel._store_format import VERSION


def each(*kinds, versions="[0-9]"):
    paths = sorted(path for kind in kinds for path in FOLDER.glob(f"{versions}-{kind}*"))
    return pytest.mark.parametrize("path", paths, ids=lambda path: path.stem)


def unpickled(path):
    return pickle.loads(path.read_bytes())


def body_of(path):
    return json.loads(path.read_text().splitlines()[1])


def leaves(tree, place=()):
    """Every number and name in a body, and in the core's JSON within it, with its place."""
    if isinstance(tree, str) and tree.startswith(("{", "[")):
        tree = json.loads(tree)
    if not isinstance(tree, dict | list):
        return {(place, tree)}
    parts = tree.items() if isinstance(tree, dict) else enumerate(tree)
    return {leaf for key, part in parts for leaf in leaves(part, (*place, key))}


def afresh(learner):
    """A learner with the same settings, no seed and no experience."""
    return type(learner)(**learner._arguments() | {"rng": None})


def test_there_is_a_file_of_every_kind():
    assert not [path.name for path in writers() if not path.exists()]


@each("problem", "bandit", "learner", "decision", versions=VERSION)
def test_nothing_is_lost_in_loading(path):
    again = json.loads(json.dumps(encode(sk.load(path))))
    assert not leaves(body_of(path)) - leaves(again)


@each("problem")
def test_a_problem_offers_what_it_says(path):
    problem, context = sk.load(path), [0.3, -0.7]
    menu = problem.menu(context)
    assert len(menu) > 0
    if menu.utilities is None:
        found = [problem.best_responses(strategy, context) for strategy in menu.strategies]
        assert np.array_equal(found, menu.responses)
    else:
        best = problem.solve(None, context)
        assert best.value == pytest.approx(menu.utilities.mean(axis=1).max(), abs=1e-5)


@each("source")
def test_a_source_drives_a_run(path):
    assert run_with(unpickled(path)).rounds[-1] == 20


@each("bandit")
def test_a_bandit_goes_on_in_its_dimension(path):
    bandit = sk.load(path)
    with pytest.raises(ValueError, match="3"):
        bandit.recommend(np.eye(2))
    assert len(set(play_bandit(bandit, 30))) > 1


@each("learner")
def test_a_learner_goes_on_about_as_well_as_a_new_one(path):
    learner = sk.load(path)
    shares = 0.5 ** np.arange(len(learner.type_probabilities))
    contexts = sk.Resample(np.random.default_rng(0).uniform(-1, 1, (4, 2)))
    world = world_of(learner) or learner.problem

    def regret(player):
        types = sk.Categorical(shares / shares.sum())
        return sk.simulate(player, contexts, types, 200, world=world, rng=0).regret[-1]

    new = type(learner)(**learner._arguments())
    assert regret(learner) < 1.5 * regret(new) + 0.3 * regret(sk.baselines.Random(world, rng=0))


@each("decision", "pair")
def test_a_decision_can_be_observed_once(path):
    if path.suffix == ".pickle":
        learner, decision = unpickled(path)
    else:
        learner = sk.load(path.with_name(path.name.replace("decision", "learner")))
        decision = sk.load(path)
    learner.observe(decision, 0.1, response_to(decision, learner.problem))
    with pytest.raises(ValueError, match="already observed"):
        learner.observe(decision, 0.1)


@each("checkpoint")
def test_a_checkpoint_resumes_where_it_stopped(path, tmp_path):
    version = path.name.partition("-")[0]
    ((name, types, benchmark),) = (
        call for call in CHECKPOINTED if path_of(f"checkpoint, {call[0]}", version) == path
    )
    learner = sk.load(path_of(f"learner, {name}", version))
    sources = [
        unpickled(path_of(f"source, {kind}", version, ".pickle")) for kind in ("Resample", types)
    ]
    copy = shutil.copy(path, tmp_path)
    run = sk.simulate(afresh(learner), *sources, 8, benchmark=benchmark, checkpoint=copy)
    before = json.loads(body_of(path)["simulation"])["progress"]["record"]["utility"]
    assert 0 < len(before) < len(run.utility) == 8
    assert run.utility[: len(before)].tolist() == before
