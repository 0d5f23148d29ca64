"""The rules of dial-a-flight: fuel, weight, runways, whole parties, stops, and nights at base."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from homebound.sim.results.audit.stored_run import MINUTE, StoredRun, breach

_SLACK = 1e-4
_DEFAULT_MAX_STOPS = 3


def check(stored: StoredRun) -> Iterator[str]:
    legs = stored.departed[stored.departed["aircraft"].notna()]
    rides = stored.boarded.merge(legs.drop(columns="people"), on="leg")
    requests = stored.input("requests")
    if len(requests) and len(rides):
        requests = requests.set_index("request")
        each_kg = (requests["weight_kg"] / requests["people"]).fillna(stored.settings["service"]["person_kg"])
        kg = (rides["party"].map(each_kg) * rides["people"]).groupby(rides["leg"]).sum()
        yield from _journeys(stored, requests, rides)
    else:
        kg = pd.Series(dtype=float)
    legs = legs.assign(kg=legs["leg"].map(kg).fillna(0.0), day=stored.day(legs["departure"]))
    rows_of = legs.groupby("aircraft").indices
    for aircraft in stored.rows("fleet"):
        own = legs.iloc[rows_of.get(aircraft["aircraft"], [])]
        yield from _nights_at_base(stored, aircraft, own)
        if len(own):
            yield from _fuel_and_weight(stored, aircraft, own)
            yield from _runways_and_legs(stored, aircraft, own)


def _journeys(stored: StoredRun, requests: pd.DataFrame, rides: pd.DataFrame) -> Iterator[str]:
    """A closure may leave people part of the way, and chance may split them; nothing else does."""
    by_party = rides.groupby("party")
    names = by_party.size().index
    news = [row["announced"] for table in ("closures", "outages") for row in stored.rows(table)]
    began, ended = by_party["departure"].min(), by_party["arrival"].max().fillna(stored.ended)
    overtaken = pd.Series(
        np.any([began != began, *((began <= at) & (at <= ended) for at in news)], axis=0), names
    )
    overtaken |= by_party["diverted_to"].count() > 0
    stops = by_party["leg"].nunique() - 1
    allowed = requests["max_stops"].fillna(_DEFAULT_MAX_STOPS).reindex(names)
    yield from breach("Request {} stops more often than it allows", names, (stops > allowed) & ~overtaken)
    yield from breach("Request {} changes aircraft", names, (by_party["aircraft"].nunique() > 1) & ~overtaken)
    wrong_day = stored.day(began) != stored.day(requests["date"].reindex(names))
    yield from breach(
        "Request {} sets out on another day than its own",
        names,
        wrong_day & stored.settings["planning"]["on_news"],
    )
    chances = ("cancel_per_day", "cancel_when_booked", "decline", "fail_test", "no_show")
    if not any(stored.settings["behaviour"][chance] for chance in chances):
        aboard = rides.groupby(["party", "leg"])["people"].sum().groupby("party").min()
        yield from breach("Request {} is split", names, aboard != requests["people"].reindex(names))


def _burn_l(aircraft: dict[str, Any], minutes: Any) -> Any:
    first, later = aircraft["burn_first_hour_l"], aircraft["burn_later_l"]
    first, later = np.nan_to_num([later if pd.isna(first) else first, first if pd.isna(later) else later])
    return (np.minimum(minutes, 60) * first + np.maximum(minutes - 60, 0) * later) / 60


def _reserves_l(stored: StoredRun, aircraft: dict[str, Any]) -> pd.Series:
    """By strip, the fuel to reach the nearest other one that the aircraft can use."""
    airports = stored.input("airports")
    usable = airports.loc[~(airports["runway_m"] < aircraft["runway_m"]), ["code"]]
    pairs = airports[["code"]].merge(usable, how="cross").query("code_x != code_y")
    minutes = np.ceil(stored.distance_nm(pairs["code_x"], pairs["code_y"]) / aircraft["speed_kt"] * 60 - 1e-6)
    given = airports["flight_minutes"].min()
    return _burn_l(aircraft, np.fmin(minutes, given).groupby(pairs["code_x"]).min())


def _fuel_and_weight(stored: StoredRun, aircraft: dict[str, Any], legs: pd.DataFrame) -> Iterator[str]:
    names, pump = legs["leg"], stored.airport(legs["origin"], "fuel").astype(bool)
    fuel = legs["fuel_l"].fillna(0.0) if "fuel_l" in legs else 0.0 * legs["kg"]
    minutes = (legs["arrival"].fillna(stored.ended) - legs["departure"]) / MINUTE
    landing = fuel - _burn_l(aircraft, minutes)
    density = stored.settings["service"]["fuel_kg_per_litre"]
    full = (
        np.fmin(aircraft["fuel_capacity_l"], aircraft["max_load_kg"] / density)
        if _burn_l(aircraft, 61)
        else 0
    )
    start = aircraft["start_fuel_l"] if pd.notna(aircraft["start_fuel_l"]) else 0.0 if pump.iloc[0] else full
    if "previous" in stored.run.record["options"]:
        # What it had at first rests on the last plan's flights, which are not in this log.
        start = fuel.iloc[0]
    carried = landing.clip(lower=0).shift(fill_value=start)
    off_course = (legs["hold_minutes"] > 0) | legs["diverted_to"].notna()
    # Fuel is brought overnight to an aircraft that holding or a diversion has left short.
    since_pump = off_course.groupby(pump.cumsum()).cummax().shift(fill_value=False)
    fuelled = pump | (since_pump & (legs["day"].diff() > 0))
    yield from breach("Leg {} takes on fuel where there is none", names, (fuel > carried + _SLACK) & ~fuelled)
    yield from breach("Leg {} starts with less fuel than its aircraft had", names, fuel < carried - _SLACK)
    yield from breach(
        "Leg {} has more fuel than the tanks hold", names, fuel > aircraft["fuel_capacity_l"] + _SLACK
    )
    yield from breach(
        "Leg {} takes off too heavy", names, legs["kg"] + fuel * density > aircraft["max_load_kg"] + _SLACK
    )
    # The reserve is there to be used in a diversion.
    reserve = legs["landed_at"].map(_reserves_l(stored, aircraft)).where(legs["diverted_to"].isna(), 0.0)
    yield from breach("Leg {} lands with less than its reserve of fuel", names, landing < reserve - _SLACK)
    flown_nm = legs["distance_nm"].groupby(fuelled.cumsum()).cumsum()
    yield from breach(
        "Leg {} goes beyond the range", names, (flown_nm > aircraft["range_nm"] + _SLACK) & ~off_course
    )


def _runways_and_legs(stored: StoredRun, aircraft: dict[str, Any], legs: pd.DataFrame) -> Iterator[str]:
    short = stored.airport(legs["destination"], "runway_m") < aircraft["runway_m"]
    yield from breach("Leg {} is bound for a runway that is too short", legs["leg"], short)
    if (most := stored.settings["service"]["max_legs"]) is not None:
        yield from breach(
            "Leg {} is one too many for its day", legs["leg"], legs.groupby("day").cumcount() >= most
        )


def _nights_at_base(stored: StoredRun, aircraft: dict[str, Any], legs: pd.DataFrame) -> Iterator[str]:
    """An aircraft is excused on a day when it is out of service, a strip that it needs is closed, or it is cut off."""
    every = stored.settings["service"]["home_every_days"]
    if every is None or pd.isna(aircraft["base"]):
        return
    ends = legs.groupby("day")["landed_at"].last()
    first, beyond = int(stored.day(stored.began)), int(stored.day(stored.ended))
    place = legs["origin"].iloc[0] if len(legs) else stored.first_places[aircraft["aircraft"]]
    home_day = first - 1
    for day in range(first, beyond):
        place = ends.get(day, place)
        if place == aircraft["base"]:
            home_day = day
        elif day - home_day >= every and not (
            _is_held_up(stored, aircraft, legs[legs["day"] == day], place, day)
            or _is_cut_off(stored, aircraft, legs[legs["day"] <= day], place, day)
        ):
            date = pd.Timestamp(stored.settings["start"]) + pd.Timedelta(days=day)
            nights = f", which makes {day - home_day} nights in a row" if day - home_day > 1 else ""
            yield f"{aircraft['aircraft']} ends {date:%Y-%m-%d} away from its base{nights}."
            return


def _is_held_up(
    stored: StoredRun, aircraft: dict[str, Any], legs: pd.DataFrame, place: str, day: int
) -> bool:
    strips = {aircraft["base"], place, *legs["origin"], *legs["destination"]}
    stoppages = [row for row in stored.rows("closures") if row["airport"] in strips]
    stoppages += [row for row in stored.rows("outages") if row["aircraft"] == aircraft["aircraft"]]
    unavailable = pd.notna(aircraft["available_from"]) and stored.day(aircraft["available_from"]) >= day
    return unavailable or any(
        stored.day(row["from"]) <= day <= stored.day(row["until"] - MINUTE) for row in stoppages
    )


def _is_cut_off(
    stored: StoredRun, aircraft: dict[str, Any], legs: pd.DataFrame, place: str, day: int
) -> bool:
    """It cannot fly straight home, and no plan is to blame: it began there, or a closure may bar the way round."""
    closed = (
        stored.day(row["from"]) <= day <= stored.day(row["until"] - MINUTE) + 1
        for row in stored.rows("closures")
    )
    if len(legs) and not any(closed):
        return False
    airports = stored.input("airports").set_index("code")
    here, base = airports.loc[place], airports.loc[aircraft["base"]]
    distance_nm = stored.distance_nm(pd.Series([place]), pd.Series([aircraft["base"]])).iloc[0]
    minutes = np.ceil(distance_nm / aircraft["speed_kt"] * 60 - 1e-6)
    fuel_l, used_nm = aircraft["fuel_capacity_l"], 0.0
    if not here["fuel"] and len(legs):
        last = legs.iloc[-1]
        fuel_l = last.get("fuel_l", 0.0) - _burn_l(aircraft, (last["arrival"] - last["departure"]) / MINUTE)
        pumps = stored.airport(legs["origin"], "fuel").astype(bool).cumsum()
        used_nm = legs["distance_nm"][pumps == pumps.iloc[-1]].sum()
    elif not here["fuel"]:
        fuel_l = aircraft["start_fuel_l"]
    # At a base with no fuel, it must be able to reach some the next morning.
    pumps = airports.index[airports["fuel"].astype(bool)].to_series()
    onward_nm = np.nan_to_num(stored.distance_nm(pd.Series(aircraft["base"], pumps.index), pumps).min())
    reserve_l = max(
        _reserves_l(stored, aircraft).get(aircraft["base"], 0),
        _burn_l(aircraft, onward_nm / aircraft["speed_kt"] * 60),
    )
    if (
        fuel_l < _burn_l(aircraft, minutes) + reserve_l
        or used_nm + distance_nm + onward_nm > aircraft["range_nm"]
    ):
        return True
    if here["runway_m"] < aircraft["runway_m"] or base["runway_m"] < aircraft["runway_m"]:
        return True
    notice = pd.Timedelta(hours=stored.settings["planning"]["notice_hours"])
    midnight = pd.Timestamp(stored.settings["start"]) + pd.Timedelta(days=day)
    free = ((stored.began + notice).tz_localize(None) - midnight) / MINUTE
    leaves = max(free, np.nan_to_num(here["opens"]), np.nan_to_num(base["opens"]) - minutes)
    return bool(leaves > np.fmin(here["closes"], 1439) or leaves + minutes > np.fmin(base["closes"], 1439))
