"""The loads that follow from a set of trips, party by party, and what the schedule then costs."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from homebound.solvers.arrays import Ints
from homebound.solvers.window.capacity import copied
from homebound.solvers.window.daily_loads import city_ranks
from homebound.solvers.window.problem import LOAD_TOLERANCE, SEAT, Schedule, Table, Window
from homebound.solvers.window.queues import Queues, new_queues, seat_tiers


@dataclass(frozen=True)
class Seating:
    """Trips with their loads, and the queues as those loads leave them."""

    trips: Table
    loads: Ints
    queues: Queues

    @property
    def schedule(self) -> Schedule:
        return Schedule(self.trips, self.queues.seats[: self.queues.seat_count[0]].copy())


def fresh(queues: Queues, most_trips: int) -> Queues:
    """A copy to seat people from, with room for the bookings of so many trips."""
    # A booking uses up a party; or a trip, in each of three passes; or a site's rooms, for a trip and group.
    splits = most_trips * (3 + 3 * len(queues.space.rooms) * len(queues.group_rooms))
    return queues._replace(
        left=queues.left.copy(),
        heads=queues.heads.copy(),
        space=copied(queues.space),
        seats=np.empty(min(int(queues.left.sum()), 2 * len(queues.left) + splits), SEAT),
        seat_count=np.zeros(1, np.int64),
    )


def seat(queues: Queues, trips: Table, order: Ints, *limits: Ints) -> Seating:
    """Load empty trips up to each of `limits` in turn."""
    seating = Seating(trips, np.zeros(len(trips), np.int64), fresh(queues, len(trips)))
    for limit in limits:
        seat_tiers(seating.queues, trips, order, np.ascontiguousarray(limit), seating.loads)
    return seating


def promised(trips: Table) -> Ints:
    return np.asarray(np.minimum(trips["promised"], trips["seats"]), np.int64)


def load(window: Window, queues: Queues, trips: Table) -> Seating:
    """Keep the promises; then seat the heaviest group on all trips, earliest first; then the next group."""
    order = np.lexsort((trips["land"], trips["home"], city_ranks(window)[trips["city"]], trips["day"]))
    seating = seat(queues, trips, order, promised(trips), trips["seats"])
    return in_turn(window, queues, seating, _shared_out(window, trips, seating.loads))


def in_turn(window: Window, queues: Queues, seating: Seating, loads: Ints) -> Seating:
    """Deal the same loads again so that, in each city, the next in line takes the next flight.

    Where that would seat fewer, as it can if stays differ by group, the first seating stands.
    """
    trips = seating.trips
    dealt = seat(queues, trips, np.argsort(trips["pickup"], kind="stable"), loads, trips["seats"])
    fewer = dealt.loads.sum() < seating.loads.sum()
    emptier = len(too_empty(window, dealt)) > len(too_empty(window, seating))
    return seating if fewer or emptier else dealt


def with_stand_ins(window: Window, planned: Schedule) -> Schedule:
    """Give the loads of a schedule that counted on more people to those whom the window has.

    So a seat meant for somebody who never registers is not lost. Trips that are then too empty are dropped.
    """
    queues, trips, loads = new_queues(window), planned.trips, planned.loads
    while True:
        seating = seat(queues, trips, np.argsort(trips["pickup"], kind="stable"), promised(trips), loads)
        short = too_empty(window, seating)
        if not len(short):
            return seating.schedule
        trips, loads = np.delete(trips, short), np.delete(loads, short)


def least_loads(window: Window, trips: Table) -> Ints:
    least = np.ceil(window.min_load * trips["seats"] - LOAD_TOLERANCE).astype(np.int64).clip(1)
    least[: len(window.fixed)] = 0
    return np.asarray(least, np.int64)


def too_empty(window: Window, seating: Seating) -> Ints:
    """The new trips that fetch nobody, or fewer than `min_load` asks."""
    return np.flatnonzero(seating.loads < least_loads(window, seating.trips))


def _shared_out(window: Window, trips: Table, loads: Ints) -> Ints:
    """Make up a load under `min_load` from fuller trips of the same city and day."""
    least, loads = least_loads(window, trips), loads.copy()
    floor = np.maximum(least, trips["promised"])
    for short in np.flatnonzero((loads < least) & (loads > 0)):
        alike = np.logical_and.reduce([trips[key] == trips[key][short] for key in ("city", "day", "phase")])
        spare = np.where(alike, loads - floor, 0).clip(0)
        lacking = least[short] - loads[short]
        if spare.sum() >= lacking:
            loads -= np.diff(np.minimum(spare.cumsum(), lacking), prepend=0)
            loads[short] = least[short]
    return loads


def objective(window: Window, schedule: Schedule) -> float:
    weights, seats = window.parties["weight"], schedule.seats
    days_gained = window.days - schedule.trips["day"][seats["trip"]]
    waiting = window.days * (weights * window.parties["people"]).sum()
    waiting -= (weights[seats["party"]] * seats["people"] * days_gained).sum()
    new = schedule.trips[len(window.fixed) :]
    days = np.searchsorted(window.day_starts, new["depart"], side="right") - 1
    flown = Counter(zip(new["carrier"].tolist(), new["city"].tolist(), days.tolist(), strict=True))
    changed = (Counter(window.announced.tolist()) - flown).total()
    return float(waiting + window.trip_cost * len(new) + window.change_cost * changed)
