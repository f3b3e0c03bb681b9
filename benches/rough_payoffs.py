"""Regret against followers who are not quite as described, as a Markdown table.

    python benches/rough_payoffs.py [--seed N] [--weather FILE] [--plot FILE]

Each figure is a share of random play's regret over 40 problems. `--plot` draws the first rows.
"""

import argparse
from functools import partial
from pathlib import Path

import numpy as np
from regret import WEATHER
from report import print_table
from support import families, rough

import stackel as sk

ERRORS = (1e-4, 0.01, 0.05, 0.2)
LEARNERS = {"follower_error=0": lambda e: 0, "default": lambda e: None, "told": lambda e: e}
PROBLEMS = 40


def shares(family, seeds, setting):
    return [
        rough.share(
            partial(family, error=e), seeds, partial(sk.Learner, follower_error=setting(e))
        )[0]
        for e in ERRORS
    ]


def logit_rows(seeds):
    def untold(seed):
        return rough.standard(seed, 0, rationality=8)

    def told(seed):
        return (case := untold(seed))._replace(told=case.world)

    for name, family in {"told": told, "not told": untold}.items():
        yield (
            f"rationality=8, T = 2,000, {name}",
            f"{rough.share(family, seeds, rounds=2000)[0]:.1%}",
        )
    gains, gaps = [], []
    for seed in seeds:
        case = families.standard(seed, features=0, rationality=8)
        mix, draws = case.types.probabilities, np.random.default_rng(0).dirichlet([1] * 4, 200)
        random = np.mean([case.game.utilities(x) @ mix for x in draws])
        best, peer = (
            case.game.solve(mix),
            rough.logit_optimum(case.leader, case.followers, mix, 8, 30),
        )
        gains.append((best.value - random) / (peer - random))
        gaps.append(best.gap / (best.value - random))
    yield "rationality=8, solve: least gain over SciPy's from 34 starts", f"{min(gains):.2%}"
    yield "The same: median (largest) gap over gain", f"{np.median(gaps):.2%} ({max(gaps):.2%})"


def draw(found, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 3.2), layout="constrained")
    for ax, (name, curves) in zip(figure.subplots(1, 3, sharey=True), found.items(), strict=False):
        for label, values in curves.items():
            ax.semilogx(100 * np.array(ERRORS), 100 * np.array(values), "o-", label=label)
        ax.set(title=name, xlabel="error in the tables, %")
        ax.set_xticks(100 * np.array(ERRORS), [f"{100 * e:g}" for e in ERRORS])
    figure.axes[0].set(ylabel="regret, % of random play's", ylim=(0, None))
    figure.axes[0].legend(frameon=False)
    figure.savefig(path, dpi=90)


def rows(seed, weather, plot):
    seeds = range(1000 + PROBLEMS * seed, 1000 + PROBLEMS * (seed + 1))
    table = (
        sk.read_contexts(weather, ["precipitation", "temp_max", "wind"])
        if weather.exists()
        else None
    )
    found = {}
    for name, family in {
        "standard games": rough.standard,
        "security games": rough.security,
        "patrol": partial(rough.patrol, weather=table),
        "auctions, bundle values": rough.auction,
        "auctions, item values": partial(rough.auction, additive=True),
        "persuasion": rough.persuasion,
    }.items():
        found[name] = {label: shares(family, seeds, each) for label, each in LEARNERS.items()}
        for label, values in found[name].items():
            yield f"{name}, {label}, at errors of {ERRORS}", ", ".join(f"{v:.1%}" for v in values)
    if plot:
        draw(found, plot)
    yield from logit_rows(seeds)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--weather", type=Path, default=WEATHER, help="Seattle's weather, as CSV")
    parser.add_argument("--plot", type=Path)
    print_table(rows(**vars(parser.parse_args())))
