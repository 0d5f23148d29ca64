"""Every table and chart under random filters and zooms, on the screen and downloaded, against the stored tables."""

import csv
import io
import random
import re

import pandas as pd
import pytest

import homebound
from tests.reports.builders import block, cells, choose, page_data
from tests.sim.builders import write

DAY = pd.Timedelta(days=1)
# Presses every Download, and keeps the file, its name, and what the block shows.
EVERY_BLOCK = """async () => {
  const [found, click, create] = [{}, HTMLAnchorElement.prototype.click, URL.createObjectURL];
  let name, file;
  HTMLAnchorElement.prototype.click = function () { name = this.download; };
  URL.createObjectURL = (blob) => ((file = blob), "");
  for (const node of document.querySelectorAll(".block")) {
    const button = node.querySelector("[aria-label^=Download]");
    if (!button) continue;
    const isEmpty = node.querySelector(".nothing:not([hidden])") !== null;
    if (!isEmpty) button.click();
    found[node.querySelector("h3").textContent] = isEmpty ? null : {
      name,
      csv: await file.text(),
      said: node.textContent,
      unzoomed: node.classList.contains("unzoomed"),
      headings: [...node.querySelectorAll("th")].map((cell) => cell.textContent),
      rows: [...node.querySelectorAll("tbody tr")].map((row) => [...row.cells].map((cell) => cell.textContent)),
      drawn: node.querySelector(".js-plotly-plot")?.data.flatMap((trace) => (trace.orientation ? trace.x : trace.y)),
    };
  }
  [HTMLAnchorElement.prototype.click, URL.createObjectURL] = [click, create];
  return found;
}"""


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """Three cities and two groups over some days, with prices, rooms, and a closure that diverts and delays."""
    place = tmp_path_factory.mktemp("selection")
    scenario = write(
        place / "scenario",
        airports="code,name,latitude,longitude\nHOME,Homeby,32,36\nEAST,Eastby,25,55\nWEST,Westby,41,12\nFAR,,40,80\nALT,,32,37",
        fleet="aircraft,seats,speed_kt,max_trips_per_day,cost_per_nm\nSafari 1,60,450,1,3\nSafari 11,51,450,1,2",
        demand="city,group,people,date\n"
        + "".join(
            f"{city},{group},{people + 7 * day},2030-01-0{day}\n"
            for city, people in (("EAST", 30), ("WEST", 11), ("FAR", 1))
            for group in ("urgent", "other")
            for day in (1, 4)
        ),
        closures="airport,from,until\nHOME,2030-01-01 05:00,2030-01-01 15:00",
    )
    settings = {
        "planning.method": "greedy",
        "quarantine.rooms": 200,
        "quarantine.stay_days": 2,
        "recovery.max_hold_minutes": 10,
    }
    return homebound.run(scenario, out=place / "run", set=settings)


def chosen(run, choice):
    """The stored parties and legs that a choice of filters leaves."""
    legs = run.legs.assign(due=run.legs["scheduled_departure"])
    parties = run.parties.merge(legs[["leg", "aircraft"]], how="left")
    for name in choice.keys() & {"city", "group", "aircraft"}:
        parties = parties[parties[name] == choice[name]]
    if "city" in choice:
        legs = legs[legs["trip"].isin(legs["trip"][legs["destination"] == choice["city"]])]
    if "aircraft" in choice:
        legs = legs[legs["aircraft"] == choice["aircraft"]]
    if "group" in choice:
        own = run.bookings["party"].isin(run.parties["party"][run.parties["group"] == choice["group"]])
        carried = run.bookings["leg"][own & run.bookings["outcome"].isin(["boarded", "leg_cancelled"])]
        legs = legs[legs["trip"].isin(run.legs["trip"][run.legs["leg"].isin(carried)])]
    return parties, legs


def expected(run, choice, first, last):
    """For each block that the filters act on: a column of its download, the series if only one counts, and its sum."""

    def during(rows, column):
        return rows[(rows[column] >= first) & (rows[column] < last)]

    parties, legs = chosen(run, choice)
    everyone, _ = chosen(run, {name: choice[name] for name in choice if name != "aircraft"})
    flights = legs[(legs["purpose"] == "homeward") & legs["departure"].notna()]
    flights = flights.loc[flights.groupby("trip")["people"].idxmax()]
    times = legs[["due", "departure", "arrival"]]
    overlapping = legs[
        (times.min(axis=1) < last) & ((times.max(axis=1) > first) | (times.min(axis=1) >= first))
    ]
    days = pd.date_range(first, last, inclusive="left")
    waits = (parties["landed_at"] - parties["registered_at"]) / DAY
    return {
        "People waiting and people home": (
            "People",
            "Home",
            sum(parties["people"][parties["landed_at"] < day + DAY].sum() for day in days),
        ),
        "Landings": ("People a day", None, during(parties, "landed_at")["people"].sum()),
        "Rooms used against rooms available": (
            "Rooms",
            "Rooms used",
            during(run.occupancy, "date")["rooms_used"].sum(),
        ),
        "Every night": ("Rooms used", None, during(run.occupancy, "date")["rooms_used"].sum()),
        "Each group": ("Registered", None, everyone["people"].sum()),
        "Each city": ("Registered", None, everyone["people"].sum()),
        "Waits by group": ("Days", "Longest wait", waits.groupby(parties["group"]).max().sum()),
        "Waits by city": ("Days", "Longest wait", waits.groupby(parties["city"]).max().sum()),
        "Seats filled, and seats left empty": (
            "Seats a day",
            None,
            during(flights, "departure")["seats"].sum(),
        ),
        "Empty seats, by reason": ("Seats", None, (flights["seats"] - flights["people"]).sum()),
        "How full the flights are": ("Flights", None, len(flights)),
        "Every leg": ("Seats", None, overlapping["seats"].sum()),
        "Departure delay, by cause": ("Minutes a day", None, during(legs, "due")["delay_minutes"].sum()),
        "Spending": ("Cost a day", None, during(legs, "departure")["cost"].sum()),
        "Every solve": ("Trips planned", None, during(run.replans, "time")["flights_planned"].sum()),
    }


def number(text):
    return float(text.replace(",", "").removesuffix("%")) / (100 if text.endswith("%") else 1)


def check_against_the_screen(shown, header, rows):
    if shown.get("drawn"):
        values = [float(row[2]) for row in rows if row[2]]
        assert set(values) <= set(shown["drawn"])
        return
    assert header == shown["headings"]
    for on_screen, saved in zip(shown["rows"], rows, strict=False):
        for text, cell in zip(on_screen, saved, strict=True):
            if re.fullmatch(r"[\d,]+(\.\d+)?%?", text):
                assert number(text) == pytest.approx(float(cell), rel=0.05)


def test_each_table_and_chart_follows_the_selection_or_says_that_it_does_not(visit, stored):
    path = stored.folder / "report.html"
    page, data, draw = visit(path), page_data(path), random.Random(3)
    start, end = (pd.Timestamp(data["axis"][edge], unit="m", tz="UTC") for edge in ("start", "end"))
    for turn in range(6):
        choice = {name: draw.choice(names) for name, names in data["filters"].items() if draw.random() < 0.5}
        first = start + draw.randrange(4) * DAY if turn % 3 else start
        last = min(end, first + draw.randrange(1, 5) * DAY) if turn % 3 else end
        address = {**choice, "from": f"{first:%Y-%m-%dT%H:%M}", "until": f"{last:%Y-%m-%dT%H:%M}"}
        page.evaluate(
            "given => { document.body.dataset.state = ''; location.hash = new URLSearchParams(given) }",
            address,
        )
        page.wait_for_selector("body[data-state=ready]")
        blocks, sums = page.evaluate(EVERY_BLOCK), expected(stored, choice, first, last)
        assert set(sums) < set(blocks)
        for title, shown in blocks.items():
            if shown is None:
                assert not sums.get(title, [0])[-1], title
                continue
            header, *rows = csv.reader(io.StringIO(shown["csv"].removeprefix("\ufeff")))
            check_against_the_screen(shown, header, rows)
            idle = re.search(r"Not filtered by ([a-z ]+)\.", shown["said"])
            for name, value in choice.items():
                is_named = f"-{value.lower().replace(' ', '-')}" in shown["name"]
                assert is_named != bool(idle and name in idle[1]), title
            assert ("2030" in shown["name"]) == (turn % 3 > 0 and not shown["unzoomed"]), title
            if title in sums:
                heading, series, total = sums[title]
                own = [
                    row[header.index(heading)] for row in rows if series in (None, row[1].partition(" (")[0])
                ]
                assert sum(map(float, own)) == pytest.approx(total, abs=0.02), (title, choice)
    page.get_by_role("button", name="Reset").click()


def test_the_selection_survives_a_link_to_a_section_and_a_reload(visit, stored):
    page = visit(stored.folder / "report.html")
    choose(page, "city", "Westby (WEST)")
    choose(page, "period", "4 January")
    page.get_by_role("link", name="Flights").click()
    page.wait_for_function("location.hash.includes('city=WEST')")
    before = cells(page, "Every leg")
    page.reload()
    page.wait_for_selector("body[data-state=ready]")
    assert page.locator("select.set option:checked").all_text_contents() == ["Westby (WEST)", "4 January"]
    assert cells(page, "Every leg") == before
    page.get_by_role("button", name="Reset").click()
    page.wait_for_selector("body[data-state=ready]")


def test_a_search_keeps_a_number_with_its_word(visit, stored):
    table, legs = block(visit(stored.folder / "report.html"), "Every leg"), stored.legs
    on_the_first = (legs[["scheduled_departure", "departure", "arrival"]] < "2030-01-02 00:00Z").any(axis=1)
    for text, found in (
        ("Safari 1", legs["aircraft"] == "Safari 1"),
        ("1 jan", on_the_first),
        ("safari 11, 1 Jan", on_the_first & (legs["aircraft"] == "Safari 11")),
        ("", legs["leg"].notna()),
    ):
        table.get_by_role("searchbox").fill(text)
        assert re.search(r"(\d+) rows?", table.locator("[role=status]").inner_text())[1] == str(found.sum())
