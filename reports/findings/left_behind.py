"""Who is not home at the end of a repatriation, and why."""

import pandas as pd

from homebound.reports.parts import Finding
from homebound.reports.view import View
from homebound.reports.wording import agreeing, counted, listed, number
from homebound.sim.results.bottlenecks.access import unreachable

# Each follows "is" or "are".
REASONS = {
    "rooms": "waiting for a quarantine room",
    "seats": "waiting for a seat",
    "crews": "waiting for a rested crew",
    "caps": "held up by the cap on arrivals",
    "phases": "outside the phases' dates or terms",
    "permits": "without a landing permit",
    "closures": "cut off by a closure",
    "range": "out of every aircraft's reach",
    "travelling": "on the way",
    "party_size": "in a family larger than any aircraft",
    "not_ready": "out of the queue after declining, failing a test or not showing",
    "late": "registered too late for a flight",
    "few": "too few in their city to be worth a flight",
    "none": "waiting though no limit is reached",
}
_CITIES_NAMED = 3


def finding(view: View, *, with_reasons: bool) -> Finding | None:
    left, total = view.left_behind, view.output.summary["waiting"]
    if total == 0:
        return None
    text = f"{counted(total, 'person')} {_are(total)} not home at the end: {_places(view, _totals(left, 'city'))}."
    if len(view.settings["groups"]) > 1:
        (group, people), *others = _totals(left, "group").items()
        text += f" {_so_many(people, is_all=not others)} {_are(people)} in the group {group}."
    if with_reasons:
        reasons = _totals(left, "reason")
        parts = (
            f"{_so_many(people, is_all=len(reasons) == 1)} {_are(people)} {REASONS[reason]}"
            for reason, people in reasons.items()
        )
        text += f" {listed(parts, most=len(REASONS))}."
    if lost := unreachable(view.output):
        text += f" No aircraft can reach {listed(map(view.place, lost))}."
    return Finding("Left behind", text, "bad")


def _totals(left: pd.DataFrame, column: str) -> pd.Series:
    return left.groupby(column, observed=True)["people"].sum().sort_values(ascending=False, kind="stable")


def _places(view: View, cities: pd.Series) -> str:
    if len(cities) == 1:
        return f"all from {view.place(cities.index[0])}"
    named = listed(
        f"{number(people)} from {view.place(city)}" for city, people in cities.head(_CITIES_NAMED).items()
    )
    return f"from {len(cities)} cities, among them {named}" if len(cities) > _CITIES_NAMED else named


def _so_many(people: int, *, is_all: bool) -> str:
    if not is_all:
        return number(people)
    return agreeing(people, "That person", "All")


def _are(people: int) -> str:
    return agreeing(people, "is", "are")
