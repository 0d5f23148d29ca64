"""Tiny random networks with every rule on, and their best plan by CP-SAT, which shares no code with the planner.

Every time is a whole hour, so a best plan has only whole hours too. It is exact among plans in which no aircraft flies
more than `most_trips`. It leaves the fewest people behind, and then has the least weighted wait.
"""

import datetime as dt
from collections import defaultdict
from dataclasses import dataclass
from itertools import combinations, pairwise, permutations, product
from random import Random

from ortools.sat.python import cp_model

from homebound.scenarios.load import load
from tests.sim.builders import write

HOMES, HUB, FUEL, CITIES = ("NORTH", "SOUTH"), "TRANSIT", "REFUEL", ("FIELD", "REMOTE")
ENDS = (*HOMES, HUB)
WEIGHTS = {"urgent": 3, "other": 1}
DAYS, GROUND_HOURS = 6, 1
END = 24 * DAYS
TOML = f"""
synthetic = true
start = 2030-01-01
days = {DAYS}
home = ["NORTH", "SOUTH"]
[groups]
urgent = 3
other = 1
[service]
turnaround_minutes = 60
[planning]
trip_cost = 0
max_pickups = 2
max_dropoffs = 2
fuel_stops = ["{FUEL}"]
"""


@dataclass(frozen=True)
class Network:
    """Times are hours. All is known from the start."""

    hours: dict  # by pair of airports, which holds both ways; no other pair can be flown
    fleet: list  # (seats, base, the airports that it may not use)
    people: list  # (city, group, homes) for each person
    deadline: int  # at FIELD, which has one stand and no layover
    beds: int
    processing: int
    separation: dict
    duty: int
    rest: int
    crews: int
    permit: tuple  # (from, until, flights) at REMOTE
    closures: list  # (airport, from, until)
    rooms: int  # at one site, which both homes share
    stay: int
    cap: tuple  # (homes, people a day)


def network(seed):
    random = Random(seed)
    pick, whole = random.choice, random.randint
    hours = {
        ("NORTH", "SOUTH"): whole(1, 2),
        ("FIELD", HUB): whole(1, 2),
        ("FIELD", pick(HOMES)): whole(3, 4),
        ("FIELD", "REMOTE"): whole(1, 3),
        (HUB, pick(HOMES)): whole(2, 4),
        ("REMOTE", FUEL): whole(2, 3),
        (FUEL, pick(HOMES)): whole(2, 3),
    }
    fleet = [
        (whole(3, 4), pick(HOMES), pick([(), (), ("FIELD",)])),
        (whole(2, 3), *pick([(HUB, HOMES), (HUB, ()), (pick(HOMES), ())])),
    ]
    parties = [
        (city, pick(list(WEIGHTS)), pick([HOMES, HOMES[:1], HOMES[1:]])) for city in (*CITIES, pick(CITIES))
    ]
    opens = whole(0, 20)
    return Network(
        hours=hours,
        fleet=fleet,
        people=[party for party in parties for _ in range(whole(1, 3))],
        deadline=whole(5, 24),
        beds=whole(2, 4),
        processing=whole(1, 3),
        separation={pick(HOMES): whole(1, 3), "FIELD": whole(1, 2)},
        duty=whole(9, 16),
        rest=whole(6, 10),
        crews=pick([0, 0, 2, 3]),
        permit=(opens, opens + whole(30, 70), whole(2, 3)),
        closures=[
            (pick([*ENDS, *CITIES, FUEL]), start, start + whole(2, 10))
            for start in (whole(0, 10), whole(5, 24))
        ],
        rooms=whole(4, 8),
        stay=whole(1, 2),
        cap=(pick([HOMES, HOMES[:1], HOMES[1:]]), whole(3, 5)),
    )


def scenario_of(net, folder):
    def time(hour):
        return f"{dt.datetime(2030, 1, 1) + dt.timedelta(hours=hour):%Y-%m-%d %H:%M}"

    def csv(header, rows):
        return "\n".join([header, *(",".join(map(str, row)) for row in rows)])

    airports, (opens, ends, flights) = (*ENDS, *CITIES, FUEL), net.permit
    tables = {
        "airports": csv(
            "code,separation_minutes,parking,layover",
            [
                (code, 60 * net.separation.get(code, 0), *((1, "no") if code == "FIELD" else ("", "")))
                for code in airports
            ],
        ),
        "routes": csv(
            "origin,destination,flight_minutes", [(*pair, 60 * each) for pair, each in net.hours.items()]
        ),
        "fleet": csv(
            "aircraft,type,seats,base,may_land_at",
            [
                (f"P{number}", "A", seats, base, " ".join(code for code in airports if code not in barred))
                for number, (seats, base, barred) in enumerate(net.fleet)
            ],
        ),
        "demand": csv(
            "city,group,destination,people",
            [(a, b, " ".join(c), net.people.count((a, b, c))) for a, b, c in dict.fromkeys(net.people)],
        ),
        "deadlines": csv("city,last_departure", [("FIELD", time(net.deadline))]),
        "hubs": csv("airport,beds,processing_hours", [(HUB, net.beds, net.processing)]),
        "crews": csv("crew,types", [(f"K{number}", "A") for number in range(net.crews)])
        if net.crews
        else None,
        "permits": csv("city,from,until,max_flights", [("REMOTE", time(opens), time(ends), flights)]),
        "closures": csv(
            "airport,from,until,announced", [(a, time(b), time(c), time(-24)) for a, b, c in net.closures]
        ),
        "sites": csv("site,airport,rooms", [("Camp", " ".join(HOMES), net.rooms)]),
        "caps": csv("airport,people,per", [(" ".join(net.cap[0]), net.cap[1], "day")]),
    }
    settings = {
        "crews.max_duty_hours": net.duty,
        "crews.min_rest_hours": net.rest,
        "quarantine.stay_days": net.stay,
    }
    return load(write(folder, TOML, **tables), set=settings)


@dataclass(frozen=True)
class Route:
    stops: tuple
    pickups: dict  # airport: the leg that leaves it
    dropoffs: dict  # airport: the leg that lands there


def routes_of(hours, barred):
    """From a home or the hub: up to two pickups and then up to two homes or the hub; or an empty flight."""
    places = (*CITIES, HUB)
    boardings = [(), *permutations(places, 1), *permutations(places, 2)]
    for start, pickups, dropoffs in product(
        ENDS, boardings, [*permutations(ENDS, 1), *permutations(HOMES, 2)]
    ):
        if set(pickups) & set(dropoffs) or (not pickups and len(dropoffs) > 1):
            continue
        calls = [*pickups, *dropoffs]
        first = int(bool(pickups) and pickups[0] == start)
        # On the way out it may also stop at a home.
        out = [(), (FUEL,), *((home,) for home in HOMES), *((home, FUEL) for home in HOMES)]
        later = [[(), (FUEL,)]] * (len(calls) - 1)
        for vias in product(*([] if first else [out]), *later):
            stops, at = [start], dict.fromkeys(calls[:first], 0)
            for via, call in zip(vias, calls[first:], strict=True):
                stops += [*via, call]
                at[call] = len(stops) - 1
            if all(pair in hours for pair in pairwise(stops)) and not set(stops) & set(barred):
                yield Route(
                    tuple(stops),
                    {each: at[each] for each in pickups},
                    {each: at[each] - 1 for each in dropoffs},
                )


class TripChoice:
    """One of an aircraft's trips, if it flies so many: its route, and the times of its legs."""

    def __init__(self, model, hours, routes, aircraft):
        self.model, self.aircraft = model, aircraft
        self.chosen = [(model.new_bool_var(""), route) for route in routes]
        self.flies, self.fetches = self.where(lambda route: True), self.where(lambda route: route.pickups)
        length = max((len(route.stops) - 1 for route in routes), default=1)
        self.leaves, self.lands, self.on_duty = ([self.time() for _ in range(length)] for _ in range(3))
        self.legs = []
        for number in range(length):
            for pair in sorted(
                {route.stops[number : number + 2] for route in routes if len(route.stops) > number + 1}
            ):
                flown = self.where(lambda route, n=number, pair=pair: route.stops[n : n + 2] == pair)
                self.legs.append((flown, number, *pair))
                model.add(self.lands[number] == self.leaves[number] + hours[pair]).only_enforce_if(flown)
                if number:
                    model.add(self.leaves[number] >= self.lands[number - 1] + GROUND_HOURS).only_enforce_if(
                        flown
                    )
            # Legs that it does not have take no time, so the last of these is always the trip's landing.
            unused = ~self.where(lambda route, n=number: len(route.stops) > n + 1)
            for times in (self.leaves, self.lands) if number else ():
                model.add(times[number] == self.lands[number - 1]).only_enforce_if(unused)
            if number:
                model.add(self.on_duty[number] == self.on_duty[number - 1]).only_enforce_if(unused)
                model.add(self.leaves[number] >= self.lands[number - 1])
            model.add(self.lands[number] >= self.leaves[number])
        self.boards = {code: self.call(code, "pickups", self.leaves) for code in (*CITIES, HUB)}
        self.alights = {code: self.call(code, "dropoffs", self.lands) for code in ENDS}

    def time(self):
        return self.model.new_int_var(0, END, "")

    def where(self, holds):
        flag = self.model.new_bool_var("")
        self.model.add(flag == sum(chosen for chosen, route in self.chosen if holds(route)))
        return flag

    def call(self, code, kind, times):
        """Whether it calls there, and when."""
        when = self.time()
        for number in {getattr(route, kind).get(code) for _, route in self.chosen} - {None}:
            there = self.where(lambda route, n=number: getattr(route, kind).get(code) == n)
            self.model.add(when == times[number]).only_enforce_if(there)
        return self.where(lambda route: code in getattr(route, kind)), when


def _rotations(model, net, most_trips):
    hours, trips = net.hours | {(b, a): each for (a, b), each in net.hours.items()}, []
    for aircraft, (_, base, barred) in enumerate(net.fleet):
        routes = list(routes_of(hours, barred))
        first = [route for route in routes if route.stops[0] == base]
        own = [
            TripChoice(model, hours, routes if number else first, aircraft) for number in range(most_trips)
        ]
        for trip, after in pairwise(own):
            model.add(after.leaves[0] >= trip.lands[-1] + GROUND_HOURS).only_enforce_if(after.flies)
            for code in ENDS:
                starts = after.where(lambda route, code=code: route.stops[0] == code)
                model.add_implication(starts, trip.where(lambda route, code=code: route.stops[-1] == code))
        trips += own
    return trips


def _keep_airport_rules(model, net, trips):
    slots, stands, visits, (opens, ends, flights) = defaultdict(list), [], [], net.permit
    for trip in trips:
        for flown, number, origin, destination in trip.legs:
            leaves, lands = trip.leaves[number], trip.lands[number]
            for kind, code, when in (("take-off", origin, leaves), ("landing", destination, lands)):
                for _, start, until in (each for each in net.closures if each[0] == code):
                    shut = cp_model.Domain(start, until - 1)
                    model.add_linear_expression_in_domain(when, shut.complement()).only_enforce_if(flown)
                if code in net.separation:
                    slots[kind, code].append(
                        model.new_optional_fixed_size_interval_var(when, net.separation[code], flown, "")
                    )
            if origin == "FIELD":
                model.add(leaves <= net.deadline).only_enforce_if(flown)
                stands.append(
                    model.new_optional_interval_var(trip.lands[number - 1], trip.time(), leaves, flown, "")
                )
            if destination == "REMOTE":
                model.add_linear_constraint(lands, opens, ends - 1).only_enforce_if(flown)
                visits.append(flown)
    for intervals in (*slots.values(), stands):
        model.add_no_overlap(intervals)
    model.add(sum(visits) <= flights)


def _keep_duties(model, net, trips):
    """`on_duty` is no later than the start of the leg's duty, and that is within the limit of its landing."""

    def goes_on(since, leaves, landed, since_then, may_rest, *conditions):
        rested = model.new_bool_var("") if may_rest else model.new_constant(0)
        model.add(leaves >= landed + net.rest).only_enforce_if(rested)
        model.add(since <= since_then).only_enforce_if(~rested, *conditions)

    for before, trip in zip([None, *trips], trips, strict=False):
        for flown, number, origin, _ in trip.legs:
            since, leaves = trip.on_duty[number], trip.leaves[number]
            model.add(since <= leaves)
            model.add(trip.lands[number] <= since + net.duty).only_enforce_if(flown)
            if not net.crews and origin == net.fleet[trip.aircraft][1]:
                continue
            if number:
                goes_on(
                    since, leaves, trip.lands[number - 1], trip.on_duty[number - 1], origin != "FIELD", flown
                )
            elif not net.crews and before is not None and before.aircraft == trip.aircraft:
                goes_on(since, leaves, before.lands[-1], before.on_duty[-1], True, flown)
    rosters = [[model.new_bool_var("") for _ in range(net.crews)] for _ in trips]
    for trip, crews in zip(trips, rosters, strict=True) if net.crews else ():
        model.add(sum(crews) == trip.fetches)
    for (one, ours), (other, theirs) in (
        combinations(zip(trips, rosters, strict=True), 2) if net.crews else ()
    ):
        shared, in_order = model.new_bool_var(""), model.new_bool_var("")
        for a, b in zip(ours, theirs, strict=True):
            model.add_bool_or(~a, ~b, shared)
        for order, first, second in ((in_order, one, other), (~in_order, other, one)):
            model.add(second.leaves[0] >= first.lands[-1]).only_enforce_if(shared, order)
            goes_on(
                second.on_duty[0], second.leaves[0], first.lands[-1], first.on_duty[-1], True, shared, order
            )


def _journey(model, net, trips, city, homes, loads, beds):
    """One person's rides. Returns whether they leave their city, and when they are home at each airport."""
    home, at_hub, from_hub = (model.new_int_var(0, END, "") for _ in range(3))
    rides = defaultdict(list)
    for trip, (origin, end) in product(trips, [(city, HUB), *product((city, HUB), homes)]):
        ride, (boards, leaves), (alights, lands) = (
            model.new_bool_var(""),
            trip.boards[origin],
            trip.alights[end],
        )
        model.add_bool_and(boards, alights).only_enforce_if(ride)
        model.add((at_hub if end == HUB else home) == lands).only_enforce_if(ride)
        if origin == HUB:
            model.add(from_hub == leaves).only_enforce_if(ride)
        loads[trip].append(ride)
        rides["from", origin].append(ride)
        rides["to", end].append(ride)
    out, changes, landed, *lands_at = (model.new_bool_var("") for _ in range(3 + len(homes)))
    model.add(out == sum(rides["from", city]))
    model.add(changes == sum(rides["to", HUB]))
    model.add(sum(rides["from", HUB]) <= changes)
    for code, there in zip(homes, lands_at, strict=True):
        model.add(there == sum(rides["to", code]))
    model.add(landed == sum(lands_at))
    model.add(home == END).only_enforce_if(~landed)
    model.add(from_hub == END).only_enforce_if(~landed)
    model.add(home >= from_hub)
    beds.append(
        model.new_optional_interval_var(
            at_hub, model.new_int_var(net.processing, END, ""), from_hub, changes, ""
        )
    )
    return out, home, dict(zip(homes, lands_at, strict=True))


def best(net, most_trips=3, seconds=60):
    """The people left behind at FIELD, and the weighted wait in days. None if that is not proved in time."""
    model = cp_model.CpModel()
    trips = _rotations(model, net, most_trips)
    _keep_airport_rules(model, net, trips)
    _keep_duties(model, net, trips)
    loads, beds, capped, on_day = defaultdict(list), [], defaultdict(list), defaultdict(list)
    left, wait, last = 0, 0, {}
    for person in net.people:
        city, group, homes = person
        out, home, lands_at = _journey(model, net, trips, city, homes, loads, beds)
        days = [model.new_bool_var("") for _ in range(DAYS + 1)]
        model.add_exactly_one(days)
        model.add_linear_constraint(home - sum(24 * day * flag for day, flag in enumerate(days)), 0, 23)
        for day, flag in enumerate(days[:-1]):
            on_day[day].append(flag)
            capped[day].append(counted := model.new_bool_var(""))
            for code in set(homes) & set(net.cap[0]):
                model.add_bool_or(~flag, ~lands_at[code], counted)
        model.add(home >= last.get(person, 0))
        last[person] = home
        left, wait = left + (1 - out) * (city == "FIELD"), wait + WEIGHTS[group] * home
    for trip in trips:
        model.add(sum(loads[trip]) <= net.fleet[trip.aircraft][0])
    model.add_cumulative(beds, [1] * len(beds), net.beds)
    for day in range(DAYS):
        model.add(sum(capped[day]) <= net.cap[1])
        model.add(
            sum(flag for night in range(day - net.stay + 1, day + 1) for flag in on_day[night]) <= net.rooms
        )
    model.minimize(left * END * max(WEIGHTS.values()) * len(net.people) + wait)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_deterministic_time = 1, seconds
    solver.parameters.linearization_level = 0
    return (solver.value(left), solver.value(wait) / 24) if solver.solve(model) == cp_model.OPTIMAL else None
