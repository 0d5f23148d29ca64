"""Telling the user about people whom no plan can bring home, and aircraft that cannot be used."""

from collections.abc import Iterator

import numpy as np

from homebound.sim.engine.plan import Notice
from homebound.sim.engine.snapshot import Snapshot
from homebound.sim.kinds.repatriation.framing import Frame, most_seats
from homebound.sim.kinds.repatriation.routes import home_of, obstacle, without_fuel


def notices(snapshot: Snapshot, frame: Frame) -> Iterator[Notice]:
    queue, seats = snapshot.queue, most_seats(frame.window)
    for city in np.flatnonzero((np.bincount(queue.airport, minlength=len(seats)) > 0) & (seats == 0)):
        code = snapshot.airports[city].code
        yield Notice("unreachable", f"No aircraft can reach {code}: {_reasons(snapshot, code)}.", code)
    most = seats[queue.airport]
    for row in np.flatnonzero(~queue.splittable & (queue.people > most) & (most > 0)):
        code = snapshot.airports[queue.airport[row]].code
        detail = f"A family of {queue.people[row]} is larger than any aircraft that can reach {code}."
        yield Notice("unservable", detail, code, int(queue.party[row]))
    for name, detail in frame.commitments.stranded.items():
        yield Notice("away_from_base", detail, snapshot.positions[name].airport, aircraft=name)


def _reasons(snapshot: Snapshot, code: str) -> str:
    if code in snapshot.homes:
        return "it is a home airport"
    refuels = code not in without_fuel(snapshot)
    found = (
        obstacle(snapshot, each, home_of(snapshot, each), code, refuels=refuels) for each in snapshot.fleet
    )
    return ", or ".join(sorted(set(filter(None, found)))) or "the fleet has no seats"
