"""Memory, Ctrl-C and `time_limit` on input at each stated limit.

    python benches/limits.py [--seconds N] [WORD ...]

Each call runs in a process of its own, and gets a Ctrl-C if it has not ended after `--seconds`.
Words choose the cases whose names hold one. It needs Linux.
"""

import argparse
import json
import os
import signal
import subprocess
import sys
import time
import warnings

import numpy as np
from report import print_table

import stackel as sk

TIME_LIMIT = 0.2
PATIENCE = 6
rng = np.random.default_rng(0)


def signed(*shape):
    return rng.uniform(-1, 1, shape)


def positive(*shape):
    return rng.uniform(1, 10, shape)


def game(types, actions, responses, features=0, *, known=True, **options):
    def table(*shape):
        return sk.Linear(signed(*shape, features)) if features else signed(*shape)

    leader = table(actions, responses) if known else None
    return sk.Game(leader, table(types, actions, responses), **options)


def coverage(types, targets, **options):
    own = positive(targets), -positive(targets)
    theirs = -positive(types, targets), positive(types, targets)
    return sk.CoverageGame(*own, *theirs, resources=max(targets // 10, 1), **options)


def auction(types, items, values="item_values"):
    count = 2**items if values == "bundle_values" else items
    return sk.Auction(positive(types, items), **({values: positive(count)} if values else {}))


def persuasion(types, states, actions, **options):
    tables = signed(states, actions), signed(types, states, actions)
    return sk.Persuasion(np.ones(states) / states, *tables, **options)


DOUBT = {"follower_error": 0.1}
# Each case's problem, its features, and its learner's options.
PROBLEMS = {
    "game, 1,000 types of 220 x 220": (lambda: game(1000, 220, 220), 0, {}),
    "game, 1,000 types of 4 x 4": (lambda: game(1000, 4, 4), 0, {}),
    "game, 10,000 leader actions": (lambda: game(4, 10_000, 1000), 0, {}),
    "game, 10,000 follower actions": (lambda: game(4, 1000, 10_000), 0, {}),
    "game, 10,000 features": (lambda: game(3, 35, 35, 10_000), 10_000, {}),
    "game, rationality": (lambda: game(10, 1000, 1000, rationality=5), 0, {}),
    "game, doubt": (lambda: game(10, 316, 316), 0, DOUBT),
    "game, doubt in 1,000 types": (lambda: game(1000, 31, 31), 0, DOUBT),
    "game, contextual types": (lambda: game(9, 4, 4, 255), 255, {"contextual_types": True}),
    "game, unknown payoffs": (lambda: game(2, 4, 4, 511, known=False), 511, {}),
    "coverage, 10,000 targets": (lambda: coverage(22, 10_000), 0, {}),
    "coverage, 1,000 types": (lambda: coverage(1000, 5), 0, {}),
    "coverage, rationality": (lambda: coverage(22, 10_000, rationality=2), 0, {}),
    "coverage, doubt": (lambda: coverage(22, 10_000), 0, DOUBT),
    "auction, 10,000 items": (lambda: auction(1000, 10_000), 0, {}),
    "auction, bundles": (lambda: auction(47, 20, "bundle_values"), 0, {}),
    "auction, doubt": (lambda: auction(100, 10_000), 0, DOUBT),
    "auction, doubt in bundles": (lambda: auction(47, 20, "bundle_values"), 0, DOUBT),
    "auction, unknown values": (lambda: auction(3, 2048, None), 0, {}),
    "persuasion, 1,000 states": (lambda: persuasion(49, 1000, 1000), 0, {}),
    "persuasion, 1,000 types": (lambda: persuasion(1000, 220, 220), 0, {}),
    "persuasion, 10,000 signals": (lambda: persuasion(3, 1000, 10, signals=10_000), 0, {}),
    "persuasion, doubt": (lambda: persuasion(3, 250, 100), 0, DOUBT),
}
BANDITS = {
    "OFUL, 4,096 features": (sk.OFUL, 4096),
    "Thompson, 4,096 features": (sk.Thompson, 4096),
    "LinUCB, 4,096 features": (lambda: sk.OFUL(width=1.0), 4096),
    "LogDetFTRL, 1,024 features": (sk.LogDetFTRL, 1024),
}
ARMS = {"Arms, 1,024 features": (95, 1024), "Arms, 100,000 of them": (100_000, 30)}


def calls_on_problem(name):
    make, features, options = PROBLEMS[name]
    problem = make()
    context = signed(features) if features else None
    contexts = sk.Uniform(-1, 1, size=features) if features else None
    learner = sk.Learner(problem, rng=0, **options)
    mix = learner.type_probabilities

    def play():
        while True:
            decision = learner.commit(context)
            is_signalled = isinstance(problem, sk.Persuasion)
            learner.observe(decision, 1.0, (0, 0) if is_signalled else decision.responses[0])

    calls = {"commit and observe": play}
    if "unknown" not in name:
        calls["simulate"] = lambda: sk.simulate(learner, contexts, sk.Categorical(mix), 10**6)
    if "unknown" not in name and not options:
        calls["solve"] = lambda: problem.solve(mix, context, time_limit=TIME_LIMIT)
    return calls


def calls_on_bandit(name):
    make, dimension = BANDITS[name]
    bandit, vectors = make(), signed(2000, dimension)

    def play():
        while True:
            bandit.observe(vectors[bandit.recommend(vectors)], rng.normal())

    def predict():
        bandit.observe(vectors[bandit.recommend(vectors[:2])], 1.0)
        bandit.predict(np.tile(vectors, (6, 1)))

    return {"recommend and observe": play, "predict": predict}


def calls_on_arms(name):
    count, features = ARMS[name]
    arms, contexts = sk.Arms(count), signed(10_000, features)

    def play():
        for context in contexts:
            arms.observe(context, arms.recommend(context), rng.normal())

    return {"recommend and observe": play, "recommend_many": lambda: arms.recommend_many(contexts)}


def measure(call, seconds):
    """The call's peak megabytes, its seconds, and whether it ended by itself."""
    start = time.perf_counter()
    if not (child := os.fork()):
        try:
            call()
        except KeyboardInterrupt:
            os._exit(0)
        except ValueError as error:
            print(f"refused: {error}", file=sys.stderr)
        os._exit(0)
    signals = [(seconds, signal.SIGINT), (seconds + PATIENCE, signal.SIGKILL), (np.inf, 0)]
    while not (ended := os.wait4(child, os.WNOHANG))[0]:
        if time.perf_counter() - start > signals[0][0]:
            os.kill(child, signals.pop(0)[1])
        time.sleep(0.005)
    return ended[2].ru_maxrss / 1024, time.perf_counter() - start, len(signals) == 3


def rows(words, seconds):
    for name in PROBLEMS | BANDITS | ARMS:
        if words and not any(word in name for word in words):
            continue
        command = [sys.executable, __file__, f"--seconds={seconds}", "--case", name]
        found = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
        for call, (megabytes, took, has_ended) in found.items():
            late = took - (TIME_LIMIT if call == "solve" else took if has_ended else seconds)
            what = "its time limit" if call == "solve" else "Ctrl-C"
            measured = f"{megabytes:,.0f} MB; {max(late, 0):.2f} s past {what}"
            yield f"{name}: {call}", measured, "2 GB; 1 s", megabytes < 2000 and late < 1


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("words", nargs="*", metavar="WORD")
    parser.add_argument("--seconds", type=float, default=3)
    parser.add_argument("--case", help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.case is None:
        print_table(rows(given.words, given.seconds))
    else:
        warnings.simplefilter("ignore")
        # A job in the background inherits an ignored Ctrl-C.
        signal.signal(signal.SIGINT, signal.default_int_handler)
        makers = dict.fromkeys(BANDITS, calls_on_bandit) | dict.fromkeys(ARMS, calls_on_arms)
        calls = makers.get(given.case, calls_on_problem)(given.case)
        print(json.dumps({name: measure(call, given.seconds) for name, call in calls.items()}))
