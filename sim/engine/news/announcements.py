"""News of phases, closures, outages, rooms and agreed flights."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from homebound.sim.engine.clock import Order
from homebound.sim.engine.entities import NEVER, Stoppage
from homebound.sim.engine.flying.delays import propagate_delays
from homebound.sim.engine.flying.rerouting import reroute
from homebound.sim.engine.state.log import Event
from homebound.sim.engine.state.state import State
from homebound.sim.engine.world.given import Given
from homebound.sim.engine.world.world import World, ended


@dataclass
class Bulletin:
    """All the news of one minute and order."""

    events: list[Event] = field(default_factory=list)
    triggers: set[str] = field(default_factory=set)
    flights: list[Given] = field(default_factory=list)


def bulletins(world: World) -> list[tuple[int, Order, Bulletin]]:
    """What was announced before the run began is told in its first minute."""
    news: dict[tuple[int, Order], Bulletin] = defaultdict(Bulletin)
    for event, order, trigger in _items(world):
        minute = max(event.time, world.begin)
        news[minute, order].events.append(event._replace(time=minute))
        news[minute, order].triggers.update([trigger] if trigger else [])
    for flight in world.given:
        leg = flight.trip.legs[0]
        if leg.departure >= world.begin:
            bulletin = news[max(flight.announced, world.begin), Order.ANNOUNCEMENT]
            bulletin.flights.append(flight)
            if flight.announced > -NEVER:
                bulletin.events.append(
                    Event(max(flight.announced, world.begin), "flight_announced", leg.origin, leg=leg.id)
                )
                bulletin.triggers.add("news")
    return [(*key, news[key]) for key in sorted(news)]


def announce(state: State, bulletin: Bulletin) -> None:
    state.log.events.extend(bulletin.events)
    for trigger in bulletin.triggers:
        state.ask_for_plan(trigger)
    if not bulletin.triggers and not bulletin.flights:
        return
    state.airspace = state.world.airspace_at(state.now)
    state.reception.learn(state.now)
    _take_in(state, bulletin.flights)
    for flight in list(state.airborne.values()):
        reroute(state, flight)
    propagate_delays(state)


def _take_in(state: State, flights: list[Given]) -> None:
    world = state.world
    state.schedule.set_trips([*state.schedule.trips.values(), *(flight.trip for flight in flights)])
    for flight in flights:
        leg = flight.trip.legs[0]
        state.announced[flight.trip.id] = flight.trip
        if flight.party is not None:
            state.own_party[leg.id] = flight.party
            if world.brings_home(leg.origin, leg.destination):
                day = world.calendar.day(leg.arrival)
                state.reception.expect(state.own_people(leg), leg.destination, day, flight.site)


def _items(world: World) -> Iterator[tuple[Event, Order, str | None]]:
    for phase in world.phases:
        if phase.announced > -NEVER and phase.until > world.begin:
            yield Event(phase.announced, "phase_announced", phase=phase.name), Order.ANNOUNCEMENT, "phase"
            opening = max(phase.start, phase.announced)
            yield Event(opening, "phase_opened", phase=phase.name), Order.ANNOUNCEMENT, "phase"
    for change in world.room_changes:
        if change.announced > world.begin:
            event = Event(change.announced, "rooms_announced", site=world.sites[change.site].name)
            yield (
                event._replace(detail=f"{change.rooms - change.other_use:g} rooms"),
                Order.ANNOUNCEMENT,
                "news",
            )
    for closure in world.closures:
        yield from _stoppage(world, closure, Event(0, "closure", airport=closure.name), "reopening")
    for outage in world.outages:
        yield from _stoppage(world, outage, Event(0, "outage", aircraft=outage.name), "back_in_service")


def _stoppage(
    world: World, stoppage: Stoppage, event: Event, ending: str
) -> Iterator[tuple[Event, Order, str | None]]:
    early = stoppage.reopened if ended(stoppage, stoppage.until - 1) else None
    end = stoppage.until if early is None else early
    if end <= world.begin and stoppage.announced < world.begin:
        return
    span = f"{world.calendar.time(stoppage.start).isoformat()} to {world.calendar.time(stoppage.until).isoformat()}"
    announced = event._replace(time=stoppage.announced, kind=f"{event.kind}_announced", detail=span)
    yield announced, Order.ANNOUNCEMENT, "recovery"
    if stoppage.start < end:
        yield event._replace(time=stoppage.start), Order.CLOSURE, None
    yield event._replace(time=end, kind=ending), Order.CLOSURE, None if early is None else "recovery"
