"""The proved optimum of a small day whose times are whole minutes, from every route worth flying."""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import combinations, count
from typing import NamedTuple

import numpy as np

from homebound.solvers.arrays import Bools, Floats
from homebound.solvers.budget import Budget, Meter
from homebound.solvers.dial_a_flight.problem import ANY_TIME, NO_LIMIT, Leg, Problem, Reason, Solution, Window
from homebound.solvers.dial_a_flight.search import alns
from homebound.solvers.result import Result, metered

_SLACK = 1e-7
# Beyond so many states a proof takes minutes and gigabytes.
_MOST_STATES = 150_000
_FIRST_PLAN_WORK = 20_000
_COST_SLACK = 1e-5


# Every route worth flying for one aircraft, from every sequence of calls and every minute of take-off.
#
# A label is a sequence of calls, with its least value for each minute of the last landing. It is dropped for the
# minutes at which another, with the same work done and no less freedom left, is as cheap. This shares no code
# with the search.


class _Route(NamedTuple):
    """Its legs have strips and riders, as a warm start needs, but no times or fuel."""

    value: float
    legs: tuple[Leg, ...]


@dataclass(frozen=True, eq=False)
class _Label:
    strip: int
    values: Floats
    # The least and the most fuel that could be on board.
    least_l: float
    most_l: float
    km_since_fuel: float
    done: frozenset[int]
    # The stops that each rider has sat through.
    aboard: dict[int, int]
    legs: tuple[Leg, ...]


def _best_routes(problem: Problem, index: int, ceiling: float, meter: Meter) -> dict[frozenset[int], _Route]:
    """For each set of requests, the aircraft's best route that serves just those, if it is under `ceiling`.

    The answer is incomplete if the meter runs out.
    """
    day = _AircraftDay(problem, index)
    best: dict[frozenset[int], _Route] = {}
    order = count()
    # A landing is worked out anew when its turn comes, since to keep them all would take gigabytes.
    queue: list[tuple[float, int, Callable[[], _Label]]] = [(0.0, next(order), day.first_label)]
    while queue and not meter.spent:
        meter.work += 1
        label = day.undominated(heapq.heappop(queue)[-1](), ceiling)
        if label is None:
            continue
        value = day.value_of_ending(label)
        if value < (best[label.done].value if label.done in best else ceiling):
            best[label.done] = _Route(value, label.legs)
        for takeoff in day.takeoffs(label):
            so_far = float(takeoff.values.min())
            for there in day.within_reach(takeoff):
                if (least := so_far + float(day.cost[takeoff.strip, there])) < ceiling:
                    landing: Callable[[], _Label] = partial(day.fly, takeoff, there)
                    heapq.heappush(queue, (least, next(order), landing))
    return best


class _AircraftDay:
    """Arrays are by minute, from when the aircraft is ready to the day's last landing."""

    def __init__(self, problem: Problem, index: int) -> None:
        self.problem, self.index, self.requests = problem, index, problem.requests
        self.aircraft = aircraft = problem.aircraft[index]
        self.model = model = problem.models[aircraft.model]
        last = max(aircraft.ready, *(strip.last_landing for strip in problem.strips))
        self.clock = clock = np.arange(aircraft.ready, last + 1)
        self.closed = [self._during(strip.closed) for strip in problem.strips]
        self.no_landing, self.no_takeoff = [], []
        for strip, closed in zip(problem.strips, self.closed, strict=True):
            shut = closed | (clock < strip.opens)
            self.no_landing.append(shut | (clock > strip.last_landing))
            self.no_takeoff.append(shut | (clock > strip.last_takeoff) | self._during(aircraft.grounded))
        self.pickup = [self._penalty(each.pickup, None) for each in self.requests]
        self.told_takeoff = [self._penalty(ANY_TIME, each.told_takeoff) for each in self.requests]
        self.dropoff = [self._penalty(each.dropoff, each.told_landing) for each in self.requests]
        fees = np.array([strip.landing_fee for strip in problem.strips])
        self.cost = model.cost_per_km * problem.km + problem.cost_per_litre * model.burn_l + fees
        self._harmless_l = cache(self._fuel_that_lifts_anyone)
        self.rivals: dict[object, list[_Label]] = defaultdict(list)

    def first_label(self) -> _Label:
        aircraft, values = self.aircraft, np.zeros(len(self.clock))
        fuel_l = aircraft.fuel_l
        return _Label(aircraft.strip, values, fuel_l, fuel_l, aircraft.km_since_fuel, frozenset(), {}, ())

    def undominated(self, label: _Label, ceiling: float) -> _Label | None:
        """The label, for those minutes at which it is under `ceiling` and no earlier one is as good."""
        rivals = self.rivals[label.strip, label.done, frozenset(label.aboard), bool(label.legs)]
        values = np.where(label.values < ceiling, label.values, np.inf)
        for rival in rivals:
            if self._is_as_free(rival, label):
                values = np.where(rival.values <= values, np.inf, values)
        if values.min() == np.inf:
            return None
        # Waiting is free, unless the time of landing is itself a pickup time.
        timely = self.problem.pickup_at_landing and self._waiting(label)
        rivals.append(replace(label, values=values if timely else np.minimum.accumulate(values)))
        return replace(label, values=values)

    def _is_as_free(self, rival: _Label, label: _Label) -> bool:
        return (
            rival.least_l <= max(label.least_l, self._harmless_l(label.done))
            and rival.most_l >= label.most_l
            and (rival.km_since_fuel <= label.km_since_fuel or self.model.range_km == math.inf)
            and (len(rival.legs) <= len(label.legs) or self.aircraft.most_legs == NO_LIMIT)
            and all(stops <= label.aboard[rider] for rider, stops in rival.aboard.items())
        )

    def value_of_ending(self, label: _Label) -> float:
        aircraft, model, here = self.aircraft, self.model, label.strip
        night_km = 0.0 if model.night_range_km is None else model.night_range_km[here]
        dry = label.most_l < model.night_reserve_l[here] - _SLACK
        too_far = label.km_since_fuel + night_km > model.range_km + _SLACK
        if label.aboard or aircraft.must_end_at not in (None, here) or (label.legs and (dry or too_far)):
            return math.inf
        value = float(label.values.min())
        if aircraft.must_end_at is None and aircraft.expected_at not in (None, here):
            value += self.problem.displacement_factor * self.cost[here, aircraft.expected_at]
        return value

    def takeoffs(self, label: _Label) -> Iterator[_Label]:
        """One for each set of those waiting that can board."""
        if len(label.legs) >= self.aircraft.most_legs:
            return
        yield from filter(None, (self._board(label, each) for each in _subsets(self._waiting(label))))

    def _waiting(self, label: _Label) -> list[int]:
        return [
            index
            for index, request in enumerate(self.requests)
            if request.origin == label.strip and index not in label.done and index not in label.aboard
            if request.aboard is None or (request.aboard == self.index and not label.legs)
        ]

    def _board(self, label: _Label, boarding: tuple[int, ...]) -> _Label | None:
        """The label at take-off, refuelled and with its values by the minute of take-off."""
        here, aboard = label.strip, label.aboard | dict.fromkeys(boarding, 0)
        pump = self.problem.strips[here].fuel
        most_l = min(self.model.tank_l if pump else label.most_l, self._liftable_l(aboard))
        if not self._has_seats_for(aboard) or most_l < label.least_l - _SLACK:
            return None
        fresh = [rider for rider in boarding if self.requests[rider].aboard is None]
        pickups = sum(self.pickup[rider] for rider in fresh)
        at_landing = self.problem.pickup_at_landing and bool(label.legs)
        ground_minutes = self.model.ground_minutes[here] if label.legs else 0
        values = np.minimum.accumulate(_later(label.values + (pickups if at_landing else 0), ground_minutes))
        values += (0 if at_landing else pickups) + sum(self.told_takeoff[rider] for rider in fresh)
        values[self.no_takeoff[here]] = np.inf
        km = 0.0 if pump else label.km_since_fuel
        return replace(label, values=values, most_l=most_l, km_since_fuel=km, aboard=aboard)

    def within_reach(self, takeoff: _Label) -> list[int]:
        """The strips that it may call at next. People board at the last call at their origin."""
        model, here = self.model, takeoff.strip
        allowed = (
            np.isfinite(model.minutes[here])
            & (takeoff.most_l - model.burn_l[here] >= model.reserve_l - _SLACK)
            & (takeoff.km_since_fuel + self.problem.km[here] <= model.range_km + _SLACK)
        )
        allowed[here] = False
        for rider, stops in takeoff.aboard.items():
            request = self.requests[rider]
            allowed[request.origin] &= request.aboard is not None
            if stops >= request.max_stops:
                allowed &= np.arange(len(allowed)) == request.destination
        return np.flatnonzero(allowed).tolist()

    def fly(self, label: _Label, there: int) -> _Label:
        """From a take-off to the label of its landing."""
        problem, model, here = self.problem, self.model, label.strip
        burn_l, km = model.burn_l[here, there], label.km_since_fuel + problem.km[here, there]
        least_l, most_l = max(label.least_l - burn_l, model.reserve_l[there]), label.most_l - burn_l
        staying = {k: stops + 1 for k, stops in label.aboard.items() if self.requests[k].destination != there}
        leaving = label.aboard.keys() - staying
        takeoffs = np.where(self.closed[there], np.inf, label.values) if problem.ground_stop else label.values
        values = _later(takeoffs, model.minutes[here, there])
        values += sum(
            (self.dropoff[rider] for rider in leaving),
            self.cost[here, there]
            + problem.stop_penalty * len(staying)
            + (0.0 if label.legs else self.aircraft.daily_cost),
        )
        values[self.no_landing[there]] = np.inf
        legs = (*label.legs, Leg(here, there, 0.0, 0.0, 0.0, tuple(label.aboard)))
        return _Label(there, values, least_l, most_l, km, label.done | leaving, staying, legs)

    def _fuel_that_lifts_anyone(self, done: frozenset[int]) -> float:
        """So little keeps none of the other requests on the ground, and to have less is no advantage."""
        loads = _subsets([index for index in range(len(self.requests)) if index not in done])
        liftable_l = (self._liftable_l(load) for load in loads if self._has_seats_for(load))
        return min(litres for litres in liftable_l if litres >= 0)

    def _has_seats_for(self, riders: Iterable[int]) -> bool:
        return sum(self.requests[rider].people for rider in riders) <= self.model.seats

    def _liftable_l(self, riders: Iterable[int]) -> float:
        spare_kg = self.model.max_load_kg - sum(self.requests[rider].weight_kg for rider in riders)
        return spare_kg / self.problem.fuel_kg_per_litre

    def _during(self, intervals: tuple[Window, ...]) -> Bools:
        covered = np.zeros(len(self.clock), bool)
        for start, end in intervals:
            covered |= (self.clock >= start) & (self.clock < end)
        return covered

    def _penalty(self, window: Window, told: float | None) -> Floats:
        outside = np.maximum(window[0] - self.clock, 0) + np.maximum(self.clock - window[1], 0)
        moved = 0.0 if told is None else np.abs(self.clock - told)
        penalty: Floats = self.problem.minute_penalty * outside + self.problem.change_penalty * moved
        return penalty


def _subsets(items: list[int]) -> Iterator[tuple[int, ...]]:
    for size in range(len(items) + 1):
        yield from combinations(items, size)


def _later(values: Floats, minutes: float) -> Floats:
    return np.concatenate([np.full(int(minutes), np.inf), values])[: len(values)]


# Each aircraft's best route is enumerated for every set of requests, and the sets are then shared out.


_Routes = dict[frozenset[int], _Route]


def most_requests(problem: Problem) -> int:
    """How many are within reach. A state is a kind of aircraft at a strip, with each request waiting,
    aboard or done."""
    places = max(1, len(set(problem.aircraft)) * len(problem.strips))
    return max(1, int(math.log(_MOST_STATES / places, 3)))


def exact(problem: Problem, *, budget: Budget, seed: int, start: Solution | None = None) -> Result[Solution]:
    """Leave the least priority behind, at the least objective. A unit of work is one label.

    If the budget runs out, the answer is the search's first plan, with no bound.
    """
    meter = Meter(budget)
    first = alns(problem, budget=Budget(_FIRST_PLAN_WORK, budget.seconds), seed=seed, start=start).solution
    meter.note(first.objective)
    # A dearer plan is of interest only if it could carry more.
    carries_all = all(reason in (Reason.SEATS, Reason.WEIGHT) for reason in first.unserved.values())
    ceiling = (
        first.objective * (1 + _COST_SLACK) + _COST_SLACK if carries_all and not first.stranded else math.inf
    )
    tables = _tables(problem, ceiling, meter)
    if meter.spent:
        return metered(meter, first, first.objective)
    served, routes = _share_out(problem, tables)
    bound = sum(route.value for route in routes)
    # The search's own evaluation times and fuels the routes, and names the reasons.
    calls = Solution(tuple(route.legs for route in routes))
    found = alns(problem, budget=Budget(work=0), seed=seed, start=calls).solution
    meter.note(found.objective)
    proved = len(served) + len(found.unserved) == len(problem.requests) and served.isdisjoint(found.unserved)
    if proved and math.isclose(found.objective, bound, rel_tol=_COST_SLACK, abs_tol=_COST_SLACK):
        return metered(meter, found, found.objective, bound=min(bound, found.objective), optimal=True)
    best = min(found, first, key=lambda plan: (_left_behind(problem, plan), plan.objective))
    return metered(meter, best, best.objective)


def _tables(problem: Problem, ceiling: float, meter: Meter) -> list[_Routes]:
    """Aircraft that are alike share one. One that cannot reach where it must end is free to end anywhere."""
    carrying = {request.aboard for request in problem.requests}
    known: dict[object, _Routes] = {}
    tables = []
    for index, aircraft in enumerate(problem.aircraft):
        key = index if index in carrying else aircraft
        if key not in known:
            known[key] = _best_routes(problem, index, ceiling, meter)
        if not known[key]:
            fleet = list(problem.aircraft)
            fleet[index] = replace(aircraft, must_end_at=None, expected_at=None)
            known[key] = _best_routes(replace(problem, aircraft=tuple(fleet)), index, ceiling, meter)
        tables.append(known[key])
    return tables


def _share_out(problem: Problem, tables: list[_Routes]) -> tuple[frozenset[int], tuple[_Route, ...]]:
    """The requests that the best plan serves, and each aircraft's route in it."""
    plans: dict[frozenset[int], tuple[float, tuple[_Route, ...]]] = {frozenset(): (0.0, ())}
    for table in tables:
        before, plans = plans, {}
        for served, (value, routes) in before.items():
            for riders, route in table.items():
                both, total = served | riders, value + route.value
                if served.isdisjoint(riders) and (both not in plans or total < plans[both][0]):
                    plans[both] = total, (*routes, route)
    best = min(plans, key=lambda each: (-sum(problem.requests[k].priority for k in each), plans[each][0]))
    return best, plans[best][1]


def _left_behind(problem: Problem, solution: Solution) -> float:
    return sum(problem.requests[index].priority for index in solution.unserved)
