"""Rooms lost for a time, as rows of `sites` that become known only when the loss is announced."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from homebound.scenarios.calendar import Calendar
from homebound.scenarios.disruptions.draws import Disruption, Draws, value_at, whole_at
from homebound.scenarios.disruptions.rows import with_rows
from homebound.scenarios.disruptions.subjects import chosen
from homebound.scenarios.scenario import Scenario
from homebound.scenarios.settings.uncertainty import Uncertainty

_ALWAYS = -(2**50)


class _Row(NamedTuple):
    """Of the rows that have begun, the last in this order holds."""

    start: int
    announced: int
    rooms: float
    other_use: int


def add_room_losses(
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
