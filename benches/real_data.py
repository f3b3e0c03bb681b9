"""The default bandits on real tables, odd values, batches and late arms, as a Markdown table.

    python benches/real_data.py [--seed N] [--table FILE.csv ...] [PART ...]

A table of your own has a header, and the class in its last column.
"""

import argparse
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from peers import LinUCB
from regret import learner
from report import print_table, row
from sklearn import datasets
from support import bandit_tasks as tasks

import stackel as sk

DEFAULTS = {"OFUL": lambda seed: sk.OFUL(), "Thompson": sk.Thompson, "LogDetFTRL": sk.LogDetFTRL}


def mean(measure, seed, count):
    return np.mean([measure(1000 * seed + run) for run in range(count)], axis=0)


def tables(seed, files=()):
    found = {
        name: getattr(datasets, f"load_{name}")(return_X_y=True)
        for name in ("digits", "wine", "iris", "breast_cancer")
    }
    for file in files:
        frame = pd.read_csv(file)
        rows = pd.get_dummies(frame.iloc[:, :-1]).to_numpy(float)
        found[file.stem] = rows, pd.factorize(frame.iloc[:, -1])[0]
    for name, (rows, labels) in found.items():

        def rewards(run, rows=rows, labels=labels):
            return [
                tasks.hits(sk.OFUL(1.0), tasks.scaled(rows), labels, run).mean(),
                tasks.hits_of_arms(sk.OFUL(), rows, labels, run).mean(),
                tasks.hits_of_arms(sk.Thompson(run), rows, labels, run).mean(),
            ]

        plain, *own = mean(rewards, seed, 5)
        yield f"{name}, LinUCB on scaled features: mean reward", f"{plain:.3f}"
        for who, value, room in zip(("OFUL", "Thompson"), own, (0.015, 0.04), strict=True):
            least = plain - room
            yield (
                f"{name}, Arms with {who} on raw ones",
                f"{value:.3f}",
                f"at least {least:.3f}",
                value >= least,
            )


def odd_values(seed):
    for trouble in None, *tasks.ODD_VALUES, *tasks.LONG_TAILS:

        def regret(make, trouble=trouble):
            return mean(lambda run: tasks.regret(make(run), *tasks.offers(trouble, run)), seed, 20)

        plain = regret(lambda run: LinUCB(4))
        yield row(f"Offers with {trouble or 'no odd value'}, LinUCB: regret", plain)
        for name, make in DEFAULTS.items():
            # FTRL explores far more than LinUCB even where no value is odd.
            limit = None if "FTRL" in name else 1.5 * plain + 10
            yield row(f"The same, {name}", regret(make), limit=limit)


def wild_context(seed):
    for known in True, False:
        for bandit in sk.ResponseUCB(), sk.Thompson(), sk.OFUL(), sk.LogDetFTRL():
            after = partial(tasks.regret_after, learner(bandit, known), start=100, rounds=4000)
            ratio = mean(partial(after, feature=1e6), seed, 10) / mean(after, seed, 10)
            figure = f"{bandit}, {'known' if known else 'unknown'} payoffs"
            yield row(
                f"{figure}: regret after a wild context, over that without", ratio, "{:.2f}", 2
            )


def arms(seed):
    for figure, kind, rounds, timing in [
        ("20 arms, batches of 500", "normal", 10_000, {"batch": 500}),
        ("20 arms, feedback 500 rounds late", "normal", 10_000, {"delay": 500}),
        ("Click rates near 0.1%", "clicks", 100_000, {}),
        ("Rare sales of log-normal size", "sales", 20_000, {}),
    ]:

        def regret(make, task=partial(tasks.arms, kind, rounds=rounds), timing=timing):  # noqa: B008
            return mean(lambda run: tasks.regret(make(run), *task(run), **timing), seed, 10)

        plain = regret(partial(tasks.PlainThompson, 20 if kind == "normal" else 5))
        yield row(f"{figure}, Thompson sampling in NumPy: regret", plain)
        for name, make in DEFAULTS.items():
            yield row(f"The same, {name}", regret(make), limit=2 * plain if timing else None)
    for name, make in DEFAULTS.items():
        share = mean(lambda run, make=make: tasks.share_of_late_arm(make(run), run), seed, 10)
        yield f"Share of the late arm, {name}", f"{share:.0%}", "over 50%", share > 0.5


if __name__ == "__main__":
    parts = {part.__name__: part for part in (tables, odd_values, wild_context, arms)}
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(parts)}")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--table", metavar="FILE.csv", type=Path, action="append", default=[])
    arguments = parser.parse_args()
    if not set(arguments.parts) <= set(parts):
        parser.error(f"the parts are {', '.join(parts)}")
    parts["tables"] = partial(tables, files=arguments.table)
    print_table(each for name in arguments.parts or parts for each in parts[name](arguments.seed))
