import contextlib
import dataclasses
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.internals import built_in

import stackel as sk

GATES = """\
features = ["crowd", "rain"]
follower.actions = ["north", "south"]

[contexts]
uniform = { rain = [5, 6], crowd = [0, 1] }

[leader]
actions = ["north", "south", "rest"]
payoffs.base = [[1, -1], [-2, 1], [0, 0]]
payoffs.per.rain = [[0, 0], [0, 0], [0.5, 0.25]]

[[types]]
name = "dodger"
probability = 0.8
payoffs.base = [[-1, 1], [1, -1], [1, 1.5]]
payoffs.per.crowd = [[0, 0], [0, 0], [1, 0]]

[[types]]
name = "commuter"
probability = 0.2
payoffs = [[1, 0], [1, 0], [1, 0]]
"""
RANGES = "uniform = { rain = [5, 6], crowd = [0, 1] }"


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        path = tmp_path / "gates.toml"
        path.write_bytes(text.encode(encoding))
        return sk.read_scenario(path)

    return read


def play(scenario, rounds=30, **instead):
    sources = {"contexts": scenario.contexts, "types": scenario.types} | instead
    learner = sk.baselines.Random(scenario.world, rng=0)
    return sk.simulate(learner, **sources, rounds=rounds, rng=1).utility.tolist()


def test_tables_names_and_sources_mean_what_the_file_says(read):
    gates = read(GATES)
    assert (gates.title, gates.rounds) == ("gates", 10_000)
    assert gates.type_names == ("dodger", "commuter")
    assert tuple(gates.problem.features) == ("crowd", "rain")
    assert gates.problem.utilities([0, 0, 1], [0, 4]).tolist() == [1, 2]
    assert gates.problem.utilities([0, 0, 1], [1, 4]).tolist() == [2, 2]
    assert gates.describe([0.25, 0, 0.75]) == "north 25.0%, rest 75.0%"
    assert play(gates) == play(
        gates, contexts=sk.Uniform([0, 5], [1, 6], size=2), types=sk.Categorical([0.8, 0.2])
    )
    with pytest.raises(dataclasses.FrozenInstanceError):
        gates.rounds = 1


def test_a_type_may_have_its_own_actions_and_leader_payoffs(read):
    own = 'actions = ["stay"]\npayoffs = [[0], [0], [0]]\nleader_payoffs = [[7], [8], [9]]'
    gates = read(GATES.replace("payoffs = [[1, 0], [1, 0], [1, 0]]", own))
    assert gates.responses == (("north", "south"), ("stay",))
    assert gates.problem.utilities([0, 0, 1], [0, 4]).tolist() == [1, 9]


def test_hidden_payoffs_are_in_the_world_alone(read):
    gates = read('ties = "leader"\n' + GATES.replace("[leader]", "[leader]\nknows_payoffs = false"))
    assert gates.world.utilities([0, 0, 1], [0, 4]).tolist() == [1, 2]
    with pytest.raises(ValueError, match="leader"):
        gates.problem.utilities([0, 0, 1], [0, 4])


def test_a_context_file_is_found_beside_the_scenario(read, tmp_path):
    (tmp_path / "days.csv").write_text("Rain;Crowd\n1,500;2\n3;4\n")
    text = GATES.replace(RANGES, 'file = "days.csv"\ndecimal = ","')
    gates = read(text)
    assert (gates.contexts.tolist(), gates.rounds) == ([[2, 1.5], [4, 3]], 2)
    drawn = read(text.replace("[contexts]", "[contexts]\nresample = true"))
    assert play(drawn) == play(drawn, contexts=sk.Resample(gates.contexts))
    with pytest.raises(ValueError, match="rounds: 3 is more than the 2 contexts"):
        read("rounds = 3\n" + text)


def test_adversaries_are_those_of_the_library(read):
    mixes = 'period = 4\nmixes = ["commuter", { dodger = 0.75, commuter = 0.25 }]'
    sequence = "types = [" + '"commuter", "dodger", ' * 15 + "]"
    for kind, keys, expected in [
        ("switching", mixes, sk.adversaries.Switching([1, [0.75, 0.25]], 4)),
        ("drifting", mixes, sk.adversaries.Drifting([1, [0.75, 0.25]], 4)),
        ("worst-case", "", sk.adversaries.WorstCase()),
        ("sequence", sequence, [1, 0] * 15),
    ]:
        gates = read(f'{GATES}[adversary]\nkind = "{kind}"\n{keys}')
        assert play(gates) == play(gates, types=expected) != play(read(GATES))


@pytest.mark.parametrize("name", built_in())
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_built_in_scenarios_survive_windows_editors(read, name, encoding):
    clean = sk.read_scenario(name)
    saved = read(built_in()[name].read_text().replace("\n", "\r\n"), encoding)
    assert (saved.type_names, saved.actions) == (clean.type_names, clean.actions)
    assert play(saved, 2) == play(clean, 2)


def test_a_code_page_matters_only_outside_comments(read):
    text = GATES.replace("dodger", "no #1").replace("[leader]", '[leader]  # at 20 °C, "é')
    assert read(text, "cp1252").type_names == ("no #1", "commuter")
    with pytest.raises(ValueError, match="line 13 is not UTF-8"):
        read(text.replace("#1", "#é"), "cp1252")


def test_a_description_names_the_largest_entries_of_a_whole_strategy():
    reserve = sk.read_scenario("reserve")
    words = reserve.describe(np.arange(20) / 190)
    assert words.startswith(f"{reserve.actions[12]} 6.3%, ")
    assert words.endswith(f"{reserve.actions[19]} 10.0%, and 11 more")
    for wrong in ([1], np.eye(20), np.full(20, np.nan)):
        with pytest.raises(ValueError, match="strategy must"):
            reserve.describe(wrong)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("features", "featurs", "featurs: unknown key (did you mean 'features'?)"),
        ("probability = 0.2", "probabilty = 0.2", "types[2].probabilty: unknown key (did you"),
        ("per.crowd", "per.crowds", "types[1].payoffs.per.crowds: unknown key (did you"),
        ("probability = 0.2", "", "types[2].probability: this key is missing"),
        ("0.2\n", "0.3\n", "types: the probabilities sum to 1.1; expected 1"),
        ("0.2\n", "-0.2\n", "types[2].probability: expected a probability"),
        ("0.2\n", '"0.2"\n', "types[2].probability: expected a finite number, not the text"),
        ("0.2\n", "0,2\n", "(at line 20, column 16): 'probability = 0,2'"),
        ("[-2, 1]", "[-2]", "leader.payoffs.base[2]: expected a list of 2, one number per fol"),
        ("[-2, 1], ", "", "leader.payoffs.base: expected a list of 3, one row per leader"),
        *[
            ("[-2, 1]", f"[-2, {bad}]", "leader.payoffs.base[2][2]: expected a finite number")
            for bad in ["nan", "inf", "true", "9" * 400, "[1]", "2020-01-01"]
        ],
        ('"commuter"', '"dodger"', "types: the name 'dodger' is blank or used twice"),
        ('"rest"', "3", "leader.actions[3]: expected text, not 3"),
        ("[5, 6]", "[6, 5]", "contexts.uniform.rain: expected [low, high]"),
        ("rain = [5, 6], ", "", "contexts.uniform.rain: this key is missing"),
        (RANGES, 'file = "absent.csv"', "contexts.file: cannot read"),
        (RANGES, "", "contexts: expected exactly one of"),
        ("features", "version = 2\nnovelty = 1\nfeatures", "version: this stackel reads version 1"),
        ("features", 'kind = "gme"\nfeatures', "not 'gme' (did you mean 'game'?)"),
        ("features", "rounds = 2.5\nfeatures", "rounds: expected a whole number"),
        ("features", "delta = -1\nfeatures", "delta"),
        (
            "features",
            'adversary = { kind = "switching", period = 2, mixes = ["doger"] }\nfeatures',
            "adversary.mixes[1]: expected one of 'dodger', 'commuter', not 'doger'",
        ),
    ],
)
def test_a_refusal_names_the_key(read, old, new, message):
    with pytest.raises(ValueError, match=r"gates\.toml: .*" + re.escape(message)):
        read(GATES.replace(old, new))


def test_an_unknown_code_page_is_not_guessed(read):
    with pytest.raises(ValueError, match="line 13 is not UTF-8"):
        read(GATES.replace("dodger", "évadé"), "cp1252")


@pytest.mark.parametrize("quotes", ['"', "'", '"""', "'''"])
def test_brackets_and_dots_in_text_are_not_nesting(read, quotes):
    title = "[{a." * 40
    assert read(f"title = {quotes}{title}{quotes} # {title}\n{GATES}").title == title


@settings(derandomize=True, database=None, deadline=None, max_examples=150)
@given(
    st.sampled_from([found.span() for found in re.finditer(r'"\w+"|[\w.-]+|\[[^[\]]*\]', GATES)]),
    st.sampled_from(["", "0", "-1", "1e308", "nan", "true", '""', "[]", "[[]]", "{}", "name"]),
)
def test_a_damaged_scenario_plays_or_is_refused(tmp_path_factory, span, replacement):
    path = tmp_path_factory.getbasetemp() / "damaged.toml"
    path.write_text(GATES[: span[0]] + replacement + GATES[span[1] :])
    with contextlib.suppress(ValueError):
        assert np.isfinite(play(sk.read_scenario(path), 1)).all()
    path.unlink()
