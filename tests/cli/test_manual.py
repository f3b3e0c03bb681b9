"""The sessions of the daily commands in the manual."""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = {
    "README.md": ["patrol.gpx", "report.html"],
    "docs/how-to/plan-each-day.md": ["plan.png"],
    "docs/how-to/patrol-a-park.md": ["patrol.gpx", "report.html", "plan.geojson"],
}


@pytest.mark.parametrize("page", PAGES)
def test_the_manual_shows_what_the_commands_print(stackel, page):
    shutil.copytree(ROOT / "examples" / "daily", ".", dirs_exist_ok=True)
    text = (ROOT / page).read_text(encoding="utf-8")
    files = [path.read_text(encoding="utf-8") for path in Path().iterdir()]
    for block in re.findall(r"```(?:toml|csv)\n(.*?)```", text, re.DOTALL):
        assert any(block.removesuffix("...\n") in file for file in files)
    session = "".join(re.findall(r"```console\n(.*?)```", text, re.DOTALL))
    steps = re.findall(r"^\$ (.*)\n((?:[^$\n].*\n|\n)*)", session, re.MULTILINE)
    assert len(steps) >= 2
    for command, shown in steps:
        program, *words = shlex.split(command)
        if program == "echo":
            line, _, name = words
            with open(name, "a", encoding="utf-8") as file:
                print(line, file=file)
            continue
        is_refused = shown.startswith("stackel: error")
        printed = stackel("", *words, status=2 * is_refused)
        pair = shown.strip() or "...", printed.strip()
        assert doctest.OutputChecker().check_output(*pair, doctest.ELLIPSIS), printed
    assert all(Path(name).stat().st_size > 300 for name in PAGES[page])
