"""Small timetables, typed with times of day on 1 January 2030."""

import random
import re

from homebound.scenarios.load import load
from tests.scenarios.builders import write

TOP = 'kind = "timetable"\nstart = 2030-01-01\ndays = 3\n'
# A closure of WEST makes P1 late for F2, which P2 could fly.
TWO_PLANES = """
    F1,P1,WEST,HUB,08:00,09:00,100
    F2,P1,HUB,EAST,09:30,10:30,150
    F3,P2,HUB,SOUTH,13:00,14:00,50
"""
TABLES = {
    "fleet": "aircraft,type,seats,turnaround_minutes\nP1,jet,180,30\nP2,jet,180,30",
    "closures": "airport,from,until,announced\nWEST,07:00,10:00,07:00",
}


def folder(path, flights=TWO_PLANES, **tables):
    timetable = "\n".join(["flight,aircraft,origin,destination,departure,arrival,people", *flights.split()])
    tables = {"timetable": timetable, **TABLES, **tables}
    dated = {
        name: text
        if text is None or name == "airports"
        else re.sub(r"(?<=,)(\d\d:\d\d)", r"2030-01-01 \1", text)
        for name, text in tables.items()
    }
    return write(path, TOP, **dated)


def scenario(path, flights=TWO_PLANES, settings=None, **tables):
    return load(folder(path, flights, **tables), set=settings)


def random_scenario(path, seed):
    """Three aircraft on three airports, with each option on about half the time."""
    draw, airports = random.Random(seed), ["HUB", "EAST", "WEST"]

    def clock(minute):
        return f"{minute // 60:02}:{minute % 60:02}"

    def stoppage(names):
        start = draw.randrange(400, 800)
        end = start + draw.randrange(30, 400)
        row = draw.choice(names), clock(start), clock(end), clock(start - draw.choice([0, 20, 400]))
        return ",".join(row), draw.choice(["", "", clock((start + end) // 2)])

    flights = []
    for aircraft in ("P1", "P2", "P3"):
        place, time = draw.choice(airports), draw.randrange(360, 480)
        for _ in range(draw.randint(1, 5)):
            onward, landing = (
                draw.choice([code for code in airports if code != place]),
                time + draw.randint(30, 90),
            )
            people = draw.randint(0, 70)
            flights.append(
                f"F{len(flights)},{aircraft},{place},{onward},{clock(time)},{clock(landing)},{people}"
            )
            place, time = onward, landing + draw.randint(20, 90)
    options = {
        "inbound": "ground-stop",
        "cancel_after_minutes": 120,
        "cancel_cost": 90,
        "max_hold_minutes": 30,
        "alternates": {"NEAR": 1},
        "swap_cost": 5,
        "type_swap_cost": 10,
        "weight_by_people": True,
        "max_movements": 1,
        "aircraft_needed": {"HUB": 2},
        "method": draw.choice(["delay", "fvns", "sals"]),
    }
    closures = [",".join(stoppage(airports)) for _ in range(draw.randint(1, 3))]
    return scenario(
        path,
        "\n".join(flights),
        {f"recovery.{key}": value for key, value in options.items() if draw.random() < 0.5},
        fleet="aircraft,type,seats,turnaround_minutes\nP1,jet,180,30\nP2,jet,180,30\nP3,prop,70,20",
        closures="\n".join(["airport,from,until,announced,reopened", *closures]),
        outages=draw.choice([None, f"aircraft,from,until,announced\n{stoppage(['P1', 'P3'])[0]}"]),
        airports=draw.choice([None, "code,opens,closes\nEAST,05:00,16:00"]),
    )
