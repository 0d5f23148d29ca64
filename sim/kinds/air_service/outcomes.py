"""Why each request that is still waiting at the end of a run has not arrived."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from homebound.scenarios.errors import counted, listing
from homebound.scenarios.scenario import Scenario

_MOST_NAMED = 12


def waiting_warnings(scenario: Scenario, tables: Mapping[str, pd.DataFrame]) -> Iterator[str]:
    """Those that no plan could serve have a warning of their own."""
    parties, events, bookings = tables["parties"], tables["events"], tables["bookings"]
    requests, calendar = scenario.tables["requests"], scenario.calendar
    waiting = parties[parties["status"] == "waiting"]
    told = events["party"][events["kind"] == "unservable"]
    names = requests["request"]
    left = requests[
        names.isin(waiting["party"]) & ~names.isin(told) & (requests["date"] < calendar.time(calendar.end))
    ]
    last_plan = tables["replans"]["time"].max()
    missed = bookings["party"][~bookings["outcome"].isin(["boarded", "cancelled"])]
    reasons = {
        "no plan was made after the booking": left["booked"].fillna(left["date"]) > last_plan,
        "a booked flight was missed or cancelled, and no later one was found": left["request"].isin(missed),
    }
    otherwise = "no plan was found with seats for all, within the time left, the rules and the limits on cost"
    reason = np.select(list(reasons.values()), list(reasons), otherwise)
    for why, own in left["request"].groupby(reason):
        yield f"People of {counted(len(own), 'request')} are still waiting, because {why}: {listing(own, _MOST_NAMED)}."
