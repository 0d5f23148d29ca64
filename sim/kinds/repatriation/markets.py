"""The people of a window, by where they are and where they would go, and what it costs to leave each of them over.

That charge is what lets a short window plan well: it stands for the trips, and the waiting, that are still to come.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from homebound.scenarios.reading.dates import MINUTES_PER_DAY
from homebound.sim.engine.entities import NEVER
from homebound.sim.engine.snapshot import Snapshot
from homebound.solvers.arrays import Bools, Floats, Ints

# People at a hub from which no way home is known are taken to be so many days from it.
_NO_WAY_DAYS = 30.0


class Means(NamedTuple):
    """Each means of travel that is left: a type of aircraft, a charter, or the given flights on one route."""

    # [means, place, end]: the fare of a trip, and the minutes on the way; infinite where it does not fly.
    fares: Floats
    minutes: Floats
    # [means]: the seats of one trip, and of all its aircraft; and whether it flies in any case.
    seats: Floats
    fleet_seats: Floats
    given: Bools
    fare_shares: Floats


class Journeys(NamedTuple):
    """[home list, place]: what it takes to get somebody home from there. Without a way, `seats` is 0."""

    days: Floats
    # Of the average seat and the dearest, on trips as full as they can be; and of the cheapest trip and the dearest.
    seat_fare: Floats
    dearest_seat_fare: Floats
    trip_fare: Floats
    dearest_trip_fare: Floats
    seats: Floats


def journeys_of(
    snapshot: Snapshot, means: Means, ends: Ints, accepts: Bools, most_aboard: Floats
) -> Journeys:
    """`ends` are the airports of the last axis of `means`, and `most_aboard` what rooms, caps or beds allow at each."""
    shape = (len(accepts), len(snapshot.airports))
    found = Journeys(*np.zeros((len(Journeys._fields), *shape)))
    is_hub = np.array([snapshot.airports[end].code in snapshot.hubs for end in ends], bool)
    waits = [
        hub.processing_minutes if (hub := snapshot.hubs.get(snapshot.airports[end].code)) else 0
        for end in ends
    ]
    days = (means.minutes + waits) / MINUTES_PER_DAY
    loads = np.minimum(means.seats[:, None], most_aboard.clip(1))
    seat_fares = means.fares / np.where(means.given[:, None], means.seats[:, None], loads)[:, None, :]
    trip_fares = np.where(means.given[:, None, None] & np.isfinite(means.fares), 0.0, means.fares)
    for homes in range(len(accepts) if len(means.seats) else 0):
        onward = Journeys(*np.zeros((len(found), len(ends))))
        onward.days[is_hub] = _NO_WAY_DAYS
        # Each round finds the ways that pass one hub more.
        for _ in range(1 + min(2, is_hub.sum())):
            total = np.where(accepts[homes, ends], days + onward.days, np.inf)
            best = total.argmin(axis=2)[:, :, None]
            quickest = np.take_along_axis(total, best, 2)[:, :, 0]
            able = np.isfinite(quickest) & (
                (quickest < _NO_WAY_DAYS) | (quickest.min(axis=0) >= _NO_WAY_DAYS)
            )

            def fare(table: Floats, after: Floats, best: Ints = best, able: Bools = able) -> Floats:
                return np.where(able, np.take_along_axis(table, best, 2)[:, :, 0] + after[best[:, :, 0]], 0.0)

            seats, cheapest = able * means.fleet_seats[:, None], fare(trip_fares, onward.trip_fare)
            found.days[homes] = quickest.min(axis=0).clip(max=_NO_WAY_DAYS)
            found.seat_fare[homes] = (fare(seat_fares, onward.seat_fare) * seats).sum(axis=0) / seats.sum(
                axis=0
            ).clip(1)
            found.dearest_seat_fare[homes] = fare(seat_fares, onward.dearest_seat_fare).max(axis=0)
            found.dearest_trip_fare[homes] = fare(trip_fares, onward.dearest_trip_fare).max(axis=0)
            found.trip_fare[homes] = np.where(able, cheapest, found.dearest_trip_fare[homes]).min(axis=0)
            found.seats[homes] = (able * means.seats[:, None]).max(axis=0)
            for after, column in zip(onward, found, strict=True):
                after[is_hub] = column[homes, ends[is_hub]]
    return found


@dataclass(frozen=True)
class Markets:
    """Each place and list of homes that has people, expects some, or is a hub's."""

    place: Ints
    homes: Ints
    # The market of each row of the queue that needs a seat, and of each of `snapshot.registrations`.
    of_rows: Ints
    of_registrations: Ints
    # [hub, home list]
    of_hubs: Ints

    def __len__(self) -> int:
        return len(self.place)


def markets_of(snapshot: Snapshot, places: Ints, homes: Ints) -> Markets:
    lists, seen = max(1, len(snapshot.home_lists)), snapshot.registrations
    hubs = np.array([snapshot.airport_index[code] for code in snapshot.hubs], np.int64)
    keys = [
        places * lists + homes,
        seen.airport * lists + seen.homes,
        (hubs[:, None] * lists + np.arange(lists)).ravel(),
    ]
    used = np.bincount(np.concatenate(keys), minlength=1) > 0
    number, distinct = used.cumsum() - 1, np.flatnonzero(used)
    return Markets(
        distinct // lists,
        distinct % lists,
        number[keys[0]],
        number[keys[1]],
        number[keys[2]].reshape(-1, lists),
    )


def last_departures(snapshot: Snapshot) -> Ints:
    """[airport]: its deadline; or abroad, the minute before a closure that outlasts the run."""
    airspace, found = snapshot.airspace, np.full(len(snapshot.airports), NEVER)
    for closure in snapshot.closures:
        start, until = next(
            (span for span in airspace.closures(closure.name) if span[1] >= closure.until), (0, 0)
        )
        if until >= snapshot.calendar.end and closure.name not in snapshot.homes:
            found[snapshot.airport_index[closure.name]] = min(
                start - 1, found[snapshot.airport_index[closure.name]]
            )
    for code, minute in airspace.deadlines.items():
        found[snapshot.airport_index[code]] = min(minute, found[snapshot.airport_index[code]])
    return found
