"""Following a page of the manual, block by block, in the current folder."""

import re
import shlex
from pathlib import Path

from typer.testing import CliRunner

import homebound
from homebound._cli.main import app

ROOT = Path(__file__).parents[1]


def blocks(page):
    """The label and text of each fenced block."""
    return re.findall(r"^```(.*?)\n(.*?)^```", (ROOT / page).read_text(encoding="utf-8"), re.S | re.M)


def follow(page):
    """Run `console` and `python` blocks. One labelled with a file's name is saved there."""
    names = {}
    for label, body in blocks(page):
        if label == "console":
            run_console(body)
        elif label == "python":
            exec(body, names)
        elif " " in label:
            _, name, *append = label.split()
            Path(name).parent.mkdir(exist_ok=True)
            with Path(name).open("a" if append else "w", encoding="utf-8") as file:
                file.write(body)


def run_console(block):
    for step in block.split("$ ")[1:]:
        run_command(*step.split("\n", 1))


def run_command(command, shown):
    """Its output must have each line that the page shows. `...` stands for any text."""
    result = CliRunner().invoke(app, shlex.split(command, comments=True)[1:])
    if "errors to mend" in shown:
        assert isinstance(result.exception, homebound.InputError)
    else:
        assert result.exit_code == 0, (command, result.exception, result.output)
    for line in shown.splitlines():
        pattern = ".*".join(map(re.escape, line.split("...")))
        assert re.search(pattern, f"{result.output}\n{result.exception}"), line
