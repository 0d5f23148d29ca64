"""One run's disruptions, and the few figures that describe them."""

import math
from collections.abc import Iterable, Sequence

import pandas as pd

from homebound.scenarios.calendar import Calendar
from homebound.scenarios.disruptions.draws import Disruption, Draws
from homebound.scenarios.disruptions.people import add_cancellations, add_surges
from homebound.scenarios.disruptions.rooms import add_room_losses
from homebound.scenarios.disruptions.stoppages import add_closures, add_outages
from homebound.scenarios.disruptions.subjects import hubs
from homebound.scenarios.scenario import Scenario
from homebound.scenarios.settings.uncertainty import Uncertainty


def disrupt(
    scenario: Scenario, uncertainty: Uncertainty, begin: int = 0
) -> tuple[Scenario, list[Disruption]]:
    """The scenario with what its seed draws from minute `begin` on, and a list of that in the order of time."""
    draws, found = Draws(scenario.settings.seed, scenario.calendar, begin), []
    for add in (add_closures, add_outages, add_surges, add_cancellations, add_room_losses):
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
