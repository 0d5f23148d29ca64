"""Small dial-a-flight scenarios. The strips lie on the equator, a degree and 30 minutes apart."""

from homebound.scenarios.load import load
from homebound.sim.results.audit.checks import recount
from homebound.sim.simulate import simulate
from tests.scenarios.builders import write

DEGREE_KM = 111.19493
SETTINGS = """
kind = "dial-a-flight"
start = 2027-07-05
days = 4
[planning]
budget = 3000
[service]
opens = "06:00"
closes = "18:30"
turnaround_minutes = 20
cost_per_km = 1
stop_penalty = 10
home_every_days = 3
"""
AIRPORTS = "code,latitude,longitude,fuel\nHub,0,30,true\nNear,0,31,false\nFar,0,32,false\n"
# Two litres a minute.
FLEET = (
    "aircraft,base,seats,speed_kt,fuel_capacity_l,max_load_kg,burn_first_hour_l\nOne,Hub,4,121,600,800,120\n"
)
HEADINGS = "request,date,origin,destination,people,pickup_from,pickup_until,booked,cancelled\n"


def folder(path, *requests, **tables):
    rows = [row + "," * (HEADINGS.count(",") - row.count(",")) for row in requests]
    return write(
        path,
        SETTINGS,
        **{"airports": AIRPORTS, "fleet": FLEET, "requests": HEADINGS + "\n".join(rows)} | tables,
    )


def sound_run(path, *requests, set=None, close=(), **tables):
    return audited(load(folder(path, *requests, **tables), set=set, close=close))


def audited(scenario, **options):
    run = simulate(scenario, **options)
    assert list(run.tables["replans"]["error"].dropna()) == []
    assert recount(run).breaches == ()
    return run


def flights(run):
    legs = run.tables["legs"].dropna(subset="departure")
    return [f"{leg.departure:%d %H:%M} {leg.origin}-{leg.destination}" for leg in legs.itertuples()]
