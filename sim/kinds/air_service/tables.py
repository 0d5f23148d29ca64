"""A day's plan as the tables that `route` stores."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from homebound.sim.kinds.air_service.framing import Frame
from homebound.sim.kinds.daily.tables import ITINERARIES, LEG, LEGS, SPILLS, typed_table
from homebound.solvers.air_service.front import Choice
from homebound.solvers.air_service.problem import Plan


def is_priced(frame: Frame) -> bool:
    return all(aircraft.cost_per_nm is not None for aircraft in frame.network.snapshot.fleet)


def day_tables(frame: Frame, choice: Choice, reasons: Mapping[int, str]) -> dict[str, pd.DataFrame]:
    """`reasons` says why requests are left behind. Each point of the front has its rows in `front_*`."""
    front = [
        (point.spilled, frame.problem.people - point.spilled, point.cost, point is choice.point)
        for point in choice.front
    ]
    tables = {
        "legs": _table(frame, _legs(frame, choice.plan), LEGS),
        "itineraries": _table(frame, _itineraries(frame, choice.plan), ITINERARIES),
        "spills": _spills(frame, choice.plan, reasons),
        "front": _table(frame, front, ("spilled", "carried", "cost", "chosen")),
    }
    for name, rows, columns in (("legs", _legs, LEGS), ("itineraries", _itineraries, ITINERARIES)):
        every = [(point.spilled, *row) for point in choice.front for row in rows(frame, point.plan)]
        tables[f"front_{name}"] = _table(frame, every, ("spilled", *columns))
    return tables


def legs_for_json(tables: Mapping[str, pd.DataFrame]) -> list[dict[str, Any]]:
    onboard: dict[str, Counter[str]] = {leg: Counter() for leg in tables["legs"]["leg"]}
    for leg, request, people in tables["itineraries"][["leg", "request", "people"]].itertuples(index=False):
        onboard[leg][request] += people
    return [
        {name: row[name] for name in LEG[1:]} | {"onboard": dict(onboard[row["leg"]])}
        for row in tables["legs"].to_dict("records")
    ]


def _leg(frame: Frame, plan: Plan, number: int) -> tuple[Any, ...]:
    leg, problem = plan.legs[number], frame.problem
    codes = (problem.airports[leg.origin].name, problem.airports[leg.destination].name)
    times = (frame.network.midnight + leg.departure, frame.network.midnight + leg.arrival)
    return (f"L{number + 1}", problem.fleet[leg.aircraft].name, *codes, *times)


def _legs(frame: Frame, plan: Plan) -> list[tuple[Any, ...]]:
    people: Counter[int] = Counter()
    for booking in plan.bookings:
        people.update(dict.fromkeys(booking.legs, booking.people))
    rows = []
    for number, leg in enumerate(plan.legs):
        aircraft, nm = (
            frame.problem.fleet[leg.aircraft],
            frame.problem.distance_nm[leg.origin, leg.destination],
        )
        rows.append(
            (*_leg(frame, plan, number), aircraft.seats, people[number], nm, nm * aircraft.cost_per_nm)
        )
    return rows


def _itineraries(frame: Frame, plan: Plan) -> list[tuple[Any, ...]]:
    """A row for each leg of each part of a request. `transfer` marks a leg boarded after another."""
    rows = []
    parts: Counter[str] = Counter()
    for booking, share, people in sorted(frame.boarders(plan), key=lambda each: each[1].row):
        parts[share.name] += 1
        for before, number in zip((None, *booking.legs), booking.legs, strict=False):
            stays = before == number - 1 and plan.legs[number - 1].aircraft == plan.legs[number].aircraft
            transfer = before is not None and not stays
            rows.append((share.name, parts[share.name], people, *_leg(frame, plan, number), transfer))
    return rows


def _spills(frame: Frame, plan: Plan, reasons: Mapping[int, str]) -> pd.DataFrame:
    carried: Counter[int] = Counter()
    for _, share, people in frame.boarders(plan):
        carried[share.row] += people
    rows, airports = [], frame.problem.airports
    for number, (request, shares) in enumerate(
        zip(frame.problem.requests, frame.travellers.shares, strict=True)
    ):
        ends = (airports[request.origin].name, airports[request.destination].name)
        rows += [
            (share.name, *ends, share.people, share.people - carried[share.row], reasons[number])
            for share in shares
            if carried[share.row] < share.people
        ]
    return _table(frame, rows, SPILLS)


def _table(frame: Frame, rows: list[tuple[Any, ...]], columns: tuple[str, ...]) -> pd.DataFrame:
    table = typed_table(frame.network.snapshot.calendar, rows, columns)
    return table.assign(cost=np.nan) if "cost" in columns and not is_priced(frame) else table
