"""Where each aircraft stands, with what fuel, and when it last spent a night at its base."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from homebound.sim.engine.plan import Leg, Trip
from homebound.sim.engine.snapshot import Flown, Snapshot
from homebound.sim.kinds.dial_a_flight.network import Network


@dataclass(frozen=True)
class Standing:
    aircraft: int
    base: int | None
    strip: int
    ready: int
    fuel_l: float
    km_since_fuel: float = 0.0
    # The day that these figures are for, and the strips that it has left on that day.
    day: int = -1
    left: tuple[int, ...] = ()
    # The run begins as if after a night at base.
    home_day: int = -1
    landed: int | None = None
    # Fuel was brought to it this morning.
    rescued: bool = False

    def on(self, day: int, network: Network) -> "Standing":
        """As it stands on that day, if it flies nothing more before then."""
        if day <= self.day:
            return self
        home_day = day - 1 if self.strip == self.base else self.home_day
        morning = replace(self, day=day, left=(), home_day=home_day, rescued=False)
        model, strip = network.model(self.aircraft), self.strip
        night_km = 0.0 if model.night_range_km is None else model.night_range_km[strip]
        dry = (
            self.fuel_l < model.night_reserve_l[strip] - 1e-6
            or self.km_since_fuel + night_km > model.range_km + 1e-6
        )
        if dry and self.landed is not None and not network.pumps[strip]:
            # Only holding or a diversion can leave it so, and it would never fly again.
            fuel_l = max(self.fuel_l, float(model.night_reserve_l[strip]))
            return replace(morning, fuel_l=fuel_l, km_since_fuel=0.0, rescued=True)
        return morning

    def after(self, snapshot: Snapshot, network: Network, leg: Leg, detour_km: float = 0.0) -> "Standing":
        """Once it has flown a leg, whose destination and arrival must be the real ones."""
        before = self.on(snapshot.calendar.day(leg.departure), network)
        origin, strip = snapshot.airport_index[leg.origin], snapshot.airport_index[leg.destination]
        takeoff_l = leg.details.get("fuel_l", before.fuel_l)
        return replace(
            before,
            strip=strip,
            ready=leg.arrival + int(network.model(self.aircraft).ground_minutes[strip]),
            fuel_l=max(0.0, takeoff_l - network.burn_l(self.aircraft, leg.minutes)),
            km_since_fuel=(0.0 if network.pumps[origin] else before.km_since_fuel)
            + network.km[origin, strip]
            + detour_km,
            left=(*before.left, origin),
            landed=leg.arrival,
            rescued=False,
        )


def standings(snapshot: Snapshot, network: Network, frozen: Sequence[Trip]) -> list[Standing]:
    """The fleet after the legs that have left, and then the frozen ones."""
    legs: dict[str | None, list[Leg]] = defaultdict(list)
    detours_km = {}
    for flown in snapshot.flown:
        legs[flown.trip.aircraft].append(
            replace(flown.leg, destination=flown.landed_at, arrival=flown.arrival)
        )
        if flown.landed_at != flown.leg.destination:
            detours_km[flown.leg.id] = _detour_km(snapshot, network, flown)
    for trip in frozen:
        legs[trip.aircraft] += trip.legs
    fleet = []
    for index, aircraft in enumerate(snapshot.fleet):
        position, own = snapshot.positions[aircraft.name], legs[aircraft.name]
        strip = snapshot.airport_index[own[0].origin if own else str(position.airport)]
        base = None if aircraft.base is None else snapshot.airport_index[aircraft.base]
        standing = Standing(index, base, strip, position.ready, network.start_fuel_l(index, strip))
        for leg in own:
            standing = standing.after(snapshot, network, leg, detours_km.get(leg.id, 0.0))
        fleet.append(replace(standing, ready=max(standing.ready, position.ready)))
    return fleet


def _detour_km(snapshot: Snapshot, network: Network, flown: Flown) -> float:
    """How much further a diverted leg flies than straight to where it lands."""
    leg, km = flown.leg, network.km
    origin, bound, landed = (
        snapshot.airport_index[code] for code in (leg.origin, leg.destination, flown.landed_at)
    )
    if landed == origin:
        # It may have turned back before it got there.
        return float(km[origin, bound] * min(2.0, (flown.arrival - leg.departure) / leg.minutes))
    return float(km[origin, bound] + km[bound, landed] - km[origin, landed])
