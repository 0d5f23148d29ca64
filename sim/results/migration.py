"""Filling in what a folder of an earlier format lacks, so that whatever reads it needs no special cases.

Each value is the one under which that release ran. They are spelt out, since today's defaults may change.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from homebound.sim.results.output import Output

_SETTINGS_OF_2: dict[str, dict[str, Any]] = {
    "planning": {
        "day_value": None,
        "max_cost": None,
        "forecast_days": 0,
        "patience_days": None,
        "effort": 1.0,
        "max_pickups": 1,
        "max_dropoffs": 1,
        "fuel_stops": [],
        "overbook": 0.0,
        "announce_days": 3.0,
    },
    "crews": {"max_duty_hours": None, "report_minutes": 0, "min_rest_hours": 0.0},
    "behaviour": {"standby": True},
}
# None is an empty cell of text.
_INPUT_COLUMNS_OF_2: dict[str, dict[str, float | bool | None]] = {
    "airports": {
        **dict.fromkeys(("parking", "separation_minutes", "no_show", "fail_test"), np.nan),
        "layover": True,
        "danger": 1.0,
    },
    "fleet": {"hours_this_month": np.nan, "may_land_at": None, "max_duty_hours": np.nan},
    **{name: {"destination": None} for name in ("demand", "withdrawals", "flown")},
    "registry": {"destination": None, "hub": None},
}


def migrated(output: Output) -> Output:
    """Its record still gives the format in which it was written."""
    return _from_format_1(output) if output.record["format"] == 1 else output


def _from_format_1(output: Output) -> Output:
    settings = output.record["scenario"]
    if settings:
        sections = {name: {**added, **settings.get(name, {})} for name, added in _SETTINGS_OF_2.items()}
        settings = {"currency": "", "max_wait_days": {}, **settings, **sections}
    inputs = {name: _with(table, _INPUT_COLUMNS_OF_2.get(name, {})) for name, table in output.inputs.items()}
    if "timezone" in inputs.get("airports", ()):
        zones = inputs["airports"]["timezone"].fillna(settings["timezone"])
        inputs["airports"] = _with(inputs["airports"], {"local_timezone": zones})
    if "registered" in inputs.get("registry", ()):
        never = inputs["registry"]["registered"].where(inputs["registry"]["id"].isna())
        inputs["registry"] = _with(inputs["registry"], {"reached_hub": never})
    output = replace(output, record={"keys_set": [], **output.record, "scenario": settings}, inputs=inputs)
    try:
        return _run_from_format_1(output) if output.record["type"] == "run" else output
    except (KeyError, TypeError, ValueError):
        # It is for the audit to say what is damaged.
        return output


def _run_from_format_1(run: Output) -> Output:
    parties, legs, summary = run.tables["parties"], run.tables["legs"], run.summary
    homes = "; ".join(run.record["homes"]) or None
    added = {
        "parties": {"left_at": _left_at(run), "left_behind": False, "homes": homes},
        "legs": {"service": None},
        "planned_legs": {"service": None},
        "replans": {"day_value": np.nan},
    }
    tables = {name: _with(table, added.get(name, {})) for name, table in run.tables.items()}
    if run.record["scenario"]["kind"] == "repatriation":
        counts = parties["people"][:0]
        beds = {"time": legs["arrival"][:0], "airport": legs["origin"][:0], "people": counts, "beds": counts}
        tables.setdefault("beds", pd.DataFrame(beds))
        summary |= {key: summary.get(key, 0) for key in ("left_behind", "peak_beds", "turned_away")}
    return replace(run, record={**run.record, "summary": summary}, tables=tables)


def _left_at(run: Output) -> pd.Series:
    """The last take-off from their own city that a party's people made before their last leg landed."""
    parties, legs, bookings = (run.tables[name] for name in ("parties", "legs", "bookings"))
    flights = legs[["leg", "origin", "departure"]]
    last = parties[["party", "city", "leg"]].merge(flights.drop(columns="origin"), how="left", on="leg")
    rides = bookings.loc[bookings["outcome"] == "boarded", ["party", "leg"]].merge(flights, on="leg")
    pairs = last.reset_index().merge(rides, left_on=["party", "city"], right_on=["party", "origin"])
    pairs = pairs[pairs["departure_y"] <= pairs["departure_x"]]
    left = pairs.groupby("index")["departure_y"].max().reindex(last.index).set_axis(parties.index)
    return left.where((parties["location"] != parties["city"]) & (parties["status"] != "withdrawn"))


def _with(table: pd.DataFrame, columns: Mapping[str, Any]) -> pd.DataFrame:
    """The table with those of the columns that it lacks."""
    return table.assign(
        **{
            name: pd.Series(value, table.index, "str") if value is None or isinstance(value, str) else value
            for name, value in columns.items()
            if name not in table
        }
    )
