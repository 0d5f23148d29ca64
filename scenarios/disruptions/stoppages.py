"""Closures of airports, and aircraft out of service."""

from collections.abc import Iterator, Sequence

from homebound.scenarios.disruptions.draws import Disruption, Draws, Event, value_at
from homebound.scenarios.disruptions.rows import with_rows
from homebound.scenarios.disruptions.subjects import airports_named, chosen
from homebound.scenarios.geography import distance_nm
from homebound.scenarios.scenario import Scenario
from homebound.scenarios.settings.uncertainty import Closures, Outages, Uncertainty


def add_closures(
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


def add_outages(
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
