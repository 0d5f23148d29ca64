"""What rooms, caps and phases' places are worth beyond a window, and what it costs to leave somebody over.

They are the duals of a linear programme that plans the next weeks by the day, for bands of people who are alike.
"""

from typing import NamedTuple

import numpy as np

from homebound.solvers.arrays import Bools, Floats, Ints
from homebound.solvers.programmes import Programme

# Whoever is left when the programme's horizon ends is charged so many days more.
_DAYS_AFTER = 10
_QUICKEST = "use_dual_simplex: true use_preprocessing: false initial_basis: BIXBY"


class Outlook(NamedTuple):
    # [band, group, day]: those who join the queue; and the quota of the phase in which they could land, or -1.
    joins: Floats
    phase: Ints
    # [group]; [band, home]; and [band, group].
    weights: Floats
    goes_to: Bools
    nights: Ints
    # The rooms of one person; [home]: its pool of rooms; and [pool, night], long enough for the last stay.
    rooms_each: float
    pool: Ints
    free_rooms: Floats
    # [quota]: the places left; and [home, day, n]: the quotas of the caps there, padded with -1.
    quotas: Floats
    caps: Ints
    # [set of aircraft, band]: the days for which one person takes a seat, if only that set serves the band;
    # and [set, day]: the seats.
    seat_days: Floats
    seats: Floats


class Prices(NamedTuple):
    """In weighted days."""

    # [pool, night] and [quota]
    rooms: Floats
    quotas: Floats
    # [band, group, day]: the waiting, their own and others', that one more who joins on that day brings.
    joining: Floats
    # [band, group, day]: those who land.
    landings: Floats


def prices(outlook: Outlook) -> Prices | None:
    """None if the programme cannot be solved."""
    joins, programme = outlook.joins, Programme()
    days, (band, group) = joins.shape[2], np.nonzero(joins.any(axis=2))
    wait = np.append(np.ones(days - 1), _DAYS_AFTER)
    backlog = programme.variables(objective=outlook.weights[group, None] * wait)
    balance = programme.rows(joins[band, group], joins[band, group])
    programme.add(balance, backlog)
    programme.add(balance[:, 1:], backlog[:, :-1], -1.0)

    queue, home, day = np.nonzero(
        outlook.goes_to[band][:, :, None] & (outlook.phase[band, group] >= 0)[:, None, :]
    )
    landing = programme.variables(objective=np.zeros(len(day)))
    programme.add(balance[queue, day], landing)

    # Each night's rooms are written as the change from the night before, so that a stay touches only two rows.
    limited = np.flatnonzero(np.isfinite(outlook.free_rooms).all(axis=1))
    change = np.diff(outlook.free_rooms[limited], prepend=0)
    nightly = np.full(outlook.free_rooms.shape, -1)
    empty = programme.variables(objective=np.zeros(change.shape))
    nightly[limited] = programme.rows(change, change)
    programme.add(nightly[limited], empty)
    programme.add(nightly[limited][:, 1:], empty[:, :-1], -1.0)
    nights, pool = outlook.nights[band, group][queue], outlook.pool[home]
    stays = np.isin(pool, limited) & (nights > 0)
    programme.add(nightly[pool[stays], day[stays]], landing[stays], outlook.rooms_each)
    programme.add(nightly[pool[stays], (day + nights)[stays]], landing[stays], -outlook.rooms_each)

    finite = np.isfinite(outlook.quotas)
    quota = np.full(len(finite) + 1, -1)
    quota[:-1][finite] = programme.rows(upper=outlook.quotas[finite])
    for rows in (quota[outlook.phase[band[queue], group[queue], day]], *quota[outlook.caps[home, day]].T):
        programme.add(rows[rows >= 0], landing[rows >= 0])
    for seat_days, seats in zip(outlook.seat_days, outlook.seats, strict=True):
        programme.add(programme.rows(upper=seats)[day], landing, seat_days[band[queue]])

    answer = programme.solve_linear(settings=_QUICKEST)
    if answer.duals is None or answer.values is None:
        return None
    duals = np.append(answer.duals, 0.0)
    joining, landings = np.zeros(joins.shape), np.zeros(joins.shape)
    joining[band, group] = duals[balance]
    np.add.at(landings, (band[queue], group[queue], day), answer.values[landing])
    rooms = np.diff(duals[nightly], append=0.0).clip(0)
    return Prices(rooms, (-duals[quota[:-1]]).clip(0), joining, landings)
