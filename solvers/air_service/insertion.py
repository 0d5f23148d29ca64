"""Adding the stops that a waiting request needs, directly or by transfers, and dropping idle ones."""

from homebound.solvers.air_service.arrays import MAX_DRAFTS, NEVER, Day, PlanArrays, Scratch
from homebound.solvers.air_service.moves import added_cost, finish, insert, open_draft, remove
from homebound.solvers.air_service.seating import adopt, carry, restore, save
from homebound.solvers.air_service.timing import open_from
from homebound.solvers.arrays import Record
from homebound.solvers.jit import inner
from homebound.solvers.rng import below, uniform

# Rows of `scratch.drafts`: the best way found, the way being put together, and one ride being tried.
_BEST, _WAY, _TRIAL = 0, MAX_DRAFTS, 2 * MAX_DRAFTS
# So that repairs vary: the chance of passing over an offer, and the most by which noise raises the score
# of an aircraft's offers and of a whole way.
_BLINK, _OFFER_NOISE, _WAY_NOISE = 0.05, 0.4, 0.3


@inner
def _score(day: Day, cost: float, seats: int) -> float:
    """Cost per seat. The fee keeps a single free seat from beating every paid offer."""
    score: float = (cost + 0.05 * day.rules[0].leg_cost) / seats
    return score


@inner
def _offer(
    day: Day, plan: PlanArrays, scratch: Scratch, k: int, board: int, alight: int, noise: float, slot: int
) -> None:
    """Keep the ride in `scratch.rides[1]` if it can be flown and beats that in `scratch.rides[0]`."""
    best, offer, draft = scratch.rides[0], scratch.rides[1], scratch.drafts[_TRIAL]
    if offer.cost > best.limit or (best.seats and noise * _score(day, offer.cost, offer.seats) >= best.cost):
        return
    open_draft(day, plan, k, draft)
    if alight == draft.size - 1:
        insert(draft, draft.size, day.fleet[k].end)
    if draft.stops[alight + 1] != best.destination:
        insert(draft, alight + 1, best.destination)
    if draft.stops[board] != best.origin:
        insert(draft, board + 1, best.origin)
    if uniform(scratch.rng) < _BLINK or not finish(day, draft, True):
        return
    cost = added_cost(day, plan, draft)
    score = noise * _score(day, cost, offer.seats)
    if cost <= best.limit and (best.seats == 0 or score < best.cost):
        best.cost, best.seats, best.arrival = score, offer.seats, offer.arrival
        scratch.drafts[slot] = draft


@inner
def _offers_from(
    day: Day, plan: PlanArrays, scratch: Scratch, r: int, k: int, board: int, noise: float, slot: int
) -> None:
    """Offer each ride that boards at stop `board`, or at a new stop after it.

    The last stop is followed by a leg of no length, so that a round trip can be added to the day.
    """
    want, offer, request = scratch.rides[0], scratch.rides[1], day.requests[r]
    aircraft, stops, legs = day.fleet[k], plan.stops[k], plan.routes[k].legs
    here, time, nm, seats = stops[board].airport, stops[board].earliest, 0.0, want.people
    if here != want.origin:
        if board < aircraft.fixed or (board < legs and stops[board + 1].airport == want.origin):
            return
        time = (
            max(time, day.airports[here].opens)
            + day.minutes[k, here, want.origin]
            + day.ground[k, want.origin]
        )
        here, nm = want.origin, day.nm[here, want.origin]
    if k != request.aboard or board != request.aboard_stop:
        time = max(time, want.ready)
    if time >= NEVER or (here == request.origin and time > request.pickup_until):
        return
    due = request.dropoff_until if want.destination == request.destination else NEVER - 1
    for i in range(board, min(legs + 1, board + request.max_legs)):
        stop, following = stops[i], stops[min(i + 1, legs)].airport
        lands_by = stop.latest + stop.minutes if i < legs else day.airports[following].closes
        seats = min(seats, aircraft.seats - stop.load)
        if seats <= 0:
            return
        nm -= day.nm[stop.airport, following]
        if following == want.destination or i >= aircraft.fixed:
            minutes = day.minutes[k, here, want.destination]
            arrival = rejoins = open_from(day, k, here, want.destination, minutes, time) + minutes
            if following != want.destination:
                rejoins += day.ground[k, want.destination] + day.minutes[k, want.destination, following]
            if rejoins <= lands_by and arrival <= due:
                detour = nm + day.nm[here, want.destination] + day.nm[want.destination, following]
                offer.cost, offer.seats, offer.arrival = detour * aircraft.weighted_per_nm, seats, arrival
                if detour != 0 or want.origin != request.origin or want.destination != request.destination:
                    _offer(day, plan, scratch, k, board, i, noise, slot)
        time += day.minutes[k, here, following]
        if i == legs or time > lands_by or following in (want.origin, want.destination, request.origin):
            return
        time = max(time + stops[i + 1].ground, stops[i + 1].earliest)
        here, nm = following, nm + day.nm[here, following]


@inner
def _best_ride(day: Day, plan: PlanArrays, scratch: Scratch, r: int, slot: int) -> bool:
    """Draft the cheapest way, per seat, for one aircraft to give the ride asked for in `scratch.rides[0]`."""
    want, pinned = scratch.rides[0], day.requests[r].pinned
    want.seats = 0
    for k in range(len(day.fleet)):
        allowed = k != want.avoid and k != want.avoid_too and (pinned < 0 or pinned == k)
        if allowed and day.minutes[k, want.origin, want.destination] < NEVER:
            noise = 1 + _OFFER_NOISE * uniform(scratch.rng)
            for board in range(plan.routes[k].legs + 1):
                _offers_from(day, plan, scratch, r, k, board, noise, slot)
    return bool(want.seats > 0)


@inner
def _transfer_point(day: Day, plan: PlanArrays, scratch: Scratch, origin: int, destination: int) -> int:
    """A random stop of the plan, so mostly a hub, or any airport; the less out of the way of two."""
    chosen, shortest = -1, 1e300
    for _ in range(6):
        k = below(scratch.rng, len(day.fleet))
        airport = plan.stops[k, below(scratch.rng, plan.routes[k].legs + 1)].airport
        if uniform(scratch.rng) < 0.1:
            airport = day.calls[below(scratch.rng, day.rules[0].calls)]
        if airport != origin and airport != destination and day.airports[airport].transfers:
            nm = day.nm[origin, airport] + day.nm[airport, destination]
            if chosen >= 0:
                return airport if nm < shortest else chosen
            chosen, shortest = airport, nm
    return chosen


@inner
def _draft_way(day: Day, plan: PlanArrays, scratch: Scratch, r: int, rides: int, limit: float) -> float:
    """Draft a way of so many rides, each on another aircraft, and return its score."""
    request, want, cost = day.requests[r], scratch.rides[0], 0.0
    want.origin, want.ready, want.people = request.origin, request.pickup_from, plan.waiting[r]
    want.avoid = want.avoid_too = -1
    for ride in range(rides):
        want.destination, want.limit = request.destination, limit - cost
        if ride < rides - 1:
            want.destination = _transfer_point(day, plan, scratch, want.origin, request.destination)
        nowhere = want.destination < 0 or want.destination == request.origin
        if nowhere or not _best_ride(day, plan, scratch, r, _WAY + ride):
            return 1e300
        draft = scratch.drafts[_WAY + ride]
        cost += added_cost(day, plan, draft)
        want.origin, want.people = want.destination, want.seats
        want.ready = want.arrival + day.rules[0].transfer
        want.avoid, want.avoid_too = draft.aircraft, want.avoid
    # A way that adds nothing has been tried by the flow already.
    return (
        _score(day, cost, want.people) * (1 + _WAY_NOISE * uniform(scratch.rng))
        if cost or rides == 1
        else 1e300
    )


@inner
def add_stops(day: Day, plan: PlanArrays, scratch: Scratch, r: int, limit: float) -> bool:
    """Change routes, at a cost of at most `limit`, so that more of a request fly. False changes nothing."""
    best, best_rides, request = 1e300, 0, day.requests[r]
    for attempt in range(4):
        rides = 1 if attempt == 0 else 3 if attempt == 3 else 2
        if rides > request.max_rides or (attempt and request.pinned >= 0) or (rides == 3 and best_rides):
            break
        score = _draft_way(day, plan, scratch, r, rides, limit)
        if score < best:
            best, best_rides = score, rides
            for ride in range(rides):
                scratch.drafts[_BEST + ride] = scratch.drafts[_WAY + ride]
    if best_rides == 0:
        return False
    waiting = plan.waiting[r]
    save(plan, scratch.backup)
    if adopt(day, plan, scratch, scratch.drafts[_BEST:best_rides]):
        carry(day, plan, scratch, r)
        if plan.waiting[r] < waiting and plan.totals[0].cost <= day.rules[0].cost_cap:
            return True
    restore(plan, scratch.backup)
    return False


@inner
def _drop_one(day: Day, plan: PlanArrays, k: int, draft: Record) -> bool:
    """Draft the route without an idle stop, or failing that without a run of them."""
    legs = plan.routes[k].legs
    for first in range(day.fleet[k].fixed + 1, legs):
        for last in range(first, legs):
            if plan.stops[k, last].uses:
                break
            open_draft(day, plan, k, draft)
            for _ in range(first, last + 1):
                remove(draft, first)
            if finish(day, draft, False) and draft.nm <= plan.routes[k].nm + 1e-9:
                return True
    return False


@inner
def drop_idle_stops(day: Day, plan: PlanArrays, scratch: Scratch) -> bool:
    """Drop the stops where nobody boards or alights and no fuel is needed. False as for `adopt`."""
    for k in range(len(day.fleet)):
        while _drop_one(day, plan, k, scratch.drafts[0]):
            if not adopt(day, plan, scratch, scratch.drafts[:1]):
                return False
    return True
