"""Each aircraft is in one place at a time, takes the time that it needs, and keeps clear of what is closed."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from homebound.sim.results.audit.stored_run import MINUTE, StoredRun, breach, differs, lookup

Bools = NDArray[np.bool_]
_LEFT = ("flown", "diverted", "airborne")


def check(stored: StoredRun) -> Iterator[str]:
    yield from _log(stored)
    if len(stored.departed):
        yield from _rotations(stored)
        yield from _flight_times(stored)
        yield from _stoppages(stored)
        yield from _opening_hours(stored)


def _log(stored: StoredRun) -> Iterator[str]:
    legs = stored.legs
    names, status = legs["leg"], legs["status"]
    wrong = ~status.isin([*_LEFT, "cancelled", "grounded"]) | (
        legs["departure"].notna() != status.isin(_LEFT)
    )
    wrong |= legs["arrival"].notna() != status.isin(["flown", "diverted"])
    wrong |= (status == "flown") & legs["diverted_to"].notna()
    yield from breach("The status of leg {} does not fit its times", names, wrong)
    disordered = (legs["arrival"] < legs["departure"]) | (legs["departure"] < legs["scheduled_departure"])
    disordered |= legs["arrival"].fillna(legs["departure"]) >= stored.ended
    yield from breach("The times of leg {} are out of order, or after the end", names, disordered)
    left = legs["departure"].where(status != "grounded", stored.ended)
    delay = (left - legs["scheduled_departure"]) / MINUTE
    yield from breach(
        "Leg {} does not have the delay of its times", names, differs(legs["delay_minutes"], delay)
    )
    late = (legs["arrival"] - legs["scheduled_arrival"]) / MINUTE
    yield from breach(
        "Leg {} has the wrong arrival delay", names, differs(legs["arrival_delay_minutes"], late)
    )
    yield from breach(
        "Leg {} is late or cancelled with no cause",
        names,
        ((delay > 0) | (status == "cancelled")) & legs["cause"].isna(),
    )


def _is_history(stored: StoredRun, legs: pd.DataFrame) -> pd.Series:
    """Printed flights that were due before any closure was announced leave as printed."""
    news = [row["announced"] for table in ("closures", "outages") for row in stored.rows(table)]
    printed = legs["leg"].isin(stored.input("timetable").get("flight", ()))
    return printed & (legs["scheduled_departure"] < min(news, default=stored.ended))


def _rotations(stored: StoredRun) -> Iterator[str]:
    legs = stored.departed[stored.departed["aircraft"].notna()]
    if legs.empty:
        return
    names, fleet = legs["leg"], stored.input("fleet")
    yield from breach("Leg {} has an unknown aircraft", names, ~legs["aircraft"].isin(fleet["aircraft"]))
    before = legs.groupby("aircraft")[["landed_at", "arrival", "leg"]].shift()
    first = before["leg"].isna()
    # Where it stood, when the run began part-way, may rest on flights that are not in this log.
    told = (
        stored.aircraft(legs["aircraft"], "location") if not stored.run.record["options"].get("at") else None
    )
    stood = before["landed_at"].where(~first, legs["origin"] if told is None else told.fillna(legs["origin"]))
    yield from breach("Leg {} leaves from where its aircraft is not", names, legs["origin"] != stood)
    turnaround = stored.airport(legs["origin"], "ground_minutes")
    turnaround = turnaround.fillna(stored.aircraft(legs["aircraft"], "turnaround_minutes"))
    needed = turnaround.where(~_is_history(stored, legs), 0)
    rushed = ~first & ~((legs["departure"] - before["arrival"]) / MINUTE >= needed)
    yield from breach("Leg {} leaves before its aircraft has landed and turned round", names, rushed)
    free = pd.to_datetime(stored.aircraft(legs["aircraft"], "available_from"), utc=True)
    early = (legs["departure"] < free) & ~_is_history(stored, legs) & (legs["departure"] >= stored.began)
    yield from breach("Leg {} leaves before its aircraft is available", names, early)


def _flight_times(stored: StoredRun) -> Iterator[str]:
    legs = stored.departed[(stored.departed["status"] == "flown") & stored.departed["aircraft"].notna()]
    names = legs["leg"]
    minutes = (legs["arrival"] - legs["departure"]) / MINUTE - legs["hold_minutes"]
    distance = stored.route(legs, "distance_nm").fillna(
        stored.distance_nm(legs["origin"], legs["destination"])
    )
    yield from breach("Leg {} has the wrong distance", names, differs(legs["distance_nm"], distance, 1e-3))
    least = np.ceil(distance / stored.aircraft(legs["aircraft"], "speed_kt").astype(float) * 60 - 1e-6)
    for home, city in (("origin", "destination"), ("destination", "origin")):
        given = stored.airport(legs[city], "flight_minutes")
        least = least.where(
            ~(given.notna() & legs[home].isin(stored.homes) & ~legs[city].isin(stored.homes)), given
        )
    least = np.ceil(stored.route(legs, "flight_minutes")).fillna(least)
    timetable = stored.input("timetable")
    if len(timetable):
        printed = timetable.set_index("flight")
        least = (
            names.str.rstrip("+")
            .map((printed["arrival"] - printed["departure"]) / MINUTE)
            .where(legs["purpose"] != "positioning")
        )
    yield from breach("Leg {} is faster than its aircraft can fly", names, minutes < least)


def _stoppages(stored: StoredRun) -> Iterator[str]:
    legs = stored.departed[~(stored.departed["departure"] < stored.began)]
    ground_stop = stored.settings["recovery"]["inbound"] == "ground-stop"
    closures, outages = stored.input("closures"), stored.input("outages")
    if "reopened" in closures:
        closures = closures.assign(ends=closures[["until", "reopened"]].min(axis=1))
    closed = _during(legs, "origin", "departure", closures, "airport")
    closed |= _during(legs, "landed_at", "arrival", closures, "airport")
    if ground_stop:
        closed |= _during(legs, "destination", "departure", closures, "airport")
    yield from breach("Leg {} uses an airport while it is closed", legs["leg"], closed)
    off_course = (legs["hold_minutes"] > 0) | legs["diverted_to"].notna()
    if len(closures):
        last_closed = lookup(legs["destination"], closures.groupby("airport")["until"].max())
        off_course &= ~(legs["departure"] < last_closed)
    if len(deadlines := stored.input("deadlines")):
        # It turns back from a city that it could not leave again.
        last_news = lookup(legs["destination"], deadlines.groupby("city")["announced"].max())
        off_course &= ~(legs["departure"] < last_news)
    yield from breach("Leg {} holds or diverts with no closure", legs["leg"], off_course)
    out = _during(legs, "aircraft", "departure", outages, "aircraft")
    yield from breach("Leg {} leaves while its aircraft is out of service", legs["leg"], out)


def _during(legs: pd.DataFrame, column: str, when: str, stoppages: pd.DataFrame, subject: str) -> Bools:
    """Whether each leg's time falls in a stoppage of what its `column` names."""
    if stoppages.empty:
        return np.zeros(len(legs), np.bool_)
    spans = {
        "name": stoppages[subject],
        "from": stoppages["from"],
        "ends": stoppages.get("ends", stoppages["until"]),
    }
    moves = {"name": legs[column].astype("str"), "time": legs[when], "position": np.arange(len(legs))}
    pairs = pd.DataFrame(moves).merge(pd.DataFrame(spans), on="name")
    inside = (pairs["from"] <= pairs["time"]) & (pairs["time"] < pairs["ends"])
    return np.isin(np.arange(len(legs)), pairs["position"][inside])


def _opening_hours(stored: StoredRun) -> Iterator[str]:
    legs = stored.departed
    agreed = (legs["leg"].isin(stored.input("flights").get("flight", ())) | legs["service"].notna()) & (
        legs["delay_minutes"] == 0
    )
    legs = legs[~agreed & ~_is_history(stored, legs)]
    # An aircraft that has held or diverted lands when it can.
    planned = legs[(legs["status"] == "flown") & (legs["hold_minutes"] == 0)]
    airports = stored.input("airports")
    airports = airports.assign(opens=airports["opens"].fillna(0), closes=airports["closes"].fillna(1440))
    limited = airports[(airports["closes"] - airports["opens"]) % 1440 > 0]
    for (zone, opens, closes), alike in limited.fillna({"timezone": stored.settings["timezone"]}).groupby(
        ["timezone", "opens", "closes"]
    ):
        for movements, end, when in ((legs, "origin", "departure"), (planned, "destination", "arrival")):
            here = movements[movements[end].isin(alike["code"])]
            local = here[when].dt.tz_convert(zone).dt
            shut = (local.hour * 60 + local.minute - opens) % 1440 > (closes - opens) % 1440
            for code, own in here[shut].groupby(end):
                yield from breach(
                    f"Leg {{}} uses {code} outside its opening hours", own["leg"], shut[own.index]
                )
