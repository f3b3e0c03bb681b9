"""`stackel example`."""

import argparse

from .._files.scenario import built_in, unknown_built_in

HELP = "print a built-in scenario, to copy and edit"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", help=f"one of: {', '.join(built_in())}")


def run(arguments: argparse.Namespace) -> None:
    name, known = arguments.name, built_in()
    if name not in known:
        raise ValueError(f"there is no {unknown_built_in(name)}")
    print(known[name].read_text(encoding="utf-8"), end="")
