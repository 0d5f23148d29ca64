"""The optimum of a tiny day, from every sequence of calls and every minute of take-off.

It shares nothing with the search. A call at which nobody boards or leaves is allowed at any strip with fuel.
"""

import math
from collections import deque
from itertools import chain, combinations, product

import numpy as np


def optimum(problem):
    """The least priority left behind, and with it the least objective."""
    everyone = range(len(problem.requests))
    tables = [_best_routes(problem, index) for index in range(len(problem.aircraft))]
    best = (math.inf, math.inf)
    for owners in product(range(-1, len(tables)), repeat=len(everyone)):
        served = [frozenset(r for r in everyone if owners[r] == index) for index in range(len(tables))]
        value = sum(table.get(group, math.inf) for table, group in zip(tables, served, strict=True))
        if value < math.inf:
            best = min(best, (sum(problem.requests[r].priority for r in everyone if owners[r] < 0), value))
    return best


def _subsets(items):
    return map(frozenset, chain.from_iterable(combinations(items, size) for size in range(len(items) + 1)))


def _outside(times, window):
    return np.maximum(window[0] - times, 0) + np.maximum(times - window[1], 0)


def _best_routes(problem, index):
    """For each set of requests, the least value of a route on which this aircraft serves just those."""
    aircraft, requests = problem.aircraft[index], problem.requests
    model = problem.models[aircraft.model]
    clock = np.arange(int(max(strip.last_landing for strip in problem.strips)) + 1)

    def during(intervals):
        return np.any([clock < 0, *((clock >= start) & (clock < end) for start, end in intervals)], axis=0)

    closed, grounded = [during(strip.closed) for strip in problem.strips], during(aircraft.grounded)
    usable = [(clock >= strip.opens) & ~shut for strip, shut in zip(problem.strips, closed, strict=True)]
    best, seen = {}, {}

    def later(values, minutes):
        return np.concatenate([np.full(int(minutes), np.inf), values])[: len(clock)]

    def penalty(window, told):
        return problem.minute_penalty * _outside(clock, window) + (
            0 if told is None else problem.change_penalty * abs(clock - told)
        )

    def visit(here, landed, done, aboard, fuel, legs, needed):
        """`landed` is the least value so far by minute of landing; `aboard` has each rider's stops."""
        key = here, done, frozenset(aboard.items()), needed, legs > 0
        rivals = seen.setdefault(key, [])
        for old, low, high in rivals:
            if low <= fuel[0] and high >= fuel[1]:
                landed = np.where(old <= landed, np.inf, landed)
        if landed.min() == np.inf:
            return
        # Waiting is free, unless the time of landing is itself a pickup time.
        rivals.append((landed if problem.pickup_at_landing else np.minimum.accumulate(landed), *fuel))
        rested = not legs or fuel[1] >= model.night_reserve_l[here] - 1e-7
        if not aboard and rested and aircraft.must_end_at in (None, here):
            best[done] = min(best.get(done, math.inf), landed.min())
        waiting = [
            r
            for r, request in enumerate(requests)
            if request.origin == here and r not in done and r not in aboard
            if request.aboard is None or (request.aboard, legs) == (index, 0)
        ]
        for boarding in _subsets(waiting):
            if boarding or needed:
                take_off(here, landed, done, aboard | dict.fromkeys(boarding, 0), boarding, fuel, legs)

    def take_off(here, landed, done, aboard, boarding, fuel, legs):
        kg = sum(requests[r].weight_kg for r in aboard)
        most = model.tank_l if problem.strips[here].fuel else fuel[1]
        most = min(most, (model.max_load_kg - kg) / problem.fuel_kg_per_litre)
        if sum(requests[r].people for r in aboard) > model.seats or most < fuel[0] - 1e-7:
            return
        fresh = [requests[r] for r in boarding if requests[r].aboard is None]
        pickups = sum(penalty(request.pickup, None) for request in fresh)
        early = problem.pickup_at_landing and legs > 0
        ready = np.minimum.accumulate(
            later(landed + early * pickups, model.ground_minutes[here] if legs else 0)
        )
        ready = ready + (not early) * pickups + sum(penalty((-np.inf, np.inf), r.told_takeoff) for r in fresh)
        ready[grounded | ~usable[here] | (clock > problem.strips[here].last_takeoff)] = np.inf
        for there in range(len(problem.strips)):
            if there != here:
                cleared = np.where(closed[there] & problem.ground_stop, np.inf, ready)
                fly(here, there, cleared, done, aboard, (fuel[0], most), legs)

    def fly(here, there, ready, done, aboard, fuel, legs):
        burn, strip = model.burn_l[here, there], problem.strips[there]
        fuel = max(fuel[0] - burn, model.reserve_l[there]), fuel[1] - burn
        leaving = {r for r in aboard if requests[r].destination == there}
        staying = {r: stops + 1 for r, stops in aboard.items() if r not in leaving}
        if fuel[0] > fuel[1] + 1e-7 or any(stops > requests[r].max_stops for r, stops in staying.items()):
            return
        if any(requests[r].origin == there and requests[r].aboard is None for r in staying):
            return
        cost = model.cost_per_km * problem.km[here, there] + problem.cost_per_litre * burn + strip.landing_fee
        cost += problem.stop_penalty * len(staying) + (0 if legs else aircraft.daily_cost)
        landed = later(ready, model.minutes[here, there]) + cost
        landed += sum(penalty(requests[r].dropoff, requests[r].told_landing) for r in leaving)
        landed[~usable[there] | (clock > strip.last_landing)] = np.inf
        if landed.min() < np.inf:
            calls.append(
                (there, landed, done | leaving, staying, fuel, legs + 1, bool(leaving) or strip.fuel)
            )

    start = np.where(clock >= aircraft.ready, 0.0, np.inf)
    calls = deque([(aircraft.strip, start, frozenset(), {}, (aircraft.fuel_l, aircraft.fuel_l), 0, True)])
    while calls:
        visit(*calls.popleft())
    return best
