"""The flights that the user's tables fix: a timetable's, and those already agreed with other airlines."""

from dataclasses import dataclass

from homebound.scenarios.scenario import Scenario
from homebound.sim.engine.airspace import Airspace
from homebound.sim.engine.entities import NEVER
from homebound.sim.engine.plan import Leg, Trip
from homebound.sim.engine.world.cells import given, records
from homebound.sim.engine.world.parties import Parties


@dataclass(frozen=True)
class Given:
    trip: Trip
    announced: int
    # Its own people, who never join the queue.
    party: int | None
    site: str | None = None


def given_flights(scenario: Scenario, parties: Parties, airspace: Airspace) -> tuple[Given, ...]:
    aboard = {
        (parties.source[party], int(parties.index[party])): party
        for party in range(parties.queued, len(parties))
    }
    flights = []
    for index, row in enumerate(records(scenario.tables["timetable"], scenario.calendar)):
        name, departure = row["flight"], row["departure"]
        leg = Leg(name, row["origin"], row["destination"], departure, row["arrival"], departure)
        trip = Trip(name, row["aircraft"], (leg,), given=True)
        flights.append(Given(trip, -NEVER, aboard.get(("timetable", index))))
    for index, row in enumerate(records(scenario.tables["flights"], scenario.calendar)):
        name, arrival = row["flight"], row["arrival"]
        announced = min(given(row["announced"], -NEVER), arrival)
        # Only the landing is given. A flight heard of too late is taken to leave at once, and still lands then.
        minutes = airspace.flight_minutes(None, row["origin"], row["destination"]) or 0
        departure = min(arrival, max(arrival - minutes, announced, 0))
        leg = Leg(name, row["origin"], row["destination"], departure, arrival, departure)
        # Its own people take their seats first, so a planner is offered only the rest.
        seats = None if row["seats"] is None else int(row["seats"] - (row["people"] or 0))
        trip = Trip(name, None, (leg,), seats=seats, given=True, site=row["site"])
        flights.append(Given(trip, announced, aboard.get(("flights", index)), row["site"]))
    return tuple(flights)
