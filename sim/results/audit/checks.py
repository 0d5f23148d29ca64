"""Running every check on a stored run, and holding its summary against its tables."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial

from homebound.sim.results.audit import (
    air_service,
    aircraft,
    dial_a_flight,
    people,
    repatriation,
    rooms,
    timetable,
)
from homebound.sim.results.audit.stored_run import StoredRun, breach, differs, unequal_totals
from homebound.sim.results.figures import summary_of
from homebound.sim.results.output import Output

_KIND_CHECKS: dict[str, Callable[[StoredRun], Iterator[str]]] = {
    "air-service": air_service.check,
    "dial-a-flight": dial_a_flight.check,
    "repatriation": repatriation.check,
    "timetable": timetable.check,
}


# The summary, the prices and the log of events agree with the tables.


def _check_figures(stored: StoredRun) -> Iterator[str]:
    summary = stored.run.summary
    for key, value in summary_of(stored.run.tables, stored.settings, stored.began, stored.ended).items():
        said = summary.get(key)
        if said != value and (said is None or value is None or not math.isclose(said, value, rel_tol=1e-9)):
            yield f"run.json gives {key} as {said}, but the tables give {value}."
    legs, events = stored.departed, stored.run.tables["events"]
    priced = legs["distance_nm"] * stored.aircraft(legs["aircraft"], "cost_per_nm").astype(float)
    if stored.settings["kind"] == "repatriation":
        wrong = legs["aircraft"].notna() & differs(legs["cost"], priced, 1e-3)
        yield from breach("Leg {} does not cost its distance times its price", legs["leg"], wrong)
    if not events["time"].is_monotonic_increasing:
        yield "The events are not in the order of time."
    for kind, when in (("departure", "departure"), ("landing", "arrival")):
        yield from unequal_totals(
            f"The {kind} of {{}} is not the same in legs and in events",
            events[events["kind"] == kind].groupby(["leg", "time"]).size(),
            legs.rename(columns={when: "time"}).groupby(["leg", "time"]).size(),
        )
    if events["kind"].isin(["replan", "failed_solve"]).sum() != len(stored.run.tables["replans"]):
        yield "The re-plans are not the same in replans and in events."


@dataclass(frozen=True)
class Audit:
    """What was recounted, and a sentence for each thing that did not add up. True if all did."""

    checks: tuple[str, ...]
    breaches: tuple[str, ...]

    @property
    def ok(self) -> bool:
        return not self.breaches

    def __bool__(self) -> bool:
        return self.ok


def recount(run: Output) -> Audit:
    checks = {
        "people": people.check_people,
        "history": people.check_history,
        "seats": people.check_seats,
        "rooms": rooms.check,
        "aircraft": aircraft.check,
        "figures": _check_figures,
    }
    stored = cache(partial(StoredRun, run))
    kind = run.record["scenario"].get("kind")
    rules = {f"{kind} rules": _KIND_CHECKS[kind]} if kind in _KIND_CHECKS else {}
    breaches: list[str] = []
    for name, check in {**checks, **rules}.items():
        try:
            breaches.extend(check(stored()))
        except (AttributeError, IndexError, KeyError, TypeError, ValueError) as error:
            # A table that has lost a column, or holds the wrong kind of value, cannot be vouched for.
            breaches.append(
                f"The tables are too damaged to recount {name} ({type(error).__name__}: {error})."
            )
    return Audit((*checks, *rules), tuple(breaches))
