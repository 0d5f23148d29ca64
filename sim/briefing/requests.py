"""Requests have no status, so a briefing goes by their dates. This says where the last plan tells otherwise."""

from collections import Counter
from collections.abc import Iterator

from homebound.scenarios.errors import listing
from homebound.sim.briefing.previous import Previous
from homebound.sim.engine.state.state import State
from homebound.sim.engine.world.cells import records

_MOST_NAMED = 12


def request_warnings(state: State, previous: Previous) -> Iterator[str]:
    """Call it once the last plan's legs have been played."""
    calendar = state.world.calendar
    left_from: Counter[tuple[str, str]] = Counter()
    bound_for: Counter[tuple[str, str]] = Counter()
    for flown in state.flown:
        for name, people in previous.manifests.get(flown.leg.id, {}).items():
            left_from[name, flown.leg.origin] += people
            bound_for[name, flown.leg.destination] += people
    forgotten, repeated = [], []
    for row in records(state.world.tables["requests"], calendar):
        name, day = row["request"], calendar.day(row["date"])
        if row["cancelled"] is not None and row["cancelled"] <= state.now:
            continue
        if day >= calendar.day(state.now):
            if gone := left_from[name, row["origin"]]:
                repeated.append(f"{name} ({gone:,})")
        elif (
            day >= calendar.day(previous.at)
            and (short := row["people"] - bound_for[name, row["destination"]]) > 0
        ):
            forgotten.append(f"{name} ({short:,})")
    if forgotten:
        yield (
            f"The last plan had not carried these people, whose day has passed: {listing(forgotten, _MOST_NAMED)}. "
            "They are left out. If they are still waiting, give them today's date."
        )
    if repeated:
        yield (
            f"By the last plan, these people have left already: {listing(repeated, _MOST_NAMED)}. They are planned "
            "again. If they did leave, take them out of the requests table."
        )
