"""Writing a plan into the kernels' state, and reading one out."""

from homebound.solvers.air_service.problem import Booking, Leg, Plan, Problem
from homebound.solvers.air_service.search.layout import MAX_RIDES, Day, State


def write_plan(problem: Problem, day: Day, plan: Plan, state: State) -> None:
    """Fill `state` from a plan that keeps the rules. Bookings that it has no room for are left out."""
    state.words[:] = 0
    totals, places = state.totals[0], {}
    for k, aircraft in enumerate(problem.fleet):
        numbers = [n for n, leg in enumerate(plan.legs) if leg.aircraft == k]
        route = [plan.legs[n] for n in numbers]
        places.update({n: (k, i) for i, n in enumerate(numbers)})
        for i, airport in enumerate([aircraft.start, *(leg.destination for leg in route)]):
            stop = state.stops[k, i]
            stop["airport"], stop["ground"] = airport, problem.ground_minutes(aircraft, airport)
        for i, leg in enumerate(route):
            stop, timed = state.stops[k, i], i < day.fleet["timed"][k]
            least = problem.flight_minutes(aircraft, leg.origin, leg.destination)
            stop["departure"], stop["minutes"] = (
                leg.departure,
                leg.arrival - leg.departure if timed else least,
            )
        state.routes[k]["legs"] = len(route)
        state.routes[k]["nm"] = sum(day.nm[leg.origin, leg.destination] for leg in route)
    state.waiting[:] = day.requests["people"]
    for booking in plan.bookings:
        _write_booking(state, booking, [places[number] for number in booking.legs])
    totals["cost"] = state.routes["nm"] @ day.fleet["cost_per_nm"]
    totals["objective"] = state.routes["nm"] @ day.fleet["weighted_per_nm"]
    totals["spilled"], totals["priority_spilled"] = (
        state.waiting.sum(),
        state.waiting @ day.requests["priority"],
    )


def _write_booking(state: State, booking: Booking, places: list[tuple[int, int]]) -> None:
    rides: list[list[int]] = []
    for k, i in places:
        if rides and (rides[-1][0], rides[-1][2]) == (k, i):
            rides[-1][2] += 1
        else:
            rides.append([k, i, i + 1])
    totals = state.totals[0]
    full = totals["bookings"] == len(state.bookings)
    if full or len(rides) > MAX_RIDES or booking.people > state.waiting[booking.request]:
        return
    record = state.bookings[totals["bookings"]]
    record["request"], record["people"], record["rides"] = booking.request, booking.people, len(rides)
    for ride, (k, board, alight) in enumerate(rides):
        record["aircraft"][ride], record["airport"][ride] = k, state.stops["airport"][k, board]
        record["board"][ride], record["alight"][ride] = board, alight
        state.stops["load"][k, board:alight] += booking.people
        state.stops["uses"][k, [board, alight]] += 1
    state.waiting[booking.request] -= booking.people
    totals["bookings"] += 1
    totals["discomfort"] += booking.people * (len(places) + 2 * len(rides) - 3)


def read_plan(state: State) -> Plan:
    legs: list[Leg] = []
    first = []
    for k, count in enumerate(state.routes["legs"].tolist()):
        first.append(len(legs))
        airports, times, minutes = (
            state.stops[name][k].tolist() for name in ("airport", "departure", "minutes")
        )
        legs += [Leg(k, airports[i], airports[i + 1], times[i], times[i] + minutes[i]) for i in range(count)]
    journeys: dict[tuple[int, tuple[int, ...]], int] = {}
    for record in state.bookings[: state.totals["bookings"][0]]:
        rides = zip(
            *(record[name][: record["rides"]].tolist() for name in ("aircraft", "board", "alight")),
            strict=True,
        )
        key = (
            int(record["request"]),
            tuple(first[k] + i for k, board, alight in rides for i in range(board, alight)),
        )
        journeys[key] = journeys.get(key, 0) + int(record["people"])
    return Plan(
        tuple(legs), tuple(Booking(r, people, path) for (r, path), people in sorted(journeys.items()))
    )
