"""The hindsight bound: never above the best plan, whoever flies it, and equal to it where that is plain."""

from itertools import pairwise, product
from random import Random

import pytest

from homebound.scenarios.load import load
from homebound.sim.engine.plan import Booking, Leg, Plan, Trip
from homebound.sim.simulate import simulate
from tests.sim.builders import Scripted, small

EAST = "city,group,people\nEAST,other,{}"
GROUND_MINUTES = 90


def waits(scenario, planner=None):
    summary = simulate(scenario, planner=planner).summary
    assert summary["failed_solves"] == 0
    return summary["least_weighted_wait_days"], summary["weighted_wait_days"]


def test_it_is_met_where_rooms_alone_bind(tmp_path):
    settings = {"quarantine.rooms": 100, "quarantine.stay_days": 3}
    bound, waited = waits(small(tmp_path, settings, demand=EAST.format(300)))
    assert bound == pytest.approx(900 + 100 * 7.5 / 24, abs=0.01) == waited


def best_order(people, minutes, seats):
    """One aircraft, and every order of trips. It takes the heaviest first."""

    def waited(order):
        left, now, total = {city: sorted(own, reverse=True) for city, own in people.items()}, 0, 0
        for city in order:
            now += 2 * minutes[city] + GROUND_MINUTES
            total, left[city] = total + now * sum(left[city][:seats]), left[city][seats:]
            now += GROUND_MINUTES
        return float("inf") if any(left.values()) else total / 1440

    return min(map(waited, product(people, repeat=sum(-(-len(own) // seats) for own in people.values()))))


@pytest.mark.parametrize("seed", range(6))
def test_it_is_under_the_best_order_of_trips_and_near_it(tmp_path, seed):
    draw = Random(seed)
    minutes = {city: draw.randint(100, 700) for city in ("EAST", "WEST")}
    counts = {(city, group): draw.randint(5, 15) * 10 for city in minutes for group in ("urgent", "other")}
    people = {city: [10] * counts[city, "urgent"] + [1] * counts[city, "other"] for city in minutes}
    airports = "code,flight_minutes\nHOME,\n" + "\n".join(f"{city},{each}" for city, each in minutes.items())
    demand = "city,group,people\n" + "\n".join(f"{city},{group},{n}" for (city, group), n in counts.items())
    bound, _ = waits(small(tmp_path, {"planning.budget": 0}, airports=airports, demand=demand))
    best = best_order(people, minutes, 100)
    assert 0.6 * best < bound <= best + 1e-6


@pytest.mark.parametrize(
    ("case", "best"),
    [
        ("two-cities", 92.08),
        ("fuel-stop", 91.67),
        ("own-home", 65.97),
        ("crew-duty", 116.67),
        ("deadline", 4162.5),
        ("scheduled-seats", 325),
    ],
)
def test_it_is_under_the_networks_worked_out_on_paper(cases, case, best):
    bound, _ = waits(load(cases / "network" / case, set={"planning.budget": 30}))
    assert 0.4 * best < bound <= best + 0.01


def flying(*trips):
    """A planner that flies these (aircraft, first departure, stops) once, and books everyone from EAST on."""

    def script(snapshot):
        if snapshot.now:
            return Plan(snapshot.plan.trips, snapshot.plan.bookings)
        planned = []
        for number, (aircraft, minute, stops) in enumerate(trips):
            legs = []
            for origin, to in pairwise(stops):
                lands = minute + snapshot.airspace.flight_minutes(aircraft, origin, to)
                legs.append(Leg(f"T{number}-{len(legs)}", origin, to, minute, lands))
                minute = lands + GROUND_MINUTES
            planned.append(Trip(f"T{number}", aircraft, tuple(legs)))
        legs = [leg for trip in planned for leg in trip.legs]
        homeward = [leg.id for leg in legs[[leg.origin for leg in legs].index("EAST") :]]
        return Plan(
            planned, [Booking(homeward, snapshot.queue.party, snapshot.queue.people, snapshot.sites[0].name)]
        )

    return Scripted(script)


ROUTES = "origin,destination,flight_minutes,distance_nm\nHOME,ALT,200,900\nALT,EAST,200,900\nHOME,EAST,{},{}"


@pytest.mark.parametrize("direct", [(380, 1700), (900, 950)], ids=["out of range", "slower"])
def test_it_holds_for_a_user_s_planner_that_stops_for_fuel(tmp_path, direct):
    tables = {"airports": "code\nHOME\nEAST\nALT", "fleet": "aircraft,seats,range_nm\nP1,100,1000"}
    scenario = small(tmp_path, routes=ROUTES.format(*direct), demand=EAST.format(100), **tables)
    bound, waited = waits(scenario, flying(("P1", 0, ["HOME", "ALT", "EAST", "ALT", "HOME"])))
    assert waited == pytest.approx(100 * (800 + 3 * GROUND_MINUTES) / 1440)
    assert 0 < bound <= waited < waits(scenario)[0]


def test_it_holds_for_people_who_change_aircraft_where_there_is_no_hub(tmp_path):
    fleet = "aircraft,seats,location,may_land_at\nP1,100,EAST,EAST ALT\nP2,100,ALT,ALT HOME"
    tables = {"airports": "code\nHOME\nEAST\nALT", "routes": ROUTES.format(900, 900), "fleet": fleet}
    scenario = small(tmp_path, demand=EAST.format(100), **tables)
    bound, waited = waits(scenario, flying(("P1", 0, ["EAST", "ALT"]), ("P2", 200, ["ALT", "HOME"])))
    assert bound == pytest.approx(100 * 400 / 1440) == waited
