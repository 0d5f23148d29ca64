"""`assign`, `recover` and `route`: one problem, solved once."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from homebound._api.folders import Place, claimed, store
from homebound.reports.answers import with_answers
from homebound.scenarios.errors import InputError, quote
from homebound.scenarios.load import load
from homebound.sim.kinds.assignment.solve import assign as assign_phase
from homebound.sim.kinds.timetable.solve import recover as repair
from homebound.sim.kinds.timetable.solve import repaired_timetable
from homebound.sim.results.output import Output

_AS_CSV = ("legs", "itineraries", "spills", "front")


def published(
    output: Output, seconds: float, out: Place | None, force: bool, csv: Mapping[str, pd.DataFrame]
) -> Output:
    """The seconds spent join the summary only once it is stored, so that the same seed gives the same bytes."""
    output = store(with_answers(output), out, force, csv=csv)
    return replace(output, record={**output.record, "summary": {**output.summary, "seconds": seconds}})


def assign(
    scenario: Place,
    *,
    method: str = "bvns",
    seconds: float | None = None,
    out: Place | None = None,
    seed: int | None = None,
    set: Mapping[str, Any] | Sequence[str] | None = None,
    force: bool = False,
) -> Output:
    """Send each aircraft to at most one city, so that those brought home weigh the most.

    `method` is greedy, bvns, paper-bvns, exact or paper-milp. The last two run to a proof unless given
    `seconds`.
    """
    with claimed(out, force):
        output, spent = assign_phase(load(scenario, seed=seed, set=set), method, seconds)
        return published(output, spent, out, force, {"assignments": output.assignments})


def recover(
    scenario: Place,
    *,
    method: str | None = None,
    seconds: float | None = None,
    out: Place | None = None,
    close: Sequence[str] = (),
    seed: int | None = None,
    set: Mapping[str, Any] | Sequence[str] | None = None,
    force: bool = False,
) -> Output:
    """Repair a timetable, knowing all its closures from the first announcement on.

    `method` is delay, fvns, sals, vns or exact; the default is the scenario's `recovery.method`, which is vns
    unless set. exact runs to a proof unless given `seconds`.
    """
    with claimed(out, force):
        output, spent = repair(load(scenario, seed=seed, set=set, close=close), method, seconds)
        csv = {"changes": output.flight_changes, "timetable": repaired_timetable(output.legs)}
        return published(output, spent, out, force, csv)


def route(
    scenario: Place,
    *,
    method: str | None = None,
    reader: str | None = None,
    max_spill: int | None = None,
    plan: Place | None = None,
    improve: bool = True,
    seconds: float | None = None,
    out: Place | None = None,
    seed: int | None = None,
    set: Mapping[str, Any] | Sequence[str] | None = None,
    force: bool = False,
) -> Output:
    """Plan the first day's requests.

    An air service has the methods tabu and exact, and takes `max_spill` and a `plan` of your own, which
    is checked, costed and, unless `improve` is false, improved.
    Dial-a-flight has alns, and exact for a few requests.
    With `reader="li-lim"`, `scenario` is a file of that benchmark.
    """
    with claimed(out, force):
        air_options = {
            "--max-spill": max_spill is not None,
            "--plan": plan is not None,
            "--no-improve": not improve,
        }
        if reader is not None:
            from homebound.sim.kinds.dial_a_flight.solve import route_instance

            if reader != "li-lim":
                raise InputError(
                    f"--reader {quote(reader)} is not known. Use li-lim, or leave it out for a scenario."
                )
            _refuse({**air_options, "--set": bool(set)}, "--reader li-lim")
            output, spent = route_instance(Path(scenario), method, seconds, seed)
        elif (loaded := load(scenario, seed=seed, set=set)).settings.kind == "dial-a-flight":
            from homebound.sim.kinds.dial_a_flight import solve

            _refuse(air_options, "dial-a-flight")
            output, spent = solve.route_day(loaded, method, seconds)
        elif loaded.settings.kind == "air-service":
            from homebound.sim.kinds.air_service.solve import route_day

            own = None if plan is None else Path(plan)
            output, spent = route_day(loaded, method, seconds, max_spill=max_spill, plan=own, improve=improve)
        else:
            raise InputError(
                f"route plans the requests of an air service or of dial-a-flight, and this scenario's kind is "
                f"{quote(loaded.settings.kind)}. Use run, or set its kind."
            )
        csv = {name: output.tables[name] for name in _AS_CSV if name in output.tables}
        return published(output, spent, out, force, csv)


def _refuse(given: Mapping[str, bool], what: str) -> None:
    for option, is_given in given.items():
        if is_given:
            raise InputError(f"{option} does not apply to {what}. Leave it out.")
