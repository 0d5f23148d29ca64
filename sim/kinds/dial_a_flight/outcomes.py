"""What became of a run's requests: the inconvenience of those who flew, and the reason for each who did not."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from homebound.scenarios.errors import counted, listing
from homebound.scenarios.scenario import Scenario
from homebound.sim.engine.snapshot import KindResults
from homebound.sim.engine.world import records
from homebound.sim.kinds.dial_a_flight.problem import burn_rates, minute_penalty
from homebound.solvers.dial_a_flight.problem import burn_litres

_MINUTE = pd.Timedelta(minutes=1)
_SLACK_L = 1e-4
_UNPLANNED = "it missed its flight, or came too late to be planned"


def outcomes(scenario: Scenario, tables: Mapping[str, pd.DataFrame]) -> KindResults:
    service = scenario.settings.service
    requests = scenario.tables["requests"].set_index("request")
    journeys, spills = _journeys(scenario, requests, tables), _spills(scenario, requests, tables)
    inconvenience = (service.stop_penalty or 0.0) * journeys["stops"].sum()
    inconvenience += minute_penalty(service) * journeys["minutes_outside"].sum()
    summary = {"inconvenience": float(inconvenience), "spilled": int(spills["spilled"].sum())}
    warnings = [*_warnings(journeys, spills, tables["events"]), *_dry_tanks(scenario, tables["legs"])]
    return KindResults({"journeys": journeys, "spills": spills}, summary, warnings)


def _warnings(journeys: pd.DataFrame, spills: pd.DataFrame, events: pd.DataFrame) -> Iterator[str]:
    for reason, rows in spills.groupby("reason"):
        yield f"{counted(len(rows), 'request')} did not fly, because {reason}: {listing(rows['request'], 8)}."
    if len(spills):
        yield "A request that does not set out on its date is not carried over. To fly it later, change its date."
    given_up = events.loc[events["kind"] == "unservable", "party"]
    if len(arrived := journeys.loc[journeys["request"].isin(given_up), "request"]):
        yield f"A later plan did serve {listing(arrived, 8)}."


def _dry_tanks(scenario: Scenario, legs: pd.DataFrame) -> Iterator[str]:
    """The engine lands every flight, even where closures have left it nowhere that its fuel would reach."""
    fleet = {row["aircraft"]: row for row in records(scenario.tables["fleet"], scenario.calendar)}
    for leg in legs.dropna(subset=["arrival", "diverted_to"]).to_dict("records"):
        minutes = np.array((leg["arrival"] - leg["departure"]) / _MINUTE)
        short_l = burn_litres(minutes, *burn_rates(fleet[leg["aircraft"]])) - leg.get("fuel_l", np.nan)
        if short_l > _SLACK_L:
            yield (
                f"{leg['aircraft']} would have run out of fuel on leg {leg['leg']}, diverting to "
                f"{leg['diverted_to']}: it needs {short_l:,.0f} litres more. The run lets it land."
            )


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
