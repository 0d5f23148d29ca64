"""Small outputs to report on, and what their pages hold."""

import json
import re
from functools import partial
from pathlib import Path

from homebound.reports.page import write_report
from homebound.sim.kinds.repatriation.outcomes import finish
from tests.sim.builders import play, small

# Settings, tables, and what the report must say.
DEGENERATE = {
    "no demand": ({}, {"demand": "city,group,people"}, "Nobody is registered"),
    "no aircraft": ({}, {"fleet": "aircraft,seats"}, "There are no aircraft"),
    "no rooms": ({"quarantine.rooms": 0}, {}, "There are no quarantine rooms"),
    "home closed": (
        {},
        {"closures": "airport,from,until\nHOME,2029-12-01,2030-03-01"},
        "HOME is closed throughout",
    ),
}


def shuttled(folder, settings=None, **tables):
    scenario = small(folder / "scenario", settings, **tables)
    return play(scenario, finish=partial(finish, scenario))


def written(output, folder):
    path = folder / "report.html"
    write_report(output, path)
    return path


def collisions(page, width):
    """What overlaps or is cut off once the page is drawn at this width."""
    if page.viewport_size["width"] != width:
        page.evaluate("document.body.dataset.state = 'resizing'")
        page.set_viewport_size({"width": width, "height": 800})
        page.wait_for_selector("body[data-state=ready]")
    return page.evaluate((Path(__file__).parent / "collisions.js").read_text(encoding="utf-8"))


def page_data(path):
    text = path.read_text(encoding="utf-8")
    return json.loads(re.search(r'id="report-data">(.*?)</script>', text, re.DOTALL).group(1))


def blocks(path):
    return {block["title"]: block for section in page_data(path)["blocks"] for block in section}


def column(path, dataset, name):
    """The values of a column of numbers."""
    return next(
        each["values"] for each in page_data(path)["datasets"][dataset]["columns"] if each["name"] == name
    )
