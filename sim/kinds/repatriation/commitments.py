"""The trips that a re-plan may not move, and where they leave each aircraft."""

from dataclasses import dataclass, field

from homebound.scenarios.calendar import MINUTES_PER_HOUR
from homebound.sim.engine.plan import Trip
from homebound.sim.engine.snapshot import Snapshot
from homebound.sim.kinds.repatriation.allowances import Usage
from homebound.sim.kinds.repatriation.rules import in_order, within_the_rules

# A trip with stops still to make, held up for longer than this, is planned anew from where its aircraft stands.
_LONGEST_DELAY_MINUTES = 6 * MINUTES_PER_HOUR


@dataclass
class Commitments:
    # With the fixed trips entered.
    usage: Usage
    # Frozen trips, and charters that can no longer be ordered anew.
    fixed: list[Trip] = field(default_factory=list)
    movable: list[Trip] = field(default_factory=list)
    # Frozen trips that a delay has held up, or put beyond a permit, a crew's duty or a limit on landings.
    cancelled: list[Trip] = field(default_factory=list)


def commitments_of(snapshot: Snapshot) -> Commitments:
    found, recovering = Commitments(Usage(snapshot)), snapshot.trigger == "recovery"
    held_up = {trip.aircraft for trip in snapshot.plan.trips if recovering and _is_held_up(snapshot, trip)}
    promised = []
    for trip in in_order(snapshot.plan.trips):
        offer = found.usage.offers.get(trip.charter or "")
        if not snapshot.is_frozen(trip) and (
            offer is None or trip.departure >= snapshot.now + offer.lead_minutes
        ):
            found.movable.append(trip)
        elif trip.aircraft in held_up:
            found.cancelled.append(trip)
        else:
            promised.append(trip)
    if recovering:
        found.fixed, lost = within_the_rules(snapshot, found.usage, promised)
        found.cancelled += lost
        return found
    for trip in (found.usage.crewed(each) for each in promised):
        found.usage.enter(trip)
        found.fixed.append(trip)
    return found


def _is_held_up(snapshot: Snapshot, trip: Trip) -> bool:
    """With one leg left, to the only home, it has no other way."""
    if not trip.started or trip.aircraft is None or trip.legs[0].positioning:
        return False
    choice = (
        len(trip.legs) > 2
        or snapshot.settings.planning.fuel_stops
        or len(snapshot.homes) + len(snapshot.hubs) > 1
    )
    aboard = trip.legs[0].origin not in snapshot.homes and len(trip.legs) > 1
    return (
        bool(choice or aboard) and trip.legs[-1].departure - trip.legs[-1].scheduled > _LONGEST_DELAY_MINUTES
    )
