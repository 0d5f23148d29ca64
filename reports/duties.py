"""The crews' duties, as the flown legs show them."""

import pandas as pd

from homebound.reports.view import ReportView

_MINUTE = pd.Timedelta(minutes=1)


def duties_of(view: ReportView) -> tuple[pd.Series | None, pd.DataFrame | None]:
    """Each leg's row in the table of duties, and that table. Nothing, where no duty is limited.

    A crew that changes aircraft has a row for each, and `minutes` is always the whole duty's.
    """
    inputs, rules = view.output.inputs, view.settings.get("crews", {})
    if view.kind != "repatriation" or "fleet" not in inputs:
        return None, None
    fleet, legs = inputs["fleet"].set_index("aircraft"), view.legs
    most_minutes = 60 * fleet["max_duty_hours"].fillna(rules["max_duty_hours"] or float("nan"))
    legs = legs[legs["departure"].notna() & legs["aircraft"].isin(fleet.index)].sort_values("departure")
    if most_minutes.isna().all() or legs.empty:
        return None, None
    legs = legs.assign(
        until=legs["arrival"].fillna(
            legs["departure"] + (legs["scheduled_arrival"] - legs["scheduled_departure"])
        ),
        flown_by=legs["crew"].fillna(legs["trip"]) if "crews" in inputs else legs["aircraft"],
    )
    legs["number"] = _begins_a_duty(view, legs, fleet).groupby(legs["flown_by"]).cumsum()
    whole = legs.groupby(["flown_by", "number"])
    reported = whole["departure"].transform("min") - rules["report_minutes"] * _MINUTE
    legs = legs.assign(
        since=reported.where(legs["departure"] == whole["departure"].transform("min"), legs["departure"]),
        minutes=(whole["until"].transform("max") - reported) / _MINUTE,
    )
    parts = legs.groupby(["flown_by", "number", "aircraft"], as_index=False)
    duties = parts.agg({"crew": "first", "since": "min", "until": "max", "minutes": "max"})
    duties = duties.assign(most_minutes=duties["aircraft"].map(most_minutes)).rename(
        columns={"since": "from"}
    )
    return parts.ngroup(), duties.drop(columns=["flown_by", "number"])


def _begins_a_duty(view: ReportView, legs: pd.DataFrame, fleet: pd.DataFrame) -> pd.Series:
    rules, before = view.settings["crews"], legs.groupby("flown_by")[["until", "trip"]].shift()
    rest_minutes = round(60 * rules["min_rest_hours"]) + rules["report_minutes"]
    has_rested = legs["departure"] - before["until"] >= rest_minutes * _MINUTE
    airports = view.output.inputs["airports"]
    may_rest = legs["origin"].isin(airports["code"][airports["layover"]])
    if "crews" in view.output.inputs:
        return before["until"].isna() | has_rested & (may_rest | (legs["trip"] != before["trip"]))
    is_relieved = legs["origin"] == legs["aircraft"].map(fleet["base"])
    return before["until"].isna() | is_relieved | has_rested & may_rest
