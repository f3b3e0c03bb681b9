"""The public names: their signatures, their documentation, and what importing them loads."""

import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest
from support.catalogue import (
    CONTEXT,
    KINDS,
)

import stackel as sk

# Further parameters may follow these, as long as they have defaults.
SIGNATURES = """
Linear(weights, bias=None)
Game(leader, followers, *, ties='unknown', delta=1e-6)
Auction(thresholds, *, item_values=None, bundle_values=None)
Persuasion(state_prior, sender, receivers, *, ties='unknown', delta=1e-6)
MenuProblem(utilities, responses=None, *, names=None, features=None)
adversaries.Phases(phases)
families.trap(types=5, actions=3, *, rng=None)
compare(trials, *, seeds=None)
read_nfg(path, *, ties='unknown')
read_scenario(path)
Game.utilities(self, strategy, context=None)
Game.best_responses(self, strategy, context=None)
Game.menu(self, context=None, candidates=None)
Game.solve(self, type_probabilities=None, context=None)
Auction.solve(self, type_probabilities=None, context=None)
Persuasion.solve(self, type_probabilities=None, context=None)
ExtremePoints(method='native', prune=True)
PolicyGrid(resolution)
Search()
OFUL(width=None, regularization=None)
OFUL.theory(horizon)
OFUL.recommend(self, vectors)
OFUL.observe(self, vector, utility)
LogDetFTRL(rng=None)
LogDetFTRL.theory(horizon, rng=None)
ResponseUCB()
Learner(problem, bandit=None, *, candidates=None, rng=None)
Learner.commit(self, context=None)
Learner.observe(self, decision, utility=None, response=None)
Learner.plot(self, feature, values, context=None, ax=None)
gym.LeaderEnv(scenario)
Learner.save(self, path)
load(path)
baselines.Random(problem, rng=None)
baselines.Optimal(problem, type_probabilities, rng=None)
baselines.ExploreThenCommit(game, explore_rounds, rng=None)
simulate(learner, contexts, types, rounds=None, *, world=None, rng=None, progress=False)
simulate(learner, contexts, types, rounds=None, *, checkpoint=None)
compare(trials, *, repeats=10, rng=None, executor=None)
Uniform(low, high, size=None)
Resample(table)
Categorical(probabilities)
Softmax(logits)
Learner(problem, *, contextual_types=False)
Learner.type_probabilities_at(self, context)
Run.to_csv(self, path)
Comparison.to_csv(self, path)
""".strip().splitlines()


@pytest.mark.parametrize("promise", SIGNATURES)
def test_a_promised_signature_holds(promise):
    name, arguments = promise.removesuffix(")").split("(")
    promised = inspect.signature(eval(f"lambda {arguments}: None")).parameters
    actual = inspect.signature(eval(f"sk.{name}")).parameters
    for place, (key, parameter) in enumerate(promised.items()):
        assert (actual[key].kind, actual[key].default) == (parameter.kind, parameter.default)
        assert parameter.kind is parameter.KEYWORD_ONLY or list(actual)[place] == key
    assert all(
        actual[key].default is not inspect.Parameter.empty for key in actual - promised.keys()
    )


def exported():
    for module in sk, sk.adversaries, sk.baselines, sk.gym:
        yield from ((name, getattr(module, name)) for name in module.__all__)


def public():
    """Every public name, with the methods and properties of classes, returned ones included."""
    decisions = [sk.Learner(kind.problem()).commit(CONTEXT) for kind in KINDS.values()]
    returned = [*decisions, KINDS["security game"].problem()]
    yield from exported()
    for value in [*dict(exported()).values(), *map(type, returned)]:
        for base in getattr(value, "__mro__", ()):
            if base.__module__.startswith("stackel"):
                for key, member in vars(base).items():
                    if key[0] != "_" and isinstance(member, property | classmethod | type(public)):
                        yield key, member


def test_every_public_name_has_a_docstring():
    # A dataclass without a docstring is given its signature as one.
    lacking = [name for name, it in public() if (it.__doc__ or f"{name}(").startswith(f"{name}(")]
    assert lacking == []


def test_the_main_names_have_an_example():
    main = sk.Linear, sk.Game, sk.Auction, sk.Persuasion, sk.OFUL, sk.LogDetFTRL, sk.Learner
    assert [each for each in (*main, sk.simulate, sk.compare) if ">>>" not in each.__doc__] == []


def test_the_reference_mentions_every_public_name():
    page = (Path(__file__).parents[2] / "docs/reference/api.md").read_text(encoding="utf-8")
    words = set(re.findall(r"\w+", " ".join(re.findall(r"`([^`]+)`", page.replace("```", "")))))
    assert {name for name, _ in public()} - words == set()


def test_the_package_shows_nothing_but_its_public_names():
    assert {name for name in vars(sk) if name[0] != "_"} - {"gym"} == set(sk.__all__)


def test_a_simulation_loads_no_library_but_numpy():
    script = """
import sys, stackel as sk
sk.simulate(sk.Learner(sk.Game([[1, 0]], [[0, 1]])), None, [0, 0])
print(*sys.modules)
"""
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    libraries = {
        "numpy",
        "scipy",
        "matplotlib",
        "tqdm",
        "pandas",
        "dask",
        "narwhals",
        "filelock",
        "gymnasium",
    }
    assert libraries & set(loaded.split()) == {"numpy"}
