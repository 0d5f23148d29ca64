"""Who an air service or a dial-a-flight airline carries, and at what cost."""

import pandas as pd

from homebound.reports.findings import disruption, planning
from homebound.reports.parts import Finding
from homebound.reports.view import View
from homebound.reports.wording import agreeing, counted, listed, number, percent
from homebound.sim.results.requests import fates, unservable

_MOST_NAMED = 3


def findings(view: View) -> list[Finding]:
    parts = fates(view.output)
    found = [
        _headline(parts),
        planning.failures(view),
        _not_carried(view, parts),
        _flying(view),
        _contracts(view),
        _convenience(view),
        disruption.closures(view),
    ]
    return [finding for finding in found if finding]


def _headline(parts: pd.DataFrame) -> Finding:
    on_the_day, later, left = (
        int(parts["people"][parts["outcome"] == outcome].sum())
        for outcome in ("on_the_day", "later", "not_carried")
    )
    due = on_the_day + later + left
    if due == 0:
        return Finding("Passengers", "Nobody is booked to fly within the run.")
    if on_the_day == due:
        return Finding("Passengers", f"Every passenger arrives on the day asked for: {number(due)} in all.")
    share = percent(on_the_day / due)
    text = f"{number(on_the_day)} of {counted(due, 'passenger')} ({share}) arrive on the day asked for."
    rest = [f"{number(later)} {agreeing(later, 'arrives', 'arrive')} on a later day"] if later else []
    rest += [f"{number(left)} {agreeing(left, 'has', 'have')} not arrived by the end"] if left else []
    return Finding("Passengers", f"{text} {', and '.join(rest)}.")


def _not_carried(view: View, parts: pd.DataFrame) -> Finding | None:
    left = parts[parts["outcome"] == "not_carried"]
    return left_behind(view, left.assign(reason=left["request"].map(unservable(view.output))))


def left_behind(view: View, left: pd.DataFrame) -> Finding | None:
    """From rows of `request`, `origin`, `destination`, `people` and `reason`."""
    if left.empty:
        return None
    total, requests = left["people"].sum(), left["request"].unique()
    routes = (
        left.groupby(["origin", "destination"])["people"].sum().sort_values(ascending=False, kind="stable")
    )
    named = [
        f"{'' if len(routes) == 1 else f'{number(people)} '}from {view.place(origin)} to {view.place(destination)}"
        for (origin, destination), people in routes.head(_MOST_NAMED).items()
    ]
    among = f"on {len(routes)} routes, among them " if len(routes) > _MOST_NAMED else ""
    text = (
        f"{counted(total, 'passenger')} {agreeing(total, 'is', 'are')} not carried: {among}{listed(named)}."
    )
    text += f" The {agreeing(len(requests), 'request is', 'requests are')} {listed(requests)}."
    reasons = left.groupby("reason")["people"].sum()
    if len(reasons) and reasons.max() > total / 2:
        text += f" {'The' if reasons.max() == total else 'The main'} reason: {reasons.idxmax().rstrip('.')}."
    return Finding("Left behind", text, "bad")


def _flying(view: View) -> Finding | None:
    summary, flown = view.output.summary, view.legs.dropna(subset="departure")
    if flown.empty:
        return Finding(
            "Flying", "Nothing flies." if "fleet" in view.output.inputs else "There are no aircraft."
        )
    hours = (flown["arrival"] - flown["departure"]).sum() / pd.Timedelta(hours=1)
    aircraft = flown["aircraft"].nunique()
    text = f"{aircraft:,} aircraft {agreeing(aircraft, 'flies', 'fly')} {counted(len(flown), 'leg')}"
    text += f" in {counted(hours, 'hour')}"
    text += "." if summary["load_factor"] is None else f", {percent(summary['load_factor'])} full."
    text += "" if summary["cost"] is None else f" The flying costs {number(summary['cost'])}."
    return Finding("Flying", text)


def _contracts(view: View) -> Finding | None:
    contracts, summary = view.output.tables.get("contracts"), view.output.summary
    if contracts is None:
        return None
    over = contracts["aircraft"][contracts["overtime_hours"] > 0].nunique()
    unused = (contracts["guaranteed_hours"] - contracts["hours"]).clip(lower=0).sum()
    text = "" if summary["bill"] is None else f"The bill under the contracts is {number(summary['bill'])}. "
    text += (
        f"{over:,} aircraft {agreeing(over, 'flies', 'fly')} {counted(summary['overtime_hours'], 'hour')} of overtime"
        if over
        else "No aircraft flies overtime"
    )
    text += (
        f", and {counted(unused, 'guaranteed hour')} {agreeing(unused, 'goes', 'go')} unused."
        if unused
        else "."
    )
    return Finding("Contracts", text, "warn" if over else "plain")


def _convenience(view: View) -> Finding | None:
    journeys = view.output.tables.get("journeys")
    if journeys is None or journeys.empty:
        return None
    direct, punctual = ((journeys[column] == 0).mean() for column in ("stops", "minutes_outside"))
    text = f"Of the requests that fly, {percent(direct)} go direct and {percent(punctual)} keep to their time windows."
    if worst := journeys["minutes_outside"].max():
        text += f" The worst is out by {counted(worst, 'minute')}."
    return Finding("Convenience", text)
