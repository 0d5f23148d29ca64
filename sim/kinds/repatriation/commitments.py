"""The trips that this re-plan may not move, and where they leave each aircraft."""

from dataclasses import dataclass, field, replace

from homebound.sim.engine.entities import NEVER, Aircraft
from homebound.sim.engine.plan import Leg, Trip
from homebound.sim.engine.snapshot import Snapshot
from homebound.sim.kinds.repatriation.ledger import Ledger
from homebound.sim.kinds.repatriation.offers import Charter
from homebound.sim.kinds.repatriation.routes import home_of, obstacle


@dataclass
class Commitments:
    ledger: Ledger
    # Frozen trips, and charters that can no longer be ordered anew.
    fixed: list[Trip] = field(default_factory=list)
    movable: list[Trip] = field(default_factory=list)
    # Frozen trips that a delay has put beyond a permit, a crew's rest or a limit on landings.
    cancelled: list[str] = field(default_factory=list)
    # For aircraft that stand away from home: the flight there, which has no id yet. And why some have none.
    ferries: list[Trip] = field(default_factory=list)
    stranded: dict[str, str] = field(default_factory=dict)
    # When each aircraft can next leave its home.
    ready: list[int] = field(default_factory=list)


def commitments_of(snapshot: Snapshot, charters: list[Charter]) -> Commitments:
    found = Commitments(Ledger(snapshot))
    lead_minutes = {charter.name: charter.lead_minutes for charter in charters}
    for trip in sorted(snapshot.plan.trips, key=lambda trip: (not trip.started, trip.departure)):
        if snapshot.is_frozen(trip) or trip.departure < snapshot.now + lead_minutes.get(
            trip.charter or "", 0
        ):
            _commit(snapshot, found, trip)
        else:
            found.movable.append(trip)
    last = {trip.aircraft: trip for trip in found.fixed}
    found.ready = [_ready_at_home(snapshot, found, each, last.get(each.name)) for each in snapshot.fleet]
    return found


def can_be_called_off(trip: Trip) -> bool:
    ends_where_it_began = trip.aircraft is None or trip.legs[0].origin == trip.legs[-1].destination
    return ends_where_it_began and not (trip.given or trip.started)


def _commit(snapshot: Snapshot, found: Commitments, trip: Trip) -> None:
    ledger = found.ledger
    lawful = not ledger.lands_too_often(trip)
    if ledger.needs_crew(trip) and not ledger.can_fly(trip.crew, trip):
        relief = next((crew for crew in ledger.rests if ledger.can_fly(crew, trip)), None)
        trip, lawful = replace(trip, crew=relief or trip.crew), lawful and relief is not None
    may_cancel = snapshot.trigger == "recovery" and can_be_called_off(trip)
    if lawful or not may_cancel:
        lawful = ledger.take_permit(trip)
    if lawful or not may_cancel:
        ledger.enter(trip)
        found.fixed.append(trip)
    else:
        found.cancelled.append(trip.id)


def _ready_at_home(snapshot: Snapshot, found: Commitments, aircraft: Aircraft, last: Trip | None) -> int:
    airspace, name, home = snapshot.airspace, aircraft.name, home_of(snapshot, aircraft)
    place, ready = snapshot.positions[name].airport or home, snapshot.positions[name].ready
    if last is not None:
        place = last.legs[-1].destination
        ready = last.arrival + airspace.turnaround_minutes(name, place)
    ready = max(ready, snapshot.open_from)
    if place == home:
        return ready
    reason, minutes = obstacle(snapshot, aircraft, place, home), airspace.flight_minutes(name, place, home)
    if reason is not None or minutes is None:
        found.stranded[name] = f"{name} stands at {place} and cannot fly to {home}: {reason}."
        return NEVER
    departure = airspace.earliest_departure(name, place, home, minutes, ready)
    ferry = _ferry(
        snapshot, found.ledger, Trip("", name, (Leg("", place, home, departure, departure + minutes),))
    )
    found.ferries.append(ferry)
    return ferry.arrival + airspace.turnaround_minutes(name, home)


def _ferry(snapshot: Snapshot, ledger: Ledger, trip: Trip) -> Trip:
    """An aircraft that stands where people wait may bring them along, if a phase and a crew allow it."""
    leg = trip.legs[0]
    phases = (
        phase.name
        for phase in snapshot.phases
        if phase.start <= leg.departure < phase.until and (not phase.cities or leg.origin in phase.cities)
    )
    phase = next(phases, None)
    crew = next((crew for crew in ledger.rests if ledger.can_fly(crew, trip)), None)
    waiting = (
        leg.origin not in snapshot.homes and snapshot.airport_index[leg.origin] in snapshot.queue.airport
    )
    if not waiting or phase is None or (ledger.rests and crew is None) or ledger.lands_too_often(trip):
        return replace(trip, legs=(replace(leg, positioning=True),))
    trip = replace(trip, phase=phase, crew=crew)
    ledger.enter(trip)
    return trip
