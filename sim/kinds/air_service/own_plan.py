"""Reading a planner's own routes for the day."""

from pathlib import Path
from typing import Any

import pandas as pd

from homebound.scenarios.errors import InputError, listing, quote, suggestion
from homebound.scenarios.findings import Findings, locate
from homebound.scenarios.reading.dates import read_clock
from homebound.scenarios.reading.files import read_bytes
from homebound.scenarios.reading.table import TableFile, read_table
from homebound.scenarios.scenario import Scenario
from homebound.scenarios.spelling import fold
from homebound.scenarios.tables.schema import Column, Table
from homebound.sim.kinds.air_service.framing import Frame
from homebound.solvers.air_service.problem import Fixed
from homebound.solvers.air_service.search.layout import MAX_LEGS

PLAN = Table(
    "plan",
    "A planner's own legs, each aircraft's in the order flown.",
    (
        Column("aircraft", "text", "Who flies it.", required=True),
        Column("origin", "text", "From where.", required=True),
        Column("destination", "text", "To where.", required=True),
        Column("departure", "text", "A time of day, or a full time. Give it for every leg or for none."),
        Column("arrival", "text", "Default: as soon as the aircraft can be there."),
    ),
)
_LIKE = "Write it like 08:30"


def read_routes(path: Path, scenario: Scenario, frame: Frame) -> tuple[list[list[Fixed]], list[str]]:
    """Each aircraft's legs, and warnings. Raises InputError for what makes no route; a broken rule is not that."""
    findings = Findings()
    table = read_table(TableFile(path.name, read_bytes(path, path.name)), PLAN, scenario.settings, findings)
    if findings.problems:
        raise InputError(findings.problems)
    timed = bool(table[["departure", "arrival"]].notna().to_numpy().any())
    if not timed and (unused := findings.origins[PLAN.name].unused):
        message = (
            f"no times were read, so Homebound chose its own. These columns are not used: {listing(unused)}."
        )
        findings.warn(PLAN.name, [0], message)
    reader = _Reader(frame, findings, timed=timed)
    for row in table.to_dict("records"):
        reader.add(row)
    return reader.routes, findings.warnings


class _Reader:
    def __init__(self, frame: Frame, findings: Findings, *, timed: bool) -> None:
        self._network, self._problem = frame.network, frame.problem
        self._findings, self._timed = findings, timed
        self.routes: list[list[Fixed]] = [[] for _ in frame.problem.fleet]

    def add(self, row: dict[str, Any]) -> None:
        problem, codes = self._problem, [airport.name for airport in self._problem.airports]
        number = self._find(row, "aircraft", [aircraft.name for aircraft in problem.fleet])
        origin, destination = self._find(row, "origin", codes), self._find(row, "destination", codes)
        aircraft, route = problem.fleet[number], self.routes[number]
        here = route[-1].destination if route else aircraft.start
        if origin != here:
            message = f"{aircraft.name} is at {codes[here]}, so it cannot leave {codes[origin]}"
            raise self._error(
                row, "origin", message, "List every leg, the empty ones too, in the order flown"
            )
        if destination == origin:
            raise self._error(row, "destination", "The leg ends where it starts", "Give where it lands")
        if len(route) == MAX_LEGS:
            raise self._error(row, "aircraft", f"It has more than {MAX_LEGS} legs", "List one day only")
        if not self._timed:
            route.append(Fixed(destination))
            return
        departure = self._minute(row, "departure")
        arrival = departure + problem.flight_minutes(aircraft, origin, destination)
        arrival = arrival if pd.isna(row["arrival"]) else self._minute(row, "arrival")
        if arrival <= departure:
            raise self._error(
                row, "arrival", "The leg lands before it has left", "Give a later time, or none"
            )
        route.append(Fixed(destination, departure, arrival))

    def _find(self, row: dict[str, Any], column: str, names: list[str]) -> int:
        folded = [fold(name) for name in names]
        if fold(row[column]) not in folded:
            what = "aircraft" if column == "aircraft" else "airport"
            raise self._error(
                row, column, f"There is no {what} {quote(row[column])}", suggestion(row[column], names)
            )
        return folded.index(fold(row[column]))

    def _minute(self, row: dict[str, Any], column: str) -> int:
        network, text = self._network, row[column]
        calendar, date = network.snapshot.calendar, network.snapshot.calendar.date(network.day)
        if pd.isna(text):
            raise self._error(
                row,
                column,
                "This leg has no time of departure, though the plan has other times",
                "Give one for every leg, or no times at all",
            )
        clock = read_clock(text)
        if clock is None and ":" not in text:
            raise self._error(row, column, "This is not a time", _LIKE)
        try:
            minute = calendar.parse(
                text if clock is None else f"{date} {clock // 60:02.0f}:{clock % 60:02.0f}", column
            )
        except InputError as error:
            raise self._error(row, column, "This is not a time", _LIKE) from error
        if not network.midnight <= minute < network.end:
            raise self._error(row, column, f"This is not on {date}, the day being planned", _LIKE)
        return minute - network.midnight

    def _error(self, row: dict[str, Any], column: str, message: str, remedy: str) -> InputError:
        value = None if pd.isna(row[column]) else row[column]
        return InputError(
            locate(self._findings.origins, PLAN.name, row["row"], column, message, remedy, value)
        )
