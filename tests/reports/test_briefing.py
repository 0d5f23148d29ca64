"""Three mornings of a disrupted programme: what the briefing says has changed, on the screen and on paper."""

from collections import Counter
from itertools import pairwise

import pandas as pd
import pytest

from homebound.reports.answers import answers
from tests.reports.builders import block, cells, choose
from tests.sim.briefing.test_briefing import Cell
from tests.sim.builders import time

MORNINGS = ("1 00:00", "2 00:00", "3 00:00")
AGREED = "flight,origin,departure,arrival,people\nEmbassy,EAST,2030-01-0{0} 09:00,2030-01-0{0} 12:00,40"
SITES = "site,rooms\nHotel,{}\nCamp,{}"


@pytest.fixture(scope="module")
def plans(tmp_path_factory):
    """The second day loses rooms, a family and an aircraft. On the third, WEST shuts and the agreed flight slips."""
    cell = Cell(tmp_path_factory.mktemp("mornings"), rooms=None)
    airports = "code,name,flight_minutes,timezone\nHOME,,,\nEAST,Eastby,180,Asia/Dubai\nWEST,Westby,240,"
    first = cell.morning(MORNINGS[0], airports=airports, sites=SITES.format(500, 0), flights=AGREED.format(3))
    del cell.rows[first.manifests["party"].iloc[-1]]
    cell.rows["NEW"] = ["EAST", "urgent", "2030-01-01 15:00", 4, ""]
    outage = "aircraft,from,until,announced\nP2,2030-01-02 00:00,2030-01-20 00:00,2030-01-01 23:00"
    second = cell.morning(MORNINGS[1], sites=SITES.format(45, 500), outages=outage)
    closure = "airport,from,until,announced\nWEST,2030-01-03 00:00,2030-01-04 12:00,2030-01-02 20:00"
    return first, second, cell.morning(MORNINGS[2], closures=closure, flights=AGREED.format(4))


def seats(rows, prefix=""):
    counted = Counter()
    for row in rows.dropna(subset=f"{prefix}leg").to_dict("records"):
        counted[row["party"], *(row[prefix + name] for name in ("leg", "departure", "site"))] += row["people"]
    return counted


def test_every_difference_between_two_days_manifests_is_in_the_list_of_changes(plans):
    for (before, after), now in zip(pairwise(plans), MORNINGS[1:], strict=True):
        old = seats(before.manifests[before.manifests["departure"] >= time(now)])
        new, changes = seats(after.manifests), after.seat_changes
        within = changes[~(changes["new_departure"] > after.next_flights["departure"].max())]
        assert old - new == seats(changes) and new - old == seats(within, "new_")
        assert len(pd.read_csv(after.folder / "seat_changes.csv")) == len(changes)
    kinds = set(pd.concat(plan.seat_changes for plan in plans)["change"])
    assert kinds == {"gained", "lost", "other_flight", "other_site", "retimed"}
    assert plans[0].seat_changes.empty and plans[0].newly_listed.empty


def test_every_trip_that_joins_or_leaves_the_list_is_told(plans):
    for (before, after), now in zip(pairwise(plans), MORNINGS[1:], strict=True):
        old, new = (
            set(before.next_flights["trip"][before.next_flights["departure"] >= time(now)]),
            set(after.next_flights["trip"]),
        )
        assert old ^ new <= {*after.differences["trip"], *after.newly_listed["trip"]}
        assert new - old and not set(after.newly_listed["trip"]) & old
    assert plans[2].differences.set_index("trip")["change"]["Embassy"] == "delayed"


def test_the_sentences_count_the_seats_and_say_why_the_forecast_moved(plans):
    before, after = plans[:2]
    text, totals = " ".join(answers(after)), after.seat_changes.groupby("change")["people"].sum()
    assert f"Of the seats, {totals['gained']} are new, {totals['lost']} are lost" in text
    now, then = after.summary["registered"], before.summary["registered"]
    assert (
        f"It counts {now} people, where the last counted {then}: the tables hold {now - then} more." in text
    )
    assert "sites.csv" in text
    assert "Westby (WEST) is closed from" in " ".join(answers(plans[2]))


def test_the_headline_gives_the_announced_flights_and_the_likely_ones(tmp_path):
    cell = Cell(tmp_path)
    cell.rows = {
        "A": ["EAST", "urgent", "2030-01-01", 20, ""],
        "B": ["WEST", "urgent", "2030-01-01 12:00", 20, ""],
    }
    headline = answers(cell.morning("1 00:00"))[0]
    assert "1 flight is to carry 20 people" in headline
    assert headline.endswith("In the forecast 1 more flies in that time, not yet announced.")


def test_the_page_has_cancelled_loads_both_clocks_slots_and_a_forecast_that_looks_like_one(visit, plans):
    page = visit(plans[1].folder / "report.html")
    cancelled = [row for row in cells(page, "What changed, and why") if row["Change"] == "Cancelled"]
    assert cancelled and all(
        int(row["People before"]) > 0 and "People now" not in row and row["Trip"] for row in cancelled
    )
    assert all(row["Status"].startswith("Forecast: ") for row in cells(page, "Every leg"))
    assert page.locator("section.forecast h2 .badge").count() == page.locator("section").count() - 3
    slots = cells(page, "Slots to request")
    assert f"{2 * (len(plans[1].next_flights) - 1)} rows" in block(page, "Slots to request").inner_text()
    assert pd.Timestamp(slots[0]["Local time"]) - pd.Timestamp(slots[0]["UTC"]) == pd.Timedelta(hours=4)
    choose(page, "aircraft", "Other airlines")
    (agreed,) = cells(page, "Flights")
    assert (agreed["Leaves, local time"], agreed["Leaves, UTC"]) == ("3 Jan 2030, 13:00", "3 Jan 2030, 09:00")
    assert agreed["Manifest"] == "None for 40: the airline books them"
    choose(page, "aircraft", "All")


def test_on_paper_each_flight_has_its_whole_manifest_and_the_forecast_is_left_out(visit, plans):
    page, manifests = visit(plans[1].folder / "report.html"), plans[1].manifests
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    printed = page.locator(".pages article").evaluate_all(
        "pages => pages.map(page => [page.querySelector('h3').textContent.split(/[ ,]/)[2],"
        " [...page.querySelectorAll('td:first-child')].map(cell => cell.textContent),"
        " getComputedStyle(page).breakBefore])"
    )
    assert printed == [
        [leg, own.tolist(), "page"] for leg, own in manifests.groupby("leg", sort=False)["party"]
    ]
    assert (
        len(cells(page, "Whose seat has changed")) == (plans[1].seat_changes["change"] != "gained").sum() > 10
    )
    assert page.locator("section:visible > h2").all_text_contents() == ["What changed", "Next 72 hours"]
