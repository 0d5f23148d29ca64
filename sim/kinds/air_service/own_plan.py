"""Reading a planner's own routes for the day."""

import re
from pathlib import Path
from typing import Any

import pandas as pd

from homebound.scenarios.errors import InputError, Problem, quote, suggestion
from homebound.scenarios.findings import Findings, locate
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


def read_routes(path: Path, scenario: Scenario, frame: Frame) -> list[list[Fixed]]:
    """Each aircraft's legs. Raises InputError for what makes no route; a broken rule is not that."""
    findings = Findings()
    table = read_table(TableFile(path.name, read_bytes(path, path.name)), PLAN, scenario.settings, findings)
    if findings.problems:
        raise InputError(findings.problems)
    reader = _Reader(frame, findings, timed=bool(table["departure"].notna().any()))
    for row in table.to_dict("records"):
        reader.add(row)
    return reader.routes


class _Reader:
    def __init__(self, frame: Frame, findings: Findings, *, timed: bool) -> None:
        self._network, self._problem, self._findings, self._timed = (
            frame.network,
            frame.problem,
            findings,
            timed,
        )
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
                row, column, "This leg has no time, though others do", "Time every leg, or none"
            )
        clock = re.fullmatch(r"(\d\d?):(\d\d)(:\d\d)?", text)
        try:
            minute = calendar.parse(f"{date} {clock[1]:0>2}:{clock[2]}" if clock else text, column)
        except InputError as error:
            raise self._error(row, column, "This is not a time", "Write it like 08:30") from error
        if not network.midnight <= minute < network.end:
            raise self._error(
                row, column, f"This is not on {date}, the day being planned", "Write it like 08:30"
            )
        return minute - network.midnight

    def _error(self, row: dict[str, Any], column: str, message: str, remedy: str) -> InputError:
        value = None if pd.isna(row[column]) else row[column]
        problem: Problem = locate(
            self._findings.origins, PLAN.name, row["row"], column, message, remedy, value
        )
        return InputError(problem)
