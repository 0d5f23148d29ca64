"""What the search is told beyond the queue: whose patience has run out, and who is likely to register."""

from dataclasses import replace

import numpy as np

from homebound.scenarios.reading.dates import MINUTES_PER_DAY
from homebound.sim.engine.snapshot import Snapshot
from homebound.sim.kinds.repatriation.problem import most_seats, open_minutes
from homebound.solvers.arrays import Floats
from homebound.solvers.window.problem import PARTY, ROOM_TOLERANCE, Table, Window, table


def with_forecast(snapshot: Snapshot, window: Window) -> Window:
    """The window's own parties keep their rows. Those who are only expected come after them."""
    planning = snapshot.settings.planning
    if planning.patience_days is None and not planning.forecast_days:
        return window
    parties = np.concatenate([window.parties, _expected(snapshot, window)]).view(PARTY)
    if planning.patience_days is not None:
        parties["weight"] += _surcharges(snapshot, window, planning.patience_days)[parties["city"]]
    return replace(window, parties=parties)


def _surcharges(snapshot: Snapshot, window: Window, patience_days: float) -> Floats:
    """[airport]: the weight to add to each person, so that a city where somebody is overdue repays a trip.

    Everyone in the city gets the same, which keeps their order. Only those whom a phase may still serve count.
    """
    parties, to_come = window.parties, window.phases["until"] > snapshot.open_from
    served = (window.phase_cities[to_come].T @ window.phase_groups[to_come])[
        parties["city"], parties["group"]
    ]
    overdue = served & (snapshot.now - snapshot.queue.registered >= patience_days * MINUTES_PER_DAY)
    people, weight, late = (
        np.bincount(parties["city"], each * parties["people"], window.airports)
        for each in (served, served * parties["weight"], overdue)
    )
    load = np.minimum(people, _most_aboard(window)).clip(1)
    # Enough to repay a trip that leaves in the first half of the days open to planning.
    open_days = open_minutes(snapshot.settings.planning, snapshot.window_days) / MINUTES_PER_DAY
    lacking = 2 * window.trip_cost / open_days / load - weight / people.clip(1)
    return np.where(late > 0, lacking.clip(0), 0.0)


def _most_aboard(window: Window) -> Floats:
    """[airport]: the most people that seats, rooms and caps allow on one trip from there."""
    capped = np.full((window.airports, window.days), np.inf)
    for home, first_day, until_day, people in window.caps.tolist():
        days = capped[home, max(0, first_day) : until_day]
        days[:] = days.clip(max=people)
    rooms = window.free_rooms.sum(axis=0).max() / window.parties["rooms"].max(initial=ROOM_TOLERANCE)
    housed = np.where(window.nights.any(axis=(1, 2)), rooms, np.inf)
    most = np.minimum(most_seats(window), housed).clip(max=capped[window.carriers["home"]].max(initial=0))
    return np.asarray(most, np.float64)


def _expected(snapshot: Snapshot, window: Window) -> Table:
    """Each group goes on at its median of the last few days, so one large batch is not taken for a trend."""
    lately, queue = snapshot.lately_registered, snapshot.queue
    city_shares = lately.sum(axis=0) / lately.sum(axis=(0, 1)).clip(1)
    per_day = city_shares * np.median(lately.sum(axis=1), axis=0)
    days = min(snapshot.settings.planning.forecast_days, window.days - 1)
    # Rounding the running total lets a trickle add up to whole people.
    people = np.diff(np.multiply.outer(np.arange(days + 1), per_day).round(), axis=0)
    day, city, group = np.nonzero(people)
    return table(
        PARTY,
        city=city,
        group=group,
        people=people[day, city, group],
        ready=window.day_starts[day + 1],
        weight=snapshot.weights[group],
        rooms=np.average(queue.rooms_per_person, weights=queue.people) if len(queue) else 1,
    )
