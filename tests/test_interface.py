"""The public interface, used as a program outside the project would use it."""

import inspect
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from catalogue import BOX, CONTEXT, KINDS, MIX, PLAYERS, TYPES, can_play, every_kind, every_pair

import stackel as sk

# Further parameters may follow these, as long as they have defaults.
SIGNATURES = """
Linear(weights, bias=None)
Game(leader, followers, *, ties='unknown', delta=1e-6)
Auction(thresholds, *, item_values=None, bundle_values=None)
Persuasion(state_prior, sender, receivers, *, ties='unknown', delta=1e-6)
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
Learner.observe(self, decision, utility, response=None)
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
    for module in sk, sk.adversaries, sk.baselines:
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
    page = (Path(__file__).parents[1] / "docs" / "reference.md").read_text(encoding="utf-8")
    words = set(re.findall(r"\w+", " ".join(re.findall(r"`([^`]+)`", page.replace("```", "")))))
    assert {name for name, _ in public()} - words == set()


def test_the_package_shows_nothing_but_its_public_names():
    assert {name for name in vars(sk) if name[0] != "_"} == set(sk.__all__)


def assert_array(array, shape, dtype=np.float64):
    assert (type(array), array.shape, array.dtype) == (np.ndarray, shape, dtype)
    assert array.flags.writeable


STRATEGY_SHAPES = {sk.Auction: (2,), sk.Persuasion: (3, 3), sk.Game: (4,)}


def strategy_shape(problem):
    return STRATEGY_SHAPES.get(type(problem), (3,))


@every_kind
def test_a_problem_gives_consistent_arrays_of_the_promised_shapes(kind):
    problem = kind.world()
    menu, best = problem.menu(context=CONTEXT), problem.solve(MIX, context=CONTEXT)
    assert_array(menu.strategies, (len(menu), *strategy_shape(problem)))
    assert_array(menu.utilities, (len(menu), TYPES))
    assert_array(best.strategy, strategy_shape(problem))
    assert_array(problem.utilities(best.strategy, CONTEXT), (TYPES,))
    assert type(best.value) is float
    assert best.value == pytest.approx(problem.utilities(best.strategy, CONTEXT) @ MIX)
    assert best.value == pytest.approx((menu.utilities @ MIX).max())
    assert problem.solve(None, CONTEXT).value == pytest.approx(menu.utilities.mean(1).max())
    if isinstance(problem, sk.Game):
        assert_array(menu.responses, (len(menu), TYPES), np.int64)
        assert_array(best.responses, (TYPES,), np.int64)
        assert_array(problem.best_responses(best.strategy, CONTEXT), (TYPES,), np.int64)
        assert np.array_equal(problem.best_responses(best.strategy, CONTEXT), best.responses)


@every_pair
def test_a_player_gives_arrays_of_the_promised_shapes(kind, player):
    learner, world = player(kind.problem(), 0), kind.world()
    assert_array(learner.type_probabilities, (TYPES,))
    decision = learner.commit(context=CONTEXT)
    assert_array(decision.strategy, strategy_shape(world))
    if kind.hidden:
        assert decision.utilities is None
    else:
        assert_array(decision.utilities, (TYPES,))
        assert decision.utilities == pytest.approx(world.utilities(decision.strategy, CONTEXT))
    if isinstance(world, sk.Game):
        assert type(decision.action) is int
        assert decision.strategy[decision.action] > 0
        assert_array(decision.responses, (TYPES,), np.int64)
    run = sk.simulate(learner, BOX, sk.Categorical(MIX), rounds=5, world=world)
    assert run.rounds.tolist() == [1, 2, 3, 4, 5]
    assert_array(run.rounds, (5,), np.int64)
    assert_array(run.utility, (5,))
    assert_array(run.regret, (5,))


@every_kind
def test_an_array_a_linear_table_and_a_callable_mean_the_same(kind):
    def at(table, context):
        return table.weights @ context + table.bias if callable(table) else table

    expected = kind.world().solve(MIX, CONTEXT)
    constant = kind.world(lambda name, table: at(table, CONTEXT))
    computed = kind.world(lambda name, table: lambda context: at(table, context))
    ignoring = kind.world(lambda name, table: lambda context: at(table, CONTEXT))
    for best in (
        constant.solve(MIX),
        constant.solve(MIX, [5, 6, 7]),
        computed.solve(MIX, CONTEXT),
        ignoring.solve(MIX, None),
    ):
        assert best.value == pytest.approx(expected.value)
        assert best.strategy == pytest.approx(expected.strategy)


@pytest.mark.parametrize("name", KINDS)
def test_every_player_meets_the_same_contexts_and_types(name):
    def met(player):
        contexts = []

        def spy(name, table):
            return lambda z: (contexts.append(tuple(z)), table(z) if callable(table) else table)[1]

        learner = PLAYERS[player](KINDS[name].problem(), 0)
        sk.simulate(learner, BOX, sk.Categorical(MIX), 5, world=KINDS[name].world(spy), rng=1)
        # With one action each, a round's utility is its type.
        game = sk.Game(np.arange(TYPES).reshape(-1, 1, 1) / TYPES, np.zeros((TYPES, 1, 1)))
        run = sk.simulate(PLAYERS[player](game, 0), BOX, sk.Categorical(MIX), 30, rng=1)
        return *dict.fromkeys(contexts), *run.utility

    assert len({met(player) for player in PLAYERS if can_play(name, player)}) == 1


@pytest.mark.parametrize("player", ["ResponseUCB", "FTRL", "Random", "Optimal"])
def test_the_first_estimate_needs_no_context_where_the_types_can_be_counted(player):
    kind = KINDS["game"]
    lazy = kind.problem(leader=kind.tables["leader"].__call__)
    first, expected = (PLAYERS[player](each, 0) for each in (lazy, kind.problem()))
    assert first.type_probabilities == pytest.approx(expected.type_probabilities)
    assert sk.Learner(lazy, prior=MIX).type_probabilities == pytest.approx(
        sk.Learner(kind.problem(), prior=MIX).type_probabilities
    )
    with pytest.raises(ValueError, match="not known before the first context"):
        _ = sk.Learner(kind.problem(followers=lambda z: np.eye(4, 2))).type_probabilities


def test_a_simulation_loads_no_library_but_numpy():
    script = """
import sys, stackel as sk
sk.simulate(sk.Learner(sk.Game([[1, 0]], [[0, 1]])), None, [0, 0])
print(*sys.modules)
"""
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    libraries = {"numpy", "scipy", "matplotlib", "tqdm", "pandas", "dask"}
    assert libraries & set(loaded.split()) == {"numpy"}
