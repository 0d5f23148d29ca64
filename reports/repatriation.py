"""When everyone is home, and who waits longest."""

import pandas as pd

from homebound.reports import backlog, delays, hubs, quarantine, replans, waits
from homebound.reports.page_blocks import Finding
from homebound.reports.view import ReportView
from homebound.reports.wording import agreeing, capital, counted, day, number, percent
from homebound.sim.results.figures import mean_wait_days, queued
from homebound.sim.results.output import ended

_REGISTERED = {"demand": "date", "registry": "registered"}


def findings(view: ReportView) -> list[Finding]:
    lacking = backlog.standstill(view)
    found = [
        hubs.getting_out(view),
        _headline(view),
        replans.failures(view),
        lacking,
        waits.finding(view, with_reasons=lacking is None),
        backlog.held_back(view),
        hubs.beds(view),
        quarantine.rooms(view),
        _waits(view),
        waits.too_long(view),
        _turned_away(view),
        delays.closures(view),
        _flying(view),
        _day_value(view),
        replans.hindsight(view),
        quarantine.against_observed(view),
    ]
    return [finding for finding in found if finding]


def _headline(view: ReportView) -> Finding:
    summary, topic = view.output.summary, "Safety" if view.is_evacuation else "Home"
    landed, waiting, last_day = (
        summary["landed"],
        summary["waiting"],
        ended(view.output) - pd.Timedelta(minutes=1),
    )
    if summary["registered"] == 0:
        return Finding(topic, f"Nobody is registered, so there is nobody to bring {view.to_home}.")
    if landed + waiting == 0:
        return Finding(
            topic, f"Everyone who registers withdraws, so there is nobody to bring {view.to_home}."
        )
    if waiting == 0:
        when = f"{day(view.date_of(summary['days_to_100']), year=True)}, day {summary['days_to_100']}"
        who = "everyone who does not withdraw" if summary["withdrawn"] else "everyone"
        others = f", of {number(summary['registered'])} registered" if summary["withdrawn"] else ""
        text = f"{who} is {view.home} by {when}: {counted(landed, 'person')}{others}."
    elif landed == 0:
        text = f"nobody is {view.home} when the run ends on {day(last_day, year=True)}: {_still_waiting(waiting)}."
    else:
        last_landing = view.output.parties["landed_at"].max()
        share = percent(landed / (landed + waiting))
        share += " of those who do not withdraw" if summary["withdrawn"] else ""
        text = (
            f"{counted(landed, 'person')} ({share}) {agreeing(landed, 'is', 'are')} "
            f"{view.home} by {day(last_landing, year=True)}, and {_still_waiting(waiting)} when the run ends on "
            f"{view.day(last_day)}."
        )
    return Finding(topic, capital(_whom_it_covers(view) + text) + _milestones(view))


def _still_waiting(waiting: int) -> str:
    return f"{number(waiting)} {agreeing(waiting, 'is', 'are')} still waiting"


def _whom_it_covers(view: ReportView) -> str:
    """A registry alone says nothing of those who have yet to register, nor a run of those who do so after it."""
    parties, inputs = view.output.parties, view.output.inputs
    registry = inputs.get("registry")
    dates = (inputs[table][column] for table, column in _REGISTERED.items() if table in inputs)
    if any((each >= ended(view.output)).any() for each in dates):
        return "of those who register within the run, "
    if registry is None or (parties["source"] == "generated").any():
        return ""
    latest = parties["registered_at"][parties["source"].isin(["registry", "demand"])].max()
    return "" if pd.isna(latest) else f"of those registered by {day(latest, year=True)}, "


def _milestones(view: ReportView) -> str:
    half, most, everyone = (view.output.summary[f"days_to_{share}"] for share in (50, 90, 100))
    if half is None or half == everyone:
        return ""
    if most == half:
        return f" 90% are {view.home} by {view.day(view.date_of(most))}."
    also = "" if most in (None, everyone) else f", and 90% by {view.day(view.date_of(most))}"
    return f" Half are {view.home} by {view.day(view.date_of(half))}{also}."


def _waits(view: ReportView) -> Finding | None:
    groups, cities = view.waits["group"], view.waits["city"]
    mean = mean_wait_days(groups)
    if mean is None or view.output.summary["landed"] == 0:
        return None
    text = f"People wait {counted(mean, 'day')} on average, and {_longest(view)}."
    if len(groups) > 1 and number(groups["mean_days"].iloc[0]) != number(groups["mean_days"].iloc[-1]):
        (slow, slowest), (quick, quickest) = (groups.iloc[row][["group", "mean_days"]] for row in (0, -1))
        text += f" By group the average runs from {counted(quickest, 'day')} ({quick}) to {number(slowest)} ({slow})."
    if len(cities) > 1:
        city, days = cities.iloc[0][["city", "mean_days"]]
        text += f" By city it is highest in {view.place(city)}, at {counted(days, 'day')}."
    if groups["waiting"].sum():
        text += " Those left behind count only until the end, so their true wait is longer."
    return Finding("Who waits longest", text)


def _longest(view: ReportView) -> str:
    parties = queued(view.output)
    days = parties["wait_days"].max()
    groups, cities = (parties[column][parties["wait_days"] == days].unique() for column in ("group", "city"))
    who = [f"in the group {groups[0]}"] if len(groups) == 1 < len(view.waits["group"]) else []
    who += [f"from {view.place(cities[0])}"] if len(cities) == 1 < len(view.waits["city"]) else []
    return ", ".join([f"{counted(days, 'day')} at most", *who])


def _flying(view: ReportView) -> Finding | None:
    summary = view.output.summary
    if summary["flights"] == 0:
        return None
    subject = "The rest of the programme" if view.is_forecast else "The programme"
    text = f"{subject} takes {counted(summary['flights'], 'flight')}"
    text += "" if summary["load_factor"] is None else f", {percent(summary['load_factor'])} full"
    text += (
        "."
        if summary["cost"] is None
        else f", and costs {view.money(summary['cost'])} as far as prices are given."
    )
    if withdrawn := summary["withdrawn"]:
        text += (
            f" Of the {number(summary['registered'])} who register, {number(withdrawn)} "
            f"{agreeing(withdrawn, 'withdraws and needs', 'withdraw and need')} no seat."
        )
    return Finding("Flights", text)


def _turned_away(view: ReportView) -> Finding | None:
    bookings = view.output.bookings
    turned = bookings[bookings["outcome"] == "turned_away"]
    if turned.empty:
        return None
    times = turned["people"].sum()
    text = (
        f"More people are called than there are seats, so {counted(times, 'person')} {agreeing(times, 'is', 'are')} "
        f"turned away, at the gates of {counted(turned['leg'].nunique(), 'flight')}. They go first on the next, and "
        "anyone turned away twice counts twice."
    )
    return Finding("Turned away", text, "warn")


def _day_value(view: ReportView) -> Finding | None:
    values = view.output.replans["day_value"].dropna()
    if values.empty or not view.output.summary["flights"]:
        return None
    last, least, most = view.money(values.iloc[-1]), number(values.min()), number(values.max())
    text = f"The planner pays up to {last} to bring one person of weight 1 {view.to_home} a day sooner."
    if (values == view.settings["planning"]["day_value"]).all():
        return Finding("The value of a day", f"{text} The scenario sets that value.")
    text += " Its own choice is that the average person's day is worth the average seat's cost."
    text += (
        ""
        if least == most
        else f" That is the last plan's value; over the run it lies between {least} and {most}."
    )
    return Finding("The value of a day", text)
