"""Rooms used against rooms, and against what was observed."""

from collections.abc import Iterator

import pandas as pd

from homebound.reports import palette
from homebound.reports.parts import Block, Chart, Layer, Section, Table
from homebound.reports.sections.people import WHO, with_aircraft
from homebound.reports.view import View
from homebound.sim.results.observed import readings
from homebound.sim.results.times import on_the_wall

_SITE_COLOURS = (palette.PINK, palette.SKY, palette.GREEN, palette.ORANGE, palette.GREY, palette.BLUE)


def quarantine(view: View) -> Section:
    occupancy = view.output.occupancy
    if not occupancy["rooms_used"].any() and occupancy["rooms"].isna().all():
        return Section("Quarantine", [])
    nights = occupancy.assign(
        date=on_the_wall(occupancy["date"]),
        overflow=(occupancy["rooms_used"] - occupancy["rooms"]).clip(lower=0).fillna(0),
    ).drop(columns="other_use")
    columns = {
        "date": "Night",
        "site": "Site",
        "people": "People",
        "rooms_used": "Rooms used",
        "rooms": "Rooms",
        "overflow": "Overflow",
    }
    table = Table("Every night", nights, columns, folded=True)
    return Section("Quarantine", [_rooms(view, nights), *_observed(view), *_sites(nights), table])


def _rooms(view: View, nights: pd.DataFrame) -> Chart:
    sites = nights["site"].unique()
    by_date = nights.groupby("date")
    totals = (
        by_date[["rooms_used", "overflow"]]
        .sum()
        .assign(rooms=by_date["rooms"].sum(skipna=False))
        .reset_index()
    )
    used = Layer(totals, "date", "rooms_used", name="Rooms used", colour=palette.PINK)
    if 1 < len(sites) <= len(_SITE_COLOURS):
        used = Layer(
            nights, "date", "rooms_used", by="site", colour=dict(zip(sites, _SITE_COLOURS, strict=False))
        )
    selected = Layer(
        _stays(view), "time", "rooms", "step", "Used by the selection", colour=palette.BLUE, running="axis",
        only_when_filtered=True,
    )  # fmt: skip
    layers = [
        used,
        Layer(totals, "date", "rooms", "step", "Rooms available", colour=palette.INK),
        Layer(totals[totals["overflow"] > 0], "date", "overflow", "dot", "Overflow", colour=palette.RED),
        selected,
    ]
    note = "Rooms are counted by night, cleaning included, and after any that others use."
    return Chart("Rooms used against rooms available", "Rooms", layers, note=note)


def _stays(view: View) -> pd.DataFrame:
    """The change in the rooms that each city, group and aircraft holds."""
    parties = view.output.parties
    housed = with_aircraft(view, parties[parties["rooms"] > 0])
    nights = housed["nights"] + view.settings["quarantine"]["cleaning_days"]
    freed = on_the_wall(housed["landed_at"]) + pd.to_timedelta(nights, unit="D")
    changes = [
        housed[WHO].assign(time=view.steps(times), rooms=sign * housed["rooms"])
        for times, sign in ((housed["landed_at"], 1), (freed, -1))
    ]
    return view.summed(pd.concat(changes), ["time", *WHO])


def _observed(view: View) -> Iterator[Block]:
    pairs = readings(view.output)
    for measure, unit in (("rooms_used", "Rooms"), ("people", "People")):
        own = pairs[pairs["measure"] == measure]
        if len(own):
            own = own.assign(date=on_the_wall(own["date"]))
            layers = [
                Layer(own, "date", "simulated", name="Simulated", colour=palette.PINK),
                Layer(own, "date", "observed", "dot", "Observed", colour=palette.INK),
            ]
            note = "On the nights and at the sites that have a reading."
            note += " Simulated rooms include those that others use." if measure == "rooms_used" else ""
            yield Chart(f"{unit}: simulated against observed", unit, layers, note=note)


def _sites(nights: pd.DataFrame) -> Iterator[Block]:
    if nights["site"].nunique() > 1:
        sites = nights.groupby("site", sort=False, as_index=False).agg(
            most_rooms=("rooms", "max"),
            peak_rooms=("rooms_used", "max"),
            room_nights=("rooms_used", "sum"),
            overflow_nights=("overflow", "sum"),
        )
        headings = (
            "Site",
            "Most rooms available",
            "Most rooms used",
            "Room-nights",
            "Overflow (room-nights)",
        )
        yield Table("Each site", sites, dict(zip(sites.columns, headings, strict=True)))
