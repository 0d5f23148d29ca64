"""Each carrier's ordered, timed trips, with a journal by which any edit can be taken back."""

from typing import NamedTuple

import numpy as np

from homebound.solvers.arrays import Ints
from homebound.solvers.jit import inner
from homebound.solvers.window.problem import (
    CALL,
    KEYS_A_MINUTE,
    LANDINGS,
    LEAVE,
    LEG,
    NEVER,
    NONE,
    STANDS,
    TAKE_OFFS,
    TRIP,
    Row,
    Table,
    Trips,
    Window,
    columns,
)
from homebound.solvers.window.routes import lay_route
from homebound.solvers.window.timing import Reservations, day_of, first_after, time_trip

_EDIT = columns("trip index sign")
# The trips in `sequence`, the spare rows, the entries of the journal, the announced trips that still fly,
# and the sum of the trips' digests, which is the same whenever the trips are.
_TOTALS = columns("flying spare edits kept digest", "price money")
# A descent ends when it has made so many edits. One more move must still fit.
MOST_EDITS = 1500
# Nobody waits on the way for no gain.
_PAUSE_PRICE = 1e-5


class Rotations(NamedTuple):
    window: Window
    # A pool of rows. The window's fixed trips come first, and `spare` lists those that are not in use.
    trips: Table
    calls: Table
    legs: Table
    spare: Ints
    # [carrier, n]: its rows in the order in which it flies them; and [carrier].
    rows: Ints
    length: Ints
    # Every trip that carries people, in the order in which seats are given out, and the key of that order.
    sequence: Ints
    keys: Ints
    held: Reservations
    # [announced trip]: whether a trip keeps it; and [carrier]: its first.
    kept: Ints
    first_announced: Ints
    journal: Table
    totals: Table


def new_rotations(window: Window) -> Rotations:
    """The fixed trips, and no others."""
    fixed, carriers, moved = window.fixed, window.carriers, window.movements
    count, most = len(fixed.trips), _most_trips(window)
    width = int(most.max(initial=0)) + 2
    edits = MOST_EDITS + 8 * width
    size = count + int(most.sum()) + 2 * len(carriers) + edits + 4
    trips = np.zeros(size, TRIP)
    calls = np.zeros((size, fixed.calls.shape[1]), CALL)
    legs = np.zeros((size, fixed.legs.shape[1]), LEG)
    trips[:count], calls[:count], legs[:count] = fixed
    airports = window.airports
    busy = (airports["separation"] > 0).any() or (airports["parking"] < NEVER).any()
    movements = np.empty((3, len(airports), len(moved) + 4 * size if busy else 1), np.int64)
    moved = moved[np.lexsort((moved["entry"], moved["airport"], moved["list"]))]
    lists = moved["list"] * len(airports) + moved["airport"]
    movements[moved["list"], moved["airport"], np.arange(len(moved)) - np.searchsorted(lists, lists)] = moved[
        "entry"
    ]
    held = Reservations(
        movements,
        np.bincount(lists, minlength=3 * len(airports)).reshape(3, -1),
        window.permits["flights"].copy(),
        np.zeros((len(window.crews), 2 * width), np.int64),
        np.zeros(len(window.crews), np.int64),
        trips,
    )
    sequence, keys, totals = np.zeros(size, np.int64), np.empty(size, np.int64), np.zeros(1, _TOTALS)
    sequence[:count] = np.argsort(fixed.trips["key"], kind="stable")
    keys[:count] = fixed.trips["key"][sequence[:count]]
    totals["flying"], totals["spare"] = count, size - count
    return Rotations(
        window,
        trips,
        calls,
        legs,
        np.arange(size - 1, -1, -1),
        np.zeros((len(carriers), width), np.int64),
        np.zeros(len(carriers), np.int64),
        sequence,
        keys,
        held,
        np.zeros(len(window.announced.trips), np.int64),
        np.searchsorted(window.announced.trips["carrier"], np.arange(len(carriers) + 1)),
        np.zeros(edits, _EDIT),
        totals,
    )


def _most_trips(window: Window) -> Ints:
    """[carrier]: as many as its time allows, or as could carry everyone."""
    carriers, network = window.carriers, window.network
    shortest = np.where(network.minutes == NONE, NEVER, network.minutes).min(axis=(1, 2))
    cycle = (2 * (shortest + network.ground_minutes.min(axis=1)))[carriers["type"]]
    by_time = np.where(
        carriers["one_way"], NEVER, (window.day_starts[-1] - carriers["ready"]).clip(0) // cycle + 2
    )
    people = int(window.parties["people"].sum() + window.expected[:, :, -1].sum())
    by_people = 4 * people // carriers["seats"].clip(1) + 2 * len(window.markets) + 2 * len(window.day_starts)
    by_day = carriers["trips_per_day"].clip(max=10_000) * len(window.day_starts) + 2
    return np.asarray(np.minimum.reduce([by_time, by_people, by_day, carriers["trips"]]), np.int64)


def most_flying(rotations: Rotations) -> int:
    return len(rotations.trips) - len(rotations.journal)


def new_rows(rotations: Rotations) -> Ints:
    """The rows of the trips that are not fixed, carrier by carrier."""
    return np.asarray(
        rotations.rows[np.arange(rotations.rows.shape[1]) < rotations.length[:, None]], np.int64
    )


def trips_at(rotations: Rotations, rows: Ints) -> Trips:
    return Trips(rotations.trips[rows], rotations.calls[rows], rotations.legs[rows])


@inner
def _insert(entries: Ints, count: int, index: int, value: int) -> None:
    for at in range(count, index, -1):
        entries[at] = entries[at - 1]
    entries[index] = value


@inner
def _delete(entries: Ints, count: int, index: int) -> None:
    for at in range(index, count - 1):
        entries[at] = entries[at + 1]


@inner
def _note_movement(held: Reservations, which: int, airport: int, entry: int, sign: int) -> None:
    entries, count = held.movements[which, airport], held.movement_count[which, airport]
    index = first_after(entries, count, entry)
    if sign > 0:
        _insert(entries, count, index, entry)
    else:
        _delete(entries, count, index - 1)
    held.movement_count[which, airport] += sign


@inner
def _reserve(rotations: Rotations, row: int, sign: int) -> None:
    window, held, trip = rotations.window, rotations.held, rotations.trips[row]
    ours = not window.carriers[trip.carrier].one_way
    for index in range(trip.legs):
        leg = rotations.legs[row, index]
        origin, destination = window.airports[leg.origin], window.airports[leg.destination]
        if origin.separation:
            _note_movement(held, TAKE_OFFS, leg.origin, leg.depart, sign)
        if destination.separation:
            _note_movement(held, LANDINGS, leg.destination, leg.land, sign)
        if ours and origin.parking < NEVER:
            _note_movement(held, STANDS, leg.origin, 2 * leg.depart, sign)
        if ours and destination.parking < NEVER:
            _note_movement(held, STANDS, leg.destination, 2 * leg.land + 1, sign)
        if leg.permit != NONE:
            held.permits_left[leg.permit] -= sign
    if trip.crew != NONE:
        roster, count = held.rosters[trip.crew], held.roster_count[trip.crew]
        if sign > 0:
            roster[count] = row
        else:
            for index in range(count):
                if roster[index] == row:
                    roster[index] = roster[count - 1]
        held.roster_count[trip.crew] += sign


@inner
def _apply(rotations: Rotations, row: int, index: int, sign: int) -> None:
    trip, totals = rotations.trips[row], rotations.totals[0]
    if sign > 0:
        _insert(rotations.rows[trip.carrier], rotations.length[trip.carrier], index, row)
    else:
        _delete(rotations.rows[trip.carrier], rotations.length[trip.carrier], index)
    rotations.length[trip.carrier] += sign
    if trip.pickups:
        at = first_after(rotations.keys, totals.flying, trip.key)
        if sign > 0:
            _insert(rotations.keys, totals.flying, at, trip.key)
            _insert(rotations.sequence, totals.flying, at, row)
        else:
            while rotations.sequence[at - 1] != row:
                at -= 1
            _delete(rotations.keys, totals.flying, at - 1)
            _delete(rotations.sequence, totals.flying, at - 1)
        totals.flying += sign
    if trip.announced != NONE:
        rotations.kept[trip.announced] += sign
        totals.kept += sign
    totals.digest += sign * trip.digest
    totals.price += sign * trip.price
    totals.money += sign * trip.money
    _reserve(rotations, row, sign)


@inner
def _edit(rotations: Rotations, row: int, index: int, sign: int) -> None:
    totals = rotations.totals[0]
    entry = rotations.journal[totals.edits]
    entry.trip, entry.index, entry.sign = row, index, sign
    totals.edits += 1
    _apply(rotations, row, index, sign)


@inner
def discard(rotations: Rotations, row: int) -> None:
    rotations.spare[rotations.totals[0].spare] = row
    rotations.totals[0].spare += 1


@inner
def undo(rotations: Rotations, mark: int) -> None:
    totals = rotations.totals[0]
    while totals.edits > mark:
        totals.edits -= 1
        entry = rotations.journal[totals.edits]
        _apply(rotations, entry.trip, entry.index, -entry.sign)
        if entry.sign > 0:
            discard(rotations, entry.trip)


@inner
def commit(rotations: Rotations) -> None:
    """Empty the journal: its edits stand."""
    for index in range(rotations.totals[0].edits):
        if rotations.journal[index].sign < 0:
            discard(rotations, rotations.journal[index].trip)
    rotations.totals[0].edits = 0


@inner
def draft(rotations: Rotations) -> int:
    """A spare row, for a trip with no calls that leaves as soon as it can."""
    rotations.totals[0].spare -= 1
    row = rotations.spare[rotations.totals[0].spare]
    trip = rotations.trips[row]
    trip.pickups, trip.calls, trip.phase, trip.crew, trip.wish, trip.anchor = 0, 0, NONE, NONE, 0, LEAVE
    trip.promised, trip.site, trip.seat_price, trip.seat_money = 0, NONE, 0.0, 0.0
    trip.load, trip.ranks, trip.pause = 0, 0, 0
    return int(row)


@inner
def draft_like(rotations: Rotations, model: Row, calls: Table) -> int:
    row = draft(rotations)
    trip = rotations.trips[row]
    trip.pickups, trip.calls, trip.phase, trip.crew = model.pickups, model.calls, model.phase, model.crew
    trip.wish, trip.anchor, trip.load, trip.ranks = model.wish, model.anchor, model.load, model.ranks
    trip.pause = model.pause
    for index in range(model.calls):
        rotations.calls[row, index] = calls[index]
    return row


@inner
def add_call(rotations: Rotations, row: int, index: int, airport: int, is_pickup: bool) -> None:
    trip, calls = rotations.trips[row], rotations.calls[row]
    for at in range(trip.calls, index, -1):
        calls[at] = calls[at - 1]
    calls[index].airport, calls[index].limit = airport, NEVER
    trip.calls += 1
    trip.pickups += is_pickup


@inner
def remove_call(rotations: Rotations, row: int, index: int) -> None:
    trip, calls = rotations.trips[row], rotations.calls[row]
    trip.pickups -= index < trip.pickups
    trip.calls -= 1
    for at in range(index, trip.calls):
        calls[at] = calls[at + 1]


@inner
def stands_at(rotations: Rotations, carrier: int, index: int) -> tuple[int, int]:
    """Where the carrier is before its trip number `index`, and when it can leave."""
    own = rotations.window.carriers[carrier]
    if index == 0 or own.one_way:
        return own.start, own.ready
    row = rotations.rows[carrier, index - 1]
    leg = rotations.legs[row, rotations.trips[row].legs - 1]
    return leg.destination, leg.land + rotations.window.network.ground_minutes[own.type, leg.destination]


@inner
def _crew_before(rotations: Rotations, carrier: int, index: int) -> tuple[int, int, int]:
    """The crew that last flew the carrier before that trip, when it landed, and since when it was on duty."""
    own = rotations.window.carriers[carrier]
    if index == 0 or own.one_way:
        return own.crew, own.landed, own.on_duty_since
    row = rotations.rows[carrier, index - 1]
    trip = rotations.trips[row]
    return trip.crew, trip.land, rotations.legs[row, trip.legs - 1].on_duty_since


@inner
def _full_day(rotations: Rotations, carrier: int, index: int, day: int) -> bool:
    """Whether the trips before number `index` use up the carrier's landings on that day."""
    landed = rotations.window.landings[carrier, day]
    for at in range(index - 1, -1, -1):
        trip = rotations.trips[rotations.rows[carrier, at]]
        if trip.day < day:
            break
        landed += trip.day == day and trip.pickups > 0
    return bool(landed >= rotations.window.carriers[carrier].trips_per_day)


@inner
def _serves(window: Window, phase: int, trip: Row, calls: Table) -> bool:
    for index in range(trip.pickups):
        airport = calls[index].airport
        if not window.phase_cities[phase, airport] and not window.airports[airport].onward:
            return False
    return True


@inner
def _time_between(rotations: Rotations, row: int, index: int, ready: int, until: int) -> bool:
    """On a day on which the carrier may still land; with the last trip's crew, unless a fresh one spares a rest."""
    window, trip = rotations.window, rotations.trips[row]
    carrier, full_day = window.carriers[trip.carrier], NONE
    is_last, crew = index == rotations.length[trip.carrier], trip.crew
    goes_on = trip.crew_before != NONE and carrier.max_duty < NEVER and window.rest_days == 0
    until, may_relieve, to_beat = min(until, carrier.until), True, NEVER
    while True:
        calls, legs = rotations.calls[row], rotations.legs[row]
        fits = time_trip(window, rotations.held, trip, calls, legs, ready, until, full_day, is_last, goes_on)
        if to_beat < NEVER and (not fits or trip.land >= to_beat):
            goes_on, to_beat = True, NEVER
        elif not fits:
            if not goes_on:
                return False
            goes_on, trip.crew = False, crew
        elif goes_on and may_relieve and legs[trip.legs - 1].on_duty_since != trip.on_duty_since:
            goes_on, trip.crew, may_relieve, to_beat = False, crew, False, trip.land
        elif (
            trip.pickups
            and carrier.trips_per_day < NEVER
            and _full_day(rotations, trip.carrier, index, trip.day)
        ):
            full_day = trip.day
        else:
            return True


@inner
def _time_in_a_phase(rotations: Rotations, row: int, index: int, ready: int) -> bool:
    """In the trip's own phase if it can, or else in the first that will do."""
    window, trip, calls = rotations.window, rotations.trips[row], rotations.calls[row]
    phases, own = len(window.phases) - 2, trip.phase
    onward = trip.pickups == 0 or (trip.pickups == 1 and window.airports[calls[0].airport].onward > 0)
    if onward and not _time_between(rotations, row, index, ready, NEVER):
        return False
    for step in range(-1, phases):
        phase = own if step < 0 else step
        if phase == NONE or phase >= phases or step == own or not _serves(window, phase, trip, calls):
            continue
        start, until = window.phases[phase].start, window.phases[phase].until
        if onward:
            fits = start <= trip.depart < until
        else:
            fits = until > ready and _time_between(rotations, row, index, max(ready, start), until)
        if fits:
            trip.phase = phase
            return True
    trip.phase = phases + 1
    return bool(onward)


@inner
def _is_plannable(window: Window, trip: Row, calls: Table) -> bool:
    """Pickups come first, and only the last may be a hub. A trip to a hub has no other dropoff."""
    carrier, dropoffs = window.carriers[trip.carrier], trip.calls - trip.pickups
    if dropoffs < 1 or dropoffs > window.most_dropoffs or trip.pickups > window.most_pickups:
        return False
    if carrier.one_way:
        return bool(trip.calls == 2 and calls[0].airport == carrier.start and calls[1].airport == carrier.end)
    for index in range(trip.calls):
        airport = window.airports[calls[index].airport]
        if airport.hub != NONE and (index < trip.pickups - 1 or (index >= trip.pickups and dropoffs > 1)):
            return False
        for other in range(index):
            if calls[other].airport == calls[index].airport:
                return False
    return True


@inner
def _matching_announcement(rotations: Rotations, row: int) -> int:
    window, trip = rotations.window, rotations.trips[row]
    for number in range(rotations.first_announced[trip.carrier], rotations.first_announced[trip.carrier + 1]):
        told = window.announced.trips[number]
        same = not rotations.kept[number] and told.legs == trip.legs and told.start == trip.start
        for index in range(trip.legs if same else 0):
            same &= window.announced.legs[number, index].destination == rotations.legs[row, index].destination
        if same and day_of(window, told.depart) == day_of(window, trip.depart):
            return int(number)
    return NONE


@inner
def _stir(digest: int, value: int) -> int:
    mixed = (digest + value + 1) * 0x5851F42D4C957F2D
    return (mixed ^ (mixed >> 29)) & (2**44 - 1)


@inner
def fit(rotations: Rotations, row: int, carrier: int, index: int) -> bool:
    """Route, time and price a draft as the carrier's trip number `index`."""
    window = rotations.window
    trip = rotations.trips[row]
    calls = rotations.calls[row]
    legs = rotations.legs[row]
    own = window.carriers[carrier]
    trip.carrier, trip.seats = carrier, own.seats
    trip.start, ready = stands_at(rotations, carrier, index)
    trip.crew_before, trip.landed, trip.on_duty_since = _crew_before(rotations, carrier, index)
    if rotations.length[carrier] >= min(own.trips, rotations.rows.shape[1]) or rotations.totals[0].spare < 4:
        return False
    if not _is_plannable(window, trip, calls) or not lay_route(window, trip, calls, legs):
        return False
    if index > 0 or (trip.pickups and (calls[0].airport != trip.start or trip.pickups > 1)):
        ready = max(ready, own.opens)
    if not _time_in_a_phase(rotations, row, index, ready):
        return False
    trip.price = window.trip_price + _PAUSE_PRICE * (trip.pause > 0)
    trip.money = 0.0
    trip.digest = _stir(_stir(carrier + 1, trip.phase), trip.start)
    for at in range(trip.legs):
        leg = legs[at]
        trip.digest = _stir(
            _stir(trip.digest, leg.depart), leg.destination * (len(window.permits) + 1) + leg.permit
        )
        trip.money += window.network.money[own.type, leg.origin, leg.destination]
        trip.price += window.fare_price * window.network.fares[own.type, leg.origin, leg.destination]
        if leg.permit != NONE:
            trip.price += window.permits[leg.permit].price
    for at in range(trip.calls):
        call = calls[at]
        call.time = legs[call.leg].depart if at < trip.pickups else legs[call.leg].land
        call.day = day_of(window, call.time)
        trip.digest = _stir(trip.digest, 2 * call.leg + (at < trip.pickups))
    # Those who leave a hub give up their beds before those who land in the same minute need them.
    from_hub = trip.pickups and window.airports[calls[trip.pickups - 1].airport].hub != NONE
    minute = calls[trip.pickups - 1].time if from_hub else calls[trip.pickups].time
    # No two trips tie, so that the loads follow from the trips alone. Scarce rooms go first to shorter stays.
    nights = min(255, window.nights[calls[0].airport, 0, trip.day])
    trip.key = minute * KEYS_A_MINUTE + ((not from_hub) << 23) + (nights << 15) + carrier % 2**15
    trip.announced = _matching_announcement(rotations, row)
    return bool(rotations.totals[0].money + trip.money <= window.money + 1e-6 or trip.money == 0)


@inner
def enter(rotations: Rotations, row: int, index: int) -> None:
    """Put a draft that fits into its rotation."""
    _edit(rotations, row, index, 1)


@inner
def place(rotations: Rotations, row: int, carrier: int, index: int) -> bool:
    """Fit a draft and enter it, or else discard it."""
    if not fit(rotations, row, carrier, index):
        discard(rotations, row)
        return False
    enter(rotations, row, index)
    return True


@inner
def take(rotations: Rotations, carrier: int, index: int) -> int:
    """Take a trip out, and return a draft like it."""
    row = rotations.rows[carrier, index]
    _edit(rotations, row, index, -1)
    return draft_like(rotations, rotations.trips[row], rotations.calls[row])


@inner
def settle(rotations: Rotations, carrier: int, index: int, hasten: int) -> None:
    """Time again the trips from `index` on that an edit has touched, and drop those that no longer fit.

    The first `hasten` of them forget their wish, and fly as soon as they can.
    """
    own = rotations.window.carriers[carrier]
    while index < rotations.length[carrier] and not own.one_way:
        trip = rotations.trips[rotations.rows[carrier, index]]
        crew, landed, since = _crew_before(rotations, carrier, index)
        same = trip.start == stands_at(rotations, carrier, index)[0] and trip.landed == landed and hasten <= 0
        same = same and (own.max_duty == NEVER or (trip.on_duty_since == since and trip.crew_before == crew))
        if same and (own.trips_per_day == NEVER or not _full_day(rotations, carrier, index, trip.day)):
            if own.trips_per_day == NEVER or landed < rotations.window.day_starts[trip.day]:
                return
            index += 1
            continue
        row = take(rotations, carrier, index)
        if hasten > 0:
            rotations.trips[row].wish, rotations.trips[row].phase, hasten = 0, NONE, hasten - 1
        index += place(rotations, row, carrier, index)


@inner
def is_stuck(rotations: Rotations, carrier: int) -> bool:
    """Whether its rotation ends where no aircraft may be left, or where its crew can neither rest nor be relieved."""
    own, at = rotations.window.carriers[carrier], stands_at(rotations, carrier, rotations.length[carrier])[0]
    airport = rotations.window.airports[at]
    no_rest = own.max_duty < NEVER and not airport.layover and not own.needs_crew and at != own.base
    return bool(not own.one_way and (airport.deadline < rotations.window.day_starts[-1] or no_rest))


@inner
def unlawful(rotations: Rotations) -> int:
    """The landings that find no stand, and the aircraft that are stuck."""
    window, held, count, traps = rotations.window, rotations.held, 0, False
    for index in range(len(window.airports)):
        airport = window.airports[index]
        traps |= airport.deadline < NEVER or not airport.layover
        if airport.parking < NEVER:
            standing = airport.standing
            for at in range(held.movement_count[STANDS, index]):
                lands = held.movements[STANDS, index, at] & 1
                standing += 1 if lands else -1
                count += lands and standing > airport.parking
    for carrier in range(len(window.carriers) if traps else 0):
        count += is_stuck(rotations, carrier)
    return count
