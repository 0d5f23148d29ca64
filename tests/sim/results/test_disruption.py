import pandas as pd

from homebound.sim.results.figures import Disruption, disruption
from homebound.sim.results.output import stoppages
from tests.sim.builders import play, small, time

COLUMNS = ["purpose", "status", "cause", "delay_minutes", "direct_delay_minutes", "aircraft", "hold_minutes"]


def test_delay_is_split_and_a_cancelled_round_trip_counts_once():
    rows = [
        ("outbound", "flown", "closure", 100, 60, "A", 0),
        ("homeward", "flown", "knock_on", 30, 0, "B", 15),
        ("outbound", "cancelled", "closure", None, 0, "A", 0),
        ("homeward", "cancelled", "closure", None, 0, "A", 0),
        ("homeward", "cancelled", "nobody_to_fetch", None, 0, "B", 0),
    ]
    legs = pd.DataFrame(rows, columns=COLUMNS).assign(scheduled_aircraft="A", departure=None, arrival=None)
    legs["trip"] = ["T1", "T1", "T2", "T2", "T3"]
    assert disruption(legs) == Disruption(
        delayed=2,
        direct_minutes=60,
        knock_on_minutes=70,
        longest_minutes=100,
        held=1,
        diverted=0,
        swapped=1,
        cancelled=1,
        not_needed=1,
    )


def test_closures_are_as_they_turned_out_within_the_run(tmp_path):
    closures = (
        "airport,from,until,reopened\n"
        "WEST,2030-01-02 00:00,2030-01-05 00:00,2030-01-03 06:00\n"
        "WEST,2030-02-01 00:00,2030-02-05 00:00,"
    )
    found = stoppages(play(small(tmp_path, closures=closures)))
    assert found[["from", "until"]].to_numpy().tolist() == [[time("2 00:00"), time("3 06:00")]]
