"""Where the aircraft went, and how full they were."""

from collections.abc import Iterator

import pandas as pd

from homebound.reports import outlines, palette
from homebound.reports.flights import COLUMNS, WHERE
from homebound.reports.parts import Block, Chart, Flights, Layer, Map, Section, Table, Timeline
from homebound.reports.view import View
from homebound.sim.results.metrics import carrying

CLICK = "Click on a flight for its load, and any delay with its cause."
ZOOM = "Drag across any chart to zoom them all, and double-click to zoom out."


# The only legs with seats whose load has no reason.
_POSITIONING = "Positioning"


def flying(view: View, legs: pd.DataFrame, flights: Flights, moves: pd.DataFrame | None = None) -> Section:
    blocks = list(flight_map(view, moves))
    if len(legs):
        blocks += [
            Timeline("Each aircraft", note=f"{CLICK} {ZOOM}"),
            *_loads(view, legs),
            flight_table(flights),
        ]
    return Section("Flights", blocks)


def flight_map(view: View, moves: pd.DataFrame | None = None) -> Iterator[Block]:
    """Nothing, if fewer than two of the airports in use have coordinates."""
    airports, legs = view.output.inputs.get("airports"), view.legs
    if airports is None:
        return
    visits = pd.concat([legs["origin"], legs["destination"], legs["diverted_to"].dropna()]).value_counts()
    has_cities = moves is not None and "city" in moves
    wanted = {*visits.index, *view.homes, *(view.output.parties["city"].unique() if has_cities else ())}
    used = airports[airports["code"].isin(wanted)]
    located = used.dropna(subset=["latitude", "longitude"])
    if len(located) < 2 or view.axis is None:
        return
    located = located.assign(
        longitude=outlines.side_by_side(located["longitude"].to_numpy()),
        home=located["code"].isin(view.homes),
        visits=located["code"].map(visits).fillna(0),
    ).sort_values(["home", "visits"], ascending=False, kind="stable")
    bounds = outlines.bounds(located["longitude"].to_numpy(), located["latitude"].to_numpy())
    missing = len(used) - len(located)
    yield Map(
        "Flights on the map",
        located[["code", "name", "latitude", "longitude", "home"]],
        outlines.land_path(*bounds),
        bounds,
        moves if has_cities else None,
        note=CLICK
        + (f" Left off for want of coordinates: {missing} of {len(used)} airports." if missing else ""),
    )


def _loads(view: View, legs: pd.DataFrame) -> Iterator[Block]:
    flights = carrying(legs)
    flights = flights[flights["departure"].notna() & (flights["seats"] > 0) & flights["people"].notna()]
    if not flights["people"].any():
        return
    keys = [name for name in WHERE if name in flights]
    each = flights[[*keys, "people"]].assign(
        time=view.steps(flights["departure"]),
        reason=flights["limited_by"].cat.add_categories(_POSITIONING).fillna(_POSITIONING),
        empty=(flights["seats"] - flights["people"]).clip(lower=0),
    )
    seats = view.summed(each, ["time", "reason", *keys])
    colours = palette.colours(palette.EMPTY_SEATS) | {_POSITIONING: palette.YELLOW}
    filled = Layer(seats, "time", "people", name="Filled", colour=palette.BLUE)
    if flights["limited_by"].isna().all():
        empty = Layer(seats, "time", "empty", name="Empty", colour=palette.PALE)
    else:
        empty = Layer(seats, "time", "empty", by="reason", colour=colours)
    what = "the flights that bring people home" if view.kind == "repatriation" else "all legs"
    note = (
        f"On {what}. A group's flights are those that carry any of it." if "groups" in keys else f"On {what}."
    )
    yield Chart("Seats filled, and seats left empty", f"Seats {view.per_step}", [filled, empty], note=note)
    if flights["limited_by"].notna().any():
        reasons = Layer(seats[seats["empty"] > 0], "reason", "empty", colour=palette.GREY)
        yield Chart(
            "Empty seats, by reason", "Seats", [reasons], "category", half=True, empty="No seat is empty."
        )
    yield _how_full(view, flights, keys)


def _how_full(view: View, flights: pd.DataFrame, keys: list[str]) -> Chart:
    bands = ["Full", "75% or more", "50 to 75%", "25 to 50%", "Under 25%", "Empty"]
    share = flights["people"] / flights["seats"]
    band = pd.cut(share, [0, 1e-9, 0.25, 0.5, 0.75, 1, float("inf")], right=False, labels=bands[::-1])
    counts = view.summed(
        flights[keys].assign(load=band.cat.reorder_categories(bands), flights=1), ["load", *keys]
    )
    layer = Layer(counts, "load", "flights", colour=palette.BLUE)
    return Chart("How full the flights are", "Flights", [layer], "category", ordered=True, half=True)


def flight_table(flights: Flights, title: str = "Every leg") -> Table:
    return Table(title, flights.legs, COLUMNS)
