"""Daily quotas for each length of stay, from the window's linear relaxation.

Where stays differ and rooms are short, the best plan turns the rooms over in a rhythm that single moves
are slow to find. A construction that follows these quotas starts in that rhythm.
"""

from typing import NamedTuple

import numpy as np

from homebound.solvers.arrays import Floats, Ints
from homebound.solvers.window.bound import LIMIT, WAITING, Hindsight, relaxation
from homebound.solvers.window.problem import MINUTES_PER_DAY, NEVER, NONE, Table, Window, table


class Quotas(NamedTuple):
    # [airport]: its row of `people`, which is [band, landing day].
    band: Ints
    people: Floats


def no_guide(window: Window) -> Quotas:
    return Quotas(np.zeros(window.airports, np.int64), np.full((1, window.days), np.inf))


def guide_for(window: Window) -> Quotas | None:
    """None where quotas have nothing to offer."""
    parties, rooms = window.parties, window.free_rooms.sum(axis=0)
    stays = window.nights.sum(axis=(1, 2))
    cities = np.flatnonzero(np.bincount(parties["city"]))
    if len(set(stays[cities].tolist())) < 2 or (parties["people"] * parties["rooms"]).sum() <= rooms.min():
        return None
    relaxed = relaxation(_fluid(window))
    if relaxed is None:
        return None
    # The bands also tell near from far, which a construction sees well enough for itself.
    _, band = np.unique(stays, return_inverse=True)
    people = np.zeros((band.max() + 1, window.days))
    for fluid_band, city in zip(*np.unique(relaxed.band[cities], return_index=True), strict=True):
        if fluid_band < len(relaxed.landings):
            people[band[cities[city]]] += relaxed.landings[fluid_band]
    return Quotas(band, people)


def _fluid(window: Window) -> Hindsight:
    parties, carriers, minutes = window.parties, window.carriers, window.flight_minutes
    trips = np.where(minutes == NONE, NEVER, 2 * minutes + window.ground_minutes)
    cycles = trips + window.ground_minutes[np.arange(len(carriers)), carriers["home"]][:, None]
    opens = np.where(window.phase_cities, window.phases["start"][:, None], NEVER).min(axis=0)
    first = (np.maximum(carriers["ready"][:, None], opens) + trips).min(axis=0, initial=NEVER)
    groups = window.nights.shape[1]
    weights = np.bincount(parties["group"], parties["weight"] * parties["people"], groups)
    return Hindsight(
        day_starts=window.day_starts,
        people=table(
            WAITING,
            **{name: parties[name] for name in ("city", "group", "people", "rooms")},
            earliest=np.maximum(first[parties["city"]], parties["ready"]),
            withdrawn=NEVER,
        ),
        weights=weights / np.bincount(parties["group"], parties["people"], groups).clip(1),
        nights=window.nights,
        rooms=window.free_rooms.clip(0).sum(axis=0),
        limits=_limits(window, cycles.min(axis=1).clip(1)),
        seats=int(carriers["seats"].sum()),
        cycle_minutes=cycles.min(axis=0, initial=NEVER),
        outside_seats=np.zeros(window.days),
        outside_total=0.0,
    )


def _limits(window: Window, shortest_cycles: Ints) -> Table:
    seats = window.carriers["seats"]
    daily = (
        seats * np.minimum(window.carriers["trips_per_day"], np.ceil(MINUTES_PER_DAY / shortest_cycles))
    ).sum()
    limits = [(day, day + 1, True, daily) for day in range(window.days)]
    if window.rest_days and window.needs_crew.all():
        largest = (window.rated * seats[:, None]).max(axis=0, initial=0).sum()
        limits += [(day, day + window.rest_days, True, largest) for day in range(window.days)]
    return np.array(limits, LIMIT)
