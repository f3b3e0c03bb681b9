"""Regret with a mix that follows the context, and with guessed payoffs, as a Markdown table.

python benches/beyond_the_paper.py [--seed N]
"""

import argparse
from functools import partial

import numpy as np
from report import print_table
from support import beyond

LONG = 10_000


def shares(first):
    for name, mix in {
        "softmax": beyond.softmax,
        "steady": None,
        "threshold": beyond.threshold,
    }.items():
        share = partial(beyond.share, partial(beyond.game, mix=mix), range(first, first + 40), 4000)
        found = f"{share(contextual_types=True):.2%} ({share():.2%})"
        yield f"Share, {name} mix, with (without) contextual_types", found
    for family in beyond.auction, beyond.persuasion:
        share = beyond.share(family, range(first, first + 200), 2000)
        yield f"Share, {family.__name__}, unknown payoffs", f"{share:.2%}", "4%", share <= 0.04


def slopes(first):
    for family in beyond.game, beyond.auction, beyond.persuasion:
        for features in 0, 2:
            case, seeds = partial(family, features=features), range(first, first + 300)
            own, random = beyond.curves(case, seeds, LONG, contextual_types=family is beyond.game)
            slope = np.log10(own[:, -1].sum() / own[:, LONG // 10 - 1].sum())
            late, usual = own[:, -1] - own[:, LONG // 2 - 1], random[:, -1].mean() / 2
            name = f"{family.__name__}, {features} features"
            yield f"Slope, {name}", f"{slope:.2f}", "0.6", slope <= 0.6
            worst = f"{late.max() / usual:.1%} (seed {first + late.argmax()})"
            yield "  Worst regret in the second half, over random play's mean", worst


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--seed", type=int, default=0)
    start = 1000 + 300 * parser.parse_args().seed
    print_table(row for rows in (shares, slopes) for row in rows(start))
