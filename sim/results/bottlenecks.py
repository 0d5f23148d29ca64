"""A stored run's limits, and what stood in the way of those who are not home at its end."""

import pandas as pd

from homebound.sim.results.output import Output

# The names that a site and a type of aircraft have where the scenario gives none.
_UNNAMED = {"rooms": "Quarantine", "aircraft": "aircraft", "crews": "aircraft"}
# For one, and for several.
_STEPS = {
    "rooms": ("room", "rooms", "at"),
    "cap": ("place under the cap", "places under the cap", "at"),
    "crews": ("crew", "crews", "for the type"),
    "seats": ("seat on each flight", "seats on each flight", "of"),
    "permit": ("landing permit", "landing permits", "for"),
    "phase": ("place", "places", "in the phase"),
    "hours": ("opening hour", "opening hours", "at"),
    "parking": ("parking stand", "parking stands", "at"),
    "beds": ("bed", "beds", "at"),
    "money": ("to spend", "to spend", ""),
}


def is_named(limit: str, where: str | float | None) -> bool:
    return isinstance(where, str) and where not in ("", _UNNAMED.get(limit))


def step_in_words(limit: str, where: str | None, step: float, currency: str = "") -> str:
    """As it follows "with": "125 more rooms at Chennai". `where` is None if it has no name."""
    if limit == "aircraft":
        return f"another {where or 'aircraft'}"
    if limit == "separation":
        return f"{step:,g} {'minute' if step == 1 else 'minutes'} less between flights at {where}"
    one, several, preposition = _STEPS[limit]
    amount = f"{step:,.10g} {currency if limit == 'money' else ''}".strip()
    return f"{amount} more {one if step == 1 else several}" + (f" {preposition} {where}" if where else "")


def unreachable(run: Output) -> list[str]:
    """The cities that the planner found no aircraft for, and from which nobody flew after that."""
    notices = run.events[run.events["kind"] == "unreachable"].groupby("airport")["time"].min()
    if notices.empty:
        return []
    last_fetched = run.legs[run.legs["people"] > 0].groupby("origin")["departure"].max()
    cities = set(run.parties["city"].unique())
    return [
        city
        for city, noticed in notices.items()
        if city in cities and not (city in last_fetched and last_fetched[city] >= noticed)
    ]


def left_behind(run: Output) -> pd.DataFrame:
    """The table `reasons`. A folder of the first release has none, so its people's reason is `unknown`."""
    if "reasons" in run.tables:
        return run.reasons
    left = run.parties[run.parties["landed_at"].isna() & (run.parties["status"] != "withdrawn")]
    reasons = left["status"].where(left["status"] == "travelling", "unknown")
    grouped = left.assign(reason=reasons).groupby(
        ["city", "group", "reason"], observed=True, dropna=False, as_index=False
    )
    table = grouped.agg(people=("people", "sum"), since=("registered_at", "min"))
    return table.sort_values("people", ascending=False, kind="stable", ignore_index=True)
