import pandas as pd

from homebound.sim.results.figures import fates, itineraries
from homebound.sim.results.output import Output
from tests.sim.builders import time

RECORD = {"scenario": {"timezone": "UTC"}, "details": {"ended": "2030-01-04T00:00:00+00:00"}}


def test_each_part_of_a_request_has_its_outcome_and_one_due_after_the_run_has_none():
    dates = [time("1 00:00"), time("2 00:00"), time("4 00:00")]
    requests = pd.DataFrame({"request": ["A", "B", "C"], "date": dates, "origin": "X", "destination": "Y"})
    rows = [
        ("A", 5, time("1 23:59"), "released"),
        ("A", 2, time("3 00:01"), "released"),
        ("B", 3, None, "travelling"),
        ("B", 1, None, "withdrawn"),
        ("C", 9, None, "waiting"),
    ]
    parties = pd.DataFrame(rows, columns=["party", "people", "landed_at", "status"]).assign(
        source="requests", leg="L"
    )
    found = fates(Output(RECORD, {"parties": parties}, {"requests": requests}))
    assert found[["people", "outcome"]].to_numpy().tolist() == [
        [5, "on_the_day"],
        [2, "later"],
        [3, "not_carried"],
        [1, "withdrawn"],
    ]
    assert found["days_late"].dropna().tolist() == [0, 2]


def test_an_itinerary_keeps_its_legs_together_in_the_order_flown():
    departures = [time("1 08:00"), time("1 09:00"), time("1 10:00")]
    legs = pd.DataFrame({"leg": ["1", "2", "3"], "departure": departures, "arrival": departures})
    legs = legs.assign(aircraft="P", origin="X", destination="Y")
    rows = [("B", "2", "boarded"), ("A", "3", "boarded"), ("A", "1", "boarded"), ("B", "1", "no_show")]
    bookings = pd.DataFrame(rows, columns=["party", "leg", "outcome"]).assign(people=1)
    found = itineraries(Output(RECORD, {"legs": legs, "bookings": bookings}))
    assert found[["request", "leg"]].to_numpy().tolist() == [["A", "1"], ["A", "3"], ["B", "2"]]
