"""How each file of `tests/saved/` is written, in the format version of the installed package."""

import io
import json
import pickle
import signal
import tempfile
from contextlib import redirect_stdout, suppress
from functools import partial
from pathlib import Path

import stackel as sk

from . import continuations, named_arms, pickles, recorded_runs, saved_folder, trained
from .internals import built_in, main, saving_every_round
from .saved_folder import bundle, path_of
from .saved_mutations import checkpoints
from .saved_objects import APPLICATIONS, CHECKPOINTED, PLAYERS, every_object
from .stored import current_version, seal, text_of

_PICKLED_WHILE_WAITING = [
    *("game; ResponseUCB, automatic", "game; FTRL, search", "game; Random", "game; Optimal"),
    *("steady game; ExploreThenCommit", "bundles; FTRL, grid", "persuasion; default"),
]


def _dumps(value):
    return pickle.dumps(value, protocol=4)


def _saved(value):
    return text_of(value).encode()


def _unseeded_checkpoint(example):
    body = json.dumps(checkpoints(example)[-6]).encode()
    return seal(body, content="checkpoint")


def _single_objects():
    # The other players' state is the same in every kind of problem.
    kept = {"default", "Search", "PolicyGrid"}
    alike = {f"learner, {kind}, {name}" for kind in APPLICATIONS for name in PLAYERS.keys() - kept}
    objects = every_object()
    pickled = {name: objects.pop(name) for name in list(objects) if name.startswith("source")}
    pickled["pair"] = objects["learner, default"], objects["decision, default"]
    return {
        **{path_of(n): partial(_saved, value) for n, value in objects.items() if n not in alike},
        **{path_of(n, suffix=".pickle"): partial(_dumps, value) for n, value in pickled.items()},
        **{
            path_of(f"checkpoint, {name}"): partial(_unseeded_checkpoint, example)
            for example, (name, *_) in enumerate(CHECKPOINTED)
        },
    }


def _interrupt(call, path):
    """Leaves a checkpoint that Ctrl-C has stopped, and returns its learner."""
    saves = []
    with saving_every_round(lambda: saves.append(None)):
        call.finish(call.learner(), checkpoint=path)
    path.unlink()
    stops = {round(share * len(saves)) for share in call.stops}
    saves.clear()

    def count():
        saves.append(None)
        if len(saves) in stops:
            signal.raise_signal(signal.SIGINT)

    learner = call.learner()
    for _ in stops:
        with saving_every_round(count), suppress(KeyboardInterrupt):
            call.finish(learner, checkpoint=path)
            raise AssertionError("Ctrl-C did not stop the run")
    return learner


def _stopped(name):
    call = continuations.CALLS[name]
    with tempfile.TemporaryDirectory() as folder:
        learner = _interrupt(call, path := Path(folder, "run"))
        texts = [path.read_text()]
    if call.problem != "callable game":
        texts.append(text_of(learner))
    return bundle({"name": name, "expected": call.finish(call.learner())}, texts)


def _waiting(name):
    objects = continuations.with_open_decisions(name)
    texts = [text_of(value) for value in objects]
    return bundle({"name": name, "expected": continuations.go_on(name, *objects)}, texts)


def _waiting_pickle(name):
    expected = continuations.go_on(name, *continuations.with_open_decisions(name))
    return _dumps((name, expected, continuations.with_open_decisions(name)))


def _trained_learner(name):
    learner, *decisions = trained.learner_and_decisions(name)
    texts = [text_of(value) for value in (learner, *decisions)]
    return bundle({"name": name, "expected": trained.knowledge(name, learner)}, texts)


def _trained_bandit(name):
    bandit = trained.bandit(name)
    return bundle({"expected": bandit.predict(trained.PROBES).tolist()}, [text_of(bandit)])


def _state(name):
    """The state of the daily commands with two rounds open, and what later commands print."""
    scenario = sk.read_scenario(name)
    features = enumerate(scenario.problem.features or ())
    context = [f"--context={f}={scenario._landmarks[0][j]}" for j, f in features]
    commit = ["commit", "--date=2026-03-01", *context]
    observe = ["observe", "--utility", "1"]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "state")

        def run(command, *options):
            with redirect_stdout(io.StringIO()) as printed:
                assert main([command, str(path), "--json", *options]) == 0
            # The notes are in words, and name the file.
            return {k: v for k, v in json.loads(printed.getvalue()).items() if k != "notes"}

        run(*commit, "--scenario", name, "--seed", "0")
        for step in (observe, commit, commit):
            run(*step)
        text, later = path.read_text(), ([*observe, "--round", "2"], observe, commit)
        return bundle([(step, run(*step)) for step in later], [text])


def _arms(name):
    arms, contexts = named_arms.ARMS[name](), named_arms.contexts(5)
    named_arms.play_arms(arms, 200)
    return bundle([contexts, arms.predict(contexts).tolist()], [text_of(arms)])


def _pickled(name):
    make = pickles.OBJECTS[name]
    return _dumps((make(), pickles.content(make())))


def _names():
    return _dumps({name: pickles.named(name) for name in pickles.public_names()})


def _unrecorded():
    """Only cases that no version has recorded, so that a new version cannot hide a change."""
    known = saved_folder.recorded_runs()
    missing = {
        problem: {name: case for name, case in cases.items() if name not in known.get(problem, ())}
        for problem, cases in recorded_runs.CASES.items()
    }
    return {problem: cases for problem, cases in missing.items() if cases}


def _record():
    lines = {
        problem: {name: recorded_runs.outcome(case) for name, case in cases.items()}
        for problem, cases in _unrecorded().items()
    }
    return json.dumps(lines, indent=0).encode() + b"\n"


def writers():
    """For each file, a function that returns its bytes."""
    found = _single_objects()
    for kind, suffix, write, names in [
        ("stopped", ".txt", _stopped, continuations.CALLS),
        ("waiting", ".txt", _waiting, continuations.WAITING),
        ("waiting", ".pickle", _waiting_pickle, _PICKLED_WHILE_WAITING),
        ("trained learner", ".txt", _trained_learner, trained.LEARNERS),
        ("trained bandit", ".txt", _trained_bandit, trained.BANDITS),
        ("arms", ".txt", _arms, named_arms.ARMS),
        ("state", ".txt", _state, built_in()),
        ("pickled", ".pickle", _pickled, pickles.OBJECTS),
    ]:
        found |= {path_of(f"{kind}, {n}", suffix=suffix): partial(write, n) for n in names}
    found[path_of("names", suffix=".pickle")] = _names
    if _unrecorded():
        batch = "-more" * len(saved_folder.paths("recorded-runs", version=current_version()))
        found[path_of(f"recorded runs{batch}")] = _record
    return found
