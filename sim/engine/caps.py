"""Where a finished run has passed a cap on arrivals. The gate stops only those whom a planner chose."""

from collections.abc import Iterator

from homebound.scenarios.errors import counted, listing
from homebound.sim.engine.state import State

_MOST_NAMED = 5


def caps_passed(state: State) -> Iterator[str]:
    world, calendar = state.world, state.world.calendar
    ahead = [
        cap
        for cap in world.caps
        if calendar.day(world.begin) < cap.until_day and cap.first_day < calendar.days
    ]
    landed = [
        sum(
            int(state.quarantine.arrivals[code][cap.first_day : min(cap.until_day, calendar.days)].sum())
            for code in cap.airports
        )
        for cap in ahead
    ]
    passed = [(cap, people) for cap, people in zip(ahead, landed, strict=True) if people > cap.people]
    for cap, people in passed[:_MOST_NAMED]:
        agreed = [
            flight.trip.id
            for flight in state.log.flights
            if flight.trip.given
            and not flight.trip.service
            and flight.people
            and flight.leg.destination in cap.airports
            if cap.first_day <= calendar.day(flight.arrival) < cap.until_day
        ]
        first, last = calendar.date(cap.first_day), calendar.date(cap.until_day - 1)
        when = f"on {first}" if first == last else f"from {first} to {last}"
        why = (
            f"Agreed flights are flown as given, whatever the cap: {listing(agreed)}."
            if agreed
            else "Those who are already home or in the air cannot be turned away."
        )
        yield f"The cap of {cap.people:,} at {cap.airport} is passed {when}, when {people:,} land. {why}"
    if more := len(passed[_MOST_NAMED:]):
        yield f"A cap is passed in {counted(more, 'more period')}."
