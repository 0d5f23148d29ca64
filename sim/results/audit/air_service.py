"""The rules of an air service: runways, range, the day's limits, journeys, and the contracts' figures.

A closure or an outage can force an aircraft or a passenger off plan. So on the days that one touches,
and the day after, only what is physical is checked.
"""

import math
from collections.abc import Iterator

import pandas as pd

from homebound.sim.results.audit.stored_run import MINUTE, StoredRun, breach, differs


def check(stored: StoredRun) -> Iterator[str]:
    if len(stored.departed):
        day = stored.day(stored.departed["departure"])
        legs = stored.departed.assign(day=day, calm=~day.isin(_disrupted_days(stored)))
        yield from _aircraft(stored, legs)
        yield from _separation(stored, legs)
        if legs["calm"].any():
            yield from _days(stored, legs[legs["calm"]])
        yield from _journeys(stored, legs)
    if "contracts" in stored.run.tables:
        yield from _contracts(stored)


def _disrupted_days(stored: StoredRun) -> set[int]:
    spans = [
        (stored.day(max(row["from"], stored.began)), stored.day(min(row["until"] - MINUTE, stored.ended)))
        for table in ("closures", "outages")
        for row in stored.rows(table)
    ]
    return {day for first, last in spans for day in range(int(first), int(last) + 2)}


def _same(names: pd.Series) -> pd.Series:
    return names.astype("str").str.casefold().str.split().str.join(" ")


def _aircraft(stored: StoredRun, legs: pd.DataFrame) -> Iterator[str]:
    names, aircraft = legs["leg"], legs["aircraft"]
    short = stored.airport(legs["destination"], "runway_m") < stored.aircraft(aircraft, "runway_m")
    yield from breach("Leg {} is bound for a runway too short for its aircraft", names, short)
    distance = stored.distance_nm(legs["origin"], legs["landed_at"])
    fuelled = stored.airport(legs["origin"], "fuel").astype(bool) | (
        legs["origin"] == stored.aircraft(aircraft, "base")
    )
    fuelled |= legs.groupby("aircraft")["diverted_to"].shift().notna()
    since_fuel = distance.groupby([aircraft, fuelled.groupby(aircraft).cumsum()]).cumsum()
    dry = (since_fuel > stored.aircraft(aircraft, "range_nm") + 1e-3) & legs["diverted_to"].isna()
    yield from breach("Leg {} takes its aircraft beyond its range", names, dry)
    priced = legs["distance_nm"] * stored.aircraft(aircraft, "cost_per_nm").astype(float)
    yield from breach(
        "Leg {} does not cost its distance times its price", names, differs(legs["cost"], priced, 1e-3)
    )


def _separation(stored: StoredRun, legs: pd.DataFrame) -> Iterator[str]:
    legs = legs[(legs["delay_minutes"] == 0) & (legs["hold_minutes"] == 0) & legs["diverted_to"].isna()]
    for place, when, verb in (("origin", "departure", "takes off"), ("destination", "arrival", "lands")):
        moves = legs.sort_values(when)
        close = moves.groupby(place)[when].diff() / MINUTE < stored.settings["service"]["separation_minutes"]
        # Each day is planned on its own.
        close &= moves.groupby(place)["day"].diff() == 0
        yield from breach(f"Leg {{}} {verb} too soon after another", moves["leg"], close)


def _days(stored: StoredRun, legs: pd.DataFrame) -> Iterator[str]:
    service = stored.settings["service"]
    names, base = legs["leg"], stored.aircraft(legs["aircraft"], "base")
    days = [legs["aircraft"], legs["day"]]
    over = legs.groupby(days).cumcount() >= (service["max_legs"] or math.inf)
    yield from breach("Leg {} is over its aircraft's limit of legs for the day", names, over)
    trips = (legs["destination"] == base).groupby(days).cumsum()
    over = trips > stored.aircraft(legs["aircraft"], "max_trips_per_day")
    yield from breach("Leg {} is over its aircraft's limit of trips for the day", names, over)
    set_out = legs.groupby(days)["origin"].transform("first") == base
    away = set_out & (legs.groupby(days).cumcount(ascending=False) == 0) & (legs["landed_at"] != base)
    yield from breach("Leg {} ends its aircraft's day away from its base", names, away)
    if service["cost_cap"] is not None:
        # An aircraft that begins the day elsewhere has to come home, whatever it costs.
        cost = legs["cost"].where(set_out, 0).groupby(legs["day"]).sum()
        yield from breach(
            "Day {} costs more than the cap", (cost.index + 1).astype(int), cost > service["cost_cap"] + 0.01
        )
    if service["limit_route_shape"]:
        third = legs.groupby([*days, "destination"]).cumcount() > 1
        again = legs.groupby([*days, "origin", "destination"]).cumcount() > 0
        again &= (legs["origin"] != base) & (legs["destination"] != base)
        yield from breach("Leg {} breaks the limits on a route's shape", names, third | again)


def _journeys(stored: StoredRun, legs: pd.DataFrame) -> Iterator[str]:
    """Each row of `seats` is a request's people on a leg."""
    route = legs.groupby("aircraft")
    legs = legs.assign(
        before=route["leg"].shift(),
        after=route["leg"].shift(-1),
        minutes_before=(legs["departure"] - route["arrival"].shift()) / MINUTE,
        minutes_after=(route["departure"].shift(-1) - legs["arrival"]) / MINUTE,
    )
    people = stored.boarded.groupby(["party", "leg"])["people"].sum()
    if people.empty:
        return
    requests = stored.input("requests").rename(
        columns={"request": "party", "origin": "from", "destination": "to"}
    )
    seats = people.reset_index().merge(legs.drop(columns="people"), on="leg")
    seats = seats.merge(requests.drop(columns="people"), on="party")
    for side in ("before", "after"):
        seats[side] = people.reindex(pd.MultiIndex.from_frame(seats[["party", side]])).fillna(0).to_numpy()
    seats["changing"] = (
        (seats["people"] - seats["before"]).clip(lower=0).where(seats["origin"] != seats["from"], 0)
    )
    # After a diversion people may go on by road, which the legs do not show.
    by_air = seats[~seats["party"].isin(seats.loc[seats["diverted_to"].notna(), "party"])]
    yield from _connections(stored, by_air)
    undisturbed = seats[seats.groupby("party")["calm"].transform("all")]
    if len(undisturbed):
        yield from _wishes(stored, undisturbed)


def _connections(stored: StoredRun, seats: pd.DataFrame) -> Iterator[str]:
    """At no time have more changed on to a leg than have got off another long enough before.

    Where a stop is as long as a transfer, those who fly on may be others than those who landed.
    """
    transfer = stored.settings["service"]["transfer_minutes"]
    staying = seats["after"].where(seats["minutes_after"] < transfer, 0)
    boarding = seats["changing"].where(seats["minutes_before"] < transfer, seats["people"])
    off = {
        "airport": seats["landed_at"],
        "time": seats["arrival"] + transfer * MINUTE,
        "people": (seats["people"] - staying).clip(lower=0),
    }
    on = {
        "airport": seats["origin"],
        "time": seats["departure"],
        "people": -boarding.where(seats["origin"] != seats["from"], 0),
    }
    moves = pd.concat(
        [pd.DataFrame({"party": seats["party"], **side}) for side in (off, on)], ignore_index=True
    )
    moves = moves.sort_values(["time", "people"], ascending=[True, False])
    there = moves.groupby(["party", "airport"])["people"].cumsum()
    yield from breach("Request {} changes aircraft in less than the transfer time", moves["party"], there < 0)


def _wishes(stored: StoredRun, seats: pd.DataFrame) -> Iterator[str]:
    service, names = stored.settings["service"], seats["party"]
    first, last = seats["origin"] == seats["from"], seats["landed_at"] == seats["to"]
    outside = seats["departure"] < seats["date"]
    for ends, when, window in ((first, "departure", "pickup"), (last, "arrival", "dropoff")):
        # A time that passed on an earlier day binds no more.
        late = (seats[when] > seats[f"{window}_until"]) & (
            stored.day(seats[f"{window}_until"]) >= seats["day"]
        )
        outside |= ends & (late | (seats[when] < seats[f"{window}_from"]))
    yield from breach("Request {} flies outside its time window", names, outside)
    if service["transfer_airports"] is not None:
        allowed = _same(seats["origin"]).isin(_same(pd.Series(service["transfer_airports"], dtype="str")))
        yield from breach(
            "Request {} transfers where that is not allowed", names, (seats["changing"] > 0) & ~allowed
        )
    if service["pins"]:
        pins = pd.Series(service["pins"])
        pinned = _same(names).map(dict(zip(_same(pins.index.to_series()), _same(pins), strict=True)))
        yield from breach(
            "Request {} is not on the aircraft it is pinned to",
            names,
            pinned.notna() & (pinned != _same(seats["aircraft"])),
        )
    # The tables do not tell a request's people apart, so these two limits are checked on their sum.
    totals = seats.assign(flying=seats["people"] * first, stops=seats["people"] * ~first).groupby("party")
    flying, transfers = totals["flying"].sum(), service["max_transfers"]
    over = totals["stops"].sum() > flying * totals["max_stops"].max()
    if transfers is not None:
        over |= totals["changing"].sum() > flying * transfers
    yield from breach("Request {} makes more stops or transfers than it may", flying.index, over)


def _contracts(stored: StoredRun) -> Iterator[str]:
    table, legs = stored.run.tables["contracts"], stored.departed
    names, hours = table["aircraft"], (legs["arrival"] - legs["departure"]) / MINUTE / 60
    day, first = stored.day(legs["departure"]), stored.day(table["month"])
    flown = pd.Series(0.0, table.index)
    for (since, days), month in names.groupby([first, table["days_in_month"]]):
        within = hours.where((day >= since) & (day < since + days), 0)
        flown[month.index] = month.map(within.groupby(legs["aircraft"]).sum()).astype(float).fillna(0)
    guaranteed = stored.aircraft(names, "guaranteed_hours")
    # Folders of earlier releases lack the column.
    if "hours_this_month" in stored.input("fleet"):
        under_way = (table["month"] < stored.began) & guaranteed.notna()
        flown += stored.aircraft(names, "hours_this_month").fillna(0).where(under_way, 0)
    rate = stored.aircraft(names, "cost_per_nm") * stored.aircraft(names, "speed_kt")
    overtime = (flown - guaranteed).clip(lower=0)
    bill = guaranteed * rate + overtime * stored.aircraft(names, "overtime_per_hour").fillna(rate)
    wrong = differs(table["hours"], flown) | differs(table["overtime_hours"], overtime)
    wrong |= guaranteed.notna() & differs(table["bill"], bill, 1e-3)
    yield from breach("The contract of {} does not have the hours and bill of its legs", names, wrong)
    for key in ("overtime_hours", "bill"):
        said = stored.run.summary.get(key)
        if said is not None and not math.isclose(said, table[key].sum(), rel_tol=1e-9, abs_tol=1e-9):
            yield f"run.json gives {key} as {said}, but the tables give {table[key].sum()}."
