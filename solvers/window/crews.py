"""Which crew flies a trip. A crew flies one trip at a time, and rests between its landing days."""

from typing import NamedTuple

import numpy as np

from homebound.solvers.arrays import Bools, Ints
from homebound.solvers.jit import inner
from homebound.solvers.window.problem import NEVER, NONE, Row, Table, Window, columns

DUTY = columns("depart land day")


class Roster(NamedTuple):
    crews: Table
    rest_days: int
    needs_crew: Bools
    rated: Bools
    # Crews with few ratings come first, which saves the others for aircraft that only they can fly.
    order: Ints
    duties: Table
    length: Ints


def new_roster(window: Window, most_duties: int) -> Roster:
    crews = len(window.crews)
    return Roster(
        window.crews,
        window.rest_days,
        window.needs_crew,
        window.rated,
        np.argsort(window.rated.sum(axis=0), kind="stable"),
        np.zeros((crews, most_duties), DUTY),
        np.zeros(crews, np.int64),
    )


@inner
def _free_from(roster: Roster, day_starts: Ints, crew: int, trip: Row) -> int:
    """The trip's departure if the crew can fly it, else a later one that is worth trying."""
    if not roster.rated[trip.carrier, crew] or roster.length[crew] == roster.duties.shape[1]:
        return NEVER
    depart, day = max(trip.depart, roster.crews[crew].ready), max(trip.day, roster.crews[crew].first_day)
    for index in range(roster.length[crew]):
        duty = roster.duties[crew, index]
        if trip.land > duty.depart or trip.day + roster.rest_days > duty.day:
            depart, day = max(depart, duty.land), max(day, duty.day + roster.rest_days)
    if day >= len(day_starts) - 1:
        return NEVER
    return int(max(depart, day_starts[day] - (trip.land - trip.depart)))


@inner
def find_crew(roster: Roster, day_starts: Ints, trip: Row) -> int:
    """Give the trip a crew, its own if possible, and return its departure; or a later one, if none is free."""
    if not roster.needs_crew[trip.carrier]:
        trip.crew = NONE
        return int(trip.depart)
    if trip.crew != NONE and _free_from(roster, day_starts, trip.crew, trip) == trip.depart:
        return int(trip.depart)
    soonest = NEVER
    for index in range(len(roster.order)):
        soonest = min(soonest, _free_from(roster, day_starts, roster.order[index], trip))
        if soonest == trip.depart:
            trip.crew = roster.order[index]
            break
    return soonest


@inner
def sign_on(roster: Roster, trip: Row) -> None:
    duty = roster.duties[trip.crew, roster.length[trip.crew]]
    duty.depart, duty.land, duty.day = trip.depart, trip.land, trip.day
    roster.length[trip.crew] += 1


@inner
def sign_off(roster: Roster, trip: Row) -> None:
    roster.length[trip.crew] -= 1
    last = roster.length[trip.crew]
    for index in range(last):
        if roster.duties[trip.crew, index].depart == trip.depart:
            roster.duties[trip.crew, index] = roster.duties[trip.crew, last]
            return
