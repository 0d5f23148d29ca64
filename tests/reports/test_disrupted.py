"""A diverted, cancelled or replaced flight, and one across a change of the clocks, in Chromium."""

import pytest

import homebound
from homebound.reports.flights import described
from homebound.reports.view import ReportView
from tests.reports.builders import block, cells, downloaded, written
from tests.sim.builders import write

TOML = """
kind = "timetable"
start = 2030-10-27
days = 2
timezone = "Europe/Athens"
[service]
turnaround_minutes = 25
[recovery]
max_hold_minutes = 10
cancel_after_minutes = 240
"""
# The clocks go back while 2 is in the air. Rhodes shuts under 3, and for too long for 5 and 6.
TIMETABLE = """flight,aircraft,origin,destination,departure,arrival
1,J1,ATH,HER,2030-10-27T01:30+03:00,2030-10-27T02:20+03:00
2,J1,HER,ATH,2030-10-27T03:30+03:00,2030-10-27T03:20+02:00
3,J1,ATH,RHO,2030-10-27 08:00,2030-10-27 09:00
5,J2,ATH,RHO,2030-10-27 09:00,2030-10-27 10:00
6,J2,RHO,ATH,2030-10-27 11:00,2030-10-27 12:00"""
CLOSURE = "airport,from,until\nRHO,2030-10-27 08:30,2030-10-27 19:00"


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    place = tmp_path_factory.mktemp("disrupted")
    tables = {"airports": None, "fleet": None, "demand": None, "timetable": TIMETABLE, "closures": CLOSURE}
    return written(homebound.run(write(place / "scenario", TOML, **tables)), place)


def test_each_reads_truly_in_the_table_and_its_download(visit, path):
    page = visit(path)
    rows = {row["Flight"]: row for row in downloaded(page, "Every leg")}
    assert rows["3"]["To"] != "RHO" and rows["3"]["Status"] == "Diverted from Rodes Island (RHO)"
    assert (rows["5"]["Status"], rows["5"]["Scheduled"]) == ("Cancelled", "2030-10-27T09:00:00+02:00")
    assert [rows["3+"][name] for name in ("Delay (min)", "Lands late (min)")] == ["", "600"]
    assert {row["Flight"]: row["To"] for row in downloaded(page, "The new timetable")} == {
        name: row["To"] for name, row in rows.items() if row["Status"] != "Cancelled"
    }
    assert {row["Flight"] for row in cells(page, "The flights of each closure")} == {"3", "3+", "5", "6"}


def test_a_flight_across_the_change_of_the_clocks_keeps_its_length_and_its_label(visit, path):
    page = visit(path)
    traces = block(page, "After: as repaired").locator(".js-plotly-plot").evaluate("plot => plot.data")
    bar = [x for x, row in zip(traces[0]["x"], traces[0]["customdata"], strict=True) if row == 1 and x]
    assert (bar[0][11:16], bar[-1][11:16]) == ("03:30", "04:20")
    assert {"HER", "ATH"} <= {text[-3:] for text in traces[-1]["text"]}
    second = cells(page, "Every leg")[1]
    assert (second["Departure"][-17:], second["Arrival"][-17:]) == ("03:30 (UTC+03:00)", "03:20 (UTC+02:00)")


def test_a_card_leads_to_its_flight_on_the_map(visit, path):
    page = visit(path)
    block(page, "The flights of each closure").get_by_role("button", name="5", exact=True).click()
    page.get_by_role("button", name="Show on the map").click()
    assert page.locator(".player output").inner_text().startswith("27 Oct 2030, 09:30")
    assert page.locator(".map .chosen title").text_content().startswith("5: Athens (ATH) to Rodes")
    assert page.locator(".map .cancelled").count() == 1


def test_a_flight_that_takes_a_cancelled_ones_people_says_how_late_they_are(tmp_path):
    tables = {
        "demand": "city,group,people\nEAST,other,80",
        "closures": "airport,from,until\nHOME,2030-01-01 05:00,2030-01-01 16:00",
    }
    settings = {"planning.method": "greedy", "planning.notice_hours": 6, "recovery.cancel_after_minutes": 60}
    run = homebound.run(write(tmp_path, **tables), set=settings)
    legs = described(ReportView(run)).query("purpose == 'homeward'")
    cancelled, flown = legs.to_dict("records")
    assert flown["outcome"] == f"Flown, in place of {cancelled['leg']}"
    assert (
        flown["late_minutes"]
        == (flown["arrival"] - cancelled["scheduled_arrival"]).total_seconds() / 60
        >= 600
    )
