"""Who waits, and for how long."""

import pandas as pd

from homebound.reports import palette
from homebound.reports.parts import Block, Chart, Layer, Section, Table
from homebound.reports.sections.people import WHO, with_aircraft
from homebound.reports.view import View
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
    share_home = Layer(moves, "time", "landed", "line", by="group", over="staying", running="run")
    blocks: list[Block] = [
        Chart(
            "Share of each group that is home",
            "Share home",
            [share_home],
            share=True,
            note="Of all who register during the run and do not withdraw.",
        ),
        _waits(waits, "group"),
        Table("Each group", view.waits["group"], {"group": "Group", **_COLUMNS}),
        *([_waits(waits, "city")] if "city" in waits else []),
        Table("Each city", view.waits["city"], {"city": "City", **_COLUMNS}),
    ]
    intro = (
        "A wait runs from registration to landing, withdrawal or the end of the run, so nobody is left out."
    )
    return Section("Fairness", blocks, intro)


def _waits(waits: pd.DataFrame, column: str) -> Chart:
    layers = [
        Layer(waits, column, "person_days", name="Mean wait", colour=palette.BLUE, over="people"),
        Layer(waits, column, "longest_days", "dot", "Longest wait", colour=palette.INK, reduce="max"),
    ]
    return Chart(f"Waits by {column}", "Days", layers, x="category", ordered=column == "group")
