"""When legs can leave: their windows under turnarounds, connections and closures, and then a schedule."""

from homebound.solvers.air_service.arrays import NEVER, Day, PlanArrays, Scratch, TabuMemory
from homebound.solvers.arrays import Record
from homebound.solvers.jit import inner
from homebound.solvers.rng import uniform


@inner
def _clear_of(day: Day, owner: Record, time: int, later: bool) -> int:
    """Move a time out of the closures of an airport or aircraft, forwards or backwards."""
    for n in range(owner.first_closure, owner.last_closure):
        if day.closures[n, 0] <= time < day.closures[n, 1]:
            time = day.closures[n, 1] if later else day.closures[n, 0] - 1
    return time


@inner
def _nearest_open(day: Day, k: int, here: Record, there: Record, minutes: int, time: int, later: bool) -> int:
    before = -NEVER
    while before != time:
        before = time
        time = _clear_of(day, day.fleet[k], _clear_of(day, here, time, later), later)
        time = _clear_of(day, there, time + minutes, later) - minutes
        if day.rules[0].ground_stop:
            time = _clear_of(day, there, time, later)
    return time


@inner
def open_from(day: Day, k: int, origin: int, destination: int, minutes: int, time: int) -> int:
    """The first departure from `time` that finds the aircraft in service and both airports open, or NEVER."""
    here, there = day.airports[origin], day.airports[destination]
    time = max(time, max(here.opens, there.opens - minutes))
    if len(day.closures):
        time = _nearest_open(day, k, here, there, minutes, time, True)
    return time if time <= here.closes and time + minutes <= there.closes else NEVER


@inner
def _open_until(day: Day, k: int, origin: int, destination: int, minutes: int, time: int) -> int:
    here, there = day.airports[origin], day.airports[destination]
    time = min(time, min(here.closes, there.closes - minutes))
    return _nearest_open(day, k, here, there, minutes, time, False) if len(day.closures) else time


@inner
def _bind(day: Day, plan: PlanArrays, scratch: Scratch) -> None:
    """Narrow each leg's window to those of its passengers, and list the connections."""
    links = 0
    for number in range(plan.totals[0].bookings):
        booking = plan.bookings[number]
        request, last = day.requests[booking.request], booking.rides - 1
        first = plan.stops[booking.aircraft[0], booking.board[0]]
        if booking.aircraft[0] != request.aboard or booking.board[0] != request.aboard_stop:
            first.earliest = max(first.earliest, request.pickup_from)
        first.latest = min(first.latest, request.pickup_until)
        final = plan.stops[booking.aircraft[last], booking.alight[last] - 1]
        final.earliest = max(final.earliest, request.dropoff_from - final.minutes)
        final.latest = min(final.latest, request.dropoff_until - final.minutes)
        for ride in range(last):
            link = scratch.links[links]
            link.aircraft, link.leg = booking.aircraft[ride], booking.alight[ride] - 1
            link.onto_aircraft, link.onto_leg = booking.aircraft[ride + 1], booking.board[ride + 1]
            links += 1
    scratch.control[0].links = links


@inner
def _push(day: Day, plan: PlanArrays, k: int) -> bool:
    """Carry the earliest times forward along one route, and the latest back. False if a window closes."""
    aircraft, stops, legs, time = day.fleet[k], plan.stops[k], plan.routes[k].legs, -NEVER
    for i in range(legs):
        stop = stops[i]
        if i >= aircraft.timed:
            time = max(time, max(stop.earliest, aircraft.ready))
            stop.earliest = open_from(day, k, stop.airport, stops[i + 1].airport, stop.minutes, time)
        if stop.earliest > stop.latest:
            return False
        time = stop.earliest + stop.minutes + stops[i + 1].ground
    stops[legs].earliest = max(time, aircraft.ready)
    time = NEVER
    for i in range(legs - 1, aircraft.timed - 1, -1):
        stop = stops[i]
        time = min(stop.latest, time - stop.minutes - stops[i + 1].ground)
        time = stop.latest = _open_until(day, k, stop.airport, stops[i + 1].airport, stop.minutes, time)
    return True


@inner
def retime(day: Day, plan: PlanArrays, scratch: Scratch) -> bool:
    """Work out every leg's earliest and latest departure, separation aside. False if there is none."""
    for k in range(len(day.fleet)):
        for i in range(plan.routes[k].legs):
            stop = plan.stops[k, i]
            timed = i < day.fleet[k].timed
            stop.earliest = stop.departure if timed else 0
            stop.latest = stop.departure if timed else NEVER - 1
    _bind(day, plan, scratch)
    for k in range(len(day.fleet)):
        if not _push(day, plan, k):
            return False
    # Each pass settles one more connection of any chain, so further change means a circle of them.
    for _ in range(scratch.control[0].links + 1):
        settled = True
        for number in range(scratch.control[0].links):
            link = scratch.links[number]
            inbound = plan.stops[link.aircraft, link.leg]
            onward = plan.stops[link.onto_aircraft, link.onto_leg]
            gap = inbound.minutes + day.rules[0].transfer
            if inbound.earliest + gap > onward.latest:
                return False
            if onward.earliest < inbound.earliest + gap or inbound.latest > onward.latest - gap:
                onward.earliest = max(onward.earliest, inbound.earliest + gap)
                inbound.latest = min(inbound.latest, onward.latest - gap)
                settled = False
                for k in (link.aircraft, link.onto_aircraft):
                    if not _push(day, plan, k):
                        return False
        if settled:
            return True
    return False


@inner
def _occupy(day: Day, memory: TabuMemory, stop: Record, destination: int, change: int) -> None:
    """Count a leg's take-off and landing in, or out of, the minutes that they bar."""
    gap, end = day.rules[0].separation, memory.busy.shape[2]
    for time in range(max(0, stop.departure - gap + 1), min(end, stop.departure + gap)):
        memory.busy[0, stop.airport, time] += change
    arrival = stop.departure + stop.minutes
    for time in range(max(0, arrival - gap + 1), min(end, arrival + gap)):
        memory.busy[1, destination, time] += change


@inner
def _line_up(day: Day, plan: PlanArrays, scratch: Scratch, memory: TabuMemory, urgency: float) -> int:
    """Sort the free legs by a blend of their earliest and latest times, which keeps every precedence."""
    queue, size = memory.queue, 0
    for k in range(len(day.fleet)):
        for i in range(day.fleet[k].timed, plan.routes[k].legs):
            stop = plan.stops[k, i]
            stop.departure = stop.earliest
            key = urgency * stop.latest + (1 - urgency) * stop.earliest + 0.9 * uniform(scratch.rng)
            place = size
            while place > 0 and queue[place - 1].key > key:
                queue[place] = queue[place - 1]
                place -= 1
            queue[place].aircraft, queue[place].leg, queue[place].key = k, i, key
            size += 1
    return size


@inner
def _take_slot(day: Day, plan: PlanArrays, scratch: Scratch, memory: TabuMemory, k: int, i: int) -> bool:
    stop, following = plan.stops[k, i], plan.stops[k, i + 1]
    time = stop.departure - 1
    while True:
        time = open_from(day, k, stop.airport, following.airport, stop.minutes, time + 1)
        if time > stop.latest:
            return False
        if memory.busy[0, stop.airport, time] + memory.busy[1, following.airport, time + stop.minutes] == 0:
            break
    stop.departure = time
    if i + 1 < plan.routes[k].legs:
        following.departure = max(following.departure, time + stop.minutes + following.ground)
    for number in range(scratch.control[0].links):
        link = scratch.links[number]
        if link.aircraft == k and link.leg == i:
            onward = plan.stops[link.onto_aircraft, link.onto_leg]
            onward.departure = max(onward.departure, time + stop.minutes + day.rules[0].transfer)
    return True


@inner
def schedule(day: Day, plan: PlanArrays, scratch: Scratch, memory: TabuMemory) -> bool:
    """Give each leg of a freshly retimed plan the first departure that keeps movements apart.

    The most pressed leg goes first. That order can fail where another would not, so a few are tried.
    """
    for attempt in range(3):
        size = _line_up(day, plan, scratch, memory, 1.0 if attempt == 0 else uniform(scratch.rng))
        placed = 0
        while placed < size:
            k, i = memory.queue[placed].aircraft, memory.queue[placed].leg
            if not _take_slot(day, plan, scratch, memory, k, i):
                break
            _occupy(day, memory, plan.stops[k, i], plan.stops[k, i + 1].airport, 1)
            placed += 1
        for n in range(placed):
            k, i = memory.queue[n].aircraft, memory.queue[n].leg
            _occupy(day, memory, plan.stops[k, i], plan.stops[k, i + 1].airport, -1)
        if placed == size:
            return True
    return False
