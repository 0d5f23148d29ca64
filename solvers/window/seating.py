"""Who sits on which trip, and what the schedule then costs.

The heaviest rank is seated on all trips, earliest first, and then the next. Where there are hubs, each trip is
filled in its turn instead, since a bed is free only once those before have flown on.
"""

import math
from typing import NamedTuple

import numpy as np

from homebound.solvers.arrays import Floats, Ints
from homebound.solvers.jit import inner, lean
from homebound.solvers.numba_internals import by_reference
from homebound.solvers.window.cohorts import COHORT, Queues
from homebound.solvers.window.problem import MINUTES_PER_DAY, NEVER, NONE, SEAT, Row, Table, Window, columns
from homebound.solvers.window.rotations import Rotations, unlawful

# Fractions of rooms do not add up exactly.
_ROOM_TOLERANCE = 1e-7
# Nor is `min_load` times seats exact: 0.07 * 100 must ask for 7 people, not 8.
_LOAD_TOLERANCE = 1e-9
# A trip gives up on its last seats after passing over so many parties that do not fit.
_MOST_MISFITS = 200
# Of two ways through a hub that are otherwise equal, the earlier is better.
_EARLY_TO_HUB = 1e-3
# Whom to seat: those who gain by it; anyone who fits; or, on trial, as if half of a hub's wait were over on landing.
GAINERS, ANYONE, ON_TRIAL = range(3)

# The rooms of the last stay that was looked up at a site. Neighbouring trips mostly draw on the same.
_STAY = columns("day nights", "free taken")
_LEFT_OVER = columns("people", "weight")
# `base` is the cost of leaving everybody, and `breach` more than any plan can save.
_TOTALS = columns("cohorts given seats", "gain weight money base breach")


class Promised(NamedTuple):
    """What is left once the fixed trips have the people that they are promised. Each seating starts from this."""

    # [cohort], and [fixed trip, call]
    taken: Ints
    loads: Ints
    left_over: Table
    rooms: Floats
    quotas: Ints
    totals: Table


class Seating(NamedTuple):
    window: Window
    # Those of the queues, and then those whom a seat has brought to a hub.
    cohorts: Table
    expected: Ints
    # [rank, place]: the first cohort that has anyone left, and the last; and both before anyone is seated.
    heads: Ints
    tails: Ints
    first_heads: Ints
    first_tails: Ints
    left_over: Table
    everyone: Table
    rooms: Floats
    stays: Table
    quotas: Ints
    # [hub, n]: each change in the beds that are held, in the order of time; and [hub]: their number, and their sum.
    bed_times: Ints
    bed_changes: Ints
    bed_count: Ints
    beds_held: Ints
    # What the one construction that follows it has left of the window's guide.
    guide: Floats
    seats: Table
    totals: Table
    promised: Promised


def new_seating(window: Window, queues: Queues, most_trips: int) -> Seating:
    given, hubs = queues.cohorts, len(window.beds)
    # A seat uses up a cohort, or a call of a trip, or a site's rooms for it; at a hub all that happens again.
    splits = most_trips * (2 + window.fixed.calls.shape[1] * (queues.ranks + len(window.free_rooms)))
    seats = (2 * len(given) + splits) * (2 if hubs else 1)
    cohorts = np.zeros(len(given) + (seats if hubs else 0), COHORT)
    cohorts[: len(given)] = given
    queue = given["rank"] * len(window.airports) + given["place"]
    edges = np.searchsorted(queue, np.arange(queues.ranks * len(window.airports) + 1))
    heads, tails = (
        np.where(edges[1:] > edges[:-1], ends, NONE).reshape(queues.ranks, -1)
        for ends in (edges[:-1], edges[1:] - 1)
    )
    totals, changes = np.zeros(1, _TOTALS), len(window.bed_changes) + 2 * most_trips
    totals["given"] = len(given)
    seating = Seating(
        window,
        cohorts,
        queues.expected,
        heads.copy(),
        tails.copy(),
        heads,
        tails,
        np.zeros(len(window.markets), _LEFT_OVER),
        np.zeros(len(window.markets), _LEFT_OVER),
        window.free_rooms.copy(),
        np.zeros(len(window.free_rooms), _STAY),
        window.quotas.copy(),
        np.zeros((hubs, changes), np.int64),
        np.zeros((hubs, changes), np.int64),
        np.zeros(hubs, np.int64),
        np.zeros(hubs, np.int64),
        window.guide.copy(),
        np.empty(seats, SEAT),
        totals,
        Promised(
            np.zeros(len(given), np.int64),
            np.zeros(window.fixed.calls.shape, np.int64),
            np.zeros(len(window.markets), _LEFT_OVER),
            window.free_rooms.copy(),
            window.quotas.copy(),
            totals.copy(),
        ),
    )
    _appraise(seating)
    seating.promised.left_over[:] = seating.everyone
    # Beds and money depend on the new trips too. Otherwise these seats are the same in every schedule.
    if not hubs and window.money == np.inf:
        trips, calls = window.fixed.trips.copy(), window.fixed.calls.copy()
        _seat_promised(seating, trips, calls, np.argsort(trips["key"], kind="stable"))
        now = (cohorts["taken"], calls["load"], seating.left_over, seating.rooms, seating.quotas, totals)
        for kept, each in zip(seating.promised, now, strict=True):
            kept[:] = each
    return seating


@inner
def _days(window: Window, minute: int) -> float:
    return float((minute - window.day_starts[0]) * (1 / MINUTES_PER_DAY))


@inner
def _lateness(cohort: Row, minute: int) -> float:
    return 0.0 if minute <= cohort.due else float(cohort.late * (1 + (minute - cohort.due) / MINUTES_PER_DAY))


@inner
def _if_left(window: Window, cohort: Row, market: Row) -> float:
    """What one of the cohort costs who is in that market when the window ends."""
    end = window.day_starts[-1]
    days = window.airports[market.place].danger * _days(window, end) + market.days
    return float(
        cohort.weight * days + cohort.beyond + market.seat_price + market.lost + _lateness(cohort, end)
    )


@inner
def _last_trip_charge(market: Row, left: Row) -> float:
    unpaid = market.trip_price - left.people * market.seat_price
    if unpaid <= 0 or left.people <= 0:
        return 0.0
    share = 1.0 if left.weight >= market.lot else left.weight / market.lot
    return float(unpaid * share * (2 - share))


@inner
def last_trip_charges(seating: Seating) -> float:
    total = 0.0
    for index in range(len(seating.left_over)):
        total += _last_trip_charge(seating.window.markets[index], seating.left_over[index])
    return total


@inner
def _join(left: Row, cohort: Row, people: int) -> None:
    """So many of the cohort are left over in a market, or if negative no longer are."""
    left.people += people
    left.weight += people * cohort.weight


@lean
def _appraise(seating: Seating) -> None:
    seating = by_reference(seating)
    window, totals = seating.window, seating.totals[0]
    for index in range(totals.given):
        cohort = seating.cohorts[index]
        people = cohort.people + (0 if cohort.growth == NONE else seating.expected[cohort.growth, -1])
        cohort.value = _if_left(window, cohort, window.markets[cohort.market])
        totals.base += people * cohort.value
        _join(seating.left_over[cohort.market], cohort, people)
    for market in range(len(window.markets)):
        seating.everyone[market] = seating.left_over[market]
    everything = totals.base + last_trip_charges(seating)
    totals.breach = 2 * everything + window.change_price * len(window.announced.trips) + 1e6


@inner
def _change_beds(seating: Seating, hub: int, minute: int, people: int) -> None:
    times, changes, at = seating.bed_times[hub], seating.bed_changes[hub], seating.bed_count[hub]
    while at > 0 and (times[at - 1] > minute or (times[at - 1] == minute and people < 0)):
        times[at], changes[at], at = times[at - 1], changes[at - 1], at - 1
    times[at], changes[at] = minute, people
    seating.bed_count[hub] += 1
    seating.beds_held[hub] += people


@inner
def _free_beds(seating: Seating, hub: int, call: Row) -> int:
    """From the landing on, for as long as anyone is known to come."""
    held = most = seating.beds_held[hub]
    for at in range(seating.bed_count[hub] - 1, -1, -1):
        if seating.bed_times[hub, at] <= call.time:
            break
        held -= seating.bed_changes[hub, at]
        most = max(most, held)
    return int(seating.window.beds[hub, call.day] - most)


@inner
def beds_free_from(seating: Seating, hub: int, people: int) -> int:
    """When so many beds are first free for good, or as many as ever will be."""
    held = seating.beds_held[hub]
    limit = max(held, seating.window.beds[hub, 0] - people)
    for at in range(seating.bed_count[hub] - 1, -1, -1):
        held -= seating.bed_changes[hub, at]
        if held > limit:
            return int(seating.bed_times[hub, at])
    return 0


@inner
def _people_without_beds(seating: Seating) -> int:
    """Those in the air count on the beds of others, who must therefore have left."""
    window, short = seating.window, 0
    for index in range(len(window.bed_changes)):
        landing, held = window.bed_changes[index], 0
        if landing.people <= 0 or landing.time <= window.day_starts[0]:
            continue
        for at in range(seating.bed_count[landing.hub]):
            if seating.bed_times[landing.hub, at] > landing.time:
                break
            held += seating.bed_changes[landing.hub, at]
        short += min(landing.people, max(0, held - window.beds[landing.hub, 0]))
    return short


@inner
def reset(seating: Seating, money: float) -> None:
    """Nobody is seated but those of `promised`, and so much is spent."""
    window, totals, promised = seating.window, seating.totals[0], seating.promised
    totals.cohorts, totals.money = totals.given, money
    totals.seats, totals.gain = promised.totals[0].seats, promised.totals[0].gain
    for index in range(totals.given):
        cohort = seating.cohorts[index]
        cohort.taken = promised.taken[index]
        cohort.next = NONE if seating.first_tails[cohort.rank, cohort.place] == index else index + 1
    for rank in range(seating.heads.shape[0]):
        for place in range(seating.heads.shape[1]):
            seating.heads[rank, place] = seating.first_heads[rank, place]
            seating.tails[rank, place] = seating.first_tails[rank, place]
    for market in range(len(seating.everyone)):
        seating.left_over[market] = promised.left_over[market]
    for site in range(len(seating.rooms)):
        seating.stays[site].nights, seating.stays[site].taken = 0, 0.0
        for night in range(seating.rooms.shape[1]):
            seating.rooms[site, night] = promised.rooms[site, night]
    for quota in range(len(seating.quotas)):
        seating.quotas[quota] = promised.quotas[quota]
    for hub in range(len(seating.bed_count)):
        seating.bed_count[hub], seating.beds_held[hub] = 0, 0
    for index in range(len(window.bed_changes)):
        change = window.bed_changes[index]
        _change_beds(seating, change.hub, change.time, change.people)


@inner
def _stay_at(seating: Seating, site: int, day: int, nights: int) -> Row:
    window, stay, rooms = seating.window, seating.stays[site], seating.rooms[site]
    if stay.day == day and stay.nights == nights:
        return stay
    extension = window.extension_nights if window.extended_share else 0
    if stay.taken:
        until = stay.day + stay.nights
        for night in range(stay.day, until):
            rooms[night] -= stay.taken
        for night in range(until, until + extension):
            rooms[night] -= stay.taken * window.extended_share
    free = np.inf
    for night in range(day, day + nights):
        free = min(free, rooms[night])
    for night in range(day + nights, day + nights + extension):
        free = min(free, rooms[night] / window.extended_share)
    stay.day, stay.nights, stay.free, stay.taken = day, nights, free, 0.0
    return stay


@inner
def _count(seating: Seating, trip: Row, calls: Table, seat: Row, people: int) -> None:
    """Take all that a seat needs but its rooms, for so many people; or if negative give it back."""
    window, cohort, dropoff = seating.window, seating.cohorts[seat.cohort], calls[seat.dropoff]
    cohort.taken += people
    trip.load += people
    calls[seat.pickup].load += people
    dropoff.load += people
    if not cohort.under_way:
        seating.quotas[trip.phase] -= people
    _join(seating.left_over[cohort.market], cohort, -people)
    hub = window.airports[dropoff.airport].hub
    if hub != NONE:
        _join(seating.left_over[window.hub_markets[hub, cohort.homes]], cohort, people)
    for index in range(window.caps.shape[2]):
        if window.caps[dropoff.airport, dropoff.day, index] != NONE:
            seating.quotas[window.caps[dropoff.airport, dropoff.day, index]] -= people


@inner
def _seat(
    seating: Seating,
    row: int,
    trip: Row,
    calls: Table,
    index: int,
    pickup: int,
    dropoff: int,
    left: int,
    whom: int,
) -> int:
    """Seat as many as fit of the `left` of one cohort, between two calls. Returns how many."""
    window, totals, cohort = seating.window, seating.totals[0], seating.cohorts[index]
    start, end = calls[pickup], calls[dropoff]
    airport = window.airports[end.airport]
    nights = window.nights[cohort.origin, cohort.group, end.day] if airport.hub == NONE else 0
    if nights and len(seating.stays) == 1:
        stay = _stay_at(seating, 0, end.day, nights)
        if stay.free - stay.taken + _ROOM_TOLERANCE < cohort.rooms:
            return 0
    places = min(left, trip.limit - trip.load, start.limit - start.load)
    gain = cohort.value - trip.seat_price
    gain -= cohort.weight * (window.airports[start.airport].danger - 1) * _days(window, start.time)
    if not cohort.under_way:
        places, gain = min(places, seating.quotas[trip.phase]), gain - window.quota_prices[trip.phase]
    if airport.hub != NONE:
        places = min(places, _free_beds(seating, airport.hub, end) - end.load)
        gain -= _if_left(window, cohort, window.markets[window.hub_markets[airport.hub, cohort.homes]])
        gain += cohort.weight * (airport.danger - 1 - _EARLY_TO_HUB) * _days(window, end.time)
        if whom == ON_TRIAL and gain > 0:
            gain += cohort.weight * (_days(window, window.day_starts[-1]) - _days(window, end.time)) / 2
    else:
        gain -= cohort.weight * _days(window, end.time) + _lateness(cohort, end.time)
        for at in range(window.caps.shape[2]):
            cap = window.caps[end.airport, end.day, at]
            if cap != NONE:
                places, gain = min(places, seating.quotas[cap]), gain - window.quota_prices[cap]
    money = trip.seat_money + cohort.rooms * nights * window.night_money
    if money > 0 and window.money < np.inf:
        places = min(places, int((window.money - totals.money) / money + 1e-9))
    seated = 0
    for at in range(window.sites.shape[1] if nights else 1):
        site, people, each = window.sites[end.airport, at] if nights else NONE, places - seated, gain
        if people <= 0 or (nights and site == NONE) or totals.seats == len(seating.seats):
            break
        if nights:
            if trip.site != NONE and trip.site != site:
                continue
            each -= cohort.rooms * (
                window.room_prices[site, end.day + nights] - window.room_prices[site, end.day]
            )
            stay = _stay_at(seating, site, end.day, nights)
            if stay.free - stay.taken < people * cohort.rooms:
                people = int((stay.free - stay.taken + _ROOM_TOLERANCE) / cohort.rooms)
        if people <= 0 or (cohort.whole and people < left) or (each <= 0 and whom != ANYONE):
            continue
        seat = seating.seats[totals.seats]
        seat.trip, seat.cohort, seat.people, seat.pickup, seat.dropoff = row, index, people, pickup, dropoff
        seat.party, seat.after, seat.site, seat.rooms = cohort.row, cohort.after, site, people * cohort.rooms
        if nights:
            seating.stays[site].taken += seat.rooms
        _count(seating, trip, calls, seat, people)
        totals.seats += 1
        totals.gain += people * each
        totals.weight += people * cohort.weight * (1.0 if airport.hub == NONE else 0.5)
        totals.money += people * money
        seated += people
    return seated


@inner
def board(seating: Seating, row: int, trip: Row, calls: Table, rank: int, whom: int) -> None:
    """Fill a trip up to its `limit` from one rank."""
    window, before = seating.window, trip.load
    for pickup in range(trip.pickups):
        call, misfits = calls[pickup], 0
        index = seating.heads[rank, call.airport]
        while index != NONE and trip.load < trip.limit and call.load < call.limit and misfits < _MOST_MISFITS:
            cohort = seating.cohorts[index]
            left = cohort.people - cohort.taken
            if cohort.growth != NONE:
                left += seating.expected[cohort.growth, call.day]
            elif left == 0 and index == seating.heads[rank, call.airport] and whom != ON_TRIAL:
                seating.heads[rank, call.airport] = cohort.next
            admitted = cohort.under_way or (
                window.phase_groups[trip.phase, cohort.group]
                and window.phase_cities[trip.phase, call.airport]
            )
            if left > 0 and cohort.ready <= call.time and admitted:
                for dropoff in range(trip.pickups, trip.calls):
                    if left > 0 and window.accepts[cohort.homes, calls[dropoff].airport]:
                        seated = _seat(seating, row, trip, calls, index, pickup, dropoff, left, whom)
                        left, misfits = left - seated, misfits + (seated == 0 and trip.load > 0)
            index = cohort.next
    trip.ranks += trip.load > before


@inner
def empty(trip: Row, calls: Table, limit: int) -> None:
    trip.load, trip.limit, trip.ranks = 0, limit, 0
    for index in range(trip.calls):
        calls[index].load = 0


@inner
def unseat(seating: Seating, trip: Row, calls: Table, first: int) -> None:
    """Take back a trial's seats, from number `first` on. The caller puts the totals right."""
    totals = seating.totals[0]
    while totals.seats > first:
        totals.seats -= 1
        seat = seating.seats[totals.seats]
        if seat.site != NONE:
            cohort, day = seating.cohorts[seat.cohort], calls[seat.dropoff].day
            nights = seating.window.nights[cohort.origin, cohort.group, day]
            _stay_at(seating, seat.site, day, nights).taken -= seat.rooms
        _count(seating, trip, calls, seat, -seat.people)


@inner
def fill(seating: Seating, row: int, trip: Row, calls: Table, whom: int) -> None:
    """Board one trip from every rank. Those whom it takes to a hub join the queue there, and hold beds."""
    window, totals, first = seating.window, seating.totals[0], seating.totals[0].seats
    for rank in range(len(seating.heads)):
        board(seating, row, trip, calls, rank, whom)
    if whom == ON_TRIAL or not len(window.beds):
        return
    for pickup in range(trip.pickups):
        hub, leaving = window.airports[calls[pickup].airport].hub, 0
        for number in range(first, totals.seats if hub != NONE else first):
            seat = seating.seats[number]
            leaving += seat.people * (seat.pickup == pickup and seating.cohorts[seat.cohort].under_way > 0)
        if leaving:
            _change_beds(seating, hub, calls[pickup].time, -leaving)
    end = calls[trip.calls - 1]
    airport = window.airports[end.airport]
    if airport.hub == NONE or not end.load:
        return
    _change_beds(seating, airport.hub, end.time, end.load)
    for number in range(first, totals.seats):
        seat, index = seating.seats[number], totals.cohorts
        if seat.dropoff != trip.calls - 1:
            continue
        seating.cohorts[index] = seating.cohorts[seat.cohort]
        cohort = seating.cohorts[index]
        cohort.market, cohort.place = window.hub_markets[airport.hub, cohort.homes], end.airport
        cohort.people = seat.people
        cohort.taken = 0
        cohort.growth = NONE
        cohort.next = NONE
        cohort.after = number
        cohort.rank, cohort.under_way, cohort.ready = cohort.hub_rank, 1, end.time + airport.processing
        cohort.value = _if_left(window, cohort, window.markets[cohort.market])
        if seating.heads[cohort.rank, end.airport] == NONE:
            seating.heads[cohort.rank, end.airport] = index
        else:
            seating.cohorts[seating.tails[cohort.rank, end.airport]].next = index
        seating.tails[cohort.rank, end.airport] = index
        totals.cohorts += 1


@lean
def _seat_promised(seating: Seating, trips: Table, calls: Table, order: Ints) -> None:
    seating = by_reference(seating)
    reset(seating, 0.0)
    for row in order:
        empty(trips[row], calls[row], min(trips[row].promised, trips[row].seats))
        fill(seating, row, trips[row], calls[row], ANYONE)
    for site in range(len(seating.stays)):
        _stay_at(seating, site, 0, 0)


@inner
def keep_promise(seating: Seating, row: int, trip: Row, calls: Table) -> None:
    """Give an empty fixed trip the loads that stay from one seating to the next."""
    for index in range(trip.calls):
        calls[index].load = seating.promised.loads[row, index]
        trip.load += calls[index].load * (index < trip.pickups)


@inner
def least_load(window: Window, trip: Row) -> int:
    """An aircraft that stands abroad flies home with however few."""
    carrier = window.carriers[trip.carrier]
    abroad = not (
        carrier.one_way or window.airports[trip.start].home or window.airports[trip.start].hub != NONE
    )
    return 0 if abroad else math.ceil(window.min_load * trip.seats - _LOAD_TOLERANCE)


@inner
def evaluate(rotations: Rotations, seating: Seating, in_turn: bool, whom: int) -> float:
    """Seat everyone, and return the objective. `in_turn` fills each trip before the next."""
    window, totals, fixed = seating.window, rotations.totals[0], len(seating.window.fixed.trips)
    reset(seating, totals.money)
    hubs = len(window.beds) > 0
    for at in range(totals.flying):
        row = rotations.sequence[at]
        trip, calls = rotations.trips[row], rotations.calls[row]
        first = trip.promised if row < fixed else 0
        if row >= fixed and window.min_load and whom == GAINERS:
            first = least_load(window, trip)
        empty(trip, calls, min(first, trip.seats))
        if row < fixed:
            keep_promise(seating, row, trip, calls)
        if trip.limit > trip.load and not hubs:
            fill(seating, row, trip, calls, ANYONE)
        trip.limit = trip.seats
    for rank in range(1 if hubs or in_turn else len(seating.heads)):
        for at in range(totals.flying):
            row = rotations.sequence[at]
            trip = rotations.trips[row]
            if trip.load < trip.limit:
                if hubs or in_turn:
                    fill(seating, row, trip, rotations.calls[row], ANYONE if trip.promised else whom)
                else:
                    board(seating, row, trip, rotations.calls[row], rank, whom)
    breaches = float(unlawful(rotations))
    for at in range(totals.flying if window.min_load else 0):
        row = rotations.sequence[at]
        breaches += row >= fixed and rotations.trips[row].load < least_load(window, rotations.trips[row])
    if hubs:
        # Less than one breach, but rising with each person, since the search may be unable to house them all.
        short = _people_without_beds(seating)
        breaches += short / (short + 1000)
    changes = window.change_price * (len(window.announced.trips) - totals.kept)
    cost = seating.totals[0]
    return float(
        cost.base - cost.gain + last_trip_charges(seating) + totals.price + changes + breaches * cost.breach
    )


@lean
def seat_everyone(rotations: Rotations, seating: Seating, in_turn: bool, whom: int) -> float:
    return evaluate(by_reference(rotations), by_reference(seating), in_turn, whom)


@inner
def ready_to_fill(seating: Seating, place: int, to: int, seats: int) -> int:
    """When about as many as will fill so many seats are ready to leave a hub for `to`, or all that there are."""
    latest = 0
    for rank in range(len(seating.heads)):
        index = seating.heads[rank, place]
        while index != NONE and seats > 0:
            cohort = seating.cohorts[index]
            if (
                cohort.people > cohort.taken
                and seating.window.accepts[cohort.homes, to]
                and cohort.ready < NEVER
            ):
                seats, latest = seats - (cohort.people - cohort.taken), max(latest, cohort.ready)
            index = cohort.next
    return latest
