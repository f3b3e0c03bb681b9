"""Security scenarios without `[[types]]`, their worlds, and crowds."""

import json

import numpy as np
import pytest
from support.internals import main

import stackel as sk

SITES = "name,lon,lat,worth,edge,wet\na,16,2,9,1,0\nb,16.1,2,4,3,1\nc,16,2.1,6,2,0.5\n"
PARK = """kind = "security"
features = ["rain"]
contexts.uniform.rain = [0, 1]
sites = { file = "sites.csv", longitude = "lon", latitude = "lat" }
defender = { covered = 1, uncovered = "-worth" }
target_features = ["-edge", { base = "worth", per.rain = "wet" }]
"""
WORLD = """crowd = { rate = 8, seen = "visited" }
world.rationality = 1
world.types = [
  { name = "x", probability = 0.75, covered = -1, uncovered = "edge" },
  { name = "y", probability = 0.25, covered = 0, uncovered = "worth" },
]
"""


@pytest.fixture
def write(tmp_path):
    def write(text):
        (tmp_path / "sites.csv").write_text(SITES)
        (tmp_path / "park.toml").write_text(text)
        return tmp_path / "park.toml"

    return write


def test_the_file_plays_as_the_same_problem_in_python(write):
    scenario, worth, edge = sk.read_scenario(write(PARK + WORLD)), np.array([9, 4, 6]), [1, 3, 2]
    draws = sk.Linear([[[0], [0]], [[0], [1]], [[0], [0.5]]], [[-1, 9], [-3, 4], [-2, 6]])
    game = sk.CoverageGame([1] * 3, -worth, target_features=draws)
    world = sk.CoverageGame([1] * 3, -worth, [[-1] * 3, [0] * 3], [edge, worth], rationality=1)
    pairs = (
        (scenario.problem, scenario.world, scenario.types),
        (game, world, sk.Crowd([6, 2], "visited")),
    )
    runs = [
        sk.simulate(sk.Learner(problem, rng=0), scenario.contexts, types, 30, world=truth, rng=1)
        for problem, truth, types in pairs
    ]
    assert runs[0].regret.tolist() == runs[1].regret.tolist()
    assert scenario.type_names == ("x", "y")
    assert scenario.positions["latitude"].tolist() == [2, 2, 2.1]


def test_simulate_plays_the_world(write, capsys, tmp_path):
    path = str(write(PARK + WORLD))
    assert main(["simulate", path, "--rounds", "300", "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert report["regret"] < report["random_regret"] / 2
    assert main(["simulate", path, "--rounds", "9", "--plot", str(tmp_path / "run.svg")]) == 0
    assert "°N" in (tmp_path / "run.svg").read_text(encoding="utf-8")
    assert main(["solve", path]) == 0
    for command in ("simulate", "solve"):
        assert main([command, str(write(PARK))]) == 2
        assert "[[world.types]]" in capsys.readouterr().err


TYPES = 'types = [{ name = "t", covered = 0, uncovered = 1 }]\n'


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PARK + TYPES, "target_features: unused"),
        (PARK + TYPES + WORLD, "world.types: unused"),
        (PARK.replace("-edge", "egde"), "no column 'egde'"),
        (PARK + "follower_error = 0.1", "follower_error: unused"),
        (PARK + "world.error = 0.1", r"world: it has no attackers"),
        (PARK + "discount = 0", "discount: expected a number above 0"),
        (PARK + WORLD.replace("rate = 8", "rate = -1"), "crowd.rate"),
        (PARK + WORLD.replace("visited", "some"), "crowd.seen: expected one of"),
        (PARK + WORLD + 'adversary.kind = "worst-case"', "crowd: it goes with"),
        (PARK.replace('"lat" }', '"lat", x = "lon" }'), "x and y, or longitude and latitude"),
        (PARK.replace(', latitude = "lat"', ""), "sites.latitude: this key is missing"),
    ],
)
def test_a_fault_is_named(write, text, cause):
    with pytest.raises(ValueError, match=cause):
        sk.read_scenario(write(text))
