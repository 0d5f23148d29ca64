"""When everyone is home, who waits longest and who is left behind."""

import pandas as pd

from homebound.reports.findings import disruption, limits, planning, quarantine
from homebound.reports.parts import Finding
from homebound.reports.view import View
from homebound.reports.wording import agreeing, capital, counted, day, listed, number, percent
from homebound.sim.results.bottlenecks.access import unreachable
from homebound.sim.results.times import ended


def findings(view: View) -> list[Finding]:
    found = [
        _headline(view),
        planning.failures(view),
        limits.standstill(view),
        _left_behind(view),
        limits.held_back(view),
        quarantine.rooms(view),
        _waits(view),
        disruption.closures(view),
        _flying(view),
        planning.hindsight(view),
        quarantine.against_observed(view),
    ]
    return [finding for finding in found if finding]


def _headline(view: View) -> Finding:
    summary = view.output.summary
    landed, waiting, last_day = (
        summary["landed"],
        summary["waiting"],
        ended(view.output) - pd.Timedelta(minutes=1),
    )
    if summary["registered"] == 0:
        return Finding("Home", "Nobody is registered, so there is nobody to bring home.")
    if landed + waiting == 0:
        return Finding("Home", "Everyone who registers withdraws, so there is nobody to bring home.")
    if waiting == 0:
        when = f"{day(view.date_of(summary['days_to_100']), year=True)}, day {summary['days_to_100']}"
        text = f"everyone is home by {when}: {counted(landed, 'person')}."
    elif landed == 0:
        text = f"nobody is home when the run ends on {day(last_day, year=True)}: {_still_waiting(waiting)}."
    else:
        last_landing = view.output.parties["landed_at"].max()
        text = (
            f"{counted(landed, 'person')} ({percent(landed / (landed + waiting))}) {agreeing(landed, 'is', 'are')} "
            f"home by {day(last_landing, year=True)}, and {_still_waiting(waiting)} when the run ends on "
            f"{view.day(last_day)}."
        )
    return Finding("Home", capital(_whom_it_covers(view) + text) + _milestones(view))


def _still_waiting(waiting: int) -> str:
    return f"{number(waiting)} {agreeing(waiting, 'is', 'are')} still waiting"


def _whom_it_covers(view: View) -> str:
    """A registry alone says nothing of those who have yet to register."""
    parties, registry = view.output.parties, view.output.inputs.get("registry")
    if registry is None or (parties["source"] == "generated").any():
        return ""
    latest = parties["registered_at"][parties["source"].isin(["registry", "demand"])].max()
    return "" if pd.isna(latest) else f"of those registered by {day(latest, year=True)}, "


def _milestones(view: View) -> str:
    half, most, everyone = (view.output.summary[f"days_to_{share}"] for share in (50, 90, 100))
    if half is None or half == everyone:
        return ""
    if most == half:
        return f" 90% are home by {view.day(view.date_of(most))}."
    also = "" if most in (None, everyone) else f", and 90% by {view.day(view.date_of(most))}"
    return f" Half are home by {view.day(view.date_of(half))}{also}."


def _left_behind(view: View) -> Finding | None:
    parties, total = view.output.parties, view.output.summary["waiting"]
    if total == 0:
        return None
    left = parties[parties["landed_at"].isna() & (parties["status"] != "withdrawn")]
    cities, groups = (
        left.groupby(column)["people"].sum().sort_values(ascending=False, kind="stable")
        for column in ("city", "group")
    )
    places = listed((f"{number(people)} from {view.place(city)}" for city, people in cities.head(3).items()))
    places = f"from {len(cities)} cities, among them {places}" if len(cities) > 3 else places
    places = f"all from {view.place(cities.index[0])}" if len(cities) == 1 else places
    text = f"{counted(total, 'person')} {agreeing(total, 'is', 'are')} not home at the end: {places}."
    if len(view.settings["groups"]) > 1:
        most = "All" if len(groups) == 1 and total > 1 else number(groups.iloc[0])
        text += f" {most} {agreeing(groups.iloc[0], 'is', 'are')} in the group {groups.index[0]}."
    if on_the_way := left["people"][left["status"] == "travelling"].sum():
        text += f" {number(on_the_way)} {agreeing(on_the_way, 'is', 'are')} on the way."
    if lost := unreachable(view.output):
        text += f" No aircraft can reach {listed(map(view.place, lost))}."
    return Finding("Left behind", text, "bad")


def _waits(view: View) -> Finding | None:
    groups, cities = view.waits["group"], view.waits["city"]
    if groups.empty or view.output.summary["landed"] == 0:
        return None
    mean = (groups["mean_days"] * groups["people"]).sum() / groups["people"].sum()
    text = f"People wait {counted(mean, 'day')} on average, and {counted(groups['longest_days'].max(), 'day')} at most."
    if len(groups) > 1 and number(groups["mean_days"].iloc[0]) != number(groups["mean_days"].iloc[-1]):
        (slow, slowest), (quick, quickest) = (groups.iloc[row][["group", "mean_days"]] for row in (0, -1))
        text += f" By group the average runs from {counted(quickest, 'day')} ({quick}) to {number(slowest)} ({slow})."
    if len(cities) > 1:
        city, days = cities.iloc[0][["city", "mean_days"]]
        text += f" The city that waits longest is {view.place(city)}, at {counted(days, 'day')}."
    if groups["waiting"].sum():
        text += " Those left behind count only until the end, so their true wait is longer."
    return Finding("Who waits longest", text)


def _flying(view: View) -> Finding | None:
    summary = view.output.summary
    if summary["flights"] == 0:
        return None
    subject = "The rest of the programme" if "at" in view.output.record["options"] else "The programme"
    text = f"{subject} takes {counted(summary['flights'], 'flight')}"
    text += "" if summary["load_factor"] is None else f", {percent(summary['load_factor'])} full"
    text += (
        "."
        if summary["cost"] is None
        else f", and costs {number(summary['cost'])} as far as prices are given."
    )
    if withdrawn := summary["withdrawn"]:
        text += (
            f" Of the {number(summary['registered'])} who register, {number(withdrawn)} "
            f"{agreeing(withdrawn, 'withdraws and needs', 'withdraw and need')} no seat."
        )
    return Finding("Flights", text)
