"""The manual's commands and code do what it says."""

import os
import re
from pathlib import Path

import pytest

import homebound
from tests.guides import ROOT, blocks, follow, run_console

LONG = pytest.mark.skipif(
    not os.environ.get("HOMEBOUND_LONG_EXAMPLES"), reason="10 to 25 s each: set HOMEBOUND_LONG_EXAMPLES=1"
)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_tutorial():
    follow("docs/tutorial.md")
    assert len(list(Path("out").glob("*/report.html"))) == 4
    assert Path("out/tables/parties.xlsx").exists()


@pytest.mark.parametrize(
    "guide",
    ["one-phase", "recover-a-timetable", "report"]
    + [
        pytest.param(each, marks=LONG)
        for each in ("air-service", "cluster", "compare", "dial-a-flight", "stress")
    ],
)
def test_a_guide_opens_with_an_example_that_prints_what_it_shows(guide):
    label, example = blocks(f"docs/guides/{guide}.md")[0]
    assert label == "console"
    run_console(example)


def test_two_mornings():
    follow("docs/guides/each-morning.md")
    assert homebound.audit("plans/12").breaches == ()


def test_the_planner_of_under_40_lines():
    follow("docs/guides/own-planner.md")
    assert len(blocks("docs/guides/own-planner.md")[0][1].splitlines()) < 40
    assert homebound.audit("out/longest-queue").breaches == ()


def test_every_link_leads_to_a_file():
    for page in [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]:
        for link in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / link).exists(), (page, link)
