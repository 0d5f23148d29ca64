"""Surges in demand, and waves of cancellations."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from homebound.scenarios.disruptions.draws import (
    Disruption,
    Draws,
    Event,
    stream,
    uniform,
    value_at,
    whole_at,
)
from homebound.scenarios.disruptions.rows import with_rows
from homebound.scenarios.disruptions.subjects import chosen
from homebound.scenarios.scenario import Scenario
from homebound.scenarios.settings.uncertainty import Uncertainty


def add_surges(
    scenario: Scenario, uncertainty: Uncertainty, draws: Draws
) -> tuple[Scenario, list[Disruption]]:
    """Each surge is sized on the scenario as it was, so that surges do not compound."""
    before, calendar, found = scenario, draws.calendar, []
    surge = _more_requests if len(scenario.tables["requests"]) else _more_registrations
    for number, risk in enumerate(uncertainty.surges, 1):
        for event in draws.events(risk.every_days, "surge", number):
            first = calendar.day(event.minute)
            days = range(first, first + max(1, whole_at(risk.days, event.length)))
            table, rows = surge(before, risk.cities, days, value_at(risk.share, event.size), event, draws)
            if len(rows):
                scenario = with_rows(scenario, table, rows)
                start, until = max(draws.begin, calendar.day_start(first)), calendar.day_start(days.stop)
                people = int(rows["people"].sum())
                found.append(Disruption("surge", " ".join(risk.cities), start, until, start, people))
    return scenario, found


def add_cancellations(
    scenario: Scenario, uncertainty: Uncertainty, draws: Draws
) -> tuple[Scenario, list[Disruption]]:
    found: list[Disruption] = []
    if scenario.settings.kind == "timetable":
        return scenario, found
    wave = _cancel_requests if len(scenario.tables["requests"]) else _cancel_registrations
    for number, risk in enumerate(uncertainty.cancellations, 1):
        cities = chosen(risk.cities, scenario.tables["airports"]["code"].tolist()) if risk.cities else None
        for event in draws.events(risk.every_days, "cancellations", number):
            # A withdrawal in the first minute would be taken for history.
            minute, share = max(event.minute, draws.begin + 1), value_at(risk.share, event.size)
            scenario = wave(scenario, cities, share, event._replace(minute=minute), draws.seed)
            found.append(Disruption("cancellations", " ".join(risk.cities), minute, minute, minute, share))
    return scenario, found


def _more_registrations(
    scenario: Scenario, cities: Sequence[str], days: range, share: float, event: Event, draws: Draws
) -> tuple[str, pd.DataFrame]:
    registry = scenario.tables["registry"].rename(columns={"party_size": "people"})
    everyone = pd.concat(
        table[["city", "group", "people"]] for table in (scenario.tables["demand"], registry)
    )
    totals = everyone.groupby(["city", "group"])["people"].sum()
    places = set(chosen(cities, totals.index.unique("city").tolist()))
    starts = np.maximum(draws.calendar.day_starts(list(days)), draws.begin).tolist()
    rows = []
    for (city, group), total in totals.items():
        if city in places:
            random = stream(draws.seed, event.name, city, group)
            # Rounding at random keeps the mean right where a city has few people.
            people = int(total * share + random.random())
            by_day = random.multinomial(people, np.full(len(days), 1 / len(days))).tolist()
            rows += [(city, group, start, count) for start, count in zip(starts, by_day, strict=True)]
    added = pd.DataFrame(rows, columns=["city", "group", "date", "people"]).assign(generated=True)
    return "demand", added[(added["people"] > 0) & (added["date"] < draws.calendar.end)]


def _more_requests(
    scenario: Scenario, cities: Sequence[str], days: range, share: float, event: Event, draws: Draws
) -> tuple[str, pd.DataFrame]:
    """Copies of the requests for those days, which become known no earlier than the surge."""
    calendar, requests = draws.calendar, scenario.tables["requests"]
    day = calendar.days_of(calendar.minutes(requests["date"]))
    due = (day >= days.start) & (day < min(days.stop, calendar.days)) & requests["cancelled"].isna()
    requests = requests[due & requests["origin"].isin(chosen(cities, requests["origin"].unique().tolist()))]
    counts = [int(share + uniform(draws.seed, event.name, name)) for name in requests["request"]]
    copies = requests.loc[requests.index.repeat(counts)]
    names = [
        f"{name}+{event.name}-{n + 1}"
        for name, k in zip(requests["request"], counts, strict=True)
        for n in range(k)
    ]
    booked = calendar.minutes(copies["booked"].fillna(copies["date"]))
    times = {
        name: np.where(column.isna(), np.nan, calendar.minutes(column))
        for name, column in copies.select_dtypes("datetimetz").items()
    }
    known = np.maximum(booked, max(draws.begin, calendar.day_start(days.start)))
    return "requests", copies.assign(**times).assign(request=names, booked=known)


def _cancel_registrations(
    scenario: Scenario, cities: Sequence[str] | None, share: float, event: Event, seed: int
) -> Scenario:
    """Who is still waiting depends on the policy, so the row gives a share and the engine draws for each person."""
    places = pd.Series([None] if cities is None else cities, dtype="str")
    rows = {"city": places, "date": event.minute, "people": 0, "share": share, "wave": event.name}
    return with_rows(scenario, "withdrawals", rows)


def _cancel_requests(
    scenario: Scenario, cities: Sequence[str] | None, share: float, event: Event, seed: int
) -> Scenario:
    calendar, requests = scenario.calendar, scenario.tables["requests"]
    now, today = calendar.time(event.minute), calendar.time(calendar.day_start(calendar.day(event.minute)))
    known = requests["booked"].fillna(requests["date"]) <= now
    exposed = known & (requests["date"] >= today) & ~(requests["cancelled"] <= now)
    if cities is not None:
        exposed &= requests["origin"].isin(cities)
    swept = np.array([uniform(seed, event.name, name) < share for name in requests["request"]])
    return scenario.with_tables(
        requests=requests.assign(cancelled=requests["cancelled"].mask(exposed & swept, now))
    )
