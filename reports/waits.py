"""Who waits, for how long, and who is not home at the end."""

from collections.abc import Iterator

import pandas as pd

from homebound.reports import palette
from homebound.reports.backlog import WHO, group_names, with_aircraft
from homebound.reports.page_blocks import Block, Chart, ChartLayer, Finding, Section, Table
from homebound.reports.view import ReportView
from homebound.reports.wording import agreeing, capital, counted, listed, number
from homebound.sim.results.bottlenecks import unreachable
from homebound.sim.results.figures import queued, waits_by

# Each follows "is" or "are".
_REASONS = {
    "rooms": "waiting for a quarantine room",
    "seats": "waiting for a seat",
    "crews": "waiting for a rested crew",
    "caps": "held up by the cap on arrivals",
    "phases": "outside the phases' dates or terms",
    "permits": "without a landing permit",
    "closures": "cut off by a closure",
    "range": "out of every aircraft's reach",
    "route": "without a route to their own home airport",
    "deadline": "cut off by a deadline",
    "hours": "without a flight that fits the opening hours",
    "offer": "without a charter or service left to take",
    "money": "beyond what the budget pays for",
    "beds": "waiting for a bed at a hub",
    "unknown": "waiting for a reason that this folder does not record",
    "travelling": "on the way",
    "party_size": "in a family larger than any aircraft",
    "not_ready": "out of the queue after declining, failing a test or not showing",
    "late": "registered too late for a flight",
    "few": "too few in their city to be worth a flight",
    "none": "waiting though no limit is seen to be used up",
}
_CITIES_NAMED = 3
_COLUMNS = {
    "people": "Registered",
    "landed": "Home",
    "waiting": "Still waiting",
    "withdrawn": "Withdrawn",
    "mean_days": "Mean wait (days)",
    "median_days": "Median (days)",
    "p90_days": "90% within (days)",
    "longest_days": "Longest (days)",
}


def finding(view: ReportView, *, with_reasons: bool) -> Finding | None:
    left, total = view.left_behind, view.output.summary["waiting"]
    if total == 0:
        return None
    text = f"{counted(total, 'person')} {_are(total)} not {view.home} at the end: "
    text += f"{_places(view, _totals(left, 'city'))}."
    if len(view.settings["groups"]) > 1:
        (group, people), *others = _totals(left, "group").items()
        text += f" {_so_many(people, is_all=not others)} {_are(people)} in the group {group}."
    if with_reasons and "reasons" in view.output.tables:
        reasons = _totals(left, "reason")
        parts = (
            f"{_so_many(people, is_all=len(reasons) == 1)} {_are(people)} {_REASONS[reason]}"
            for reason, people in reasons.items()
        )
        text += f" {listed(parts, most=len(_REASONS))}."
    if lost := unreachable(view.output):
        text += f" No aircraft can reach {listed(map(view.place, lost))}."
    return Finding("Left behind", text, "bad")


def _over_the_limit(view: ReportView) -> pd.DataFrame:
    """The rows of `parties` that waited longer than their group's longest acceptable wait."""
    parties = queued(view.output)
    parties["most_days"] = parties["group"].map(view.settings["max_wait_days"]).astype(float)
    return parties[parties["wait_days"] > parties["most_days"]]


def too_long(view: ReportView) -> Finding | None:
    limits, topic = view.settings["max_wait_days"], "The longest acceptable wait"
    if not limits:
        return None
    late = _over_the_limit(view).groupby("group").agg({"people": "sum", "wait_days": "max"})
    if late.empty:
        kept = (f"{counted(days, 'day')} for {group}" for group, days in limits.items())
        return Finding(
            topic, f"Within the run, nobody waits longer than is acceptable: {listed(kept)}.", "good"
        )
    sentences = (
        f"In the group {group}, {counted(people, 'person')} {agreeing(people, 'waits', 'wait')} longer than "
        f"{counted(limits[group], 'day')}, and up to {number(longest)}."
        for group, people, longest in late.itertuples()
    )
    return Finding(topic, " ".join(sentences), "bad")


def _totals(left: pd.DataFrame, column: str) -> pd.Series:
    return left.groupby(column, observed=True)["people"].sum().sort_values(ascending=False, kind="stable")


def _places(view: ReportView, cities: pd.Series) -> str:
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


def fairness(view: ReportView, moves: pd.DataFrame) -> Section:
    parties = with_aircraft(view, queued(view.output))
    if parties.empty:
        return Section("Fairness", [])
    each = parties[[*WHO, "people"]].assign(
        person_days=parties["people"] * parties["wait_days"], longest_days=parties["wait_days"]
    )
    waits = view.summed(each, WHO, {"longest_days": "max"})
    # Those left behind have no aircraft, so every aircraft's share would end at 100%.
    keys = [name for name in ("time", "city", "group") if name in moves]
    by_group = view.summed(moves[[*keys, "landed", "staying"]], keys)
    share_home = ChartLayer(by_group, "time", "landed", "line", by="group", over="staying", running="run")
    fits = (
        len(waits.drop_duplicates(["city", "group"])) <= view.most_table_rows // 2
        if "city" in waits
        else False
    )
    pairs = waits_by(view.output, "city", "group") if fits else None
    blocks: list[Block] = [
        *_left_behind(view),
        *_too_long(view),
        Chart(
            f"Share of each group that is {view.home}",
            f"Share {view.home}",
            [share_home],
            share=True,
            note="Of all who register during the run and do not withdraw.",
        ),
        _waits(waits, "group"),
        _each(view, "group", "city", pairs),
        *([_waits(waits, "city")] if "city" in waits else []),
        _each(view, "city", "group", pairs),
    ]
    intro = "A wait runs from registration to landing, withdrawal or the end, so those left behind count too."
    if outside := view.output.summary["registered"] - parties["people"].sum():
        intro += (
            f" It leaves out {counted(outside, 'person')} who came {view.to_home} without joining the queue."
        )
    return Section("Fairness", blocks, intro)


def _each(view: ReportView, column: str, other: str, pairs: pd.DataFrame | None) -> Table:
    """A median cannot be summed on the page, so each city's and group's rows are made here."""
    rows = pd.concat([view.waits[column], pairs], ignore_index=True)
    if column == "group":
        rows = rows.sort_values("group", key=lambda names: names.map(group_names(view).index), kind="stable")
    columns = {column: capital(column), **_COLUMNS, "landed": capital(view.home)}
    return Table(f"Each {column}", rows, columns, split_by=None if pairs is None else other)


def _too_long(view: ReportView) -> Iterator[Block]:
    late = _over_the_limit(view).groupby(["city", "group"], as_index=False)
    rows = late.agg({"people": "sum", "most_days": "max", "wait_days": "max"})
    if len(rows):
        headings = ("City", "Group", "People", "Acceptable (days)", "Longest (days)")
        yield Table("Who waits longer than is acceptable", rows, dict(zip(rows, headings, strict=True)))


def _left_behind(view: ReportView) -> Iterator[Block]:
    left = view.left_behind
    if len(left):
        columns = {
            "city": "City",
            "group": "Group",
            "people": "People",
            "since": "First registered",
            "reason": "Why",
        }
        note = "The reason is the one that holds on most of the run's last seven days."
        yield Table(
            "Who is left behind", left.assign(reason=left["reason"].map(_REASONS).map(capital)), columns, note
        )


def _waits(waits: pd.DataFrame, column: str) -> Chart:
    layers = [
        ChartLayer(waits, column, "person_days", name="Mean wait", colour=palette.BLUE, over="people"),
        ChartLayer(waits, column, "longest_days", "dot", "Longest wait", colour=palette.INK, reduce="max"),
    ]
    return Chart(f"Waits by {column}", "Days", layers, x="category", ordered=column == "group")
