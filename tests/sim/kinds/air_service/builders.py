"""A small air service on the equator, where a degree is about 60 nm and takes about half an hour."""

import homebound
from tests.sim.builders import write

TOML = """
format = 1
kind = "air-service"
start = 2030-01-01
days = 3
[service]
opens = "06:00"
closes = "18:00"
turnaround_minutes = 30
transfer_minutes = 45
separation_minutes = 5
max_legs = 4
"""
TABLES = {
    "airports": """
code,latitude,longitude,runway_m,fuel
HUB,0,0,3000,yes
MID,0,3,3000,yes
BUSH,0,4,300,no
NORTH,2,0,1000,no""",
    # The helicopter has not the range for HUB, and the aeroplane needs more runway than BUSH has.
    "fleet": """
aircraft,seats,speed_kt,cost_per_nm,range_nm,runway_m,base
Plane,10,120,10,900,800,HUB
Heli,8,100,30,150,50,MID""",
    "demand": None,
}


def service(folder, requests, extra="", **tables):
    """`requests` are rows of request, day of January, origin, destination, people and the `extra` columns."""
    rows = [row.split(",") for row in requests.split()]
    text = "\n".join(",".join([name, f"2030-01-{day:0>2}", *rest]) for name, day, *rest in rows)
    heading = f"request,date,origin,destination,people{extra}\n"
    return write(folder, TOML, **TABLES | {"requests": heading + text} | tables)


def audited_run(folder, **options):
    run = homebound.run(folder, **options)
    assert run.summary["failed_solves"] == 0, run.warnings
    breaches = homebound.audit(run).breaches
    assert not breaches, breaches
    return run


def landings(run, request):
    """People landed, by day of January."""
    parts = run.parties[(run.parties["party"] == request) & run.parties["landed_at"].notna()]
    return parts.groupby(parts["landed_at"].dt.day)["people"].sum().to_dict()
