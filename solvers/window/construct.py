"""Building rotations without search: from the trips in force, and greedily."""

from homebound.solvers.arrays import Ints
from homebound.solvers.jit import inner, lean
from homebound.solvers.numba_internals import by_reference
from homebound.solvers.window.problem import (
    AS_PLANNED,
    LAND,
    LEAVE,
    MINUTES_PER_DAY,
    NEVER,
    NONE,
    PICK_UP,
    Trips,
)
from homebound.solvers.window.rotations import (
    Rotations,
    add_call,
    commit,
    discard,
    draft,
    draft_like,
    enter,
    fit,
    is_stuck,
    place,
    remove_call,
    settle,
    stands_at,
    take,
    undo,
    unlawful,
)
from homebound.solvers.window.seating import (
    ANYONE,
    GAINERS,
    ON_TRIAL,
    Seating,
    beds_free_from,
    empty,
    evaluate,
    fill,
    keep_promise,
    last_trip_charges,
    least_load,
    ready_to_fill,
    reset,
    unseat,
)
from homebound.solvers.window.timing import day_of, day_start

# A free carrier takes the trip that gains most for its time, that boards most weight, or for whoever came first.
# GUIDED is MOST_WEIGHT, but goes beyond the window's guide only for want of any other trip.
MOST_GAIN, MOST_WEIGHT, FIRST_COME, GUIDED = range(4)
_BEYOND_THE_GUIDE = 1e-6
# Where carriers wait for one another, at hubs or for stands, an idle one looks again after so long.
_RETRY_MINUTES = 180


@lean
def replay(rotations: Rotations, start: Trips) -> None:
    """Append these trips, in order, each at its own time or as soon after as it can fly. Drop the rest."""
    rotations = by_reference(rotations)
    window = rotations.window
    for number in range(len(start.trips)):
        old = start.trips[number]
        index = rotations.length[old.carrier]
        row = draft_like(rotations, old, start.calls[number])
        trip, at_once = rotations.trips[row], old.depart <= stands_at(rotations, old.carrier, index)[1]
        trip.anchor = AS_PLANNED
        for at in range(start.legs.shape[1]):
            rotations.legs[row, at].planned = start.legs[number, at].depart
        # Its aircraft will leave again, so it must not be asked to find a stand for good.
        rotations.length[old.carrier] += 1
        fits = fit(rotations, row, old.carrier, index)
        rotations.length[old.carrier] -= 1
        if not fits:
            discard(rotations, row)
            continue
        enter(rotations, row, index)
        commit(rotations)
        trip.wish, trip.anchor = old.depart, LEAVE
        # Rooms and caps go by the day, so that is all that a later edit need keep.
        if at_once or not len(window.beds):
            trip.wish, trip.anchor = day_start(window, rotations.calls[row, trip.pickups].day), LAND


@inner
def _score(rotations: Rotations, seating: Seating, row: int, aim: int, free: int, charges: float) -> float:
    """Board a draft on trial. It is worth nothing if it is too empty, or does not repay its price."""
    window = rotations.window
    totals = seating.totals[0]
    trip = rotations.trips[row]
    calls = rotations.calls[row]
    first, gain, money = totals.seats, totals.gain, totals.money
    totals.weight, totals.money = 0.0, money + trip.money
    empty(trip, calls, trip.seats)
    fill(seating, row, trip, calls, ON_TRIAL)
    score = totals.weight * (1 - 1e-12 * (trip.land - window.day_starts[0]))
    worth = totals.gain - gain + charges - last_trip_charges(seating) - trip.price
    if trip.load < max(1, least_load(window, trip)) or (
        trip.money > 0 and totals.money > window.money + 1e-6
    ):
        score = 0.0
    elif aim == FIRST_COME:
        score = 1 / (1 + seating.seats[first].party + 1e-9 * (trip.land - window.day_starts[0]))
    elif aim == GUIDED:
        band = window.markets[seating.cohorts[seating.seats[first].cohort].market].band
        score *= 1.0 if 2 * seating.guide[band, trip.day] >= trip.load else _BEYOND_THE_GUIDE
    elif aim == MOST_GAIN:
        carrier = window.carriers[trip.carrier]
        busy = trip.land + window.network.ground_minutes[carrier.type, calls[trip.calls - 1].airport]
        busy -= min(free, trip.depart)
        score = (worth + window.change_price * (trip.announced != NONE)) / max(
            busy, MINUTES_PER_DAY // carrier.trips_per_day
        )
    unseat(seating, trip, calls, first)
    totals.gain, totals.money = gain, money
    return float(score)


@inner
def _best_trip(rotations: Rotations, seating: Seating, carrier: int, clock: int, until: int, aim: int) -> int:
    """A draft of the best trip from one place to one other that sets out before `until`, or NONE."""
    window, index = rotations.window, rotations.length[carrier]
    own, best, best_score = window.carriers[carrier], NONE, 0.0
    midnight, phases = day_start(window, day_of(window, clock)), len(window.phases) - 2
    charges = last_trip_charges(seating)
    for number in range(len(window.markets)):
        market = window.markets[number]
        if seating.left_over[number].people <= 0 or (own.one_way and market.place != own.start):
            continue
        from_hub = window.airports[market.place].hub != NONE
        for end in range(len(window.airports)):
            if not window.accepts[market.homes, end] or (own.one_way and end != own.end):
                continue
            if window.network.journey_minutes[1, own.type, market.place, end] <= 0:
                continue
            hub = window.airports[end].hub
            # Each phase that is open by then; and at a hub, waiting for a full load or for its beds.
            for choice in range(-2, phases):
                wish, anchor = midnight, LAND
                if choice == -2 and from_hub:
                    wish = max(midnight, ready_to_fill(seating, market.place, end, own.seats))
                    anchor = PICK_UP
                elif choice == -2 and hub != NONE:
                    wish = max(midnight, beds_free_from(seating, hub, own.seats))
                elif (choice < 0 and (choice == -2 or not window.airports[market.place].onward)) or (
                    choice >= 0
                    and (
                        window.phases[choice].start >= until
                        or window.phases[choice].until < midnight - 2 * MINUTES_PER_DAY
                    )
                ):
                    continue
                row = draft(rotations)
                trip = rotations.trips[row]
                add_call(rotations, row, 0, market.place, True)
                add_call(rotations, row, 1, end, False)
                trip.wish, trip.anchor, trip.phase = wish, anchor, max(NONE, choice)
                if fit(rotations, row, carrier, index) and (trip.depart < until or choice == -2):
                    score = _score(rotations, seating, row, aim, clock, charges)
                    if score > best_score:
                        best, row, best_score = row, best, score
                if row != NONE:
                    discard(rotations, row)
    return best


@inner
def _sift(heap: Ints, count: int, clocks: Ints, rotations: Rotations, at: int) -> None:
    """Keep first in the heap the carrier that is free soonest, and of those the largest."""
    carriers = rotations.window.carriers
    while True:
        least = at
        for child in range(2 * at + 1, min(count, 2 * at + 3)):
            one, other = heap[child], heap[least]
            if (clocks[one], -carriers[one].seats, one) < (clocks[other], -carriers[other].seats, other):
                least = child
        if least == at:
            return
        heap[at], heap[least] = heap[least], heap[at]
        at = least


@inner
def _fly_out(rotations: Rotations, carrier: int) -> None:
    """Take a stuck aircraft to its base, or to any airport where it may stay, giving up its last trips if need be."""
    window = rotations.window
    while is_stuck(rotations, carrier):
        index = rotations.length[carrier]
        for step in range(-1, len(window.airports)):
            end = window.carriers[carrier].base if step < 0 else step
            if end == NONE or not (window.airports[end].home or window.airports[end].hub != NONE):
                continue
            row = draft(rotations)
            add_call(rotations, row, 0, end, False)
            if place(rotations, row, carrier, index) and not is_stuck(rotations, carrier):
                commit(rotations)
                return
            undo(rotations, 0)
        if index == 0:
            return
        discard(rotations, take(rotations, carrier, index - 1))
        commit(rotations)


@inner
def _give_way(rotations: Rotations) -> None:
    """Drop the trips that have lost their stand to an aircraft which now stays where it is."""
    breaches, before = unlawful(rotations), NEVER
    while 0 < breaches < before:
        before = breaches
        for carrier in range(len(rotations.length)):
            index = rotations.length[carrier]
            while index > 0 and breaches:
                index = min(index, rotations.length[carrier]) - 1
                discard(rotations, take(rotations, carrier, index))
                settle(rotations, carrier, index, 0)
                if unlawful(rotations) >= breaches:
                    undo(rotations, 0)
                commit(rotations)
                breaches = unlawful(rotations)


@lean
def extend(rotations: Rotations, seating: Seating, aim: int, heap: Ints, clocks: Ints) -> None:
    """Give each carrier, as it falls free, the best trip for the `aim`. `heap` and `clocks` are scratch."""
    rotations, seating = by_reference(rotations), by_reference(seating)
    window, count, fixed = rotations.window, len(heap), len(rotations.window.fixed.trips)
    waits_for_others, boarded = len(window.beds) > 0, 0
    for airport in range(len(window.airports)):
        waits_for_others |= window.airports[airport].parking < NEVER
    if rotations.totals[0].flying > fixed:
        evaluate(rotations, seating, False, GAINERS)
        boarded = fixed
    else:
        reset(seating, 0.0)
    for carrier in range(count):
        heap[carrier] = carrier
        clocks[carrier] = max(
            window.day_starts[0], stands_at(rotations, carrier, rotations.length[carrier])[1]
        )
    for at in range(count // 2, -1, -1):
        _sift(heap, count, clocks, rotations, at)
    while count:
        carrier = heap[0]
        clock = clocks[carrier]
        until = day_start(window, day_of(window, clock) + 1)
        until = min(until, clock + _RETRY_MINUTES) if waits_for_others else until
        # A fixed trip is boarded in its turn, so that a far-off one does not keep people from an earlier trip.
        while boarded < fixed and (
            rotations.trips[boarded].promised
            or rotations.calls[boarded, 0].time < until + MINUTES_PER_DAY // 4
        ):
            trip, calls = rotations.trips[boarded], rotations.calls[boarded]
            empty(trip, calls, trip.seats)
            keep_promise(seating, boarded, trip, calls)
            fill(seating, boarded, trip, calls, ANYONE if trip.promised else GAINERS)
            boarded += 1
        row = (
            NONE
            if clock >= window.carriers[carrier].until
            else _best_trip(rotations, seating, carrier, clock, until, aim)
        )
        if row != NONE and rotations.trips[row].depart < until:
            trip, calls = rotations.trips[row], rotations.calls[row]
            enter(rotations, row, rotations.length[carrier])
            commit(rotations)
            seating.totals[0].money += trip.money
            empty(trip, calls, trip.seats)
            fill(seating, row, trip, calls, GAINERS)
            if aim == GUIDED and trip.load:
                market = seating.cohorts[seating.seats[seating.totals[0].seats - 1].cohort].market
                seating.guide[window.markets[market].band, trip.day] -= trip.load
            clocks[carrier] = max(clock, stands_at(rotations, carrier, rotations.length[carrier])[1])
        else:
            if row != NONE:
                discard(rotations, row)
            clocks[carrier] = until
            if clock >= min(window.carriers[carrier].until, window.day_starts[-1]):
                count -= 1
                heap[0] = heap[count]
        _sift(heap, count, clocks, rotations, 0)
    for carrier in range(len(heap)):
        _fly_out(rotations, carrier)
    _give_way(rotations)


@inner
def _sum_of_landings(rotations: Rotations, carrier: int) -> int:
    total = 0
    for index in range(rotations.length[carrier]):
        total += rotations.trips[rotations.rows[carrier, index]].land
    return total


@inner
def _drop_idle_call(rotations: Rotations, carrier: int, index: int) -> bool:
    """Leave out one call where nobody boards or leaves, if the trip is flown before the next plan.

    One that lies on the quickest way stays.
    """
    row = rotations.rows[carrier, index]
    trip, idle = rotations.trips[row], NONE
    for call in range(trip.calls if trip.depart <= rotations.window.next_plan else 0):
        if not rotations.calls[row, call].load:
            idle = call
    if idle == NONE:
        return False
    before, length = unlawful(rotations), rotations.length[carrier]
    landings = _sum_of_landings(rotations, carrier)
    shorter = take(rotations, carrier, index)
    remove_call(rotations, shorter, idle)
    # Landing sooner might be before its rooms are free.
    trip = rotations.trips[shorter]
    trip.wish, trip.anchor = rotations.calls[shorter, trip.pickups].time, LAND
    place(rotations, shorter, carrier, index)
    settle(rotations, carrier, index + 1, 0)
    dropped = rotations.length[carrier] == length and unlawful(rotations) <= before
    dropped = dropped and _sum_of_landings(rotations, carrier) <= landings
    if not dropped:
        undo(rotations, 0)
    commit(rotations)
    return bool(dropped)


@lean
def prune(rotations: Rotations, passed: Ints) -> bool:
    """Drop the empty trips, and each city's emptiest under `min_load`, whose people may fill the others.

    One that the aircraft needs, to free a stand or to leave in time, flies empty. `passed` is scratch, by airport.
    """
    rotations = by_reference(rotations)
    window, pruned = rotations.window, False
    for airport in range(len(passed)):
        passed[airport] = NONE
    for at in range(rotations.totals[0].flying):
        row = rotations.sequence[at]
        trip, city = rotations.trips[row], rotations.calls[row, 0].airport
        if row >= len(window.fixed.trips):
            trip.wish, trip.anchor = rotations.calls[row, trip.pickups].time, LAND
            emptier = passed[city] == NONE or trip.load < rotations.trips[passed[city]].load
            if 0 < trip.load < least_load(window, trip) and emptier:
                passed[city] = row
    for airport in range(len(passed)):
        if passed[airport] != NONE:
            rotations.trips[passed[airport]].load = 0
    for carrier in range(len(window.carriers)):
        index = rotations.length[carrier]
        while index > 0:
            index = min(index, rotations.length[carrier]) - 1
            row = rotations.rows[carrier, index]
            trip = rotations.trips[row]
            planned = 0
            for call in range(trip.pickups):
                planned += rotations.calls[row, call].limit % NEVER
            if trip.load:
                pruned |= _drop_idle_call(rotations, carrier, index)
                continue
            if not trip.pickups or (trip.depart > window.next_plan and 2 * planned >= trip.seats):
                continue
            before = unlawful(rotations)
            discard(rotations, take(rotations, carrier, index))
            settle(rotations, carrier, index, 0)
            if unlawful(rotations) > before:
                undo(rotations, 0)
                for call in range(trip.pickups):
                    pruned |= rotations.calls[row, call].limit > 0
                    rotations.calls[row, call].limit = 0
            else:
                pruned = True
            commit(rotations)
    return pruned
