"""Who waited through each day, and how many of them no flight was allowed or able to fetch."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from homebound.sim.results.bottlenecks.days import Days, Flags, Floats
from homebound.sim.results.output import Output
from homebound.sim.results.times import stoppages

# An airport counts as closed, and a phase as open, on a day of which this share is.
_MOST_OF_A_DAY = 0.5
# A phase is spent once this share of its limit is.
_SPENT_SHARE = 0.99


class Backlog(NamedTuple):
    cities: pd.Series
    groups: pd.Series
    # [city and group, day]: people who were waiting when the day began and still when it ended.
    people: Floats


def backlog(run: Output, days: Days) -> Backlog:
    parties = run.parties
    cells = parties.groupby(["city", "group"], observed=True, dropna=False)
    names, cell = cells.size().index.to_frame(index=False), cells.ngroup().to_numpy()
    first = np.ceil(days.since_start(parties["registered_at"])).clip(0, days.count)
    last = np.floor(days.since_start(parties["landed_at"].fillna(parties["withdrawn_at"])))
    steps = np.zeros((len(names), days.count + 1))
    np.add.at(steps, (cell, first.astype(np.int64)), parties["people"].to_numpy())
    np.add.at(steps, (cell, last.clip(first, days.count).astype(np.int64)), -parties["people"].to_numpy())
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


def barred(run: Output, days: Days, queue: Backlog) -> dict[str, Flags]:
    """[city and group, day] for each reason that keeps flights away."""
    shut, no_permit = np.zeros((2, *queue.people.shape), dtype=bool)
    for airport, flags in closed(run, days).items():
        shut[queue.cities == airport] = flags
    if "permits" in run.inputs:
        for city, permits in run.inputs["permits"].groupby("city"):
            no_permit[queue.cities == city] = ~_permitted(run, days, permits)
    lost = queue.cities.isin(unreachable(run)).to_numpy()[:, None] & np.ones(days.count, dtype=bool)
    return {"range": lost, "phases": ~_in_a_phase(run, days, queue), "permits": no_permit, "closures": shut}


def no_shows(run: Output, days: Days, legs: pd.DataFrame) -> Floats:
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
        taken = days.total(own["arrival"], own["people"]).cumsum() + no_shows(run, days, own)
        spent = taken >= _SPENT_SHARE * phase["max_people"]
        is_open = (days.within(phases.iloc[[index]]) >= _MOST_OF_A_DAY) & ~spent
        eligible = _among(queue.cities, phase["cities"]) & _among(queue.groups, phase["groups"])
        served |= eligible[:, None] & is_open
    return served


def _among(names: pd.Series, chosen: list[str] | None) -> Flags:
    everyone = chosen is None or not len(chosen)
    return np.ones(len(names), dtype=bool) if everyone else np.asarray(names.isin(chosen), dtype=bool)
