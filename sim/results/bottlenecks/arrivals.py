"""The days on which a home airport could take no more people, for want of rooms or of places under its caps."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from homebound.sim.results.bottlenecks.access import Backlog, no_shows
from homebound.sim.results.bottlenecks.days import Days, Flags, Floats
from homebound.sim.results.output import Output

# What is left of a limit is nothing below the first share of it; below the second, if a flight would not fit.
_CRUMB_SHARE = 0.01
_LITTLE_SHARE = 0.1
_WEEK_DAYS = 7


class Squeeze(NamedTuple):
    """Flags that broadcast to [city and group, day]. Neither is set where all who wait would fit."""

    used_up: Flags
    # Too little is left for a full flight, which may be why none was sent.
    tight: Flags


def cap_squeeze(run: Output, days: Days, home: str, waiting: Floats, load: float) -> Squeeze:
    """`waiting` is the people on each day, and `load` the most that one flight brings."""
    used_up, tight = np.zeros((2, days.count), dtype=bool)
    if "caps" not in run.inputs:
        return Squeeze(used_up, tight)
    caps = run.inputs["caps"][run.inputs["caps"]["airport"] == home]
    landed = run.parties[run.parties["destination"] == home]
    arrivals = days.total(landed["landed_at"], landed["people"])
    kept_for_nobody = no_shows(run, days, run.legs[run.legs["destination"] == home])
    firsts = np.floor(days.since_start(caps["from"], 0)).astype(int)
    untils = np.ceil(days.since_start(caps["until"], days.count)).astype(int)
    for cap, first, until in zip(caps.to_dict("records"), firsts, untils, strict=True):
        step = _WEEK_DAYS if cap["per"] == "week" else 1
        for day in range(first, min(until, days.count), step):
            period = slice(max(0, day), max(0, min(day + step, until)))
            free = cap["people"] - arrivals[period].cumsum() - kept_for_nobody[period]
            used_up[period] |= _used_up(free, cap["people"], load) & (free < waiting[period])
            tight[period] |= free < np.minimum(load, waiting[period])
    return Squeeze(used_up, tight)


def room_squeeze(run: Output, days: Days, home: str, nights: Floats, waiting: Floats, load: float) -> Squeeze:
    """`nights` are the `stay_nights`. Rooms are used up if they are that night, and tight if on any of the stay."""
    longest = int(nights.max(initial=0))
    places, free = _places_by_night(run, Days(days.start, days.count + longest), home)
    tonight = free[: days.count]
    used_up = (nights > 0) & _used_up(tonight, places[: days.count], load) & (tonight < waiting)
    tight = np.zeros(nights.shape, dtype=bool)
    for stay in np.unique(nights[nights > 0]).astype(int).tolist():
        fewest = sliding_window_view(free, stay).min(axis=1)[: days.count]
        tight |= (nights == stay) & (fewest < np.minimum(load, waiting))
    return Squeeze(used_up, tight)


def stay_nights(run: Output, days: Days, queue: Backlog) -> Floats:
    """[city and group, day]: the stay that landing on that day would bring."""
    by_city = queue.cities.map(run.inputs["airports"].set_index("code")["stay_days"]).astype(float)
    usual = by_city.fillna(run.record["scenario"]["quarantine"]["stay_days"]).to_numpy()
    nights = np.repeat(usual[:, None], days.count, axis=1)
    rules = run.inputs.get("stays", pd.DataFrame())
    for index, rule in enumerate(rules.to_dict("records")):
        who = (pd.isna(rule["city"]) | (queue.cities == rule["city"])) & (
            pd.isna(rule["group"]) | (queue.groups == rule["group"])
        )
        nights[np.ix_(who, days.within(rules.iloc[[index]]) > 0)] = rule["stay_days"]
    return nights


def _places_by_night(run: Output, nights: Days, home: str) -> tuple[Floats, Floats]:
    """For how many people the airport's sites have rooms, and for how many more."""
    airports = run.inputs["sites"].groupby("site")["airport"].first()
    serving = airports.index[airports.isna() | (airports == home)]
    own = run.occupancy[run.occupancy["site"].isin(serving)]
    rooms = own["rooms"].fillna(np.inf)
    places, free = (
        nights.total(own["date"], each) for each in (rooms, (rooms - own["rooms_used"]).clip(lower=0))
    )
    # The table ends with the last stay, and the rooms are empty from then on.
    known = np.flatnonzero(nights.total(own["date"]))
    if len(known):
        places[known[-1] + 1 :] = free[known[-1] + 1 :] = places[known[-1]]
    per_room = run.record["scenario"]["quarantine"]["people_per_room"]
    return places * per_room, free * per_room


def _used_up(free: Floats, limit: Floats | float, load: float) -> Flags:
    little = (free < _LITTLE_SHARE * limit) & (free < load)
    return np.isfinite(free) & ((free <= _CRUMB_SHARE * limit) | little)
