import json
import os
import re
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from support.internals import built_in, main

import stackel as sk

STACKEL = [sys.executable, "-m", "stackel"]
GAME = 'NFG 1 R "Lead" { "A" "B" } { { "up" "down" } { "left" "right" } } 2 1 1 0 4 0 3 1'


@pytest.fixture
def stackel(capsys, tmp_path, monkeypatch):
    """Runs a command in an empty folder, and returns what it printed."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "days.csv").write_text("Wind;Temp Max;Precipitation\n1,5;30;0\n7;5;12,5\n")
    (tmp_path / "game.nfg").write_text(GAME)

    def run(command, *more, status=0):
        assert main([*command.split(), *map(str, more)]) == status
        out, err = capsys.readouterr()
        assert not (out if status else err)
        if status:
            return err
        return json.loads(out, parse_constant=pytest.fail) if "--json" in command else out

    return run


@pytest.mark.parametrize("seed", range(5))
def test_oful_learns_the_patrol_on_real_weather(stackel, shared, seed):
    weather = shared / "data" / "seattle-weather.csv"
    report = stackel(f"simulate patrol --json --learner oful --seed {seed} --contexts", weather)
    random = stackel(f"simulate patrol --json --learner random --seed {seed} --contexts", weather)
    assert report["rounds"] == 1461
    assert report["random_regret"] == random["regret"]
    assert 0 < report["regret"] < 0.15 * random["regret"]


@pytest.mark.parametrize("change", ["precipitation=20", "temp_max=32", "wind=8"])
def test_each_weather_feature_changes_the_best_patrol(stackel, change):
    mild = "solve patrol --json --context precipitation=0 --context temp_max=16 --context wind=3"
    usual, changed = stackel(mild), stackel(f"{mild} --context {change}")
    assert np.abs(np.subtract(usual["strategy"], changed["strategy"])).sum() > 0.3


def test_a_seed_fixes_the_report_and_a_printed_example_runs_alike(stackel, tmp_path):
    (tmp_path / "mine.toml").write_text(stackel("example patrol"))
    report = stackel("simulate patrol --json --rounds 3e2")
    assert (report["rounds"], report["learner"]) == (300, "response")
    assert report == stackel("simulate mine.toml --json --rounds 300")
    assert report["utility"] != stackel("simulate patrol --json --rounds 300 --seed 1")["utility"]


@pytest.mark.parametrize("learner", ["response", "thompson", "oful", "ftrl"])
def test_each_learner_beats_random_play_and_follows_the_seed(stackel, learner):
    command = f"simulate patrol --json --learner {learner}"
    report = stackel(command)
    assert report["regret"] < 0.25 * report["random_regret"]
    assert report == stackel(command)


@pytest.mark.parametrize("name", built_in())
def test_each_built_in_scenario_is_printed_played_and_solved(stackel, tmp_path, name):
    (tmp_path / "mine.toml").write_text(stackel(f"example {name}"))
    summary = stackel("simulate mine.toml --rounds 20")
    assert "found by search" not in summary
    assert "Example commitments" in summary
    best = stackel("solve mine.toml --json --time-limit 0.1")
    words = stackel("solve mine.toml --time-limit 0.1")
    assert len(best["strategy"]) == len(best["actions"])
    assert not re.search(r"and \d+ more", words)


def test_the_summary_agrees_with_the_json(stackel):
    text, report = stackel("simulate patrol"), stackel("simulate patrol --json")
    assert f"{report['regret'] / report['random_regret']:.1%} of random play's" in text
    assert f"trappers     {report['type_probabilities'][0]:.1%}   60.0%" in text
    assert "rounds per second" in text
    assert "Example commitments" in text


def test_the_examples_own_adversary_runs_once_uncommented(stackel, tmp_path):
    above, below = stackel("example patrol").split("# [adversary]")
    (tmp_path / "mine.toml").write_text(above + "[adversary]" + below.replace("# ", ""))
    assert stackel("simulate mine.toml --json") != stackel("simulate patrol --json")
    assert "true" not in stackel("simulate mine.toml")


def test_a_table_sets_the_rounds_unless_resampled(stackel):
    command = "simulate patrol --json --contexts days.csv"
    assert stackel(command)["rounds"] == 2
    assert stackel(f"{command} --rounds 1")["rounds"] == 1
    assert stackel(f"{command} --rounds 50 --resample")["rounds"] == 50


def test_solve_reads_gambit_files_under_any_name(stackel, tmp_path):
    report = stackel("solve game.nfg --json --ties leader")
    assert report["strategy"] == pytest.approx([0.5, 0.5], abs=1e-12)
    assert report["value"] == pytest.approx(3.5, abs=1e-12)
    assert 3.5 - 1e-5 < stackel("solve game.nfg --json")["value"] < 3.5
    (tmp_path / "game.txt").write_text(GAME, encoding="utf-16")
    assert "up 50.0%, down 50.0%" in stackel("solve game.txt")
    assert "follower: right" in stackel("solve game.txt")


def test_solve_uses_the_scenarios_types_and_the_context_given(stackel):
    patrol = sk.read_scenario("patrol")
    report = stackel("solve patrol --json --context Wind=1")
    assert report["context"] == {"precipitation": 10, "temp_max": 16, "wind": 1}
    assert report["value"] == patrol.problem.solve([0.6, 0.3, 0.1], [10, 16, 1]).value
    assert stackel("solve patrol --json --context wind=1 --ties leader")["value"] > report["value"]


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("", "required"),
        ("simulate patrl", "did you mean 'patrol'"),
        ("example patrl", "did you mean 'patrol'"),
        ("simulate absent.toml", "absent.toml: No such file"),
        ("simulate patrol --contexts .", "."),
        ("simulate patrol --contexts game.nfg", "no column 'precipitation'"),
        ("simulate patrol --contexts days.csv --rounds 3", "the table has 2 rows"),
        ("simulate patrol --contexts days.csv --decimal .", "line 2, column 1 ('Wind')"),
        ("simulate patrol --resample", "needs --contexts"),
        *[(f"simulate patrol --rounds {n}", "--rounds") for n in (0, -1, 1.5, "nan", "1e99", "x")],
        ("simulate patrol --seed -1", "--seed"),
        ("simulate patrol --learner best --json", "--learner"),
        ("simulate days.csv", "not valid TOML 1.0"),
        ("simulate game.nfg", "stackel solve"),
        ("solve patrol --context wnd=1", "did you mean 'wind'"),
        ("solve patrol --context wind=nan", "--context"),
        ("solve auction --ties leader", "--ties: a scenario of kind 'auction' has no tie rule"),
        ("solve game.nfg --context wind=1", "no features"),
        ("paper --out days.csv", "days.csv is a file"),
        ("paper --repeats 1", "from 2 to 500"),
    ],
)
def test_bad_input_gives_one_line_and_status_2(stackel, command, cause):
    (message,) = stackel(command, status=2).splitlines()
    assert message.startswith("stackel: error: ")
    assert cause in message


def test_names_cannot_command_the_terminal_or_break_its_encoding(tmp_path):
    path = tmp_path / "game.nfg"
    path.write_text(GAME.replace("Lead", "é\x1b[2J"), encoding="utf-8")
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    out = subprocess.check_output([*STACKEL, "solve", path], env=environment)
    assert out.startswith(rb"\xe9\x1b[2J")


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX pipes")
def test_a_closed_pipe_ends_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*STACKEL, "example", "patrol"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_ctrl_c_ends_with_one_line(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe.toml")
    with subprocess.Popen(
        [*STACKEL, "simulate", pipe, "--rounds", "1e12"],
        stderr=subprocess.PIPE,
        # A test run in the background inherits an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            # The write returns only once the command has started and opened the pipe.
            pipe.write_bytes(built_in()["patrol"].read_bytes())
            time.sleep(0.3)
            process.send_signal(signal.SIGINT)
            assert process.communicate(timeout=30)[1] == b"stackel: interrupted\n"
        finally:
            process.kill()
    assert process.returncode == 130


def test_plots_are_written_and_names_stay_text(stackel, tmp_path):
    text = stackel("example patrol").replace("Wildlife patrol", "$1 or $2^^")
    (tmp_path / "mine.toml").write_text(text)
    command = "simulate mine.toml --rounds 50 --json"
    assert stackel(f"{command} --plot run.PNG") == stackel(command)
    assert (tmp_path / "run.PNG").read_bytes().startswith(b"\x89PNG")
    stackel("solve mine.toml --plot game.svg")
    assert all(name in (tmp_path / "game.svg").read_text() for name in ("$1 or $2^^", "ridge"))
    assert "3 actions" in stackel("solve game.nfg --plot two.svg", status=2)


def test_a_plotted_game_is_solved_once_within_the_time_limit(stackel, monkeypatch):
    limits, solve = [], sk.Game.solve

    def spy(*arguments, **options):
        limits.append(options.get("time_limit"))
        return solve(*arguments, **options)

    monkeypatch.setattr(sk.Game, "solve", spy)
    stackel("solve patrol --plot game.svg --time-limit 7")
    assert limits == [7]


HIDDEN = """
features = ["x"]
contexts.uniform.x = {range}
follower.actions = ["a", "b"]
types = [{{ name = "t", payoffs = [[1, 0], [0, 1]] }}]
[leader]
actions = ["a", "b"]
knows_payoffs = {knows}
payoffs = {{ base = [[{base}, 0], [0, 0]], per.x = [[2, 4], [1, 3]] }}
"""


@pytest.mark.filterwarnings("always:--learner")
@pytest.mark.parametrize(
    ("options", "change", "warns"),
    [
        ("--learner oful", {}, True),
        ("--learner ftrl", {}, True),
        ("--learner oful", {"range": [0, 0]}, True),
        ("--learner oful --contexts varied.csv", {"range": [1, 1]}, True),
        ("--learner response", {}, False),
        ("--learner oful", {"base": 0}, False),
        ("--learner oful", {"knows": "true"}, False),
        ("--learner oful", {"range": [2, 2]}, False),
        ("--learner oful --contexts steady.csv", {}, False),
        ("--learner oful --contexts steady.csv --resample", {}, False),
    ],
)
def test_a_hidden_base_that_cannot_be_learned_gets_one_line(
    options, change, warns, capsys, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    settings = {"range": [0, 1], "knows": "false", "base": 5} | change
    (tmp_path / "mine.toml").write_text(HIDDEN.format(**settings))
    (tmp_path / "varied.csv").write_text("x\n1\n2\n")
    (tmp_path / "steady.csv").write_text("x\n1\n1\n")
    assert main(f"simulate mine.toml --rounds 2 --json {options}".split()) == 0
    out, err = capsys.readouterr()
    assert json.loads(out)["rounds"] == 2
    assert ["no feature is constant" in line for line in err.splitlines()] == [True] * warns


def test_a_plot_that_cannot_be_made_is_refused_before_the_run(stackel, monkeypatch):
    endless = "simulate patrol --rounds 1e15 --plot"
    assert "must end in one of .png" in stackel(endless, "days.csv", status=2)
    assert "no folder" in stackel(endless, "missing/run.png", status=2)
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert "pip install matplotlib" in stackel(endless, "run.png", status=2)


def test_a_checkpoint_resumes_its_own_command_alone(stackel, tmp_path):
    command = "simulate patrol --rounds 200 --checkpoint run"
    expected = stackel("simulate patrol --rounds 200 --json")
    assert stackel(f"{command} --json") == stackel(f"{command} --json") == expected
    assert "(resumed)" in stackel(command)
    assert "differs in" in stackel(f"{command} --seed 1", status=2)
    (tmp_path / "run").unlink()
    assert stackel(f"{command} --seed 1 --json")["seed"] == 1
    assert not (tmp_path / "run.random").exists()


@pytest.mark.parametrize(("name", "words"), [("auction", "bid "), ("persuasion", "signal 0: ")])
@pytest.mark.parametrize("command", ["solve", "simulate"])
def test_the_command_line_puts_strategies_into_words(capsys, command, name, words):
    assert not main([command, name])
    assert words in capsys.readouterr().out


def test_the_command_line_says_when_a_result_is_not_proven(stackel, tmp_path):
    leader, *followers = np.random.default_rng(0).integers(-99, 99, (25, 12, 12)).tolist()
    names = json.dumps(list("abcdefghijkl"))
    text = f"follower.actions = {names}\nleader = {{ actions = {names}, payoffs = {leader} }}\n"
    text += "".join(f'[[types]]\nname = "t{k}"\npayoffs = {t}\n' for k, t in enumerate(followers))
    (tmp_path / "large.toml").write_text(text)
    report = stackel("solve large.toml --time-limit 0 --json")
    assert len(report["strategy"]) == 12
    assert not report["optimal"]
    assert report["gap"] > 0
    assert "found by search" in stackel("simulate large.toml --rounds 2")


def test_of_many_types_the_likeliest_are_shown(stackel, tmp_path):
    kinds = "".join(
        f'[[types]]\nname = "t{k}"\nprobability = {int(k == 13)}\nthresholds = [{k + 1}]\n'
        for k in range(14)
    )
    bidder = '[bidder]\nitems = ["lamp"]\nitem_values = [100]\n'
    (tmp_path / "many.toml").write_text(f'kind = "auction"\nrounds = 200\n{bidder}{kinds}')
    printed = stackel("simulate many.toml")
    assert re.search(r"t13 .* 100\.0%", printed)
    assert "and 2 less likely" in printed


def test_the_seed_also_fixes_the_learners_own_draws(stackel, tmp_path):
    # One type and no context, so that the world draws nothing.
    tables = "payoffs = [[1, 0], [0, 1]]\n"
    sides = f'[leader]\nactions = ["a", "b"]\n{tables}[follower]\nactions = ["c", "d"]\n'
    (tmp_path / "one.toml").write_text(f'rounds = 9\n{sides}[[types]]\nname = "t"\n{tables}')
    runs = [stackel("simulate one.toml --json --seed", seed) for seed in (0, 1, 0)]
    assert runs[0]["random_regret"] == runs[2]["random_regret"] != runs[1]["random_regret"]
