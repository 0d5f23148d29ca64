"""One run's disruptions: closures, outages, surges, waves of cancellations and lost rooms."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from homebound.scenarios.calendar import Calendar
from homebound.scenarios.disruptions.draws import (
    Disruption,
    Draws,
    Event,
    stream,
    uniform,
    value_at,
    whole_at,
    with_rows,
)
from homebound.scenarios.disruptions.uncertainty import airports_named, chosen, hubs
from homebound.scenarios.geography import distance_nm
from homebound.scenarios.scenario import Scenario
from homebound.scenarios.settings import Closures, Outages, Uncertainty

_ALWAYS = -(2**50)


# Closures of airports, and aircraft out of service.


def _add_closures(
    scenario: Scenario, uncertainty: Uncertainty, draws: Draws
) -> tuple[Scenario, list[Disruption]]:
    found = [
        _stoppage("closure", airport, risk, event, draws)
        for number, risk in enumerate(uncertainty.closures, 1)
        for centre, airports in _storm_centres(scenario, risk)
        for event in draws.events(risk.every_days, "closure", number, centre)
        for airport in _within_reach(scenario, airports, risk.radius_nm)
    ]
    return _added(scenario, "closures", "airport", found)


def _add_outages(
    scenario: Scenario, uncertainty: Uncertainty, draws: Draws
) -> tuple[Scenario, list[Disruption]]:
    found = [
        _stoppage("outage", aircraft, risk, event, draws)
        for number, risk in enumerate(uncertainty.outages, 1)
        for aircraft in chosen(risk.aircraft, scenario.tables["fleet"]["aircraft"].tolist())
        for event in draws.events(risk.every_days, "outage", number, aircraft)
    ]
    return _added(scenario, "outages", "aircraft", found)


def _storm_centres(scenario: Scenario, risk: Closures) -> Iterator[tuple[str, list[str]]]:
    airports = airports_named(scenario, risk.airports)
    if risk.together:
        yield "together", airports
    else:
        yield from ((airport, [airport]) for airport in airports)


def _within_reach(scenario: Scenario, centres: list[str], radius_nm: float) -> list[str]:
    if not radius_nm:
        return centres
    airports = scenario.tables["airports"]
    hit = airports["code"].isin(centres)
    for centre in airports[hit].itertuples():
        distances = distance_nm(
            centre.latitude, centre.longitude, airports["latitude"], airports["longitude"]
        )
        hit = hit | (distances <= radius_nm)
    return sorted(airports["code"][hit])


def _stoppage(kind: str, subject: str, risk: Closures | Outages, event: Event, draws: Draws) -> Disruption:
    minutes = round(60 * value_at(risk.hours, event.length))
    announced = draws.announced(event.minute, risk.warning_hours, event)
    return Disruption(kind, subject, event.minute, event.minute + minutes, announced, minutes / 60)


def _added(
    scenario: Scenario, table: str, subject: str, found: Sequence[Disruption]
) -> tuple[Scenario, list[Disruption]]:
    found = sorted((each for each in found if each.until > each.start), key=lambda each: each.start)
    columns = {
        subject: [each.subject for each in found],
        "from": [each.start for each in found],
        "until": [each.until for each in found],
        "announced": [each.announced for each in found],
    }
    return with_rows(scenario, table, columns), found


# Surges in demand, and waves of cancellations.


def _add_surges(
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


def _add_cancellations(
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
        table[["city", "group", "destination", "people"]] for table in (scenario.tables["demand"], registry)
    )
    totals = everyone.groupby(["city", "group", "destination"], dropna=False)["people"].sum()
    places = set(chosen(cities, totals.index.unique("city").tolist()))
    starts = np.maximum(draws.calendar.day_starts(list(days)), draws.begin).tolist()
    rows = []
    for (city, group, homes), total in totals.items():
        if city in places:
            random = stream(draws.seed, event.name, city, group, *([] if pd.isna(homes) else [homes]))
            # Rounding at random keeps the mean right where a city has few people.
            people = int(total * share + random.random())
            by_day = random.multinomial(people, np.full(len(days), 1 / len(days))).tolist()
            rows += [(city, group, homes, start, count) for start, count in zip(starts, by_day, strict=True)]
    added = pd.DataFrame(rows, columns=["city", "group", "destination", "date", "people"]).assign(
        generated=True
    )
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


# Rooms lost for a time, as rows of `sites` that become known only when the loss is announced.


class _Row(NamedTuple):
    """Of the rows that have begun, the last in this order holds."""

    start: int
    announced: int
    rooms: float
    other_use: int


def _add_room_losses(
    scenario: Scenario, uncertainty: Uncertainty, draws: Draws
) -> tuple[Scenario, list[Disruption]]:
    calendar, sites = draws.calendar, scenario.tables["sites"]
    limited = sites["site"][sites["rooms"].notna()].unique().tolist()
    found = list(_losses(uncertainty, limited, draws))
    for site in dict.fromkeys(loss.subject for loss in found):
        table = sites[sites["site"] == site]
        times = (calendar.minutes(table[column], _ALWAYS).tolist() for column in ("date", "announced"))
        stated = [_Row(*row) for row in zip(*times, table["rooms"], table["other_use"], strict=True)]
        rows = _corrections(stated, [loss for loss in found if loss.subject == site])
        columns = {
            "site": [site] * len(rows),
            "airport": [table["airport"].iloc[0]] * len(rows),
            "date": [np.nan if row.start == _ALWAYS else row.start for row in rows],
            "announced": [row.announced for row in rows],
            "rooms": [row.rooms for row in rows],
            "other_use": [row.other_use for row in rows],
        }
        scenario = with_rows(scenario, "sites", columns)
    return (_in_order(scenario, calendar) if found else scenario), found


def _losses(uncertainty: Uncertainty, sites: Sequence[str], draws: Draws) -> Iterator[Disruption]:
    calendar = draws.calendar
    for number, risk in enumerate(uncertainty.room_losses, 1):
        for site in chosen(risk.sites, sites):
            for event in draws.events(risk.every_days, "rooms", number, site):
                day, nights = calendar.day(event.minute), whole_at(risk.days, event.length)
                start, until = calendar.day_start(day), calendar.day_start(day + nights)
                announced = draws.announced(start, risk.warning_hours, event)
                if nights:
                    yield Disruption(
                        "room_loss", site, start, until, announced, value_at(risk.share, event.size)
                    )


def _corrections(stated: Sequence[_Row], losses: Sequence[Disruption]) -> list[_Row]:
    """The rows to add, so that at each announcement the site's rooms are the stated ones less the known losses."""
    added: list[_Row] = []
    for now in sorted({row.announced for row in stated} | {loss.announced for loss in losses}):
        rows = [row for row in stated if row.announced <= now]
        known = [loss for loss in losses if loss.announced <= now]
        for minute in sorted(
            {row.start for row in rows} | {t for loss in known for t in (loss.start, loss.until)}
        ):
            usual, present = _holding(rows, minute), _holding([*rows, *added], minute)
            if usual and present:
                kept = math.prod(1 - loss.size for loss in known if loss.start <= minute < loss.until)
                ours = max(0, usual.rooms - usual.other_use)
                rooms = usual.rooms - ours + math.floor(ours * kept + 1e-9)
                if (rooms, usual.other_use) != (present.rooms, present.other_use):
                    added.append(_Row(minute, now, rooms, usual.other_use))
    return added


def _holding(rows: Sequence[_Row], minute: int) -> _Row | None:
    begun = sorted((row for row in rows if row.start <= minute), key=lambda row: (row.start, row.announced))
    return begun[-1] if begun else None


def _in_order(scenario: Scenario, calendar: Calendar) -> Scenario:
    sites = scenario.tables["sites"]
    times = [calendar.minutes(sites[column], _ALWAYS) for column in ("announced", "date")]
    return scenario.with_tables(sites=sites.iloc[np.lexsort([*times, sites["site"].factorize()[0]])])


# One run's disruptions, and the few figures that describe them.


def disrupt(
    scenario: Scenario, uncertainty: Uncertainty, begin: int = 0
) -> tuple[Scenario, list[Disruption]]:
    """The scenario with what its seed draws from minute `begin` on, and a list of that in the order of time."""
    draws, found = Draws(scenario.settings.seed, scenario.calendar, begin), []
    for add in (_add_closures, _add_outages, _add_surges, _add_cancellations, _add_room_losses):
        scenario, added = add(scenario, uncertainty, draws)
        found += added
    return scenario, sorted(found, key=lambda each: each.start)


def conditions(scenario: Scenario, uncertainty: Uncertainty, found: Sequence[Disruption]) -> dict[str, float]:
    """The figures among which scenario discovery looks for a cause."""
    closures, outages, surges, waves, losses = (
        [each for each in found if each.kind == kind]
        for kind in ("closure", "outage", "surge", "cancellations", "room_loss")
    )
    calendar, figures = scenario.calendar, dict[str, float]()
    if uncertainty.closures:
        home = hubs(scenario)
        figures["home_closure_hours"] = _hours(each for each in closures if each.subject in home)
        figures["away_closure_hours"] = _hours(each for each in closures if each.subject not in home)
        figures["longest_closure_hours"] = max((each.size for each in closures), default=0)
    if uncertainty.outages:
        figures["outage_hours"] = _hours(outages)
    if uncertainty.surges:
        figures["surge_people"] = sum(each.size for each in surges)
        figures["last_surge_day"] = max((calendar.day(each.start) + 1 for each in surges), default=0)
    if uncertainty.cancellations:
        figures["cancelled_share"] = 1 - math.prod(1 - each.size for each in waves)
    if uncertainty.room_losses:
        figures["rooms_lost_share"] = max((each.size for each in losses), default=0)
        figures["rooms_lost_nights"] = sum(
            calendar.day(each.until) - calendar.day(each.start) for each in losses
        )
    return {name: round(value, 4) for name, value in figures.items()}


def disruptions_table(found: Sequence[Disruption], calendar: Calendar) -> pd.DataFrame:
    table = pd.DataFrame(found, columns=["kind", "subject", "from", "until", "announced", "size"])
    times = {column: calendar.times(table[column]) for column in ("from", "until", "announced")}
    return table.assign(**times).astype({"kind": "str", "subject": "str", "size": float})


def _hours(stoppages: Iterable[Disruption]) -> float:
    """Summed over airports or aircraft. Hours in which two stoppages of one overlap count once."""
    minutes, free_from = 0, dict[str, int]()
    for each in stoppages:
        start = max(each.start, free_from.get(each.subject, each.start))
        minutes += max(0, each.until - start)
        free_from[each.subject] = max(start, each.until)
    return minutes / 60
