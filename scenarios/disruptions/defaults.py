"""The default set of uncertainties. Its rates are our own, and stand for a bad month, not for any real record."""

from collections.abc import Iterable, Sequence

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


def default_set(scenario: Scenario, variants: Sequence[Scenario] = ()) -> Uncertainty:
    """In a month, or in a shorter run: two closures at home, two elsewhere, and one of everything else.

    It also reaches the airports, aircraft and rooms that only the scenario's `variants` have.
    """
    everything, kind = [each.tables for each in (scenario, *variants)], scenario.settings.kind
    period = min(_MONTH_DAYS, scenario.calendar.days)
    home = list(dict.fromkeys(code for each in (scenario, *variants) for code in hubs(each)))
    away = sorted({code for tables in everything for code in tables["airports"]["code"]} - set(home))
    hours, warning = ((4, 24), (0, 12)) if kind == "repatriation" else ((1, 6), (0, 3))
    closures = tuple(
        Closures(
            every_days=period * len(codes) / 2, hours=hours, warning_hours=warning, airports=tuple(codes)
        )
        for codes in (home, away)
        if codes
    )
    aircraft = _first_count(len(tables["fleet"]) for tables in everything)
    sites = _first_count(tables["sites"].dropna(subset="rooms")["site"].nunique() for tables in everything)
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


def _first_count(counts: Iterable[int]) -> int:
    return next(filter(None, counts), 0)
