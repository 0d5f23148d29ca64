"""Small scenarios, and a planner simple enough to follow on paper, for testing the engine without a solver."""

import numpy as np
import pandas as pd

from homebound.scenarios.load import load
from homebound.sim.engine.plan import Booking, Leg, Plan, Trip
from homebound.sim.engine.snapshot import Kind
from homebound.sim.simulate import simulate

TOML = """
format = 1
name = "Small"
kind = "repatriation"
start = 2030-01-01
days = 10
home = "HOME"
[groups]
urgent = 10
other = 1
"""
TABLES = {
    "airports": "code,flight_minutes\nHOME,\nEAST,180\nWEST,240\nALT,30",
    "fleet": "aircraft,seats\nP1,100",
    "demand": "city,group,people\nEAST,other,150\nEAST,urgent,100",
}


def write(folder, toml=TOML, **tables):
    """A table given as None is left out."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "scenario.toml").write_text(toml, encoding="utf-8")
    for name, text in {**TABLES, **tables}.items():
        if text is not None:
            (folder / f"{name}.csv").write_text(text.strip() + "\n", encoding="utf-8")
    return folder


def small(folder, settings=None, **tables):
    return load(write(folder, **tables), set=settings)


def time(text):
    """ "2 08:00" is that time on 2 January 2030."""
    day, clock = text.split()
    return pd.Timestamp(f"2030-01-{int(day):02} {clock}", tz="UTC")


def play(scenario, planner=None, at=None, **kind):
    return simulate(scenario, at=at, kind=Kind(planner or Shuttle(), **kind))


class Shuttle:
    """Sends each idle aircraft, once the notice allows, to the city of the first in line. It changes no trip."""

    def __init__(self):
        self.snapshots = []

    def plan(self, snapshot):
        self.snapshots.append(snapshot)
        queue, trips, bookings = snapshot.queue, list(snapshot.plan.trips), []
        order = np.argsort(-snapshot.weights[queue.group], kind="stable")
        left, free = queue.people.copy(), snapshot.free_rooms.copy()
        for trip in trips:
            bookings += self._load(snapshot, trip, order, left, free)
        busy = {trip.aircraft for trip in trips}
        for aircraft in snapshot.fleet:
            waiting = order[left[order] > 0]
            if aircraft.name not in busy and len(waiting):
                city = snapshot.airports[queue.airport[waiting[0]]].code
                trip = round_trip(snapshot, snapshot.new_trip_id(len(trips)), aircraft.name, city)
                if loaded := self._load(snapshot, trip, order, left, free):
                    trips.append(trip)
                    bookings += loaded
        return Plan(trips, bookings)

    @staticmethod
    def _load(snapshot, trip, order, left, free):
        queue, leg, seats = snapshot.queue, trip.legs[-1], snapshot.seats(trip) or 0
        day, bookings = snapshot.calendar.day(leg.arrival), []
        for row in order[queue.airport[order] == snapshot.airport_index[leg.origin]]:
            nights = int(snapshot.stays.nights(queue.origin[row], queue.group[row], day))
            span = slice(day, day + nights + snapshot.settings.quarantine.cleaning_days if nights else day)
            rooms = free[0, span].min(initial=np.inf) / queue.rooms_per_person[row]
            people = int(min(left[row], seats, rooms + 1e-9))
            if (
                people
                and queue.ready[row] <= leg.departure
                and (queue.splittable[row] or people == left[row])
            ):
                bookings.append(Booking(leg.id, queue.party[row], people, snapshot.sites[0].name))
                left[row] -= people
                seats -= people
                free[0, span] -= people * queue.rooms_per_person[row]
        return bookings


def round_trip(snapshot, name, aircraft, city, not_before=0):
    airspace, position = snapshot.airspace, snapshot.positions[aircraft]
    ready, legs = max(position.ready, snapshot.open_from, not_before), []
    for origin, destination in ((position.airport, city), (city, snapshot.homes[0])):
        minutes = airspace.flight_minutes(aircraft, origin, destination)
        departure = airspace.earliest_departure(aircraft, origin, destination, minutes, ready)
        legs.append(Leg(f"{name}-{len(legs) + 1}", origin, destination, departure, departure + minutes))
        ready = departure + minutes + airspace.turnaround_minutes(aircraft, destination)
    return Trip(name, aircraft, tuple(legs))


class Scripted:
    """Plans by calling `script(snapshot)`."""

    def __init__(self, script):
        self.plan = script
