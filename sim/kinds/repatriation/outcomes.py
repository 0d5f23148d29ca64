"""What the kind adds to a finished run: the hindsight bound, the limits that bind, and warnings."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from homebound.scenarios.errors import counted, listing
from homebound.scenarios.reading.dates import MINUTES_PER_DAY
from homebound.scenarios.scenario import Scenario
from homebound.sim.engine.snapshot import KindResults
from homebound.sim.engine.world import World, world_of
from homebound.sim.kinds.repatriation.estimate import Estimate
from homebound.sim.kinds.repatriation.hindsight import Hindsight
from homebound.sim.kinds.repatriation.limits import limits_table
from homebound.sim.kinds.repatriation.problem import open_minutes
from homebound.sim.kinds.repatriation.reasons import reasons_table
from homebound.sim.results.figures import carrying, nights_from, wait_days
from homebound.solvers.fluid.bound import lower_bound
from homebound.solvers.fluid.relaxation import banded, relax

# The programme that prices the bound has about so many variables, with one slot a day.
_BOUND_VARIABLES = 6000
# Flights pile up at midnight if so many land in its first hour at one airport, and that share of all do.
_PILE, _PILE_SHARE = 3, 0.25
# People who wait for one of these reasons would not be fetched by a lower min_load.
_NO_FLIGHT_AT_ALL = ("range", "route", "hours", "closures", "phases", "permits", "offer", "money")


def finish(
    scenario: Scenario, tables: Mapping[str, pd.DataFrame], begin: int, users_planner: bool
) -> KindResults:
    world = world_of(scenario, begin)
    run = Hindsight(world, tables, any_route=users_planner)
    missed, day_values = _missed_waits(world, tables["parties"]), tables["replans"]["day_value"].dropna()
    summary = {
        "least_weighted_wait_days": least_weighted_wait(run),
        "day_value": float(day_values.iloc[-1]) if len(day_values) else None,
        "over_max_wait": int(missed["people"].sum()),
    }
    checks = (_unserved_sites, _unplanned_days, _midnight_landings)
    money, estimate = list(_money_spent(run)), Estimate.of(run)
    reasons = reasons_table(estimate, money_spent=bool(money))
    warnings = [
        *_below_min_load(run, reasons),
        *(warning for check in checks for warning in check(run)),
        *money,
        *_late_groups(world, missed),
    ]
    people = run.people
    waited = (
        people["weight"]
        * people["people"]
        * (np.minimum(people["landed"], people["leaves"]) - people["ready"])
    )
    added = {
        "limits": limits_table(scenario, estimate, waited[people["queued"]].sum() / MINUTES_PER_DAY),
        "reasons": reasons,
    }
    return KindResults(added, summary, warnings)


def least_weighted_wait(run: Hindsight) -> float:
    people, flows = run.people, run.flows()
    past = (people["weight"] * people["people"] * (people["ready"] - people["registered"])).sum()
    relaxed = relax(banded(flows, _BOUND_VARIABLES), per_day=2, day_ends=True)
    return float(past / MINUTES_PER_DAY + lower_bound(flows, relaxed.prices if relaxed else None))


def _missed_waits(world: World, parties: pd.DataFrame) -> pd.DataFrame:
    """By group: the `people` who waited longer than `[max_wait_days]`, and the `longest` wait."""
    days = wait_days(parties, world.calendar.time(world.calendar.end))
    late = days > parties["group"].map(world.settings.max_wait_days).astype(float)
    by_group = parties.assign(days=days)[late].groupby("group")
    return by_group.agg(people=("people", "sum"), longest=("days", "max"))


def _late_groups(world: World, missed: pd.DataFrame) -> Iterator[str]:
    for group, people, longest in missed.itertuples():
        yield (
            f"{people:,} of the group {group} {'waits' if people == 1 else 'wait'} longer than its max_wait_days "
            f"of {world.settings.max_wait_days[group]:g}. The longest wait is {longest:.1f} days."
        )


def _still_waiting(run: Hindsight) -> pd.Series:
    """By airport, those whom a flight could still fetch."""
    parties = run.tables["parties"]
    return (
        parties[(parties["status"] == "waiting") & ~parties["left_behind"]]
        .groupby("location")["people"]
        .sum()
    )


def _below_min_load(run: Hindsight, reasons: pd.DataFrame) -> Iterator[str]:
    world, share = run.world, run.world.settings.planning.min_load
    few, hemmed_in = {}, {}
    barred = reasons[reasons["reason"].isin(_NO_FLIGHT_AT_ALL)].groupby("city")["people"].sum()
    waiting = _still_waiting(run).sub(barred, fill_value=0).astype(np.int64)
    for code, people in waiting[waiting > 0].items() if share else ():
        place = world.airport_index[str(code)]
        own = [each for each in run.passages if each.way.place == place]
        if not own or any(each.service for each in own):
            continue
        seats = min(min(run.seats_of(each)) for each in own)
        if people < share * seats:
            few[code] = people
        elif max(_most_at_once(run, place, each.way.end) for each in own) < share * seats:
            hemmed_in[code] = people
    for cities, cause in (
        (few, "Too few people are left in {}"),
        (hemmed_in, "Rooms or arrival caps let too few people at a time leave {}"),
    ):
        if cities:
            yield (
                f"{cause.format(listing(list(map(str, cities))))} to be worth a trip under planning.min_load: "
                f"{sum(cities.values()):,} in all. Lower it, to fetch them."
            )


def _most_at_once(run: Hindsight, place: int, end: int) -> float:
    """The most from there whom the rooms and caps of the last day would admit. Infinite if that is nobody."""
    world, code, last_day = run.world, run.codes[end], run.world.calendar.days - 1
    most = [
        cap.people for cap in world.caps if code in cap.airports and cap.first_day <= last_day < cap.until_day
    ]
    if end in run.homes and all(queue.nights[-1] for queue in run.queues if queue.place == place):
        rooms = run.site_rooms[[site.serves(code) for site in world.sites], -1].sum()
        most.append(np.floor(rooms) * world.settings.quarantine.people_per_room)
    return min(most, default=np.inf) or np.inf


def _unserved_sites(run: Hindsight) -> Iterator[str]:
    world, legs = run.world, run.tables["legs"]
    served = {run.codes[each.way.end] for each in run.passages} | set(legs["destination"])
    for site in world.sites if run.passages else ():
        if site.airports and set(site.airports) <= set(world.homes) - served:
            yield (
                f"No flight can bring anyone to {listing(site.airports)}, where the rooms of {site.name} are. "
                "Check the aircraft's range, runway and may_land_at, and the routes table."
            )


def _unplanned_days(run: Hindsight) -> Iterator[str]:
    world, planning = run.world, run.world.settings.planning
    planned = open_minutes(round(planning.notice_hours * 60), world.window_days)
    spans = (min(each.until, world.calendar.end) - max(each.start, world.begin) for each in world.phases)
    if not run.any_route and planned < min(planning.replan_hours * 60, max(spans, default=0)):
        yield (
            f"A plan covers {planned / 60:g} hours of departures, but planning.replan_hours is "
            f"{planning.replan_hours:g}, so aircraft may stand idle between plans. Raise planning.window_days."
        )


def _midnight_landings(run: Hindsight) -> Iterator[str]:
    flights = carrying(run.tables["legs"]).dropna(subset="arrival")
    flights = flights[flights["aircraft"].notna() | flights["charter"].notna()]
    for code, arrivals in flights.groupby("destination")["arrival"]:
        airport, early = run.airspace.airport(str(code)), arrivals[arrivals.dt.hour == 0]
        together = int(early.dt.date.value_counts().to_numpy().max(initial=0))
        piled = together >= _PILE and len(early) >= _PILE_SHARE * len(arrivals)
        if piled and not airport.curfews and not airport.separation_minutes:
            yield (
                f"{len(early):,} of {counted(len(arrivals), 'flight')} land at {code} in the hour after midnight, up "
                f"to {together} in one night, since rooms and caps come free then. Set `opens` and `closes` in the "
                "airports table, or service.separation_minutes."
            )


def _money_spent(run: Hindsight) -> Iterator[str]:
    """It has run out if what is left would not fetch those who still wait, each city's by its cheapest way."""
    world, most, needed = run.world, run.world.settings.planning.max_cost, 0.0
    if most is None:
        return
    waiting, quarantine = _still_waiting(run), world.settings.quarantine
    rate, nights = (
        quarantine.cost_per_night or 0,
        nights_from(run.tables["occupancy"], world.calendar.time(world.begin)),
    )
    for code, people in waiting.items():
        if own := [each for each in run.passages if run.codes[each.way.place] == code]:
            needed += min(run.cost_of_fetching(each, people) for each in own)
            needed += rate * quarantine.stay_days * people / quarantine.people_per_room
    spent = run.tables["legs"]["cost"].sum() + rate * nights["rooms_used"].sum()
    if needed > max(0, most - spent):
        yield (
            f"planning.max_cost runs out: {spent:,.0f} of {most:,.0f} is spent, and the rest is too little for the "
            f"{int(waiting.sum()):,} still waiting. Raise it, to fetch them."
        )
