"""A run's figures, from its tables: the summary, delays, waits, requests, and occupancy against what was observed."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from homebound.sim.results.output import Output, ended, on_the_wall

_DAY = pd.Timedelta(days=1)
# These people never stood in the queue, so they would flatter every figure with a wait of zero.
_OUTSIDE_THE_QUEUE = ("flights", "timetable")
_COUNTS = ("people", "landed", "waiting", "withdrawn")
_DAYS = ("mean_days", "median_days", "p90_days", "longest_days")
OUTCOMES = ("on_the_day", "later", "not_carried", "withdrawn")
_ASKED = ["request", "date", "origin", "destination"]
_MEASURES = ("rooms_used", "people")


def summary_of(
    tables: Mapping[str, pd.DataFrame], settings: Mapping[str, Any], began: pd.Timestamp, ended: pd.Timestamp
) -> dict[str, Any]:
    """`settings` is the `scenario` of run.json."""
    parties, legs, occupancy, replans = (tables[name] for name in ("parties", "legs", "occupancy", "replans"))
    landed = int(parties["people"][parties["landed_at"].notna()].sum())
    withdrawn = int(parties["people"][parties["status"] == "withdrawn"].sum())
    registered = int(parties["people"].sum())
    flights = carrying(legs)
    flown = flights[flights["departure"].notna()]
    seated = flown[flown["seats"] > 0]
    # Flights from before the run began are not in its log, so the nights before it are not in its cost.
    nights = nights_from(occupancy, began)
    weights = parties["group"].map(settings["groups"]).fillna(0).astype(float)
    return {
        "registered": registered,
        "landed": landed,
        "waiting": registered - landed - withdrawn,
        "withdrawn": withdrawn,
        "peak_rooms": int(occupancy.groupby("date")["rooms_used"].sum().to_numpy().max(initial=0)),
        "overflow_nights": int((occupancy["rooms_used"] - occupancy["rooms"]).clip(lower=0).sum()),
        "total_delay_minutes": int(legs["delay_minutes"].sum()),
        "cancelled_flights": int((flights["status"] == "cancelled").sum()),
        "weighted_wait_days": float((weights * parties["people"] * wait_days(parties, ended)).sum()),
        **{f"days_to_{share}": days_to(parties, share, settings["start"]) for share in (50, 90, 100)},
        "flights": len(flown),
        "load_factor": float(seated["people"].sum() / seated["seats"].sum()) if len(seated) else None,
        "cost": _cost(legs, nights, settings["quarantine"]["cost_per_night"]),
        "replans": len(replans),
        "failed_solves": int((replans["status"] == "failed").sum()),
        **(_network_figures(tables) if "beds" in tables else {}),
    }


def _network_figures(tables: Mapping[str, pd.DataFrame]) -> dict[str, int]:
    parties, bookings, beds = (tables[name] for name in ("parties", "bookings", "beds"))
    held = beds.pivot_table("people", "time", "airport").ffill().sum(axis=1)
    return {
        "left_behind": int(parties["people"][parties["left_behind"]].sum()),
        "peak_beds": int(held.to_numpy().max(initial=0)),
        "turned_away": int(bookings["people"][bookings["outcome"] == "turned_away"].sum()),
    }


def carrying(legs: pd.DataFrame) -> pd.DataFrame:
    """The legs that count as flights: each homeward trip's fullest, or all where there is no home."""
    if not legs["purpose"].isin(["homeward", "outbound"]).any():
        return legs
    homeward = legs[legs["purpose"] == "homeward"]
    fullest = homeward["people"].where(homeward["departure"].notna(), -1).groupby(homeward["trip"]).idxmax()
    return homeward[homeward.index.isin(fullest)]


def nights_from(occupancy: pd.DataFrame, time: pd.Timestamp) -> pd.DataFrame:
    return occupancy[occupancy["date"].dt.date >= time.date()]


def wait_days(parties: pd.DataFrame, ended: pd.Timestamp) -> pd.Series:
    """Days from registration to landing, withdrawal or the end, for each row."""
    until = parties["landed_at"].fillna(parties["withdrawn_at"]).fillna(ended)
    return (until - parties["registered_at"]) / _DAY


def day_numbers(times: pd.Series, start: str) -> pd.Series:
    """The local day of each time, `start` being day 1."""
    return (times.dt.tz_localize(None).dt.normalize() - pd.Timestamp(start)) // _DAY + 1


def days_to(parties: pd.DataFrame, percent: int, start: str) -> int | None:
    staying = int(parties["people"][parties["status"] != "withdrawn"].sum())
    landed = parties[parties["landed_at"].notna()].sort_values("landed_at")
    enough = np.flatnonzero(landed["people"].cumsum() * 100 >= staying * percent)
    return int(day_numbers(landed["landed_at"].iloc[enough[:1]], start).iloc[0]) if len(enough) else None


def _cost(legs: pd.DataFrame, occupancy: pd.DataFrame, cost_per_night: float | None) -> float | None:
    if cost_per_night is None and legs["cost"].isna().all():
        return None
    return float(legs["cost"].sum() + (cost_per_night or 0) * occupancy["rooms_used"].sum())


# What closures, outages and curfews did to the flights.


class Disruption(NamedTuple):
    delayed: int
    direct_minutes: int
    knock_on_minutes: int
    longest_minutes: int
    held: int
    diverted: int
    swapped: int
    # Flights as the summary counts them, apart from those called off because nobody was left to fetch.
    cancelled: int
    not_needed: int

    @property
    def delay_minutes(self) -> int:
        return self.direct_minutes + self.knock_on_minutes


def completed(legs: pd.DataFrame) -> pd.DataFrame:
    """`legs` with the columns of a run that a single solve has no need of, and with `swapped` and
    `knock_on_minutes`."""
    nothing = pd.Series(None, index=legs.index, dtype=str)
    defaults = {
        **dict.fromkeys(("trip", "cause", "limited_by", "diverted_to", "charter"), nothing),
        **dict.fromkeys(("delay_minutes", "direct_delay_minutes", "hold_minutes"), 0),
        **dict.fromkeys(("seats", "people", "cost"), float("nan")),
        "leg": legs.get("flight", pd.Series(range(1, len(legs) + 1), index=legs.index).astype(str)),
        "status": "flown",
        "purpose": "service",
        "scheduled_aircraft": legs["aircraft"],
        "scheduled_departure": legs["departure"],
        "scheduled_arrival": legs["arrival"],
    }
    legs = legs.assign(**{name: value for name, value in defaults.items() if name not in legs})
    delay = legs["delay_minutes"].fillna(0)
    direct = legs["direct_delay_minutes"].fillna(0).clip(upper=delay)
    moved = legs["scheduled_aircraft"].notna() & (legs["aircraft"] != legs["scheduled_aircraft"])
    return legs.assign(
        direct_delay_minutes=direct,
        knock_on_minutes=delay - direct,
        swapped=moved & (legs["status"] != "cancelled"),
    )


def is_extra(legs: pd.DataFrame) -> pd.Series:
    """The legs by which diverted aircraft go on to where they were bound."""
    return legs["leg"].isin(legs["leg"][legs["diverted_to"].notna()] + "+")


def disruption(legs: pd.DataFrame) -> Disruption:
    legs = completed(legs)
    flights = carrying(legs)
    causes = flights["cause"][flights["status"] == "cancelled"]
    not_needed = int((causes == "nobody_to_fetch").sum())
    return Disruption(
        delayed=int((legs["delay_minutes"] > 0).sum()),
        direct_minutes=int(legs["direct_delay_minutes"].sum()),
        knock_on_minutes=int(legs["knock_on_minutes"].sum()),
        longest_minutes=int(legs["delay_minutes"].fillna(0).to_numpy().max(initial=0)),
        held=int((legs["hold_minutes"] > 0).sum()),
        diverted=int(legs["diverted_to"].notna().sum()),
        swapped=int(legs["swapped"].sum()),
        cancelled=len(causes) - not_needed,
        not_needed=not_needed,
    )


# How long people waited, by group or by city.


def queued(run: Output) -> pd.DataFrame:
    """The rows of `parties` that stood in the queue, with `wait_days` until landing, withdrawal or the end."""
    parties = run.parties[~run.parties["source"].isin(_OUTSIDE_THE_QUEUE)]
    return parties.assign(wait_days=wait_days(parties, ended(run)))


def waits_by(run: Output, *columns: str) -> pd.DataFrame:
    """A row for each value of some columns of `parties`, the longest mean wait first. Figures are over people."""
    parties = queued(run)
    people, days = parties["people"].to_numpy(), parties["wait_days"].to_numpy()
    landed, withdrawn = parties["landed_at"].notna().to_numpy(), parties["withdrawn_at"].notna().to_numpy()
    rows = [
        (
            *(key if len(columns) > 1 else [key]),
            *_counts(people[own], landed[own], withdrawn[own]),
            *_spread(days[own], people[own]),
        )
        for key, own in parties.groupby(list(columns), observed=True).indices.items()
        if people[own].any()
    ]
    table = pd.DataFrame(rows, columns=[*columns, *_COUNTS, *_DAYS])
    return table.sort_values("mean_days", ascending=False, kind="stable", ignore_index=True)


def mean_wait_days(waits: pd.DataFrame) -> float | None:
    """Over all the people in a table from `waits_by`."""
    return float(np.average(waits["mean_days"], weights=waits["people"])) if len(waits) else None


def _counts(people: np.ndarray, landed: np.ndarray, withdrawn: np.ndarray) -> list[int]:
    fates = (people, people[landed], people[~landed & ~withdrawn], people[withdrawn])
    return [int(each.sum()) for each in fates]


def _spread(days: np.ndarray, people: np.ndarray) -> list[float]:
    quantiles = np.quantile(days, [0.5, 0.9, 1.0], weights=people, method="inverted_cdf")
    return [float(np.average(days, weights=people)), *quantiles.tolist()]


# What became of the requests in an air service or a dial-a-flight run.


def fates(run: Output) -> pd.DataFrame:
    """`request`, `date`, `origin`, `destination`, `leg`, `people`, `days_late` and `outcome`, for each part of a
    request that was due to fly within the run."""
    requests = run.inputs.get("requests")
    if requests is None:
        requests = pd.DataFrame(dict.fromkeys(_ASKED, run.parties["party"][:0])).assign(
            date=run.parties["landed_at"][:0]
        )
    parts = run.parties.loc[
        run.parties["source"] == "requests", ["party", "leg", "people", "landed_at", "status"]
    ]
    parts = requests.loc[requests["date"] < ended(run), _ASKED].merge(
        parts, left_on="request", right_on="party"
    )
    late = (on_the_wall(parts["landed_at"]) - on_the_wall(parts["date"])).dt.days
    outcome = np.select([late <= 0, late > 0, parts["status"] != "withdrawn"], OUTCOMES[:3], OUTCOMES[3])
    return parts[[*_ASKED, "leg", "people"]].assign(days_late=late, outcome=outcome)


def itineraries(run: Output) -> pd.DataFrame:
    """A row for each leg that each request took, with the columns of a single day's `itineraries`."""
    boarded = run.bookings[run.bookings["outcome"] == "boarded"]
    rides = boarded.groupby(["party", "leg"], sort=False, as_index=False)["people"].sum()
    legs = run.legs[["leg", "aircraft", "origin", "destination", "departure", "arrival"]]
    rides = rides.rename(columns={"party": "request"}).merge(legs.dropna(subset="departure"))
    first = rides.groupby("request")["departure"].transform("min")
    order = np.lexsort((rides["departure"], pd.factorize(rides["request"])[0], first))
    return rides.iloc[order].reset_index(drop=True)


def unservable(run: Output) -> pd.Series:
    """The planner's last word on each request that it could not serve."""
    notices = run.events[run.events["kind"] == "unservable"].drop_duplicates("party", keep="last")
    reasons = notices.set_index("party")["detail"]
    return run.spills.set_index("request")["reason"] if "spills" in run.tables else reasons


# Simulated occupancy against the readings in the `observed` table.


class OccupancyGap(NamedTuple):
    """Simulated less observed, over the nights that have a reading."""

    nights: int
    mean: float
    mean_absolute: float
    largest: float


def readings(run: Output) -> pd.DataFrame:
    """`date`, `measure`, `observed` and `simulated`, each summed over the sites that were read that night.

    The simulated rooms include those that others use, since a real count cannot tell them apart.
    """
    observed = run.inputs.get("observed")
    if observed is None:
        return pd.DataFrame(columns=["date", "measure", "observed", "simulated"])
    occupancy = run.occupancy.assign(rooms_used=run.occupancy["rooms_used"] + run.occupancy["other_use"])
    return pd.concat([_paired(observed, occupancy, measure) for measure in _MEASURES], ignore_index=True)


def errors(pairs: pd.DataFrame) -> dict[str, OccupancyGap]:
    """The error of each measure in `readings`."""
    gaps = (pairs["simulated"] - pairs["observed"]).astype(float).groupby(pairs["measure"], sort=False)
    return {
        str(measure): OccupancyGap(len(gap), gap.mean(), gap.abs().mean(), gap.loc[gap.abs().idxmax()])
        for measure, gap in gaps
    }


def _paired(observed: pd.DataFrame, occupancy: pd.DataFrame, measure: str) -> pd.DataFrame:
    read = observed.dropna(subset=measure).drop_duplicates(["date", "site"], keep="last")
    read = read[["date", "site", measure]].rename(columns={measure: "observed"})
    read["date"] = read["date"].astype(occupancy["date"].dtype)
    simulated = occupancy[["date", "site", measure]].rename(columns={measure: "simulated"})
    totals = read[read["site"].isna()].merge(simulated.groupby("date", as_index=False)["simulated"].sum())
    # A reading of all sites together stands in for that night's readings of single ones.
    by_site = read[read["site"].notna() & ~read["date"].isin(totals["date"])].merge(simulated)
    nights = pd.concat([totals, by_site]).groupby("date", as_index=False)[["observed", "simulated"]].sum()
    return nights.assign(measure=measure)[["date", "measure", "observed", "simulated"]]


def people_saved(change: Mapping[str, Any] | None) -> float:
    """How many fewer a policy leaves behind at a deadline, from its row of a study's `differences`.

    This decides between policies before any delay does. So it is zero where the runs point both ways and luck
    may explain their mean.
    """
    if change is None:
        return 0.0
    is_luck = change["lower_in"] and change["higher_in"] and change["verdict"] not in ("better", "worse")
    return 0.0 if is_luck else float(0 - change["difference"])
