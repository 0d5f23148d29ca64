"""Tiny uncertain scenarios. Their planner is the engine's test shuttle, so no solver need be compiled."""

from tests.sim.builders import TOML, Shuttle, write

CALM = TOML + '[quarantine]\nrooms = 200\nstay_days = 2\n[recovery]\nmethod = "delay"\n'
STORMS = """
[uncertainty.ranges]
behaviour.no_show = [0, 0.2]
[[uncertainty.closures]]
every_days = 5
hours = [2, 12]
[[uncertainty.outages]]
every_days = 10
hours = 6
[[uncertainty.surges]]
every_days = 10
share = [0.1, 0.3]
[[uncertainty.cancellations]]
every_days = 5
share = 0.2
[[uncertainty.room_losses]]
every_days = 5
share = [0.3, 0.8]
days = [1, 3]
"""

TIMETABLE = """
format = 1
kind = "timetable"
start = 2030-01-01
days = 1
[service]
turnaround_minutes = 30
[recovery]
method = "delay"
"""
FLIGHTS = """
flight,aircraft,origin,destination,departure,arrival
1,P1,HUB,EAST,2030-01-01 08:00,2030-01-01 09:00
2,P1,EAST,HUB,2030-01-01 09:30,2030-01-01 10:30
3,P1,HUB,WEST,2030-01-01 11:30,2030-01-01 12:00
4,P2,WEST,HUB,2030-01-01 08:30,2030-01-01 09:00
5,P2,HUB,EAST,2030-01-01 10:00,2030-01-01 11:00
"""


def calm(folder, more="", **tables):
    return write(folder, CALM + more, **tables)


def stormy(folder, **tables):
    return calm(folder, STORMS, **tables)


def timetable(folder, more=""):
    return write(folder, TIMETABLE + more, timetable=FLIGHTS, airports=None, fleet=None, demand=None)


def alone():
    """The arguments for a study in this process, flown by the shuttle."""
    return {"planner": Shuttle(), "workers": 1}
