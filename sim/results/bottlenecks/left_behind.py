"""Who is not home when a run ends, and what stood in their way at the last."""

import numpy as np
import pandas as pd

from homebound.sim.results.bottlenecks import access
from homebound.sim.results.bottlenecks.days import Days
from homebound.sim.results.bottlenecks.reading import NO_LIMIT, held_at_home
from homebound.sim.results.output import Output
from homebound.sim.results.times import ended

_LAST_DAYS = 7
_CELL = ["city", "group"]


def left_behind(run: Output) -> pd.DataFrame:
    """`city`, `group`, `reason`, `people` and `since`, the most people first.

    `reason` is a limit as in `bottlenecks`, or `travelling`, `party_size`, `not_ready`, `late` or `few`.
    """
    parties = run.parties
    left = parties[parties["landed_at"].isna() & (parties["status"] != "withdrawn")]
    if left.empty:
        return pd.DataFrame(columns=[*_CELL, "reason", "people", "since"])
    left = _with_readiness(run, left.merge(_limit_of_each_cell(run), on=_CELL, how="left"))
    planning, most_seats = run.record["scenario"]["planning"], _most_seats(run)
    # From registering to landing takes a re-plan, the notice, and about a day of flying.
    lead_time = pd.Timedelta(hours=planning["replan_hours"] + planning["notice_hours"] + 24)
    is_queued = (left["status"] == "waiting") & left["is_ready"]
    in_city = left["people"].where(is_queued, 0).groupby(left["city"]).transform("sum")
    is_priced = bool(planning["trip_cost"] or planning["min_load"])
    reasons = {
        "travelling": left["status"] == "travelling",
        "range": left["limit"] == "range",
        "party_size": left["whole"] & (left["people"] > most_seats) & (most_seats > 0),
        "not_ready": ~left["is_ready"],
        "late": (left["limit"] == NO_LIMIT) & (left["registered_at"] > ended(run) - lead_time),
        "few": (left["limit"] == NO_LIMIT) & (in_city < most_seats) & is_priced,
    }
    left["reason"] = np.select(list(reasons.values()), list(reasons), left["limit"])
    cells = left.groupby([*_CELL, "reason"], observed=True, dropna=False, as_index=False)
    table = cells.agg(people=("people", "sum"), since=("registered_at", "min"))
    return table.sort_values("people", ascending=False, kind="stable", ignore_index=True)


def _limit_of_each_cell(run: Output) -> pd.DataFrame:
    """For each city and group, the limit on most of its last days of waiting."""
    days = Days.of(run)
    queue = access.backlog(run, days)
    # Whoever registers on the last day has waited through none.
    queue.people[:, -1] = queue.people[:, -1].clip(min=1)
    held = held_at_home(run, days, queue)
    flags = access.barred(run, days, queue)
    flags |= {name: people > queue.people / 2 for name, people in held.items() if name not in flags}
    flags["closures"] |= held["closures"] > queue.people / 2
    by_day = np.select(list(flags.values()), list(flags), NO_LIMIT)[:, -_LAST_DAYS:]
    waited = queue.people[:, -_LAST_DAYS:] > 0
    found = [_most_often(names[own]) for names, own in zip(by_day, waited, strict=True)]
    return pd.DataFrame({"city": queue.cities, "group": queue.groups, "limit": found})


def _most_often(names: np.ndarray) -> str:
    """The latest wins a tie."""
    latest_first = names[::-1].tolist()
    return str(max(latest_first, key=latest_first.count))


def _with_readiness(run: Output, left: pd.DataFrame) -> pd.DataFrame:
    """The rows split by `is_ready`: whoever drops out at a gate is out of the queue for some days."""
    behaviour, bookings = run.record["scenario"]["behaviour"], run.bookings
    days_out = dict.fromkeys(("declined", "no_show"), behaviour["retry_days"])
    days_out["failed_test"] = behaviour["retest_days"]
    dropped = bookings[bookings["outcome"].isin(days_out)].merge(run.legs[["leg", "departure"]].dropna())
    back = dropped["departure"] + pd.to_timedelta(dropped["outcome"].map(days_out).astype(float), unit="D")
    out = left["party"].map(dropped[back >= ended(run)].groupby("party")["people"].sum()).fillna(0)
    waiting = left["people"].where(left["status"] == "waiting", 0)
    before = waiting.groupby(left["party"]).cumsum() - waiting
    unready = (out - before).clip(0, waiting).astype(np.int64)
    parts = pd.concat(
        [
            left.assign(people=left["people"] - unready, is_ready=True),
            left.assign(people=unready, is_ready=False),
        ]
    )
    return parts[parts["people"] > 0].reset_index(drop=True)


def _most_seats(run: Output) -> float:
    offers = [run.inputs[name]["seats"] for name in ("fleet", "charters", "flights") if name in run.inputs]
    return float(max((seats.max() for seats in offers if seats.notna().any()), default=0))
