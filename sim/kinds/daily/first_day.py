"""What `route` plans: the first day that has requests, with all of them and every closure known."""

from dataclasses import replace

import pandas as pd

from homebound.scenarios.errors import listing
from homebound.scenarios.scenario import Scenario
from homebound.sim.engine.plan import Plan
from homebound.sim.engine.snapshot import Snapshot
from homebound.sim.simulate import snapshot_at


class _Idle:
    def plan(self, snapshot: Snapshot) -> Plan:
        return Plan()


def first_day(scenario: Scenario) -> tuple[Snapshot, int, list[str]]:
    """A snapshot at 00:00 on that day, free of any notice period; the day; and warnings."""
    calendar, tables = scenario.calendar, scenario.tables
    requests = tables["requests"]
    days = calendar.days_of(calendar.minutes(requests["date"], 0))
    within = days[days < calendar.days]
    day = max(0, int(within.min())) if len(within) else 0
    midnight = calendar.time(calendar.day_start(day))
    due = requests[days <= day]
    withdrawn = due["cancelled"] < calendar.time(calendar.day_start(day + 1))
    known = scenario.with_tables(
        requests=_known_by(due[~withdrawn], "booked", midnight),
        closures=_known_by(tables["closures"], "announced", midnight),
        outages=_known_by(tables["outages"], "announced", midnight),
    )
    snapshot = snapshot_at(known, calendar.day_start(day), planner=_Idle())
    planning = snapshot.settings.planning.model_copy(update={"notice_hours": 0})
    snapshot = replace(snapshot, settings=snapshot.settings.model_copy(update={"planning": planning}))
    names = listing(due.loc[withdrawn, "request"])
    return snapshot, day, [f"These requests are cancelled, and are left out: {names}."] if names else []


def _known_by(table: pd.DataFrame, column: str, time: pd.Timestamp) -> pd.DataFrame:
    return table.assign(**{column: table[column].mask(table[column] > time, time)})
