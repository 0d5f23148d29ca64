"""Who waits, and for how long."""

from collections.abc import Iterator

import pandas as pd

from homebound.reports import palette
from homebound.reports.findings.left_behind import REASONS
from homebound.reports.parts import Block, Chart, Layer, Section, Table
from homebound.reports.sections.people import WHO, group_names, with_aircraft
from homebound.reports.view import View
from homebound.reports.wording import capital, counted
from homebound.sim.results.waits import queued

_COLUMNS = {
    "people": "Registered",
    "landed": "Home",
    "waiting": "Left behind",
    "withdrawn": "Withdrawn",
    "mean_days": "Mean wait (days)",
    "median_days": "Median (days)",
    "p90_days": "90% within (days)",
    "longest_days": "Longest (days)",
}


def fairness(view: View, moves: pd.DataFrame) -> Section:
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
    share_home = Layer(by_group, "time", "landed", "line", by="group", over="staying", running="run")
    by_priority = view.waits["group"].sort_values(
        "group", key=lambda names: names.map(group_names(view).index)
    )
    blocks: list[Block] = [
        *_left_behind(view),
        Chart(
            "Share of each group that is home",
            "Share home",
            [share_home],
            share=True,
            note="Of all who register during the run and do not withdraw.",
        ),
        _waits(waits, "group"),
        Table("Each group", by_priority, {"group": "Group", **_COLUMNS}),
        *([_waits(waits, "city")] if "city" in waits else []),
        Table("Each city", view.waits["city"], {"city": "City", **_COLUMNS}),
    ]
    intro = "A wait runs from registration to landing, withdrawal or the end, so those left behind count too."
    if outside := view.output.summary["registered"] - parties["people"].sum():
        intro += f" It leaves out {counted(outside, 'person')} who came home without joining the queue."
    return Section("Fairness", blocks, intro)


def _left_behind(view: View) -> Iterator[Block]:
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
            "Who is left behind", left.assign(reason=left["reason"].map(REASONS).map(capital)), columns, note
        )


def _waits(waits: pd.DataFrame, column: str) -> Chart:
    layers = [
        Layer(waits, column, "person_days", name="Mean wait", colour=palette.BLUE, over="people"),
        Layer(waits, column, "longest_days", "dot", "Longest wait", colour=palette.INK, reduce="max"),
    ]
    return Chart(f"Waits by {column}", "Days", layers, x="category", ordered=column == "group")
