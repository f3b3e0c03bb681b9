"""Security scenarios that run by coverage, and take their sites from a table."""

import json

import numpy as np
import pytest
from support.internals import main

import stackel as sk

SITES = "Survey of 2024\nSite;East;North;Herd;Wet;Reach\n"
SITES += "Lobé;0;0;6,5;1;1\nford;1;0;3;0;0,5\n=far;2;1;2;4;0\n"
SCENARIO = """
kind = "security"
features = ["rain"]
contexts.uniform.rain = [0, 1]
sites = { file = "sites.csv", name = "site", x = "east", y = "north" }
defender = { resources = 1, covered = 1, uncovered = "-herd", max_coverage = "reach" }
[[types]]
name = "hunters"
covered = -2
uncovered = { base = "herd", per.rain = "wet" }
"""


@pytest.fixture
def write(tmp_path):
    def write(sites=SITES, scenario=SCENARIO, encoding="utf-8-sig"):
        (tmp_path / "sites.csv").write_text(sites, encoding)
        (tmp_path / "park.toml").write_text(scenario)
        return tmp_path / "park.toml"

    return write


def test_names_payoffs_and_positions_come_from_the_table(write):
    scenario, herd = sk.read_scenario(write()), np.array([6.5, 3, 2])
    assert scenario.problem.targets == scenario.actions == ("Lobé", "ford", "=far")
    assert scenario.positions.tolist() == [[0, 0], [1, 0], [2, 1]]
    wet = sk.Linear([[1], [0], [4]], herd)
    expected = sk.CoverageGame([1] * 3, -herd, [-2] * 3, wet, max_coverage=[1, 0.5, 0])
    for rain in (0, 0.3, 1):
        assert scenario.problem.solve(None, [rain]).value == expected.solve(None, [rain]).value


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Herd", "Herds", "no column 'herd' .did you mean 'Herds'"),
        ("Site", "Place", "no column 'site'"),
        ("ford", "Lobé", "line 4, column 1 .'Site'.: the name 'Lobé' is in line 3 too"),
        ("ford", " ", "line 4, column 1 .*expected a name"),
        ("6,5", "many", "line 3, column 4 .*not 'many'"),
        ("0,5", "1,5", "defender.max_coverage: expected numbers from 0 to 1, not 1.5"),
        ("resources = 1", "resources = -1", "defender.resources"),
        (', y = "north"', "", "sites.y: this key is missing"),
        ('y = "north"', 'y = "Site"', "sites.name: the column 'site' cannot hold both"),
        ("sites.csv", "none.csv", "sites.file: cannot read"),
        ('kind = "security"', 'kind = "security"\ntargets = ["a"]', "targets: unused"),
    ],
)
def test_a_fault_is_named(write, old, new, message):
    with pytest.raises(ValueError, match=message):
        sk.read_scenario(write(SITES.replace(old, new), SCENARIO.replace(old, new)))


def test_names_in_a_code_page_need_it_named(write):
    with pytest.raises(ValueError, match=r"line 3.*option encoding"):
        sk.read_scenario(write(encoding="cp1252"))
    told = SCENARIO.replace('name = "site"', 'name = "site", encoding = "cp1252"')
    assert sk.read_scenario(write(SITES, told, "cp1252")).actions[0] == "Lobé"


@pytest.mark.parametrize(("count", "kind"), [(6, sk.security_game), (60, sk.CoverageGame)])
def test_a_scenario_runs_by_coverage_once_its_sets_are_too_many(write, count, kind):
    worth, names = list(range(count)), json.dumps([f"s{i}" for i in range(count)])
    text = f'kind = "security"\ntargets = {names}\n[defender]\nresources = 3\ncovered = 0\n'
    text += f'uncovered = -1\n[[types]]\nname = "t"\ncovered = 0\nuncovered = {worth}\n'
    assert type(sk.read_scenario(write(scenario=text)).problem) is kind


def test_the_commands_name_the_sites_and_draw_them(write, capsys, tmp_path):
    for command in (["simulate", "--rounds", "20"], ["solve"]):
        picture = tmp_path / f"{command[0]}.svg"
        assert main([*command, str(write()), "--plot", str(picture)]) == 0
        assert "Chance of cover" in picture.read_text()
    printed = capsys.readouterr().out
    assert "patrol Lobé, drawn from Lobé" in printed or "patrol ford, drawn from Lobé" in printed
    assert "hunters: =far" in printed or "hunters: Lobé" in printed
