"""The files in `tests/saved/`, which every release must open. See `write_saved_files.py`."""

import json
import shutil

import numpy as np
import pytest
from support.experiments import assert_same_run
from support.saved_folder import each, path_of, paths, unpickled
from support.saved_objects import (
    CHECKPOINTED,
    SOURCES,
    play_bandit,
    response_to,
    run_with,
    world_of,
)
from support.stored import body_of, header_of, load_body, text_of

import stackel as sk


def afresh(path, **changes):
    """The learner that a file holds, with the same settings and no experience."""
    body, version = body_of(path.read_text()), header_of(path.read_text())["version"]
    body["arguments"]["fields"] |= changes
    return load_body(body | {"state": None}, version=version)


def leaves(tree, place=()):
    """Every number and name in a body, and in the core's JSON within it, with its place."""
    if isinstance(tree, str) and tree.startswith(("{", "[")):
        tree = json.loads(tree)
    if not isinstance(tree, dict | list):
        return {(place, tree)}
    parts = tree.items() if isinstance(tree, dict) else enumerate(tree)
    return {leaf for key, part in parts for leaf in leaves(part, (*place, key))}


@each(
    "problem", "bandit", "learner", "decision", version=paths("learner")[-1].name.partition("-")[0]
)
def test_nothing_is_lost_in_loading(path):
    assert not leaves(body_of(path.read_text())) - leaves(body_of(text_of(sk.load(path))))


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
def test_a_source_gives_the_run_that_its_arguments_give(path):
    source = unpickled(path)
    assert_same_run(run_with(source), run_with(SOURCES[type(source).__name__]))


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

    new = afresh(path)
    # Some files hold no seed.
    learner.reseed(0)
    new.reseed(0)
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
    learner = afresh(path_of(f"learner, {name}", version), rng=None)
    sources = [
        unpickled(path_of(f"source, {kind}", version, ".pickle")) for kind in ("Resample", types)
    ]
    copy = shutil.copy(path, tmp_path)
    run = sk.simulate(learner, *sources, 8, benchmark=benchmark, checkpoint=copy)
    before = json.loads(body_of(path.read_text())["simulation"])["progress"]["record"]["utility"]
    assert 0 < len(before) < len(run.utility) == 8
    assert run.utility[: len(before)].tolist() == before
