"""Who is not home when a run ends, and what stood in their way at the last."""

import numpy as np
import pandas as pd

from homebound.sim.results.bottlenecks import access
from homebound.sim.results.bottlenecks.days import Days
from homebound.sim.results.bottlenecks.reading import NO_LIMIT
from homebound.sim.results.output import Output
from homebound.sim.results.times import ended

_LAST_DAYS = 7
# These stop everyone alike. The other limits stop a city or a group.
_SHARED = ("caps", "rooms", "crews", "seats")
_CELL = ["city", "group"]


def left_behind(run: Output, limits: pd.DataFrame) -> pd.DataFrame:
    """`city`, `group`, `reason`, `people` and `since`, the most people first. `limits` is the run's `bottlenecks`.

    `reason` is a limit, `travelling`, `late` or `few`.
    """
    parties = run.parties
    left = parties[parties["landed_at"].isna() & (parties["status"] != "withdrawn")]
    if left.empty:
        return pd.DataFrame(columns=[*_CELL, "reason", "people", "since"])
    left = left.merge(_limit_of_each_cell(run, limits), on=_CELL, how="left")
    planning, is_free = run.record["scenario"]["planning"], left["limit"] == NO_LIMIT
    # From registering to landing takes a re-plan, the notice, and about a day of flying.
    lead_time = pd.Timedelta(hours=planning["replan_hours"] + planning["notice_hours"] + 24)
    in_city = left["people"].where(left["status"] == "waiting", 0).groupby(left["city"]).transform("sum")
    left["reason"] = np.select(
        [
            left["status"] == "travelling",
            is_free & (left["registered_at"] > ended(run) - lead_time),
            is_free & (in_city < _most_seats(run)) & bool(planning["trip_cost"] or planning["min_load"]),
        ],
        ["travelling", "late", "few"],
        left["limit"],
    )
    cells = left.groupby([*_CELL, "reason"], observed=True, dropna=False, as_index=False)
    table = cells.agg(people=("people", "sum"), since=("registered_at", "min"))
    return table.sort_values("people", ascending=False, kind="stable", ignore_index=True)


def _limit_of_each_cell(run: Output, limits: pd.DataFrame) -> pd.DataFrame:
    """For each city and group, the limit on most of its last days of waiting."""
    days = Days.of(run)
    queue = access.backlog(run, days)
    daily = limits.set_index("date")["limit"].reindex(days.dates).fillna(NO_LIMIT).to_numpy(dtype=str)
    barred, closed = access.barred(run, days, queue), access.closed(run, days)
    barred["closures"] |= np.all(
        [closed.get(home, np.zeros(days.count)) for home in run.record["homes"]], axis=0
    )
    shared = np.where(np.isin(daily, _SHARED), daily, NO_LIMIT)
    by_day = np.select(list(barred.values()), list(barred), shared)[:, -_LAST_DAYS:]
    waited = queue.people[:, -_LAST_DAYS:] > 0
    waited[:, -1] = True
    found = [_most_often(names[flags]) for names, flags in zip(by_day, waited, strict=True)]
    return pd.DataFrame({"city": queue.cities, "group": queue.groups, "limit": found})


def _most_often(names: np.ndarray) -> str:
    """The latest wins a tie."""
    latest_first = names[::-1].tolist()
    return str(max(latest_first, key=latest_first.count))


def _most_seats(run: Output) -> float:
    offers = [run.inputs[name]["seats"] for name in ("fleet", "charters") if name in run.inputs]
    return float(max((seats.max() for seats in offers if seats.notna().any()), default=0))
