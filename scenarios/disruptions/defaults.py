"""The default set of uncertainties. Its rates are our own, and stand for a bad month, not for any real record."""

from homebound.scenarios.disruptions.subjects import hubs
from homebound.scenarios.scenario import Scenario
from homebound.scenarios.settings.uncertainty import (
    Cancellations,
    Closures,
    Outages,
    RoomLosses,
    Surges,
    Uncertainty,
)

_MONTH_DAYS = 30


def default_set(scenario: Scenario) -> Uncertainty:
    """In a month, or in a shorter run: two closures at home, two elsewhere, and one of everything else."""
    tables, kind = scenario.tables, scenario.settings.kind
    period = min(_MONTH_DAYS, scenario.calendar.days)
    home = hubs(scenario)
    away = sorted(set(tables["airports"]["code"]) - set(home))
    hours, warning = ((4, 24), (0, 12)) if kind == "repatriation" else ((1, 6), (0, 3))
    closures = tuple(
        Closures(
            every_days=period * len(codes) / 2, hours=hours, warning_hours=warning, airports=tuple(codes)
        )
        for codes in (home, away)
        if codes
    )
    aircraft, sites = (
        len(tables["fleet"]),
        tables["sites"]["site"][tables["sites"]["rooms"].notna()].nunique(),
    )
    outages = Outages(every_days=period * max(1, aircraft), hours=(hours[0], 2 * hours[1]))
    losses = RoomLosses(
        every_days=period * max(1, sites), share=(0.05, 0.25), days=(3, 14), warning_hours=(0, 72)
    )
    has_queue = kind != "timetable"
    return Uncertainty(
        closures=closures,
        outages=(outages,) if aircraft else (),
        surges=(Surges(every_days=period, share=(0.05, 0.2)),) if has_queue else (),
        cancellations=(Cancellations(every_days=period, share=(0.05, 0.2)),) if has_queue else (),
        room_losses=(losses,) if sites else (),
    )


def joined(stated: Uncertainty, added: Uncertainty) -> Uncertainty:
    risks = ("closures", "outages", "surges", "cancellations", "room_losses")
    return stated.model_copy(update={name: getattr(stated, name) + getattr(added, name) for name in risks})
