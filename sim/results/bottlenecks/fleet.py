"""Which aircraft could fetch whom, and the days on which each was in use or had no crew."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from homebound.sim.results.bottlenecks.days import Days, Flags, Floats
from homebound.sim.results.distances import great_circles_nm
from homebound.sim.results.output import Output
from homebound.sim.results.times import began, stoppages

# An aircraft or a crew is in use on a day of whose usable hours it spends this share away or turning round.
_BUSY_SHARE = 0.6
_DAY_MINUTES = 1440


class Fleet(NamedTuple):
    """The aircraft that fly from one home airport."""

    # [city and group, aircraft]: its seats, if it can reach that city.
    seats: Floats
    # [aircraft, day]
    in_use: Flags
    lacks_crew: Flags


def fleets(run: Output, days: Days, cities: pd.Series) -> dict[str, Fleet]:
    homes, fleet = run.record["homes"], run.inputs.get("fleet")
    if fleet is None:
        never = np.zeros((0, days.count), dtype=bool)
        return dict.fromkeys(homes, Fleet(np.zeros((len(cities), 0)), never, never))
    fleet = fleet.assign(home=fleet["base"].where(fleet["base"].isin(homes), homes[0]))
    trips = _trips(run, days, fleet)
    usable = _usable_share(run, days, fleet, trips)
    in_use = _in_use(run, days, fleet, trips, usable)
    lacks_crew = _lacks_crew(run, days, fleet, trips, usable.min(axis=0), in_use)
    by_home = {home: (fleet["home"] == home).to_numpy() for home in homes}
    return {
        home: Fleet(_seats_within_reach(run, fleet[own], home, cities), in_use[own], lacks_crew[own])
        for home, own in by_home.items()
    }


def _seats_within_reach(run: Output, fleet: pd.DataFrame, home: str, cities: pd.Series) -> Floats:
    airports = run.inputs["airports"].set_index("code").reindex(cities)
    distance_nm = great_circles_nm(run, pd.Series(home, index=cities.index), cities)
    on_one_tank_nm = np.where(airports["fuel"], distance_nm, 2 * distance_nm)
    too_far = on_one_tank_nm[:, None] > fleet["range_nm"].to_numpy(float)
    too_short = airports["runway_m"].to_numpy(float)[:, None] < fleet["runway_m"].to_numpy(float)
    return np.where(too_far | too_short, 0.0, fleet["seats"].fillna(0).to_numpy(float))


def _trips(run: Output, days: Days, fleet: pd.DataFrame) -> pd.DataFrame:
    """The fleet's trips, with the days since the start at which each `left`, `landed` and had turned round."""
    legs = run.legs[run.legs["departure"].notna() & run.legs["aircraft"].notna()]
    ground = legs["destination"].map(run.inputs["airports"].set_index("code")["ground_minutes"]).astype(float)
    ground = ground.fillna(legs["aircraft"].map(fleet.set_index("aircraft")["turnaround_minutes"]))
    landed = days.since_start(legs["arrival"])
    legs = legs.assign(
        left=days.since_start(legs["departure"]),
        landed=landed,
        ready=landed + ground.to_numpy(float) / _DAY_MINUTES,
        fetches=legs["purpose"] == "homeward",
        open_share=_open_shares(run, legs["origin"]),
    )
    how = {"aircraft": "first", "crew": "first", "left": "min", "open_share": "min"}
    return legs.groupby("trip").agg({**how, **dict.fromkeys(("landed", "ready", "fetches"), "max")})


def _usable_share(run: Output, days: Days, fleet: pd.DataFrame, trips: pd.DataFrame) -> Floats:
    """[aircraft, day]: the share of the day that is simulated, and that its home and its cities are open."""
    hours = np.repeat(_open_shares(run, fleet["home"])[:, None], days.count, axis=1)
    aircraft = pd.Index(fleet["aircraft"]).get_indexer(trips["aircraft"])
    for moment in ("left", "landed"):
        day = trips[moment].to_numpy().clip(max=days.count - 1).astype(np.int64)
        np.minimum.at(hours, (aircraft, day), trips["open_share"].to_numpy())
    closures = stoppages(run)
    for home, own in fleet.groupby("home").indices.items():
        hours[own] *= 1 - days.within(closures[closures["airport"] == home])
    return hours * days.covered(days.since_start(pd.Series([began(run)])), np.array([np.inf]))


def _in_use(run: Output, days: Days, fleet: pd.DataFrame, trips: pd.DataFrame, usable: Floats) -> Flags:
    """An aircraft that is out of service, or has not yet joined, counts as in use."""
    outages = stoppages(run, "outages")
    out_from, out_until = days.since_start(outages["from"]), days.since_start(outages["until"])
    flown, broken = trips.groupby("aircraft").indices, outages.groupby("aircraft").indices
    left, landed, ready = (trips[moment].to_numpy() for moment in ("left", "landed", "ready"))
    home = trips["fetches"].to_numpy(bool) & (landed < days.count)
    joins, none = days.since_start(fleet["available_from"], 0), np.zeros(0, dtype=np.int64)
    in_use = np.zeros(usable.shape, dtype=bool)
    for row, aircraft in enumerate(fleet.to_dict("records")):
        own, out = flown.get(aircraft["aircraft"], none), broken.get(aircraft["aircraft"], none)
        busy = days.covered(np.r_[0, left[own], out_from[out]], np.r_[joins[row], ready[own], out_until[out]])
        landings = np.bincount(landed[own[home[own]]].astype(np.int64), minlength=days.count)
        in_use[row] = (busy >= _BUSY_SHARE * usable[row]) | (landings >= aircraft["max_trips_per_day"])
    return in_use


def _lacks_crew(
    run: Output, days: Days, fleet: pd.DataFrame, trips: pd.DataFrame, usable: Floats, in_use: Flags
) -> Flags:
    """No crew for its type is free; and it is idle, or takes turns with other aircraft at too few crews."""
    crews = run.inputs.get("crews")
    if crews is None:
        return np.zeros(in_use.shape, dtype=bool)
    rated = np.array([fleet["type"].isin(types) for types in crews["types"]], dtype=float).T
    outnumbered = rated.sum(axis=1) < fleet.groupby("type")["aircraft"].transform("size").to_numpy()
    nobody_free = rated @ _crews_free(run, days, crews, trips, usable) == 0
    return np.asarray(nobody_free & (~in_use | outnumbered[:, None]))


def _crews_free(run: Output, days: Days, crews: pd.DataFrame, trips: pd.DataFrame, usable: Floats) -> Flags:
    """[crew, day]: it has joined, is rested, and is not away for most of the day."""
    rest_days, today = run.record["scenario"]["crews"]["days_between_trips"], np.arange(days.count)
    left, landed, ready = (trips[moment].to_numpy() for moment in ("left", "landed", "ready"))
    before = days.since_start(crews["last_landed"], -np.inf)
    joins = days.since_start(crews["available_from"], 0)
    flown, free = trips.groupby("crew").indices, []
    for name, last, joined in zip(crews["crew"], before, joins, strict=True):
        own = flown.get(name, [])
        since = today[:, None] - np.floor(np.append(landed[own], last))
        away = days.covered(np.append(0, left[own]), np.append(joined, ready[own])) >= _BUSY_SHARE * usable
        free.append(~away & ~((since >= 0) & (since < rest_days)).any(axis=1))
    return np.array(free)


def _open_shares(run: Output, codes: pd.Series) -> Floats:
    airports = run.inputs["airports"].set_index("code").reindex(codes)
    minutes = (airports["closes"].fillna(_DAY_MINUTES) - airports["opens"].fillna(0)) % _DAY_MINUTES
    return np.asarray(minutes.replace(0, _DAY_MINUTES) / _DAY_MINUTES, dtype=np.float64)
