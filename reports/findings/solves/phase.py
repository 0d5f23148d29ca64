"""One phase: who is brought home, what stops more, and how near the plan is to the best."""

import math

from homebound.reports.parts import Finding
from homebound.reports.view import View
from homebound.reports.wording import agreeing, at_most, counted, listed, number


def findings(view: View) -> list[Finding | None]:
    return [_headline(view), _left_behind(view), _limit(view), _groups(view), _quality(view)]


def _headline(view: View) -> Finding:
    details, cities = view.details, view.output.assignments["city"]
    rooms = counted(details["rooms_used"], "room")
    if details["rooms"] is not None:
        rooms = f"{number(details['rooms_used'])} of {counted(details['rooms'], 'room')}"
    return Finding(
        "The plan",
        f"The plan brings home {number(details['carried'])} of {counted(details['waiting'], 'person')}. "
        f"It flies {cities.count():,} of {len(cities):,} aircraft and uses {rooms}.",
    )


def _left_behind(view: View) -> Finding | None:
    cities, left = view.output.cities, view.details["waiting"] - view.details["carried"]
    if not left:
        return None
    text = f"{counted(left, 'person')} {agreeing(left, 'stays', 'stay')} behind."
    unserved = cities[(cities["aircraft"] == 0) & (cities["waiting"] > 0)]
    if len(unserved):
        names = unserved.sort_values("waiting", ascending=False, kind="stable")["city"]
        text += f" No aircraft goes to {listed(map(view.place, names))}."
    return Finding("Left behind", text, "bad")


def _limit(view: View) -> Finding | None:
    cells, aircraft, details = view.output.groups, view.output.assignments, view.details
    left = cells[cells["waiting"] > cells["carried"]]
    if left.empty:
        return None
    idle = aircraft["seats"][aircraft["city"].isna() & (aircraft["seats"] > 0)]
    spare = math.inf
    if details["rooms"] is not None:
        places = details["rooms"] * view.settings["quarantine"]["people_per_room"]
        spare = math.floor(round(places, 6)) - details["carried"]
    limits = ["Quarantine is full."] if spare == 0 else []
    if not (left["weight"] > 0).any():
        limits = ["Everyone left behind has a weight of 0, and no aircraft is sent for them alone."]
    elif idle.empty:
        limits.append("No aircraft with seats is left to send.")
    elif 0 < spare < idle.min():
        limits.append(
            f"Quarantine could take {number(spare)} more, but an aircraft flies full unless it empties its "
            f"city, and the smallest one left has {counted(idle.min(), 'seat')}."
        )
    return Finding("What holds it back", " ".join(limits)) if limits else None


def _groups(view: View) -> Finding | None:
    cells = view.output.groups.sort_values("weight", ascending=False, kind="stable")
    groups = cells.groupby("group", sort=False)[["carried", "waiting"]].sum()
    if len(groups) < 2:
        return None
    shares = (
        f"{number(home)} of {number(everyone)} in group {name}"
        for name, home, everyone in groups.itertuples()
    )
    return Finding("By group", f"The plan brings home {listed(shares, most=12)}.")


def _quality(view: View) -> Finding:
    summary = view.output.summary
    objective, bound = summary["objective"], summary["bound"]
    text = f"The priority weights of those brought home add up to {number(objective)}"
    if summary["optimal"]:
        text += ", which is proven to be the most possible."
    elif bound:
        gap = at_most(1 - objective / bound)
        text += f". No plan can pass {number(bound)}, so this one is within {gap} of the best."
    else:
        text += "."
    return Finding("How good the plan is", text)
