"""Small outputs to report on, and what their pages hold."""

import csv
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
# Settings and tables: a shuttle clears EAST to the hub ALT until noon, and a jet flies people on.
EVACUATION = (
    {"quarantine.stay_days": 0, "crews.max_duty_hours": 12, "crews.min_rest_hours": 8},
    {
        "fleet": "aircraft,seats,base,may_land_at\nShuttle,100,ALT,ALT; EAST\nJet,200,HOME,HOME; ALT",
        "routes": "origin,destination,flight_minutes\nALT,EAST,60",
        "hubs": "airport,beds\nALT,150",
        "deadlines": "city,last_departure\nEAST,2030-01-01 12:00",
        "demand": "city,group,people\nEAST,other,400\nEAST,urgent,100",
    },
)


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


# On a page that is open in the browser.


def block(page, title):
    return page.locator(".block", has=page.get_by_role("heading", name=title, exact=True))


def choose(page, name, label):
    page.select_option(f"select[name={name}]", label=label)
    page.wait_for_selector("body[data-state=ready]")


def downloaded(page, title):
    with page.expect_download() as download:
        block(page, title).get_by_role("button", name="Download").click()
    with Path(download.value.path()).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def cells(page, title):
    """The rows that a table shows, each by its headings."""
    return (
        block(page, title)
        .locator(".scroll tbody tr")
        .evaluate_all(
            "rows => rows.map(row => Object.fromEntries([...row.querySelectorAll('[data-heading]')]"
            ".map(cell => [cell.dataset.heading, cell.textContent])))"
        )
    )
