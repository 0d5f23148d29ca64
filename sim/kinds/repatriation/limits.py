"""The programme's rules, as the fields of a window. Days count from today."""

from typing import Any

import numpy as np

from homebound.sim.engine.snapshot import Snapshot
from homebound.sim.kinds.repatriation.ledger import Ledger
from homebound.solvers.arrays import Bools, Ints
from homebound.solvers.window import problem
from homebound.solvers.window.problem import NEVER, Table, rows_of, table

Fields = dict[str, Any]


def rooms(snapshot: Snapshot, days: int) -> Fields:
    quarantine, today = snapshot.settings.quarantine, snapshot.today
    airports, groups = np.arange(len(snapshot.airports)), np.arange(len(snapshot.groups))
    stays = snapshot.stays.nights(airports[:, None, None], groups[:, None], np.arange(today, today + days))
    nights = np.ascontiguousarray(np.where(stays > 0, stays + quarantine.cleaning_days, 0))
    width = days + int(nights.max(initial=0)) + quarantine.extension_days
    known = np.arange(today, today + width).clip(max=snapshot.free_rooms.shape[1] - 1)
    serves = [[site.serves(airport.code) for airport in snapshot.airports] for site in snapshot.sites]
    return {
        "nights": nights,
        "free_rooms": np.ascontiguousarray(snapshot.free_rooms[:, known]),
        "serves": _flags(serves, len(airports)),
        "extended_share": quarantine.extended_share,
        "extension_nights": quarantine.extension_days,
    }


def phases(snapshot: Snapshot) -> Fields:
    """The phases, and after them one that restricts nothing and that no new trip can use."""
    known, codes = snapshot.phases, [airport.code for airport in snapshot.airports]
    cities = [[not phase.cities or code in phase.cities for code in codes] for phase in known]
    groups = [[not phase.groups or group in phase.groups for group in snapshot.groups] for phase in known]
    return {
        "phases": table(
            problem.PHASE,
            start=[*(phase.start for phase in known), NEVER],
            until=[*(phase.until for phase in known), NEVER],
            people=[*(NEVER if phase.max_people is None else phase.max_people for phase in known), NEVER],
        ),
        "phase_cities": _flags([*cities, [False] * len(codes)], len(codes)),
        "phase_groups": _flags([*groups, [True] * len(snapshot.groups)], len(snapshot.groups)),
    }


def landings(snapshot: Snapshot, ledger: Ledger, shape: tuple[int, int]) -> Ints:
    counts, today = np.zeros(shape, np.int64), snapshot.today
    index = {aircraft.name: number for number, aircraft in enumerate(snapshot.fleet)}
    for (aircraft, day), count in ledger.landings.items():
        if 0 <= day - today < shape[1]:
            counts[index[aircraft], day - today] = count
    return counts


def crews(snapshot: Snapshot, ledger: Ledger, carriers: int) -> Fields:
    rated = np.zeros((carriers, len(snapshot.crews)), bool)
    for row, aircraft in enumerate(snapshot.fleet):
        rated[row] = [aircraft.type in crew.types for crew in snapshot.crews]
    rests = [ledger.rests[crew.name] for crew in snapshot.crews]
    return {
        "needs_crew": np.arange(carriers) < (len(snapshot.fleet) if snapshot.crews else 0),
        "rated": rated,
        "crews": table(
            problem.CREW,
            ready=[rest.ready for rest in rests],
            first_day=[max(0, rest.first_day - snapshot.today) for rest in rests],
        ),
        "rest_days": snapshot.settings.crews.days_between_trips,
    }


def permits(snapshot: Snapshot, ledger: Ledger) -> Fields:
    book, index = ledger.permits, snapshot.airport_index
    cities = {permit.city for permit in book.permits}
    rows = [
        {"city": index[permit.city], "start": permit.start, "until": permit.until, "flights": left}
        for permit, left in zip(book.permits, book.left, strict=True)
        if permit.until > snapshot.now
    ]
    return {
        "needs_permit": np.array([airport.code in cities for airport in snapshot.airports], bool),
        "permits": rows_of(problem.PERMIT, rows),
    }


def stoppages(snapshot: Snapshot, end: int) -> Fields:
    airspace, now = snapshot.airspace, snapshot.now
    closures = [
        (index, start, until, stops_inbound)
        for index, airport in enumerate(snapshot.airports)
        for spans, stops_inbound in (
            (airspace.closures(airport.code), airspace.ground_stop),
            (airport.curfews, False),
        )
        for start, until in spans
        if until > now and start < end
    ]
    outages = [
        (index, start, until)
        for index, aircraft in enumerate(snapshot.fleet)
        for start, until in airspace.outages(aircraft.name)
        if until > now
    ]
    return {"closures": np.array(closures, problem.CLOSURE), "outages": np.array(outages, problem.OUTAGE)}


def caps(snapshot: Snapshot, days: int) -> Table:
    today = snapshot.today
    rows = [
        (snapshot.airport_index[cap.airport], cap.first_day - today, cap.until_day - today, cap.people)
        for cap in snapshot.caps
        if cap.until_day > today and cap.first_day < today + days
    ]
    return np.array(rows, problem.CAP)


def _flags(rows: list[list[bool]], width: int) -> Bools:
    return np.array(rows, bool).reshape(len(rows), width)
