"""The limit that held each day back, and what stood in the way of those who are not home at the end."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from homebound.sim.results.output import Output, began, ended, great_circles_nm, on_the_wall, stoppages

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
_DAY = pd.Timedelta(days=1)
# An airport counts as closed, and a phase as open, on a day of which this share is.
_MOST_OF_A_DAY = 0.5
# A phase is spent once this share of its limit is.
_SPENT_SHARE = 0.99
# What is left of a limit is nothing below the first share of it; below the second, if a flight would not fit.
_CRUMB_SHARE = 0.01
_LITTLE_SHARE = 0.1
_WEEK_DAYS = 7
# An aircraft or a crew is in use on a day of whose usable hours it spends this share away or turning round.
_BUSY_SHARE = 0.6
_DAY_MINUTES = 1440
NO_LIMIT = "none"
# The fleet is used up when the aircraft in use hold this share of its seats.
_FLEET_SHARE = 0.8
_LAST_DAYS = 7
_CITY_AND_GROUP = ["city", "group"]


# A run's local days as an axis for arrays.


@dataclass(frozen=True)
class Days:
    start: pd.Timestamp
    count: int

    @classmethod
    def of(cls, run: Output) -> "Days":
        start = pd.Timestamp(run.record["scenario"]["start"])
        return cls(start, int(np.ceil((ended(run).tz_localize(None) - start) / _DAY)))

    @property
    def dates(self) -> pd.DatetimeIndex:
        return pd.date_range(self.start, periods=self.count)

    def since_start(self, times: pd.Series, missing: float = np.inf) -> Floats:
        """Days with their fractions, so that 0.5 is noon on the first."""
        return np.asarray(((on_the_wall(times) - self.start) / _DAY).fillna(missing), dtype=np.float64)

    def total(self, times: pd.Series, amounts: pd.Series | None = None) -> Floats:
        """The sum of the amounts on each day, or else the count."""
        day = np.floor(self.since_start(times))
        inside = (day >= 0) & (day < self.count)
        weights = None if amounts is None else amounts.to_numpy(float)[inside]
        return np.bincount(day[inside].astype(np.int64), weights, self.count).astype(np.float64)

    def covered(self, starts: Floats, ends: Floats) -> Floats:
        """The share of each day that lies in any of the spans."""
        order = np.argsort(starts, kind="stable")
        starts, ends = (np.clip(each[order], 0, self.count) for each in (starts, ends))
        reached = np.maximum.accumulate(np.append(0.0, ends))
        starts, ends = np.maximum(starts, reached[:-1]), reached[1:]
        ends = np.maximum(starts, ends)
        so_far = np.cumsum(np.append(0.0, ends - starts))
        knots = np.append(0.0, np.column_stack([starts, ends]).ravel())
        heights = np.append(0.0, np.column_stack([so_far[:-1], so_far[1:]]).ravel())
        return np.asarray(np.diff(np.interp(np.arange(self.count + 1), knots, heights)), dtype=np.float64)

    def within(self, rows: pd.DataFrame) -> Floats:
        """The share of each day that lies between the `from` and `until` of any of the rows."""
        return self.covered(self.since_start(rows["from"], -np.inf), self.since_start(rows["until"]))


# Who waited through each day, and how many of them no flight was allowed or able to fetch.


class Backlog(NamedTuple):
    cities: pd.Series
    groups: pd.Series
    # [city and group, day]: people who were waiting when the day began and still when it ended.
    people: Floats


def backlog(run: Output, days: Days) -> Backlog:
    parties = run.parties
    grouped = parties.groupby(["city", "group"], observed=True, dropna=False)
    names, row = grouped.size().index.to_frame(index=False), grouped.ngroup().to_numpy()
    first = np.ceil(days.since_start(parties["registered_at"])).clip(0, days.count)
    last = np.floor(days.since_start(parties["landed_at"].fillna(parties["withdrawn_at"])))
    steps = np.zeros((len(names), days.count + 1))
    np.add.at(steps, (row, first.astype(np.int64)), parties["people"].to_numpy())
    np.add.at(steps, (row, last.clip(first, days.count).astype(np.int64)), -parties["people"].to_numpy())
    return Backlog(names["city"], names["group"], steps.cumsum(axis=1)[:, :-1])


def unreachable(run: Output) -> list[str]:
    """The cities that the planner found no aircraft for, and from which nobody flew after that."""
    notices = run.events[run.events["kind"] == "unreachable"].groupby("airport")["time"].min()
    if notices.empty:
        return []
    last_fetched = run.legs[run.legs["people"] > 0].groupby("origin")["departure"].max()
    cities = set(run.parties["city"].unique())
    return [
        city
        for city, noticed in notices.items()
        if city in cities and not (city in last_fetched and last_fetched[city] >= noticed)
    ]


def closed(run: Output, days: Days) -> dict[str, Flags]:
    closures = stoppages(run).groupby("airport")
    return {str(airport): days.within(rows) >= _MOST_OF_A_DAY for airport, rows in closures}


def _barred_by(run: Output, days: Days, queue: Backlog) -> dict[str, Flags]:
    """[city and group, day] for each reason that keeps flights away."""
    shut, no_permit = np.zeros((2, *queue.people.shape), dtype=bool)
    for airport, flags in closed(run, days).items():
        shut[queue.cities == airport] = flags
    if "permits" in run.inputs:
        for city, permits in run.inputs["permits"].groupby("city"):
            no_permit[queue.cities == city] = ~_permitted(run, days, permits)
    lost = queue.cities.isin(unreachable(run)).to_numpy()[:, None] & np.ones(days.count, dtype=bool)
    return {"range": lost, "phases": ~_in_a_phase(run, days, queue), "permits": no_permit, "closures": shut}


def _no_shows(run: Output, days: Days, legs: pd.DataFrame) -> Floats:
    """[day]: the seats that landed empty on these legs. Each had used a place under a limit, until that day."""
    absent = run.bookings[run.bookings["outcome"] == "no_show"].groupby("leg")["people"].sum()
    return days.total(legs["arrival"], absent.reindex(legs["leg"], fill_value=0))


def _permitted(run: Output, days: Days, permits: pd.DataFrame) -> Flags:
    visits = run.legs["departure"][run.legs["origin"] == permits["city"].iloc[0]]
    valid = np.zeros(days.count, dtype=bool)
    for index, permit in enumerate(permits.to_dict("records")):
        used = days.total(visits[visits.between(permit["from"], permit["until"])]).cumsum()
        valid |= (days.within(permits.iloc[[index]]) > 0) & ~(used >= permit["max_flights"])
    return valid


def _in_a_phase(run: Output, days: Days, queue: Backlog) -> Flags:
    phases = run.inputs.get("phases")
    served = np.full(queue.people.shape, phases is None)
    if phases is None:
        return served
    homeward = run.legs[run.legs["purpose"] == "homeward"]
    for index, phase in enumerate(phases.to_dict("records")):
        own = homeward[homeward["phase"] == phase["name"]]
        taken = days.total(own["arrival"], own["people"]).cumsum() + _no_shows(run, days, own)
        spent = taken >= _SPENT_SHARE * phase["max_people"]
        is_open = (days.within(phases.iloc[[index]]) >= _MOST_OF_A_DAY) & ~spent
        eligible = _among(queue.cities, phase["cities"]) & _among(queue.groups, phase["groups"])
        served |= eligible[:, None] & is_open
    return served


def _among(names: pd.Series, chosen: list[str] | None) -> Flags:
    everyone = chosen is None or not len(chosen)
    return np.ones(len(names), dtype=bool) if everyone else np.asarray(names.isin(chosen), dtype=bool)


# The days on which a home airport could take no more people, for want of rooms or of places under its caps.


class Shortage(NamedTuple):
    """Flags that broadcast to [city and group, day]. Neither is set where all who wait would fit."""

    used_up: Flags
    # Too little is left for a full flight, which may be why none was sent.
    tight: Flags


def _cap_shortage(run: Output, days: Days, home: str, waiting: Floats, load: float) -> Shortage:
    """`waiting` is the people on each day, and `load` the most that one flight brings."""
    used_up, tight = np.zeros((2, days.count), dtype=bool)
    if "caps" not in run.inputs:
        return Shortage(used_up, tight)
    caps = run.inputs["caps"][run.inputs["caps"]["airport"] == home]
    landed = run.parties[run.parties["destination"] == home]
    arrivals = days.total(landed["landed_at"], landed["people"])
    kept_for_nobody = _no_shows(run, days, run.legs[run.legs["destination"] == home])
    firsts = np.floor(days.since_start(caps["from"], 0)).astype(int)
    untils = np.ceil(days.since_start(caps["until"], days.count)).astype(int)
    for cap, first, until in zip(caps.to_dict("records"), firsts, untils, strict=True):
        step = _WEEK_DAYS if cap["per"] == "week" else 1
        for day in range(first, min(until, days.count), step):
            period = slice(max(0, day), max(0, min(day + step, until)))
            free = cap["people"] - arrivals[period].cumsum() - kept_for_nobody[period]
            used_up[period] |= _used_up(free, cap["people"], load) & (free < waiting[period])
            tight[period] |= free < np.minimum(load, waiting[period])
    return Shortage(used_up, tight)


def _room_shortage(
    run: Output, days: Days, home: str, nights: Floats, waiting: Floats, load: float
) -> Shortage:
    """`nights` are the `stay_nights`. Rooms are used up if they are that night, and tight if on any of the stay."""
    longest = int(nights.max(initial=0))
    places, free = _places_by_night(run, Days(days.start, days.count + longest), home)
    tonight = free[: days.count]
    used_up = (nights > 0) & _used_up(tonight, places[: days.count], load) & (tonight < waiting)
    tight = np.zeros(nights.shape, dtype=bool)
    for stay in np.unique(nights[nights > 0]).astype(int).tolist():
        fewest = sliding_window_view(free, stay).min(axis=1)[: days.count]
        tight |= (nights == stay) & (fewest < np.minimum(load, waiting))
    return Shortage(used_up, tight)


def _stay_nights(run: Output, days: Days, queue: Backlog) -> Floats:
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


# Which aircraft could fetch whom, and the days on which each was in use or had no crew.


class HomeFleet(NamedTuple):
    """The aircraft that fly from one home airport."""

    # [city and group, aircraft]: its seats, if it can reach that city.
    seats: Floats
    # [aircraft, day]
    in_use: Flags
    lacks_crew: Flags


def _fleets(run: Output, days: Days, cities: pd.Series) -> dict[str, HomeFleet]:
    homes, fleet = run.record["homes"], run.inputs.get("fleet")
    if fleet is None:
        never = np.zeros((0, days.count), dtype=bool)
        return dict.fromkeys(homes, HomeFleet(np.zeros((len(cities), 0)), never, never))
    fleet = fleet.assign(home=fleet["base"].where(fleet["base"].isin(homes), homes[0]))
    trips = _trips(run, days, fleet)
    usable = _usable_share(run, days, fleet, trips)
    in_use = _in_use(run, days, fleet, trips, usable)
    lacks_crew = _lacks_crew(run, days, fleet, trips, usable.min(axis=0), in_use)
    by_home = {home: (fleet["home"] == home).to_numpy() for home in homes}
    return {
        home: HomeFleet(_seats_within_reach(run, fleet[own], home, cities), in_use[own], lacks_crew[own])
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


# The one limit that each day is put down to.
#
# This reads what was used up. It does not say what lifting a limit would gain, since the next may lie close behind.


def bottlenecks(run: Output) -> pd.DataFrame:
    """`date`, `waiting` and `limit`, for each simulated day that somebody spent waiting from end to end.

    `limit` is `closures`, `phases`, `permits`, `range`, `caps`, `rooms`, `crews`, `seats` or `none`.
    """
    days = Days.of(run)
    queue = backlog(run, days)
    waiting, limit = queue.people.sum(axis=0), _limits(run, days, queue)
    table = pd.DataFrame({"date": days.dates, "waiting": waiting.round().astype(np.int64), "limit": limit})
    simulated = table["date"] >= began(run).tz_localize(None).normalize()
    return table[simulated & (table["waiting"] > 0)].reset_index(drop=True)


def spells(days: pd.DataFrame) -> pd.DataFrame:
    """`limit`, `first`, `last`, `days` and `person_days`, for each unbroken stretch of `bottlenecks`."""
    breaks = (days["limit"] != days["limit"].shift()) | (days["date"].diff() != pd.Timedelta(days=1))
    return days.groupby(breaks.cumsum().to_numpy()).agg(
        limit=("limit", "first"),
        first=("date", "first"),
        last=("date", "last"),
        days=("date", "size"),
        person_days=("waiting", "sum"),
    )


def _limits(run: Output, days: Days, queue: Backlog) -> NDArray[np.str_]:
    """[day]. What is used up comes before what bars some people, since lifting the bar alone would gain nothing."""
    allowed, barred = queue.people, {}
    for name, flags in _barred_by(run, days, queue).items():
        barred[name], allowed = (allowed * flags).sum(axis=0), allowed * ~flags
    by_limit = _held_at_home(run, days, queue._replace(people=allowed))
    held = {name: people.sum(axis=0) for name, people in by_limit.items()}
    return np.select(
        [sum(held.values()) > allowed.sum(axis=0) / 2, sum(barred.values()) > queue.people.sum(axis=0) / 2],
        [_largest(held), _largest(barred)],
        NO_LIMIT,
    )


def _largest(people: dict[str, Floats]) -> NDArray[np.str_]:
    return np.asarray(np.array(list(people))[np.argmax(list(people.values()), axis=0)])


def _held_at_home(run: Output, days: Days, queue: Backlog) -> dict[str, Floats]:
    """For each limit at home, the people that it holds, by [city and group, day]. They are shared out among the home
    airports by the seats that can reach them from each."""
    held = {name: np.zeros(queue.people.shape) for name in ("closures", "rooms", "caps", "crews", "seats")}
    by_home, nights = _fleets(run, days, queue.cities), _stay_nights(run, days, queue)
    seats = {home: fleet.seats.sum(axis=1, keepdims=True) for home, fleet in by_home.items()}
    # Other airlines, which alone serve a city that no aircraft can reach, may land at any home.
    outside = sum(seats.values()) == 0
    for home, fleet in by_home.items():
        unexplained = queue.people * (seats[home] + outside) / (sum(seats.values()) + outside * len(seats))
        for name, flags in _limits_at_home(run, days, home, fleet, nights, queue.people.sum(axis=0)):
            held[name] += unexplained * flags
            unexplained *= ~flags
    return held


def _limits_at_home(
    run: Output, days: Days, home: str, fleet: HomeFleet, nights: Floats, waiting: Floats
) -> list[tuple[str, Flags]]:
    """In the order in which they count. Each broadcasts to [city and group, day]."""
    load = float(fleet.seats.max(initial=0))
    caps = _cap_shortage(run, days, home, waiting, load)
    rooms = _room_shortage(run, days, home, nights, waiting, load)
    could_fly = fleet.seats @ (~fleet.in_use & ~fleet.lacks_crew) > 0
    notice = pd.Timedelta(hours=run.record["scenario"]["planning"]["notice_hours"])
    past_first_notice = np.asarray(days.dates >= began(run).tz_localize(None) + notice)
    return [
        ("closures", closed(run, days).get(home, np.zeros(days.count, dtype=bool))),
        # A cap begins anew tomorrow, but full rooms stay full.
        ("rooms", rooms.used_up),
        ("caps", caps.used_up),
        ("crews", (fleet.seats @ fleet.lacks_crew > 0) & ~could_fly),
        ("seats", fleet.seats @ fleet.in_use >= _FLEET_SHARE * fleet.seats.sum(axis=1, keepdims=True)),
        ("rooms", rooms.tight & past_first_notice),
        ("caps", caps.tight & past_first_notice),
    ]


# Who is not home when a run ends, and what stood in their way at the last.


def left_behind(run: Output) -> pd.DataFrame:
    """`city`, `group`, `reason`, `people` and `since`, the most people first.

    `reason` is a limit as in `bottlenecks`, or `travelling`, `party_size`, `not_ready`, `late` or `few`.
    """
    parties = run.parties
    left = parties[parties["landed_at"].isna() & (parties["status"] != "withdrawn")]
    if left.empty:
        return pd.DataFrame(columns=[*_CITY_AND_GROUP, "reason", "people", "since"])
    left = _with_readiness(run, left.merge(_limit_by_city_and_group(run), on=_CITY_AND_GROUP, how="left"))
    planning, most_seats = run.record["scenario"]["planning"], _most_seats(run)
    # From registering to landing takes a re-plan, the notice, and about a day of flying.
    lead_time = pd.Timedelta(hours=planning["replan_hours"] + planning["notice_hours"] + 24)
    is_queued = (left["status"] == "waiting") & left["is_ready"]
    in_city = left["people"].where(is_queued, 0).groupby(left["city"]).transform("sum")
    is_priced = bool(planning["trip_cost"] or planning["min_load"])
    reasons = {
        "travelling": left["status"] == "travelling",
        "range": left["limit"] == "range",
        "party_size": left["whole"] & (left["people"] > most_seats) & (most_seats > 0),
        "not_ready": ~left["is_ready"],
        "late": (left["limit"] == NO_LIMIT) & (left["registered_at"] > ended(run) - lead_time),
        "few": (left["limit"] == NO_LIMIT) & (in_city < most_seats) & is_priced,
    }
    left["reason"] = np.select(list(reasons.values()), list(reasons), left["limit"])
    grouped = left.groupby([*_CITY_AND_GROUP, "reason"], observed=True, dropna=False, as_index=False)
    table = grouped.agg(people=("people", "sum"), since=("registered_at", "min"))
    return table.sort_values("people", ascending=False, kind="stable", ignore_index=True)


def _limit_by_city_and_group(run: Output) -> pd.DataFrame:
    """For each city and group, the limit on most of its last days of waiting."""
    days = Days.of(run)
    queue = backlog(run, days)
    # Whoever registers on the last day has waited through none.
    queue.people[:, -1] = queue.people[:, -1].clip(min=1)
    held = _held_at_home(run, days, queue)
    flags = _barred_by(run, days, queue)
    flags |= {name: people > queue.people / 2 for name, people in held.items() if name not in flags}
    flags["closures"] |= held["closures"] > queue.people / 2
    by_day = np.select(list(flags.values()), list(flags), NO_LIMIT)[:, -_LAST_DAYS:]
    waited = queue.people[:, -_LAST_DAYS:] > 0
    found = [_most_often(names[own]) for names, own in zip(by_day, waited, strict=True)]
    return pd.DataFrame({"city": queue.cities, "group": queue.groups, "limit": found})


def _most_often(names: np.ndarray) -> str:
    """The latest wins a tie."""
    latest_first = names[::-1].tolist()
    return str(max(latest_first, key=latest_first.count))


def _with_readiness(run: Output, left: pd.DataFrame) -> pd.DataFrame:
    """The rows split by `is_ready`: whoever drops out at a gate is out of the queue for some days."""
    behaviour, bookings = run.record["scenario"]["behaviour"], run.bookings
    days_out = dict.fromkeys(("declined", "no_show"), behaviour["retry_days"])
    days_out["failed_test"] = behaviour["retest_days"]
    dropped = bookings[bookings["outcome"].isin(days_out)].merge(run.legs[["leg", "departure"]].dropna())
    back = dropped["departure"] + pd.to_timedelta(dropped["outcome"].map(days_out).astype(float), unit="D")
    out = left["party"].map(dropped[back >= ended(run)].groupby("party")["people"].sum()).fillna(0)
    waiting = left["people"].where(left["status"] == "waiting", 0)
    before = waiting.groupby(left["party"]).cumsum() - waiting
    unready = (out - before).clip(0, waiting).astype(np.int64)
    parts = pd.concat(
        [
            left.assign(people=left["people"] - unready, is_ready=True),
            left.assign(people=unready, is_ready=False),
        ]
    )
    return parts[parts["people"] > 0].reset_index(drop=True)


def _most_seats(run: Output) -> float:
    offers = [run.inputs[name]["seats"] for name in ("fleet", "charters", "flights") if name in run.inputs]
    return float(max((seats.max() for seats in offers if seats.notna().any()), default=0))
