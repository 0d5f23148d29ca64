"""The days on which rooms, arrival caps, crews or aircraft were used up."""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from homebound.sim.results.bottlenecks.days import Days, Flags, Floats
from homebound.sim.results.output import Output
from homebound.sim.results.times import stoppages

# An aircraft is in use on a day that it spends this much of the home airport's hours flying or turning round.
_BUSY_SHARE = 0.6
# The fleet is used up when the aircraft in use hold this share of its seats.
_FLEET_SHARE = 0.8
_DAY_MINUTES = 1440


def rooms_full(run: Output, days: Days, nights: int = 1) -> Flags:
    """Whether the rooms were full on any of the `nights` nights from each day on."""
    occupancy = run.occupancy.assign(rooms=run.occupancy["rooms"].fillna(np.inf))
    occupancy["free"] = (occupancy["rooms"] - occupancy["rooms_used"]).clip(lower=0)
    totals = occupancy.groupby("date", as_index=False)[["rooms", "free"]].sum()
    load = _largest_load(run) / run.record["scenario"]["quarantine"]["people_per_room"]
    full = totals["date"][_used_up(totals["free"].to_numpy(), totals["rooms"].to_numpy(), load)]
    flags = Days(days.start, days.count + nights - 1).total(full) > 0
    return np.asarray(sliding_window_view(flags, nights).any(axis=1))


def caps_reached(run: Output, days: Days) -> Flags:
    """Whether every home airport had met a cap for that day or its week."""
    caps, homes = run.inputs.get("caps"), list(run.record["homes"])
    if caps is None or not homes:
        return np.zeros(days.count, dtype=bool)
    reached = np.zeros((len(homes), days.count), dtype=bool)
    firsts = np.floor(days.since_start(caps["from"], 0)).astype(int)
    untils = np.ceil(days.since_start(caps["until"], days.count)).astype(int)
    load = _largest_load(run)
    for cap, first, until in zip(caps.to_dict("records"), firsts, untils, strict=True):
        if cap["airport"] in homes:
            landed = run.parties[run.parties["destination"] == cap["airport"]]
            arrivals, step = (
                days.total(landed["landed_at"], landed["people"]),
                7 if cap["per"] == "week" else 1,
            )
            for day in range(first, min(until, days.count), step):
                period = slice(max(0, day), max(0, min(day + step, until)))
                free = cap["people"] - arrivals[period].cumsum()
                reached[homes.index(cap["airport"]), period] |= _used_up(free, cap["people"], load)
    return np.asarray(reached.all(axis=0))


def fleet_in_use(run: Output, days: Days) -> Flags:
    """[aircraft, day], in the order of the fleet. An aircraft that is out of service counts as in use."""
    fleet = run.inputs.get("fleet")
    if fleet is None:
        return np.zeros((0, days.count), dtype=bool)
    legs, outages = run.legs[run.legs["departure"].notna()], stoppages(run, "outages")
    left, landed = days.since_start(legs["departure"]), days.since_start(legs["arrival"])
    homeward = (legs["purpose"] == "homeward").to_numpy() & (landed < days.count)
    out_from, out_until = days.since_start(outages["from"]), days.since_start(outages["until"])
    flown, broken = legs.groupby("aircraft").indices, outages.groupby("aircraft").indices
    joins, enough = days.since_start(fleet["available_from"], 0), _BUSY_SHARE * _open_share(run)
    ground = (
        legs["destination"].map(run.inputs["airports"].set_index("code")["ground_minutes"]).to_numpy(float)
    )
    none, in_use = np.zeros(0, dtype=np.int64), []
    for aircraft, joined in zip(fleet.to_dict("records"), joins, strict=True):
        own, out = flown.get(aircraft["aircraft"], none), broken.get(aircraft["aircraft"], none)
        ready = landed[own] + np.nan_to_num(ground[own], nan=aircraft["turnaround_minutes"]) / _DAY_MINUTES
        busy = days.covered(np.r_[0, left[own], out_from[out]], np.r_[joined, ready, out_until[out]])
        trips = np.bincount(landed[own[homeward[own]]].astype(np.int64), minlength=days.count)
        in_use.append((busy >= enough) | (trips >= aircraft["max_trips_per_day"]))
    return np.array(in_use)


def seats_used_up(run: Output, in_use: Flags) -> Flags:
    seats = _seats(run)
    return np.asarray(seats @ in_use >= _FLEET_SHARE * seats.sum())


def crews_resting(run: Output, days: Days, in_use: Flags) -> Flags:
    """Whether aircraft stood idle, and no crew that could fly one of them was rested."""
    crews, fleet = run.inputs.get("crews"), run.inputs.get("fleet")
    if crews is None or fleet is None:
        return np.zeros(days.count, dtype=bool)
    rest, today = max(1, run.record["scenario"]["crews"]["days_between_trips"]), np.arange(days.count)
    homeward = run.legs[run.legs["purpose"] == "homeward"]
    landings, trips = np.floor(days.since_start(homeward["arrival"])), homeward.groupby("crew").indices
    before = np.floor(days.since_start(crews["last_landed"], -np.inf))
    joins = np.floor(days.since_start(crews["available_from"], -np.inf))
    could_fly = np.zeros(days.count, dtype=bool)
    for crew, last, joined in zip(crews.to_dict("records"), before, joins, strict=True):
        since = today[:, None] - np.append(landings[trips.get(crew["crew"], [])], last)
        rested = ~((since >= 0) & (since < rest)).any(axis=1) & (today >= joined)
        could_fly |= rested & ~in_use[fleet["type"].isin(crew["types"]).to_numpy()].all(axis=0)
    return np.asarray(~could_fly & ~in_use.all(axis=0))


def _used_up(free: Floats, limit: Floats | float, load: float) -> Flags:
    """What is left is under a hundredth of the limit, or under a tenth and too little for one more flight."""
    return np.isfinite(free) & ((free <= 0.01 * limit) | ((free < 0.1 * limit) & (free < load)))


def _seats(run: Output) -> Floats:
    fleet = run.inputs.get("fleet", pd.DataFrame({"seats": []}))
    return np.asarray(fleet["seats"].fillna(0), dtype=np.float64)


def _largest_load(run: Output) -> float:
    return float(_seats(run).max(initial=0))


def _open_share(run: Output) -> float:
    airports = run.inputs["airports"]
    homes = airports[airports["code"].isin(run.record["homes"])]
    minutes = (homes["closes"].fillna(_DAY_MINUTES) - homes["opens"].fillna(0)) % _DAY_MINUTES
    return float(minutes.replace(0, _DAY_MINUTES).to_numpy().max(initial=1) / _DAY_MINUTES)
