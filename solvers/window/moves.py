"""The neighbourhood: random edits around one carrier and time. A failed move is the caller's to undo."""

from typing import NamedTuple

from homebound.solvers.arrays import Ints
from homebound.solvers.jit import inner
from homebound.solvers.rng import Rng, below
from homebound.solvers.window.problem import KEYS_A_MINUTE, LAND, LEAVE, MINUTES_PER_DAY, NONE, PICK_UP
from homebound.solvers.window.rotations import (
    Rotations,
    add_call,
    discard,
    draft,
    place,
    remove_call,
    settle,
    stands_at,
    take,
)
from homebound.solvers.window.seating import Seating
from homebound.solvers.window.timing import day_of, day_start, first_after

(
    INSERT,
    REROUTE,
    DROP,
    RETIME,
    EXCHANGE,
    HAND_OVER,
    REPLACE,
    ADD_PICKUP,
    ADD_DROPOFF,
    CHANGE_CALL,
    MERGE,
    SPLIT,
    POSITION,
) = range(13)


class Choices(NamedTuple):
    """What moves are drawn from. The likelier stands more often."""

    rng: Rng
    moves: Ints
    markets: Ints
    # [homes, n]: where such people may be taken; and [airport, n]: the markets nearest to it.
    ends: Ints
    near: Ints
    # The legs before which a trip may pause.
    pauses: Ints


@inner
def _one_of(rng: Rng, options: Ints) -> int:
    return int(options[below(rng, len(options))])


@inner
def _index_at(rotations: Rotations, carrier: int, minute: int) -> int:
    """How many of the carrier's trips are half over by then."""
    index = 0
    while index < rotations.length[carrier]:
        trip = rotations.trips[rotations.rows[carrier, index]]
        if trip.depart + trip.land > 2 * minute:
            break
        index += 1
    return index


@inner
def _end_for(rotations: Rotations, choices: Choices, homes: int, usual: int) -> int:
    if usual != NONE and rotations.window.accepts[homes, usual] and below(choices.rng, 3):
        return usual
    return _one_of(choices.rng, choices.ends[homes])


@inner
def _route_anew(rotations: Rotations, choices: Choices, row: int, carrier: int, usual_end: int) -> None:
    """Give a draft one pickup and one dropoff, for a market that the carrier can serve."""
    window, trip = rotations.window, rotations.trips[row]
    own, start, end = window.carriers[carrier], NONE, NONE
    for _ in range(4):
        market = window.markets[_one_of(choices.rng, choices.markets)]
        start, end = market.place, _end_for(rotations, choices, market.homes, usual_end)
        if window.network.journey_minutes[1, own.type, start, end] > 0:
            break
    trip.pickups, trip.calls = 0, 0
    add_call(rotations, row, 0, own.start if own.one_way else start, True)
    add_call(rotations, row, 1, own.end if own.one_way else end, False)


@inner
def _wish_anew(rotations: Rotations, seating: Seating, choices: Choices, row: int, around: int) -> None:
    """A time at which something changes for the trip: a day begins, people are ready, or beds fall free."""
    window, trip, calls = rotations.window, rotations.trips[row], rotations.calls[row]
    rng = choices.rng
    trip.pause = _one_of(rng, choices.pauses)
    choice, day = below(rng, 12 if len(window.beds) else 8), day_of(window, around)
    trip.phase = NONE if below(rng, 4) else below(rng, len(window.phases) - 1) - 1
    trip.wish, trip.anchor = 0, LEAVE
    pickup = calls[max(0, trip.pickups - 1)].airport
    if 2 <= choice < 5:
        trip.wish, trip.anchor = day_start(window, day + below(rng, 3) - 1), LAND
    elif choice == 5:
        trip.wish, trip.anchor = day_start(window, day + below(rng, 3) - 1), PICK_UP
    elif choice == 6:
        trip.wish, trip.anchor = around + below(rng, 721) - 360, LAND
    elif choice == 7:
        rank = below(rng, len(seating.heads))
        first, last = seating.first_heads[rank, pickup], seating.first_tails[rank, pickup]
        if first != NONE:
            trip.wish, trip.anchor = seating.cohorts[first + below(rng, last - first + 1)].ready, PICK_UP
    elif choice > 7 and rotations.totals[0].flying:
        flying, end = rotations.totals[0].flying, calls[trip.calls - 1].airport
        middle, reach = first_after(rotations.keys, flying, around * KEYS_A_MINUTE), 3 + flying // 16
        for _ in range(8):
            other = rotations.sequence[max(0, min(flying - 1, middle + below(rng, 2 * reach + 1) - reach))]
            leaves = rotations.calls[other, rotations.trips[other].pickups - 1]
            lands = rotations.calls[other, rotations.trips[other].calls - 1]
            if lands.airport == pickup:
                trip.wish, trip.anchor = lands.time + window.airports[pickup].processing, PICK_UP
                return
            if leaves.airport == end:
                trip.wish, trip.anchor = leaves.time, LAND
                return


@inner
def _hasten(rng: Rng) -> int:
    return 0 if below(rng, 2) else 1 + below(rng, 3) * below(rng, 4)


@inner
def _put(rotations: Rotations, rng: Rng, row: int, carrier: int, index: int) -> bool:
    if not place(rotations, row, carrier, index):
        return False
    settle(rotations, carrier, index + 1, _hasten(rng))
    return True


@inner
def _insert(
    rotations: Rotations, seating: Seating, choices: Choices, row: int, carrier: int, minute: int
) -> bool:
    """Put a draft where the carrier is at that time. It is given a route if it has none, or if a charter takes it."""
    index = _index_at(rotations, carrier, minute)
    if rotations.trips[row].calls == 0 or rotations.window.carriers[carrier].one_way:
        _route_anew(rotations, choices, row, carrier, stands_at(rotations, carrier, index)[0])
        _wish_anew(rotations, seating, choices, row, minute)
    elif below(choices.rng, 2):
        _wish_anew(rotations, seating, choices, row, minute)
    return _put(rotations, choices.rng, row, carrier, index)


@inner
def _add_call(rotations: Rotations, rng: Rng, row: int, airport: int, is_pickup: bool) -> bool:
    """Add it at any place among its like, unless it is there already. False if the trip has no room for it."""
    window, trip = rotations.window, rotations.trips[row]
    first, count = (0, trip.pickups) if is_pickup else (trip.pickups, trip.calls - trip.pickups)
    for index in range(first, first + count):
        if rotations.calls[row, index].airport == airport:
            return True
    if count >= (window.most_pickups if is_pickup else window.most_dropoffs):
        return False
    add_call(rotations, row, first + below(rng, count + 1), airport, is_pickup)
    return True


@inner
def _edit_calls(rotations: Rotations, choices: Choices, row: int, move: int) -> bool:
    """Add a call near those that a draft has; or drop one, and perhaps make it again elsewhere."""
    window, rng, trip, calls = rotations.window, choices.rng, rotations.trips[row], rotations.calls[row]
    index, count = below(rng, trip.calls), trip.calls
    near = choices.near[calls[below(rng, trip.pickups)].airport]
    market = window.markets[near[min(below(rng, len(near)), below(rng, len(near)))]]
    if move == CHANGE_CALL:
        airport, is_pickup, choice = calls[index].airport, index < trip.pickups, below(rng, 3)
        remove_call(rotations, row, index)
        alone = trip.pickups == 0 or trip.pickups == trip.calls
        if choice == 0 and not alone:
            return True
        if choice != 1 or alone:
            airport = market.place if is_pickup else _end_for(rotations, choices, market.homes, NONE)
        return _add_call(rotations, rng, row, airport, is_pickup)
    if move == ADD_PICKUP:
        _add_call(rotations, rng, row, market.place, True)
    if move == ADD_DROPOFF or not window.accepts[market.homes, calls[trip.calls - 1].airport]:
        _add_call(rotations, rng, row, _end_for(rotations, choices, market.homes, NONE), False)
    return bool(trip.calls > count)


@inner
def _exchange(rotations: Rotations, rng: Rng, carrier: int, index: int, other: int, other_index: int) -> bool:
    """Two trips trade their calls."""
    if carrier == other and other_index < index:
        index, other_index = other_index, index
    second, first = take(rotations, other, other_index), take(rotations, carrier, index)
    one, two = rotations.trips[first], rotations.trips[second]
    if below(rng, 4):
        one.wish, two.wish, one.anchor, two.anchor = two.wish, one.wish, two.anchor, one.anchor
        one.phase, two.phase, one.crew, two.crew = two.phase, one.phase, two.crew, one.crew
    if not place(rotations, second, carrier, index):
        discard(rotations, first)
        return False
    # The trips between the two must be right before the second is timed, and may be dropped on the way.
    length = rotations.length[carrier]
    settle(rotations, carrier, index + 1, 0)
    if carrier == other:
        other_index = max(index + 1, other_index - length + rotations.length[carrier])
    return _put(rotations, rng, first, other, other_index)


@inner
def _merge(rotations: Rotations, rng: Rng, carrier: int, index: int, other: int, other_index: int) -> bool:
    """One trip takes over the calls of another."""
    if carrier == other and other_index < index:
        index, other_index = other_index, index
    source = take(rotations, other, other_index)
    settle(rotations, other, other_index, _hasten(rng))
    row, fits = take(rotations, carrier, index), True
    for at in range(rotations.trips[source].calls):
        is_pickup = at < rotations.trips[source].pickups
        added = _add_call(rotations, rng, row, rotations.calls[source, at].airport, is_pickup)
        fits &= added or not is_pickup
    discard(rotations, source)
    if not fits:
        discard(rotations, row)
    return fits and _put(rotations, rng, row, carrier, index)


@inner
def _partner(rotations: Rotations, choices: Choices, row: int) -> tuple[int, int]:
    """A trip close in time, and if one is found, to a place nearby: its carrier and number, or NONE."""
    window = rotations.window
    flying = rotations.totals[0].flying
    rng = choices.rng
    trip = rotations.trips[row]
    middle, reach = first_after(rotations.keys, flying, trip.key), 2 + flying // 3
    near, found = choices.near[rotations.calls[row, 0].airport], NONE
    for _ in range(6):
        other = rotations.sequence[max(0, min(flying - 1, middle + below(rng, 2 * reach + 1) - reach))]
        if other == row or other < len(window.fixed.trips):
            continue
        found, close = other, False
        for market in near:
            close |= window.markets[market].place == rotations.calls[other, 0].airport
        if close:
            break
    if found == NONE:
        return NONE, NONE
    carrier, index = rotations.trips[found].carrier, 0
    while rotations.rows[carrier, index] != found:
        index += 1
    return carrier, index


@inner
def make_move(
    rotations: Rotations,
    seating: Seating,
    choices: Choices,
    carrier: int,
    minute: int,
    other: int,
    other_minute: int,
) -> bool:
    """Make one move at `carrier` and `minute`. It may use a second place, at `other` and `other_minute`."""
    rng, move = choices.rng, _one_of(choices.rng, choices.moves)
    if move == POSITION:
        row = draft(rotations)
        add_call(rotations, row, 0, _one_of(rng, choices.ends[below(rng, len(choices.ends))]), False)
        return _put(rotations, rng, row, carrier, _index_at(rotations, carrier, minute))
    if move == INSERT or rotations.length[carrier] == 0:
        return _insert(rotations, seating, choices, draft(rotations), carrier, minute)
    index = max(0, min(rotations.length[carrier] - 1, _index_at(rotations, carrier, minute) - below(rng, 2)))
    old = rotations.rows[carrier, index]
    trip = rotations.trips[old]
    if not trip.pickups and move != RETIME:
        move = DROP
    if move in (EXCHANGE, MERGE):
        other_index = min(rotations.length[other] - 1, _index_at(rotations, other, other_minute))
        if move == MERGE:
            other, other_index = _partner(rotations, choices, old)
        if other_index < 0 or (other == carrier and other_index == index):
            return False
        if move == MERGE:
            return _merge(rotations, rng, carrier, index, other, other_index)
        return _exchange(rotations, rng, carrier, index, other, other_index)
    row, end = take(rotations, carrier, index), rotations.calls[old, trip.calls - 1].airport
    if move == REROUTE:
        _route_anew(rotations, choices, row, carrier, end)
        if below(rng, 4) == 0:
            _wish_anew(rotations, seating, choices, row, trip.land)
    elif move == RETIME:
        _wish_anew(rotations, seating, choices, row, trip.land)
    elif move == SPLIT:
        at = below(rng, trip.calls)
        if (trip.pickups if at < trip.pickups else trip.calls - trip.pickups) < 2:
            discard(rotations, row)
            return False
        remove_call(rotations, row, at)
        if not _put(rotations, rng, row, carrier, index):
            return False
        row, airport = draft(rotations), rotations.calls[old, at].airport
        add_call(rotations, row, 0, airport if at < trip.pickups else rotations.calls[old, 0].airport, True)
        add_call(rotations, row, 1, end if at < trip.pickups else airport, False)
        return _insert(rotations, seating, choices, row, other, other_minute)
    elif move in (ADD_PICKUP, ADD_DROPOFF, CHANGE_CALL):
        if not _edit_calls(rotations, choices, row, move):
            discard(rotations, row)
            return False
    else:
        settle(rotations, carrier, index, _hasten(rng))
        if move == DROP:
            discard(rotations, row)
            return True
        if move == REPLACE:
            rotations.trips[row].calls = 0
        rotations.trips[row].crew = NONE
        same_time = move == HAND_OVER and below(rng, 2) == 0
        when = (trip.depart + trip.land) // 2 + below(rng, MINUTES_PER_DAY) - MINUTES_PER_DAY // 2
        return _insert(rotations, seating, choices, row, other, when if same_time else other_minute)
    return _put(rotations, rng, row, carrier, index)
