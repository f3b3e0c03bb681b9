"""Halves and doubles each of the core's settings, and prints the probes that it moves most.

    make sensitivity
    python benches/sensitivity.py [SETTING ...]

It needs a build with the feature `tuning`. A setting that moves no probe has not earned its place.
"""

import argparse
import json
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

HERE = Path(__file__).parent
SOURCE = HERE.parent / "rust" / "core" / "src" / "settings.rs"
LEAST_EFFECT = 0.05
# The probes that run the code behind each setting, by the start of their names.
ALONE = ("wine", "arms", "sales", "long_tail", "digits")
MIX = ("default", "thompson", "oful")
UNKNOWN = ("unknown_constant", "unknown_no_context", "auction", "persuasion")
USERS = {
    "outlier_factor ridge prior_noise": (*ALONE, "unknown_constant"),
    "ladder significance": ("rough", "wine", "unknown_constant"),
    "width range_width settled spread": ALONE,
    "batch": ("batches",),
    "staleness logit_variance": ("contextual",),
    "payoff_noise payoff_spread random_share": UNKNOWN,
    "mix_precision caution variance_floor mix_radius neglect mix_spread": MIX,
    "guard_slack guard_slack_exploring": ("greedy", "oful_no_context"),
    "table_error lapse table_caution table_draws table_spread table_blur": ("rough",),
    "level_deviation feature_effect deterrence attacker_spread even_share": ("park",),
    "most_deterrence": ("park_sharp",),
    "context_effect rounds_after_change": ("raids",),
    "price_prior prices_after_change pace_memory bid_moves": ("bids",),
    "search_spread blind_mixes": ("search",),
    "ftrl_rate ftrl_least_surprise": ("ftrl", "clicks_ftrl"),
    "ftrl_rate_unknown ftrl_ridge_unknown": ("unknown_ftrl",),
}


def defaults():
    found = re.findall(r"^    (\w+) = ([\d.e-]+),$", SOURCE.read_text("utf-8"), re.M)
    return {name: float(value) for name, value in found}


def measure(probes, changes):
    """Each figure of these probes, in a process that reads the changed settings as it starts."""
    environment = os.environ | {"STACKEL_SETTINGS": json.dumps(changes)}
    command = [sys.executable, HERE / "probes.py", *probes]
    output = subprocess.run(command, env=environment, capture_output=True, check=True).stdout
    return {
        name + suffix: value
        for name, values in json.loads(output).items()
        for suffix, value in zip(("", ", worst"), np.ravel(values), strict=False)
    }


def effect(before, after):
    """The figure that moved most, and by what share."""
    changes = {name: after[name] / before[name] - 1 for name in after}
    name = max(changes, key=lambda name: abs(changes[name]))
    return name, changes[name]


def main(names):
    from probes import PROBES

    values = defaults()
    starts = {name: users for group, users in USERS.items() for name in group.split()}
    probes = {name: [p for p in PROBES if p.startswith(starts[name])] for name in names or values}
    before = measure(sorted(set().union(*probes.values())), {})
    print("| Setting | Halved | Doubled |\n| --- | --- | --- |", flush=True)
    idle = []
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for name, own in probes.items():
            runs = [pool.submit(measure, own, {name: values[name] * by}) for by in (0.5, 2)]
            effects = [effect(before, run.result()) for run in runs]
            cells = " | ".join(f"{figure} {change:+.0%}" for figure, change in effects)
            print(f"| `{name}` | {cells} |", flush=True)
            if max(abs(change) for _, change in effects) < LEAST_EFFECT:
                idle.append(name)
    if idle:
        sys.exit(f"no probe moves with {', '.join(idle)}; was the feature `tuning` built?")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("settings", nargs="*", metavar="SETTING")
    main(parser.parse_args().settings)
