"""What each type of aircraft, and each charter, can fly: how long it takes, by which fuel stops, and at what fare.

A fare is a leg's cost. Where that is not given, its seats times its minutes stand in, at the going rate.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from homebound.scenarios.reading.dates import MINUTES_PER_DAY
from homebound.sim.engine.airspace import Airspace
from homebound.sim.engine.entities import Aircraft
from homebound.sim.engine.snapshot import Snapshot
from homebound.sim.kinds.repatriation.allowances import Charter
from homebound.solvers.arrays import Bools, Floats, Ints
from homebound.solvers.window.problem import NONE, Network

# A fuel stop that is closed for so long in the next days is avoided, where there is another way.
_LONG_CLOSURE_MINUTES = MINUTES_PER_DAY // 2
# Our own aircraft fly both ways. At this share of a charter's rate, one of unknown cost is as cheap as the charter.
_OWN_SHARE_OF_CHARTER_RATE = 0.5
# A cost that nobody has given counts only for so much: enough to fill aircraft, and seldom to keep people waiting.
_UNPRICED_SHARE = 0.25


def obstacle(
    airspace: Airspace, aircraft: Aircraft, origin: str, to: str, report_minutes: int = 0
) -> str | None:
    """Why the aircraft cannot fly one leg between two airports, even with full tanks and a fresh crew."""
    if aircraft.may_land_at and to not in aircraft.may_land_at:
        return f"{to} is not in its may_land_at"
    if (route := airspace.route(aircraft.name, origin, to)) and not route.allowed:
        return "the routes table forbids it"
    for code in (origin, to):
        runway_m = airspace.airport(code).runway_m
        if runway_m is not None and aircraft.runway_m is not None and runway_m < aircraft.runway_m:
            return f"the runway at {code} is too short"
    if (
        aircraft.range_nm is not None
        and (airspace.distance_nm(origin, to, aircraft.name) or 0) > aircraft.range_nm
    ):
        return "it is out of range"
    if (minutes := airspace.flight_minutes(aircraft.name, origin, to)) is None:
        return "its flight time is not known"
    if aircraft.max_duty_minutes is not None and minutes + report_minutes > aircraft.max_duty_minutes:
        return "it takes longer than a crew's duty"
    return None


def refuels_at(snapshot: Snapshot, code: str) -> bool:
    """Trips begin at homes and hubs, and do so with full tanks."""
    return snapshot.airspace.airport(code).fuel or code in snapshot.homes or code in snapshot.hubs


@dataclass(frozen=True)
class Routes:
    """Aircraft that are alike are one type. Each charter is a type of its own."""

    network: Network
    # [carrier]: the fleet, and then the charters.
    type_of: Ints
    # [type, place, end]: the fare of a trip that fetches people from there, and the minutes that they are on their way.
    # Both are infinite where there is none.
    trip_fares: Floats
    homeward_minutes: Floats
    # [type]: the share of the going rate at which its fares are counted.
    fare_shares: Floats
    # Whether any fare is real money.
    priced: bool


class RouteFinder:
    """Keeps the last routes, which change only with the airports and hubs that are known."""

    def __init__(self) -> None:
        self._last: tuple[object, Routes] | None = None

    def routes(self, snapshot: Snapshot, charters: Sequence[Charter]) -> Routes:
        avoided = _closed_fuel_stops(snapshot)
        key = (
            snapshot.airports,
            snapshot.fleet,
            snapshot.homes,
            tuple(snapshot.hubs),
            tuple(charters),
            avoided,
        )
        if self._last is None or self._last[0] != key:
            self._last = key, _routes_of(snapshot, charters, avoided)
        return self._last[1]


def _closed_fuel_stops(snapshot: Snapshot) -> tuple[str, ...]:
    soon, airspace = snapshot.open_from + 2 * MINUTES_PER_DAY, snapshot.airspace
    return tuple(
        code
        for code in snapshot.settings.planning.fuel_stops
        if airspace.deadlines.get(code, soon) < soon
        or any(
            start < soon and until - max(start, snapshot.now) >= _LONG_CLOSURE_MINUTES
            for start, until in airspace.closures(code)
        )
    )


def _routes_of(snapshot: Snapshot, charters: Sequence[Charter], avoided: tuple[str, ...]) -> Routes:
    codes = [airport.code for airport in snapshot.airports]
    index = snapshot.airport_index
    airspace = snapshot.airspace
    alike = [replace(aircraft, name="", base=None, max_trips_per_day=None) for aircraft in snapshot.fleet]
    models = dict(zip(alike, snapshot.fleet, strict=True))
    number = {model: at for at, model in enumerate(models)}
    shape = (max(1, len(models) + len(charters)), len(codes), len(codes))
    minutes, nm, money = np.full(shape, NONE), np.zeros(shape), np.full(shape, np.nan)
    ground, range_nm, seats = np.zeros(shape[:2], np.int64), np.full(shape[0], np.inf), np.ones(shape[0])
    for kind, aircraft in enumerate(models.values()):
        ground[kind] = [airspace.turnaround_minutes(aircraft.name, code) for code in codes]
        range_nm[kind], seats[kind] = aircraft.range_nm or np.inf, aircraft.seats or 0
        for origin, to in _pairs(snapshot) if aircraft.seats else ():
            if obstacle(airspace, aircraft, origin, to, snapshot.settings.crews.report_minutes) is None:
                leg = (kind, index[origin], index[to])
                distance_nm = airspace.distance_nm(origin, to, aircraft.name)
                minutes[leg], nm[leg] = airspace.flight_minutes(aircraft.name, origin, to), distance_nm or 0
                if distance_nm is not None and aircraft.cost_per_nm is not None:
                    money[leg] = distance_nm * aircraft.cost_per_nm
    for kind, charter in enumerate(charters, len(models)):
        leg, seats[kind] = (kind, index[charter.city], index[charter.home]), charter.seats
        route = airspace.route(None, charter.city, charter.home)
        if charter.seats and (route is None or route.allowed):
            minutes[leg] = airspace.flight_minutes(None, charter.city, charter.home) or NONE
            money[leg] = np.nan if charter.cost is None else charter.cost
    own = np.arange(shape[0]) < len(models)
    fare_shares = np.where(np.isnan(money).all(axis=(1, 2)), _UNPRICED_SHARE, 1.0)
    fares = _fares(money, seats[:, None, None] * minutes.clip(0), own) * fare_shares[:, None, None]
    stops = [index[code] for code in snapshot.settings.planning.fuel_stops if refuels_at(snapshot, code)]
    # An aircraft may also stop at a home: on its way out, and on its way back if a trip may call at several.
    with_homes = [*dict.fromkeys([*stops, *(index[home] for home in snapshot.homes)])]
    ways = [with_homes, with_homes if snapshot.settings.planning.max_dropoffs > 1 else stops]
    delay = ground + MINUTES_PER_DAY * np.isin(codes, avoided)
    journeys = [_quickest(minutes, fares, delay, via) for via in ways]
    next_stop, journey_minutes, journey_fares = (np.stack(each) for each in zip(*journeys, strict=True))
    network = Network(
        minutes,
        nm,
        np.nan_to_num(money),
        fares,
        ground,
        range_nm,
        np.array([via + [NONE] * (len(ways[0]) - len(via)) for via in ways], np.int64),
        next_stop,
        journey_minutes,
    )
    type_of = np.array(
        [*(number[model] for model in alike), *range(len(models), len(models) + len(charters))], np.int64
    )
    able = (journey_minutes[1] > 0) & ~(own[:, None] & _beyond_return(snapshot, network))[:, :, None]
    # The way out is that from where the trip ends; or if there is none, as long as the way home.
    out_fares = np.where(journey_minutes[0] > 0, journey_fares[0], journey_fares[1].transpose(0, 2, 1))
    trip_fares = journey_fares[1] + own[:, None, None] * out_fares.transpose(0, 2, 1)
    priced = bool(np.nansum(money) > 0)
    return Routes(
        network,
        type_of,
        np.where(able, trip_fares, np.inf),
        np.where(able, journey_minutes[1], np.inf),
        fare_shares,
        priced,
    )


def _pairs(snapshot: Snapshot) -> list[tuple[str, str]]:
    """With one city to a trip, no leg joins two cities, unless an aircraft stands in one."""
    codes, planning = [airport.code for airport in snapshot.airports], snapshot.settings.planning
    anchors = {*snapshot.homes, *snapshot.hubs, *planning.fuel_stops}
    pairs = ((origin, to) for origin, to in product(codes, codes) if origin != to)
    return [
        pair for pair in pairs if planning.max_pickups > 1 or len(codes) <= 40 or anchors.intersection(pair)
    ]


def _fares(money: Floats, seat_minutes: Floats, own: Bools) -> Floats:
    known = (money > 0) & (seat_minutes > 0)
    rates = np.divide(money, seat_minutes, out=np.full(money.shape, np.inf), where=known).min(axis=(1, 2))
    rate = rates.min() if known.any() else 1.0
    own_rate = rates[own].min() if known[own].any() else _OWN_SHARE_OF_CHARTER_RATE * rate
    return np.where(np.isnan(money), seat_minutes * np.where(own, own_rate, rate)[:, None, None], money)


def _quickest(minutes: Ints, fares: Floats, delay: Ints, via: list[int]) -> tuple[Ints, Ints, Floats]:
    """Floyd and Warshall's method, with stops only at `via`. A leg that can be flown direct is."""
    direct, count = minutes != NONE, minutes.shape[1]
    total, fare = np.where(direct, minutes, np.inf), np.where(direct, fares, 0.0)
    first = np.where(direct, np.arange(count), NONE)
    total[:, np.arange(count), np.arange(count)] = 0
    for stop in via:
        through = total[:, :, stop, None] + delay[:, stop, None, None] + total[:, None, stop, :]
        better = (through < total) & ~direct
        total, first = np.where(better, through, total), np.where(better, first[:, :, stop, None], first)
        fare = np.where(better, fare[:, :, stop, None] + fare[:, None, stop, :], fare)
    return first, np.where(np.isfinite(total), total, NONE).astype(np.int64), fare


def _beyond_return(snapshot: Snapshot, network: Network) -> Bools:
    """[type, airport]: whether it has no fuel, and is too far from any that has for the way there and back."""
    fuelled = np.array([refuels_at(snapshot, airport.code) for airport in snapshot.airports])
    ends = [snapshot.airport_index[code] for code in (*snapshot.homes, *snapshot.hubs)]
    pumps = [*ends, *network.fuel_stops[1][network.fuel_stops[1] != NONE]]
    nm = np.where(network.minutes == NONE, np.inf, network.nm)
    return np.asarray(
        ~fuelled & (nm[:, pumps].min(axis=1) + nm[:, :, pumps].min(axis=2) > network.range_nm[:, None])
    )
