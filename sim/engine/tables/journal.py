"""The tables that say what was decided and what happened when: replans, changes and events."""

from typing import Any

import numpy as np
import pandas as pd

from homebound.scenarios.calendar import Calendar
from homebound.sim.engine.plan import Trip, stops
from homebound.sim.engine.state.log import Event
from homebound.sim.engine.state.state import State
from homebound.sim.engine.tables.cells import numbers, text, times, whole


def replans_table(state: State) -> pd.DataFrame:
    replans = state.log.replans
    return pd.DataFrame(
        {
            "time": times(state.world.calendar, [each.time for each in replans]),
            "phase": text(each.phase for each in replans),
            "trigger": text(each.trigger for each in replans),
            "method": text(each.solve.method for each in replans),
            "warm": np.array([each.solve.warm for each in replans], dtype=bool),
            "start_objective": numbers(each.solve.start_objective for each in replans),
            "objective": numbers(each.solve.objective for each in replans),
            "iterations": whole(each.solve.iterations for each in replans),
            "evaluations": whole(each.solve.evaluations for each in replans),
            "flights_changed": whole(each.flights_changed for each in replans),
            "flights_planned": whole(each.flights_planned for each in replans),
            "stage": text(each.stage for each in replans),
            "status": text("failed" if each.error else "adopted" for each in replans),
            "error": text(each.error for each in replans),
        }
    )


def changes_table(state: State) -> pd.DataFrame:
    changes, calendar = state.log.changes, state.world.calendar
    columns = {
        "replan": whole(each.replan for each in changes),
        "time": times(calendar, [state.log.replans[each.replan].time for each in changes]),
        "trip": text(each.old.id for each in changes),
        "change": text(each.change for each in changes),
    }
    columns |= trip_columns(calendar, [each.old for each in changes], "")
    columns |= trip_columns(calendar, [each.new for each in changes], "new_")
    return pd.DataFrame(columns)


def trip_columns(calendar: Calendar, trips: list[Trip | None], prefix: str) -> dict[str, Any]:
    return {
        f"{prefix}aircraft": text(trip.aircraft if trip else None for trip in trips),
        f"{prefix}stops": text(" > ".join(stops(trip)) if trip else None for trip in trips),
        f"{prefix}departure": times(calendar, [trip.departure if trip else None for trip in trips]),
    }


def events_table(state: State) -> pd.DataFrame:
    events = state.log.events
    columns: dict[str, list[Any]] = {
        name: [event[index] for event in events] for index, name in enumerate(Event._fields)
    }
    typed = {"time": times(state.world.calendar, columns["time"]), "people": numbers(columns["people"])}
    return pd.DataFrame(
        {name: typed[name] if name in typed else text(values) for name, values in columns.items()}
    )
