"""The one limit that each day is put down to.

This reads what was used up. It does not say what lifting a limit would gain, since the next may lie close behind.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from homebound.sim.results.bottlenecks import access, arrivals
from homebound.sim.results.bottlenecks.days import Days, Flags, Floats
from homebound.sim.results.bottlenecks.fleet import Fleet, fleets
from homebound.sim.results.output import Output
from homebound.sim.results.times import began

NO_LIMIT = "none"
# The fleet is used up when the aircraft in use hold this share of its seats.
_FLEET_SHARE = 0.8


def bottlenecks(run: Output) -> pd.DataFrame:
    """`date`, `waiting` and `limit`, for each simulated day that somebody spent waiting from end to end.

    `limit` is `closures`, `phases`, `permits`, `range`, `caps`, `rooms`, `crews`, `seats` or `none`.
    """
    days = Days.of(run)
    queue = access.backlog(run, days)
    waiting, limit = queue.people.sum(axis=0), _limits(run, days, queue)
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


def _limits(run: Output, days: Days, queue: access.Backlog) -> NDArray[np.str_]:
    """[day]. What is used up comes before what bars some people, since lifting the bar alone would gain nothing."""
    allowed, barred = queue.people, {}
    for name, flags in access.barred(run, days, queue).items():
        barred[name], allowed = (allowed * flags).sum(axis=0), allowed * ~flags
    by_cell = held_at_home(run, days, queue._replace(people=allowed))
    held = {name: people.sum(axis=0) for name, people in by_cell.items()}
    return np.select(
        [sum(held.values()) > allowed.sum(axis=0) / 2, sum(barred.values()) > queue.people.sum(axis=0) / 2],
        [_largest(held), _largest(barred)],
        NO_LIMIT,
    )


def _largest(people: dict[str, Floats]) -> NDArray[np.str_]:
    return np.asarray(np.array(list(people))[np.argmax(list(people.values()), axis=0)])


def held_at_home(run: Output, days: Days, queue: access.Backlog) -> dict[str, Floats]:
    """For each limit at home, the people that it holds, by [city and group, day]. They are shared out among the home
    airports by the seats that can reach them from each."""
    held = {name: np.zeros(queue.people.shape) for name in ("closures", "rooms", "caps", "crews", "seats")}
    by_home, nights = fleets(run, days, queue.cities), arrivals.stay_nights(run, days, queue)
    seats = {home: fleet.seats.sum(axis=1, keepdims=True) for home, fleet in by_home.items()}
    # Other airlines, which alone serve a city that no aircraft can reach, may land at any home.
    outside = sum(seats.values()) == 0
    for home, fleet in by_home.items():
        unexplained = queue.people * (seats[home] + outside) / (sum(seats.values()) + outside * len(seats))
        for name, flags in _tests(run, days, home, fleet, nights, queue.people.sum(axis=0)):
            held[name] += unexplained * flags
            unexplained *= ~flags
    return held


def _tests(
    run: Output, days: Days, home: str, fleet: Fleet, nights: Floats, waiting: Floats
) -> list[tuple[str, Flags]]:
    """In the order in which they count. Each broadcasts to [city and group, day]."""
    load = float(fleet.seats.max(initial=0))
    caps = arrivals.cap_squeeze(run, days, home, waiting, load)
    rooms = arrivals.room_squeeze(run, days, home, nights, waiting, load)
    could_fly = fleet.seats @ (~fleet.in_use & ~fleet.lacks_crew) > 0
    notice = pd.Timedelta(hours=run.record["scenario"]["planning"]["notice_hours"])
    past_first_notice = np.asarray(days.dates >= began(run).tz_localize(None) + notice)
    return [
        ("closures", access.closed(run, days).get(home, np.zeros(days.count, dtype=bool))),
        # A cap begins anew tomorrow, but full rooms stay full.
        ("rooms", rooms.used_up),
        ("caps", caps.used_up),
        ("crews", (fleet.seats @ fleet.lacks_crew > 0) & ~could_fly),
        ("seats", fleet.seats @ fleet.in_use >= _FLEET_SHARE * fleet.seats.sum(axis=1, keepdims=True)),
        ("rooms", rooms.tight & past_first_notice),
        ("caps", caps.tight & past_first_notice),
    ]
