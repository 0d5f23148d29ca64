"""What the kind adds to a finished run: the hindsight bound, and warnings of what kept aircraft on the ground."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from homebound.scenarios.errors import listing
from homebound.scenarios.reading.dates import MINUTES_PER_DAY
from homebound.scenarios.scenario import Scenario
from homebound.sim.engine.snapshot import KindResults
from homebound.sim.engine.world import World, world_of
from homebound.sim.kinds.repatriation.bound import least_weighted_wait
from homebound.sim.kinds.repatriation.problem import open_minutes
from homebound.sim.kinds.repatriation.routes import Geography, home_of, routes_of
from homebound.solvers.arrays import Floats
from homebound.solvers.window.problem import NONE


def finish(scenario: Scenario, tables: Mapping[str, pd.DataFrame], begin: int) -> KindResults:
    world = world_of(scenario, begin)
    return KindResults(
        summary={"least_weighted_wait_days": least_weighted_wait(world, tables)},
        warnings=[*_not_worth_a_trip(world, tables), *_unserved_sites(world), *_unplanned_days(world)],
    )


def _not_worth_a_trip(world: World, tables: Mapping[str, pd.DataFrame]) -> Iterator[str]:
    planning = world.settings.planning
    # A city where nothing flies has a warning of its own.
    cities = _left_behind(world, tables["parties"]).join(_seats(world), how="inner")
    places = _places(world, tables["occupancy"], cities.index)
    cities, places = cities[places > 0], places[places > 0]
    fullest = np.minimum(places, cities[["people", "most_seats"]].min(axis=1))
    open_days = open_minutes(planning, world.window_days) / MINUTES_PER_DAY
    saved = cities["weight"] / cities["people"] * fullest * open_days
    charged = planning.trip_cost if planning.method in (None, "bvns") else 0
    for setting, held, remedy in (
        (
            "trip_cost",
            (saved < charged) & (cities["overdue"] == 0),
            "Lower it, or set a short planning.patience_days",
        ),
        ("min_load", fullest < planning.min_load * cities["fewest_seats"], "Lower it"),
    ):
        few = cities["people"] == fullest
        for which, cause in (
            (held & few, "Too few people are left in {}"),
            (held & ~few, "Seats, rooms or arrival caps let too few people at a time leave {}"),
        ):
            if which.any():
                yield (
                    f"{cause.format(listing(cities.index[which]))} to be worth a trip under planning.{setting}: "
                    f"{int(cities['people'][which].sum()):,} in all. {remedy}, to fetch them."
                )


def _left_behind(world: World, parties: pd.DataFrame) -> pd.DataFrame:
    """By city: the people still waiting, their weight, and how many parties are past `patience_days`."""
    planning, waiting = world.settings.planning, parties[parties["status"] == "waiting"]
    waited_days = (world.calendar.end - world.calendar.minutes(waiting["registered_at"])) / MINUTES_PER_DAY
    weights = waiting["group"].map(dict(zip(world.groups, world.weights, strict=True))).astype(float)
    columns = {
        "people": waiting["people"],
        "weight": (weights + planning.ageing_per_day * waited_days) * waiting["people"],
        "overdue": waited_days >= (np.inf if planning.patience_days is None else planning.patience_days),
    }
    return pd.DataFrame(columns).groupby(waiting["city"].astype(str)).sum()


def _seats(world: World) -> pd.DataFrame:
    """By city: the seats of the smallest and the largest aircraft or charter that serves it."""
    reached = np.argwhere(routes_of(Geography.of_world(world)).flight_minutes != NONE)
    own = [(world.airports[city].code, world.fleet[aircraft].seats) for aircraft, city in reached]
    offered = world.tables["charters"][["city", "seats"]].itertuples(index=False)
    seats = pd.DataFrame([*own, *offered], columns=["city", "seats"]).astype({"seats": float})
    return seats.groupby("city")["seats"].agg(fewest_seats="min", most_seats="max")


def _places(world: World, occupancy: pd.DataFrame, cities: pd.Index) -> Floats:
    """The most people from each city that the rooms and the caps of the last day would admit at once."""
    last_day = world.calendar.days - 1
    caps = [cap for cap in world.caps if cap.first_day <= last_day < cap.until_day]
    capped = max(min((c.people for c in caps if c.airport == home), default=np.inf) for home in world.homes)
    rooms = occupancy.loc[occupancy["date"] == occupancy["date"].max(), "rooms"].astype(float).fillna(np.inf)
    housed = rooms.sum() * world.settings.quarantine.people_per_room
    airports = [world.airport_index[code] for code in cities]
    nights = world.stays.nights(*np.ix_(airports, range(len(world.groups)), [last_day]))
    return np.where(nights.any(axis=(1, 2)), min(capped, housed), capped)


def _unserved_sites(world: World) -> Iterator[str]:
    geography = Geography.of_world(world)
    served = {home_of(geography, aircraft) for aircraft in world.fleet}
    served.update(*(world.tables[name]["destination"] for name in ("charters", "flights")))
    for site in world.sites:
        if world.fleet and site.airport in world.homes and site.airport not in served:
            yield (
                f"No flight is planned to {site.airport}, where the rooms of {site.name} are: an aircraft brings "
                f"people to its own base. Give one the base {site.airport} in the fleet table."
            )


def _unplanned_days(world: World) -> Iterator[str]:
    planning = world.settings.planning
    planned = open_minutes(planning, world.window_days)
    spans = (min(each.until, world.calendar.end) - max(each.start, world.begin) for each in world.phases)
    if planned < min(planning.replan_hours * 60, max(spans, default=0)):
        yield (
            f"A plan covers {planned / 60:g} hours of departures, but planning.replan_hours is "
            f"{planning.replan_hours:g}, so aircraft may stand idle between plans. Raise planning.window_days."
        )
