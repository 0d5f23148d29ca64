"""Running every check on a stored run."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from homebound.sim.results.audit import (
    air_service,
    aircraft,
    dial_a_flight,
    figures,
    history,
    people,
    repatriation,
    rooms,
    seats,
    timetable,
)
from homebound.sim.results.audit.ledger import Ledger
from homebound.sim.results.output import Output

_KIND_CHECKS: dict[str, Callable[[Output], Iterator[str]]] = {
    "air-service": air_service.check,
    "dial-a-flight": dial_a_flight.check,
    "repatriation": repatriation.check,
    "timetable": timetable.check,
}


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
    shared = {
        "people": people,
        "history": history,
        "seats": seats,
        "rooms": rooms,
        "aircraft": aircraft,
        "figures": figures,
    }
    checks: dict[str, Callable[[Output], Iterator[str]]] = {
        name: partial(_with_ledger, module.check) for name, module in shared.items()
    }
    kind = run.record["scenario"].get("kind")
    rules = {f"{kind} rules": _KIND_CHECKS[kind]} if kind in _KIND_CHECKS else {}
    breaches: list[str] = []
    for name, check in {**checks, **rules}.items():
        try:
            breaches.extend(check(run))
        except (AttributeError, IndexError, KeyError, TypeError, ValueError) as error:
            # A table that has lost a column, or holds the wrong kind of value, cannot be vouched for.
            breaches.append(
                f"The tables are too damaged to recount {name} ({type(error).__name__}: {error})."
            )
    return Audit((*checks, *rules), tuple(breaches))


def _with_ledger(check: Callable[[Ledger], Iterator[str]], run: Output) -> Iterator[str]:
    return check(Ledger(run))
