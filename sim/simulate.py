"""One run, from a scenario to its figures and tables."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

import pandas as pd

from homebound.scenarios.errors import InputError, counted
from homebound.scenarios.scenario import Scenario
from homebound.sim import record
from homebound.sim.engine.history import as_of, first_state
from homebound.sim.engine.processes import Engine, Progress
from homebound.sim.engine.run_tables import (
    beds_table,
    bookings_table,
    caps_passed,
    changes_table,
    events_table,
    legs_table,
    occupancy_table,
    parties_table,
    replans_table,
    residents_table,
    under_way_table,
)
from homebound.sim.engine.snapshot import Kind, KindResults, Planner, Snapshot
from homebound.sim.engine.state import State
from homebound.sim.kinds.registry import kind_of
from homebound.sim.results.figures import summary_of
from homebound.sim.results.output import Output


def simulate(
    scenario: Scenario,
    *,
    at: str | datetime | None = None,
    planner: Planner | None = None,
    progress: Progress | None = None,
    extras: bool = True,
    kind: Kind | None = None,
) -> Output:
    """`extras=False` skips what the kind adds afterwards, such as the hindsight bound."""
    begin = minute_in_run(scenario, at)
    scenario = scenario if begin is None else as_of(scenario, begin)
    kind = kind or kind_of(scenario)
    state = first_state(scenario, begin)
    Engine(state, kind, planner, progress).run(scenario.calendar.end)
    options = {
        "at": None if begin is None else scenario.calendar.time(begin),
        "planner": None if planner is None else type(planner).__name__,
    }
    return finished("run", scenario, state, kind if extras else None, options)


def snapshot_at(scenario: Scenario, minute: int, *, planner: Planner | None = None) -> Snapshot:
    """What a planner sees at that minute of the run, with that minute's news."""
    return Engine(first_state(scenario), kind_of(scenario), planner).run_to_snapshot(minute)


def minute_in_run(scenario: Scenario, time: str | datetime | None, what: str = "--at") -> int | None:
    calendar = scenario.calendar
    minute = None if time is None else calendar.parse(time, what)
    if minute is not None and not 0 <= minute < calendar.end:
        raise InputError(
            f'{what} "{time}" is outside the scenario, which runs from {calendar.start} to '
            f"{calendar.date(calendar.days - 1)}. Give a time within it, or raise `days`."
        )
    return minute


def finished(
    command: str, scenario: Scenario, state: State, kind: Kind | None, options: Mapping[str, Any]
) -> Output:
    tables = run_tables(state)
    users_planner = options.get("planner") is not None
    extras = kind.finish(tables, state.world.begin, users_planner) if kind and kind.finish else KindResults()
    calendar = scenario.calendar
    settings = {
        **scenario.settings.model_dump(mode="json", include={"start", "quarantine"}),
        "groups": scenario.groups,
    }
    began, ended = calendar.time(state.world.begin), calendar.time(state.now)
    summary = {**summary_of(tables, settings, began, ended), **extras.summary}
    return record.output(
        command,
        scenario,
        summary,
        {**tables, **extras.tables},
        options=options,
        details={"began": began, "ended": ended},
        warnings=[*_failures(tables["replans"]), *state.log.warnings, *caps_passed(state), *extras.warnings],
    )


def run_tables(state: State) -> dict[str, pd.DataFrame]:
    tables = {
        "parties": parties_table(state),
        "bookings": bookings_table(state),
        "legs": legs_table(state),
        "occupancy": occupancy_table(state),
        "replans": replans_table(state),
        "changes": changes_table(state),
        "events": events_table(state),
        **({"beds": beds_table(state)} if state.world.sites else {}),
        **({"under_way": under_way_table(state)} if state.log.under_way else {}),
    }
    return {**tables, "residents": residents_table(state)} if state.quarantine.residents else tables


def _failures(replans: pd.DataFrame) -> list[str]:
    failed = replans[replans["status"] == "failed"]
    if failed.empty:
        return []
    first = failed.iloc[0]
    return [
        f"{counted(len(failed), 'solve')} failed, and the last feasible plan stayed in force. "
        f"The first was at {first['time']:%Y-%m-%d %H:%M}: {first['error']}"
    ]
