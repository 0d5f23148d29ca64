"""What the kind adds to a finished run: the hindsight bound, and a word on those left behind."""

from collections.abc import Iterator, Mapping
from itertools import compress

import numpy as np
import pandas as pd

from homebound.scenarios.calendar import MINUTES_PER_DAY
from homebound.scenarios.errors import listing
from homebound.scenarios.scenario import Scenario
from homebound.sim.engine.kind import Extras
from homebound.sim.engine.world.world import World, world_of
from homebound.sim.kinds.repatriation.bound import least_weighted_wait
from homebound.sim.kinds.repatriation.routes import Geography, routes_of
from homebound.solvers.window.problem import NONE


def finish(scenario: Scenario, tables: Mapping[str, pd.DataFrame], begin: int) -> Extras:
    world = world_of(scenario, begin)
    return Extras(
        summary={"least_weighted_wait_days": least_weighted_wait(world, tables)},
        warnings=list(_not_worth_a_trip(world, tables["parties"])),
    )


def _not_worth_a_trip(world: World, parties: pd.DataFrame) -> Iterator[str]:
    planning, waiting = world.settings.planning, parties[parties["status"] == "waiting"]
    waited_days = (world.calendar.end - world.calendar.minutes(waiting["registered_at"])) / MINUTES_PER_DAY
    weights = waiting["group"].map(dict(zip(world.groups, world.weights, strict=True))).astype(float)
    cities = (
        waiting.assign(
            weight=(weights + planning.ageing_per_day * waited_days) * waiting["people"],
            overdue=waited_days >= (np.inf if planning.patience_days is None else planning.patience_days),
        )
        .groupby("city", observed=True)[["people", "weight", "overdue"]]
        .sum()
    )
    # Where nothing flies, the cause is another, and has a warning of its own.
    reached = (routes_of(Geography.of_world(world)).flight_minutes != NONE).any(axis=0)
    served = {airport.code for airport in compress(world.airports, reached)}
    cities = cities[cities.index.isin(served.union(world.tables["charters"]["city"]))]
    smallest = min((aircraft.seats or 0 for aircraft in world.fleet), default=0)
    charged = planning.trip_cost if planning.method in (None, "bvns") else 0
    for setting, few, remedy in (
        (
            "trip_cost",
            (cities["weight"] * world.window_days < charged) & (cities["overdue"] == 0),
            "Lower it, or set a short planning.patience_days",
        ),
        ("min_load", cities["people"] < planning.min_load * smallest, "Lower it"),
    ):
        if few.any():
            yield (
                f"Too few people are left in {listing(cities.index[few])} to be worth a trip under "
                f"planning.{setting}: {int(cities['people'][few].sum()):,} in all. {remedy}, to fetch them."
            )
