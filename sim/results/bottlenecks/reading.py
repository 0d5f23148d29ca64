"""The one limit that each day is put down to.

This reads what was used up. It does not say what lifting a limit would gain, since the next may lie close behind.
"""

import numpy as np
import pandas as pd

from homebound.sim.results.bottlenecks import access, capacity
from homebound.sim.results.bottlenecks.days import Days, Flags
from homebound.sim.results.output import Output
from homebound.sim.results.times import began

NO_LIMIT = "none"


def bottlenecks(run: Output) -> pd.DataFrame:
    """`date`, `waiting` and `limit`, for each simulated day that somebody spent waiting from end to end.

    `limit` is `closures`, `phases`, `permits`, `range`, `caps`, `rooms`, `crews`, `seats` or `none`.
    """
    days = Days.of(run)
    queue = access.backlog(run, days)
    waiting, tests = queue.people.sum(axis=0), _tests(run, days, queue)
    limit = np.select([flags for _, flags in tests], [name for name, _ in tests], NO_LIMIT)
    table = pd.DataFrame({"date": days.dates, "waiting": waiting.round().astype(np.int64), "limit": limit})
    simulated = table["date"] >= began(run).tz_localize(None).normalize()
    return table[simulated & (table["waiting"] > 0)].reset_index(drop=True)


def spells(days: pd.DataFrame) -> pd.DataFrame:
    """`limit`, `first`, `last`, `days` and `person_days`, for each unbroken stretch of `bottlenecks`."""
    breaks = (days["limit"] != days["limit"].shift()) | (days["date"].diff() != pd.Timedelta(days=1))
    return days.groupby(breaks.cumsum().to_numpy()).agg(
        limit=("limit", "first"),
        first=("date", "first"),
        last=("date", "last"),
        days=("date", "size"),
        person_days=("waiting", "sum"),
    )


def _tests(run: Output, days: Days, queue: access.Backlog) -> list[tuple[str, Flags]]:
    """In the order in which they count: what stops everyone, what is used up, and last what stops most people."""
    waiting, barred = queue.people.sum(axis=0), access.barred(run, days, queue)
    stopped = {name: (queue.people * flags).sum(axis=0) for name, flags in barred.items()}
    closed, never = access.closed(run, days), np.zeros(days.count, dtype=bool)
    home_closed = np.all([closed.get(home, never) for home in run.record["homes"]] or [never], axis=0)
    in_use, stay = capacity.fleet_in_use(run, days), _stay_nights(run, queue)
    full_later = capacity.rooms_full(run, days, max(1, int(stay.max(initial=0))))
    return [
        *((name, stopped[name] >= waiting) for name in ("phases", "permits")),
        ("closures", home_closed | (stopped["closures"] >= waiting)),
        ("caps", capacity.caps_reached(run, days)),
        ("rooms", capacity.rooms_full(run, days) & (stay > 0)),
        ("crews", capacity.crews_resting(run, days, in_use)),
        ("seats", capacity.seats_used_up(run, in_use)),
        *((name, people > waiting / 2) for name, people in stopped.items()),
        # A planner that looks ahead leaves rooms empty tonight if they are taken later in the stay.
        ("rooms", full_later & (stay > 0) & _past_first_notice(run, days)),
    ]


def _past_first_notice(run: Output, days: Days) -> Flags:
    notice = pd.Timedelta(hours=run.record["scenario"]["planning"]["notice_hours"])
    return np.asarray(days.dates >= began(run).tz_localize(None) + notice, dtype=bool)


def _stay_nights(run: Output, queue: access.Backlog) -> np.ndarray:
    """[day]: the longest stay that anyone waiting may face."""
    usual = run.record["scenario"]["quarantine"]["stay_days"]
    by_city = run.inputs["airports"].set_index("code")["stay_days"]
    nights = queue.cities.map(by_city).astype(float).fillna(usual).to_numpy()
    if "stays" in run.inputs:
        nights = np.maximum(nights, run.inputs["stays"]["stay_days"].max())
    return np.asarray((nights[:, None] * (queue.people > 0)).max(axis=0, initial=0))
