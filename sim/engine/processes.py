"""The SimPy processes of a run. Each reads the state, sleeps until its next moment, and acts."""

from collections.abc import Callable, Generator
from functools import partial

import simpy
from simpy.events import EventPriority

from homebound.sim.engine import news
from homebound.sim.engine.boarding import BoardingOrder
from homebound.sim.engine.entities import NEVER, EventOrder
from homebound.sim.engine.flights import arrive_by_road, depart, land
from homebound.sim.engine.news import announce, bulletins, offer_services, release
from homebound.sim.engine.plan import Plan
from homebound.sim.engine.replanning import Replanner
from homebound.sim.engine.snapshot import Kind, Planner, Snapshot
from homebound.sim.engine.state import Craft, State

_RANKS = 10**7
Story = Generator[simpy.Event, None, None]
Progress = Callable[[int, int], None]


# SimPy events that keep one order when they fall in the same minute.


class OrderedTimeout(simpy.Event):
    """A timeout until `minute`. `rank` settles ties within an `order`, whichever was asked for first."""

    def __init__(self, env: simpy.Environment, minute: int, order: EventOrder, rank: int = 0) -> None:
        super().__init__(env)
        # As in simpy.Timeout, which takes no priority.
        self._ok, self._value = True, None
        env.schedule(self, EventPriority(order * _RANKS + rank), max(0, minute - env.now))


class Engine:
    """Plays a state forward, in place. There is a process for each aircraft, and none for any person."""

    def __init__(
        self, state: State, kind: Kind, planner: Planner | None = None, progress: Progress | None = None
    ) -> None:
        self.state, self.env = state, simpy.Environment(state.now)
        self._replanner = Replanner(state, kind, planner)
        self._order_of_boarding = BoardingOrder(state)
        self._progress = progress
        # The processes whose next moment can change while they sleep, and the moment that each is waiting for.
        self._sleepers: dict[object, tuple[simpy.Process, Callable[[], int]]] = {}
        self._alarms: dict[object, int] = {}
        for story in (
            self._midnights(),
            self._registrations(),
            self._cancellations(),
            self._withdrawals(),
            self._news(),
        ):
            self.env.process(story)
        self._sleepers["planning"] = self.env.process(self._planning()), self._next_replan
        self._sleepers["road"] = self.env.process(self._road()), self._next_by_road
        self._wake_aircraft()

    def run(self, until: int) -> None:
        """Play every minute before `until`."""
        if until > self.env.now:
            self.env.run(until)
        self.state.now = until

    def run_to_snapshot(self, minute: int) -> Snapshot:
        """Play up to that minute's re-planning, and return what a planner would see."""
        self.env.run(OrderedTimeout(self.env, minute, EventOrder.REPLAN, -1))
        state = self.state
        state.now = minute
        offer_services(state)
        recovering = "recovery" in state.pending.due.get(minute, ()) and state.schedule.trips
        first = state.pending.planned_at is None
        return self._replanner.snapshots.snapshot(
            "recovery" if recovering else "start" if first else "scheduled"
        )

    def run_to_plan(self) -> Plan:
        """Play the first minute up to its departures, and return the plan that is then in force."""
        self.env.run(OrderedTimeout(self.env, self.state.now, EventOrder.REPLAN, 1))
        return self.state.schedule.plan()

    def _aircraft(self, craft: Craft) -> Story:
        state, (in_fleet, name) = self.state, craft
        rank = state.world.aircraft_index[name] if in_fleet else len(state.world.fleet)
        while in_fleet or self._next_movement(craft) < NEVER:
            order = EventOrder.LANDING if craft in state.airborne else EventOrder.DEPARTURE
            if not (yield from self._sleep(craft, order, rank)):
                continue
            if flight := state.airborne.get(craft):
                land(state, flight)
                self._wake("road")
            elif (trip := state.schedule.next_trip(craft)) and depart(state, self._order_of_boarding, trip):
                self._replanner.ask_soon("missed", state.now + 1)
                self._wake("planning")
                self._wake_aircraft()
        del self._sleepers[craft]

    def _planning(self) -> Story:
        while True:
            if (yield from self._sleep("planning", EventOrder.REPLAN)):
                self._replanner.replan()
                self._wake_aircraft()

    def _road(self) -> Story:
        while True:
            if (yield from self._sleep("road", EventOrder.LANDING, len(self.state.world.fleet) + 1)):
                arrive_by_road(self.state)

    def _midnights(self) -> Story:
        calendar = self.state.world.calendar
        for day in range(calendar.day(self.state.now - 1) + 1, calendar.days):
            yield from self._until(calendar.day_start(day), EventOrder.RELEASE)
            release(self.state)
            if self._progress:
                self._progress(day, calendar.days)

    def _registrations(self) -> Story:
        while (minute := news.next_registration(self.state)) < NEVER:
            yield from self._until(minute, EventOrder.REGISTRATION)
            self._notice("registrations", news.register(self.state))

    def _cancellations(self) -> Story:
        for minute, rows, sizes in news.cancellations(self.state):
            yield from self._until(minute, EventOrder.CANCELLATION)
            self._notice("cancellations", news.cancel(self.state, rows, sizes))

    def _withdrawals(self) -> Story:
        start = self.state.now
        for row in news.withdrawals(self.state):
            # Those up to the first minute are part of the state that the run began with.
            if row["date"] >= start and row["date"] > self.state.world.begin:
                yield from self._until(row["date"], EventOrder.CANCELLATION, 1)
                self._notice("cancellations", news.withdraw_count(self.state, row))

    def _news(self) -> Story:
        start = self.state.now
        for minute, order, bulletin in bulletins(self.state.world):
            if minute >= start:
                yield from self._until(minute, order)
                announce(self.state, bulletin)
                self._wake("planning")
                self._wake_aircraft()

    def _notice(self, trigger: str, people: int) -> None:
        self._replanner.notice_wave(trigger, people)
        self._wake("planning")

    def _next_replan(self) -> int:
        return min(self.state.pending.due, default=NEVER)

    def _next_by_road(self) -> int:
        return min(self.state.on_road, default=NEVER)

    def _next_movement(self, craft: Craft) -> int:
        if flight := self.state.airborne.get(craft):
            return flight.arrival
        trip = self.state.schedule.next_trip(craft)
        return NEVER if trip is None else trip.departure

    def _until(self, minute: int, order: EventOrder, rank: int = 0) -> Story:
        yield OrderedTimeout(self.env, minute, order, rank)
        self.state.now = int(self.env.now)

    def _sleep(self, sleeper: object, order: EventOrder, rank: int = 0) -> Generator[simpy.Event, None, bool]:
        """Returns whether the sleeper's moment came, or changed."""
        self._alarms[sleeper] = self._sleepers[sleeper][1]()
        try:
            yield from self._until(self._alarms[sleeper], order, rank)
        except simpy.Interrupt:
            return False
        del self._alarms[sleeper]
        return True

    def _wake(self, sleeper: object) -> None:
        process, next_moment = self._sleepers[sleeper]
        if sleeper in self._alarms and self._alarms[sleeper] != next_moment():
            del self._alarms[sleeper]
            process.interrupt()

    def _wake_aircraft(self) -> None:
        for craft in (*self.state.airborne, *self.state.schedule.crafts()):
            if craft not in self._sleepers:
                self._sleepers[craft] = (
                    self.env.process(self._aircraft(craft)),
                    partial(self._next_movement, craft),
                )
        for sleeper in self._sleepers:
            if isinstance(sleeper, tuple):
                self._wake(sleeper)
