"""What became of a run's requests: the inconvenience of those who flew, and the reason for each who did not."""

from collections.abc import Mapping

import pandas as pd

from homebound.scenarios.errors import counted, listing
from homebound.scenarios.scenario import Scenario
from homebound.sim.engine.kind import Extras

_MINUTE = pd.Timedelta(minutes=1)
_UNPLANNED = "it missed its flight, or came too late to be planned"


def outcomes(scenario: Scenario, tables: Mapping[str, pd.DataFrame]) -> Extras:
    service = scenario.settings.service
    requests = scenario.tables["requests"].set_index("request")
    journeys, spills = _journeys(scenario, requests, tables), _spills(scenario, requests, tables)
    per_minute = 1.0 if service.minute_penalty is None else service.minute_penalty
    inconvenience = (service.stop_penalty or 0.0) * journeys["stops"].sum() + per_minute * journeys[
        "minutes_outside"
    ].sum()
    summary = {"inconvenience": float(inconvenience), "spilled": int(spills["spilled"].sum())}
    warnings = [
        f"{counted(len(rows), 'request')} did not fly, because {reason}: {listing(rows['request'], 8)}."
        for reason, rows in spills.groupby("reason")
    ]
    return Extras({"journeys": journeys, "spills": spills}, summary, warnings)


def _journeys(scenario: Scenario, requests: pd.DataFrame, tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """A row for each request that arrived, with equation 2's two counts."""
    legs = tables["legs"].dropna(subset="departure").sort_values("departure", kind="stable")
    before = legs.groupby(["aircraft", legs["departure"].dt.tz_localize(None).dt.normalize()])[
        "arrival"
    ].shift()
    landing = before.notna() & (scenario.settings.service.pickup_at == "landing")
    legs = legs.assign(pickup=before.where(landing, legs["departure"]))[
        ["leg", "departure", "pickup", "arrival"]
    ]
    bookings, parties = tables["bookings"], tables["parties"]
    arrived = parties.loc[parties["landed_at"].notna(), "party"]
    boarded = bookings[(bookings["outcome"] == "boarded") & bookings["party"].isin(arrived)]
    rides = legs.merge(boarded[["party", "leg"]].drop_duplicates(), on="leg").groupby("party", sort=False)
    table = rides.agg(
        departure=("departure", "min"),
        pickup=("pickup", "min"),
        arrival=("arrival", "max"),
        stops=("leg", "size"),
    )
    table = table[table.index.isin(requests.index)]
    wanted = requests.loc[table.index]
    outside = pd.Series(0.0, table.index)
    for window, time in (("pickup", table["pickup"]), ("dropoff", table["arrival"])):
        for gap in (wanted[f"{window}_from"] - time, time - wanted[f"{window}_until"]):
            outside += (gap / _MINUTE).clip(lower=0).fillna(0)
    table = table.assign(stops=table["stops"] - 1, minutes_outside=outside.astype("int64")).drop(
        columns="pickup"
    )
    return wanted[["origin", "destination", "people"]].join(table).rename_axis("request").reset_index()


def _spills(scenario: Scenario, requests: pd.DataFrame, tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    parties, events = tables["parties"], tables["events"]
    left = parties[parties["status"] == "waiting"].groupby("party", sort=False)["people"].sum()
    due = requests[requests["date"] < scenario.calendar.time(scenario.calendar.end)]
    table = due.loc[due.index.isin(left.index), ["date", "origin", "destination", "people"]]
    said = (
        events[events["kind"] == "unservable"]
        .drop_duplicates("party", keep="last")
        .set_index("party")["detail"]
    )
    reasons = [
        said[name].rpartition(": ")[2].rstrip(".") if name in said else _UNPLANNED for name in table.index
    ]
    table = table.assign(spilled=left.reindex(table.index), reason=pd.array(reasons, dtype="str"))
    return table.rename_axis("request").reset_index()
