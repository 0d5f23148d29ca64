"""What a programme's legs need besides open airports: range, a slot, a stand, a crew, and time before a deadline."""

import math
from collections.abc import Iterator

import pandas as pd

from homebound.sim.results.audit.stored_run import MINUTE, StoredRun, airports_in, breach, lookup


def check(stored: StoredRun) -> Iterator[str]:
    legs = stored.flights
    ours = legs[legs["aircraft"].notna()]
    yield from _deadlines(stored, legs)
    # In format 1, a repatriation knew no separation.
    if stored.run.record["format"] > 1:
        yield from _separation(stored, legs)
    if len(ours):
        for rule in (_reach, _fuel, _parking, _crews, _duty, _left_past_a_deadline):
            yield from rule(stored, ours)


def _as_planned(legs: pd.DataFrame) -> pd.DataFrame:
    """An aircraft that diverts lands where it can, and goes on from there."""
    return legs[legs["diverted_to"].isna() & ~legs["resumed"] & ~legs["under_way"]]


def _reach(stored: StoredRun, legs: pd.DataFrame) -> Iterator[str]:
    legs = _as_planned(legs)
    names, ends = legs["leg"], legs["destination"]
    too_far = legs["distance_nm"] > stored.aircraft(legs["aircraft"], "range_nm").astype(float) + 1e-6
    yield from breach("Leg {} is beyond its aircraft's range", names, too_far)
    needed_m = stored.aircraft(legs["aircraft"], "runway_m").astype(float)
    short = stored.airport(ends, "runway_m").astype(float) < needed_m
    yield from breach("Leg {} lands on a runway that is too short", names, short)
    lists = stored.aircraft(legs["aircraft"], "may_land_at")
    barred = [end not in (airports_in(cell) or [end]) for end, cell in zip(ends, lists, strict=True)]
    yield from breach("Leg {} lands where its aircraft may not", names, pd.Series(barred))


def _fuel(stored: StoredRun, legs: pd.DataFrame) -> Iterator[str]:
    """A trip sets out with full tanks. In format 1, every airport had fuel for a repatriation."""
    legs = legs[~legs["trip"].isin(legs["trip"][legs["diverted_to"].notna() | legs["under_way"]])]
    pumps = stored.airport(legs["origin"], "fuel") | legs["origin"].isin([*stored.homes, *stored.hubs])
    tankful = pumps.groupby(legs["trip"]).cumsum()
    flown_nm = legs["distance_nm"].fillna(0).groupby([legs["trip"], tankful]).cumsum()
    dry = ~pumps & (flown_nm > stored.aircraft(legs["aircraft"], "range_nm").astype(float) + 1e-6)
    dry &= stored.run.record["format"] > 1
    yield from breach("Leg {} is beyond its aircraft's range since it last had fuel", legs["leg"], dry)


def _separation(stored: StoredRun, legs: pd.DataFrame) -> Iterator[str]:
    """Ours and charters keep clear of each other, and of a given flight as it was known when they left."""
    usual = stored.settings["service"]["separation_minutes"]
    landings = legs[legs["status"] == "flown"]
    for what, moves, end, when in (
        ("takes off", legs, "origin", "departure"),
        ("lands", landings, "destination", "arrival"),
    ):
        moves = moves.assign(gap=stored.airport(moves[end], "separation_minutes").fillna(usual))
        moves = moves[moves["gap"] > 0].sort_values([end, when], kind="stable", ignore_index=True)
        for apart in range(1, len(moves)):
            first, second = moves[:-apart], moves[apart:].set_axis(moves.index[:-apart])
            close = (first[end] == second[end]) & ((second[when] - first[when]) / MINUTE < first["gap"])
            if not close.any():
                break
            close &= _keeps_clear_of(first, second) | _keeps_clear_of(second, first)
            yield from breach(f"Leg {{}} {what} too soon after another", second["leg"], close)


def _keeps_clear_of(ours: pd.DataFrame, others: pd.DataFrame) -> pd.Series:
    foreseen = ~others["disrupted"] & ~(others["announced"] > ours["departure"])
    return ~ours["given"] & (~others["given"] | foreseen)


def _parking(stored: StoredRun, legs: pd.DataFrame) -> Iterator[str]:
    """One that has set out lands in any case if a disruption has since kept another on its stand, or moved it."""
    parking = stored.input("airports").set_index("code")["parking"].dropna()
    if parking.empty:
        return
    following = legs.groupby("aircraft")["departure"].shift(-1).fillna(stored.ended)
    stands = [legs[["landed_at", "arrival"]].assign(until=following).dropna()]
    firsts = legs.drop_duplicates("aircraft")
    stands.append(
        pd.DataFrame({"landed_at": firsts["origin"], "arrival": stored.began, "until": firsts["departure"]})
    )
    idle = stored.first_places.drop(firsts["aircraft"], errors="ignore")
    stands.append(pd.DataFrame({"landed_at": idle, "arrival": stored.began, "until": stored.ended}))
    landings = legs[(legs["status"] == "flown") & legs["destination"].isin(parking.index)]
    pairs = landings[["leg", "landed_at", "arrival"]].merge(
        pd.concat(filter(len, stands)), on="landed_at", suffixes=("", "_other")
    )
    there = (pairs["arrival_other"] <= pairs["arrival"]) & (pairs["arrival"] < pairs["until"])
    crowded = lookup(landings["leg"], there.groupby(pairs["leg"]).sum()) > lookup(
        landings["destination"], parking
    )
    forced = stored.disrupted_by(landings["arrival"]) & (
        landings["disrupted"]
        | landings["started"]
        | stored.disrupted_by(landings["arrival"], landings["departure"])
        | landings["destination"].isin(legs["landed_at"][legs["disrupted"]])
    )
    yield from breach("Leg {} lands where there is no parking", landings["leg"], crowded & ~forced)


def _crews(stored: StoredRun, legs: pd.DataFrame) -> Iterator[str]:
    crews, rules = stored.input("crews"), stored.settings["crews"]
    legs = legs[legs["trip"].isin(legs["trip"][legs["purpose"] != "positioning"])]
    if crews.empty or legs.empty:
        return
    crews = crews.set_index("crew")
    trips = legs.groupby("trip", sort=False).agg(
        **{name: (name, "first") for name in ("crew", "aircraft", "departure", "disrupted", "under_way")},
        **{name: (name, "last") for name in ("arrival", "final_day")},
    )
    types = stored.aircraft(trips["aircraft"], "type")
    rated = [
        crew in crews.index and kind in list(crews["types"][crew])
        for crew, kind in zip(trips["crew"], types, strict=True)
    ]
    yield from breach(
        "Trip {} has no crew for its type", trips.index, ~(trips["under_way"] | pd.Series(rated, trips.index))
    )
    trips = trips[rated]
    before = trips.groupby("crew")[["arrival", "final_day", "disrupted"]].shift()
    excused = trips["disrupted"] | trips["under_way"] | before["disrupted"].fillna(False).astype(bool)
    gap = (trips["departure"] - before["arrival"]) / MINUTE
    yield from breach("The crew of trip {} is still on another", trips.index, (gap < 0) & ~excused)
    last_day = before["final_day"].where(
        before["disrupted"].notna(), trips["crew"].map(stored.day(crews["last_landed"]))
    )
    tired = trips["final_day"] - last_day < rules["days_between_trips"]
    # With no limit on duty, each trip is one.
    tired |= (gap < _break_minutes(stored)) & _duty_hours(stored, trips["aircraft"]).isna()
    yield from breach("The crew of trip {} has not had its rest", trips.index, tired & ~excused)
    free = pd.to_datetime(trips["crew"].map(crews["available_from"].to_dict()), utc=True)
    early = (trips["departure"] < free) & (trips["departure"] >= stored.began) & ~trips["under_way"]
    yield from breach("The crew of trip {} is not yet available", trips.index, early)


def _duty(stored: StoredRun, legs: pd.DataFrame) -> Iterator[str]:
    """It may run over in the air, and after a delay where the crew may not rest."""
    rostered = bool(len(stored.input("crews")))
    crew = ("crew " + legs["crew"]).fillna("trip " + legs["trip"]) if rostered else legs["aircraft"]
    before = legs.groupby(crew)[["arrival", "trip"]].shift()
    may_rest = stored.airport(legs["origin"], "layover") | ((before["trip"] != legs["trip"]) & rostered)
    rested = may_rest & ((legs["departure"] - before["arrival"]) / MINUTE >= _break_minutes(stored))
    relieved = (legs["origin"] == stored.aircraft(legs["aircraft"], "base")) & (not rostered)
    duty = [crew, (rested | relieved).groupby(crew).cumsum()]
    minutes = (legs["arrival"] - legs["departure"].groupby(duty).transform("first")) / MINUTE
    minutes += stored.settings["crews"]["report_minutes"] - legs["hold_minutes"]
    over = minutes > _duty_hours(stored, legs["aircraft"]) * 60 + 1e-6
    forced = ~may_rest & legs["disrupted"].groupby(duty).transform("any")
    over &= ~forced & legs.index.isin(_as_planned(legs).index)
    yield from breach("Leg {} lands after its crew's duty has run out", legs["leg"], over)


def _duty_hours(stored: StoredRun, aircraft: pd.Series) -> pd.Series:
    usual = stored.settings["crews"]["max_duty_hours"]
    return stored.aircraft(aircraft, "max_duty_hours").astype(float).fillna(usual or math.nan)


def _break_minutes(stored: StoredRun) -> float:
    rules = stored.settings["crews"]
    return float(round(rules["min_rest_hours"] * 60) + rules["report_minutes"])


def _deadlines(stored: StoredRun, legs: pd.DataFrame) -> Iterator[str]:
    late = legs["departure"] > _last_departures(stored, legs["origin"], legs["departure"])
    yield from breach("Leg {} leaves after its city's deadline", legs["leg"], late)
    parties = stored.parties
    cut_off = _last_departures(stored, parties["location"], stored.ended) < stored.ended
    yield from breach(
        "Party {} is wrongly said to be left behind, or not to be",
        parties["party"],
        parties["left_behind"] != cut_off,
    )


def _left_past_a_deadline(stored: StoredRun, legs: pd.DataFrame) -> Iterator[str]:
    """Only news that came after it had set out can trap an aircraft."""
    last = legs.drop_duplicates("aircraft", keep="last")
    last = last[last["arrival"].notna()]
    trapped = _last_departures(stored, last["landed_at"], stored.ended) < stored.ended
    trapped &= ~stored.disrupted_by(stored.ended, last["set_out"]) & ~last["disrupted"] & ~last["under_way"]
    yield from breach("Aircraft {} is left in a city past its deadline", last["aircraft"], trapped)


def _last_departures(stored: StoredRun, cities: pd.Series, known_by: pd.Series | pd.Timestamp) -> pd.Series:
    """The deadline that was last announced; or of two announced together, the earlier."""
    found, deadlines = (
        pd.Series(pd.NaT, cities.index, stored.legs["departure"].dtype),
        stored.input("deadlines"),
    )
    if len(deadlines):
        deadlines = deadlines.sort_values(
            ["announced", "last_departure"], ascending=[True, False], na_position="first"
        )
    for row in deadlines.to_dict("records"):
        known = pd.isna(row["announced"]) or known_by >= row["announced"]
        found = found.mask((cities == row["city"]) & known, row["last_departure"])
    return found
