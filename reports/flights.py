"""The flights: their timeline, their map, their table, and how full they were."""

import json
from collections.abc import Iterator
from functools import cache, lru_cache
from importlib.resources import files

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from homebound.reports import palette
from homebound.reports.duties import duties_of
from homebound.reports.hubs import held_beds
from homebound.reports.page_blocks import Block, Chart, ChartLayer, Flights, Map, Section, Table, Timeline
from homebound.reports.view import ReportView
from homebound.reports.wording import capital
from homebound.sim.results.figures import carrying, is_extra

WHERE = ["origin", "destination", "stops", "aircraft", "groups"]
COLUMNS = {
    "leg": "Flight",
    "aircraft": "Aircraft",
    "origin": "From",
    "destination": "To",
    "moved_from": "Scheduled",
    "departure": "Departure",
    "arrival": "Arrival",
    "people": "People",
    "seats": "Seats",
    "delay_minutes": "Delay (min)",
    "late_minutes": "Lands late (min)",
    "cause": "Cause",
    "outcome": "Status",
}
DURING = ("moved_from", "departure", "arrival")
_ON_THE_CARD = (
    *(
        "scheduled_aircraft",
        "scheduled_departure",
        "scheduled_arrival",
        "direct_delay_minutes",
        "hold_minutes",
    ),
    *("status", "bound_for", "replaces", "stops", "duty"),
    *("limited_by", "crew", "phase", "fuel_l", "cost", "groups", "empty"),
)
Floats = NDArray[np.float64]
_STEP_DEGREES = 0.04
# About as many as the pixels across a map.
_CELLS = 1200
CLICK = "Click on a flight for its load, and any delay with its cause."
ZOOM = "Drag across any chart to zoom them all, and double-click to zoom out."
# The only legs with seats whose load has no reason.
_POSITIONING = "Positioning"
_MINUTE = pd.Timedelta(minutes=1)


# The legs as a page holds them, for the timeline, the map, the table and each flight's card.


def described(view: ReportView) -> pd.DataFrame:
    """Every leg, with its codes in words, the airport where it really lands, and its trip's `stops` and `groups`."""
    legs, replaced = view.legs, _replaced(view)
    bound_for = legs["destination"].where(legs["diverted_to"].notna())
    due = replaced["scheduled_arrival"].fillna(legs["scheduled_arrival"])
    late = ((legs["arrival"] - due) / _MINUTE).where(bound_for.isna())
    # A replacement keeps to its own new time, which is no news.
    delay = legs["delay_minutes"].mask(replaced["leg"].notna() & (legs["delay_minutes"] == 0))
    is_empty = legs["purpose"].isin(["outbound", "positioning"]) | (legs["people"] == 0) & (
        view.kind != "timetable"
    )
    return legs.assign(
        cause=palette.in_words(legs["cause"], palette.CAUSES),
        limited_by=palette.in_words(legs["limited_by"], palette.EMPTY_SEATS),
        empty=is_empty & ~(legs["people"] > 0),
        destination=legs["diverted_to"].fillna(legs["destination"]),
        bound_for=bound_for,
        replaces=replaced["leg"],
        moved_from=legs["scheduled_departure"].where(legs["scheduled_departure"] != legs["departure"]),
        delay_minutes=delay,
        late_minutes=late.where((late > 0) & (late != delay)),
        outcome=_outcomes(view, bound_for, replaced["leg"]),
        **_stops(view),
        **_groups(view),
    )


def _outcomes(view: ReportView, bound_for: pd.Series, replaces: pd.Series) -> pd.Series:
    words = view.legs["status"].replace({"airborne": "in the air", "grounded": "still on the ground"})
    words += (" from " + bound_for.map(view.place, na_action="ignore").astype("str")).fillna("")
    words += (", in place of " + replaces.astype("str")).fillna("")
    return "Forecast: " + words.str.replace("flown", "flies", n=1) if view.is_forecast else words.map(capital)


def _replaced(view: ReportView) -> pd.DataFrame:
    """For each leg, the `leg` and `scheduled_arrival` of the one whose work it does, if any.

    That is a diverted flight that it takes on to its airport, or a cancelled one whose people it is the next to carry.
    """
    legs, bookings = view.legs, view.output.tables.get("bookings")
    names = legs["leg"].str.rstrip("+").where(is_extra(legs))
    if bookings is not None and (bookings["outcome"] == "leg_cancelled").any():
        own = bookings[bookings["party"].isin(bookings["party"][bookings["outcome"] == "leg_cancelled"])]
        seats = own.merge(legs[["leg", "origin", "destination", "scheduled_departure"]])
        seats = seats.sort_values("scheduled_departure", kind="stable")
        lost, taken = (seats[seats["outcome"] == each] for each in ("leg_cancelled", "boarded"))
        pairs = pd.merge_asof(
            lost,
            taken.rename(columns={"leg": "by", "people": "taken"}),
            on="scheduled_departure",
            by=["party", "origin", "destination"],
            direction="forward",
        )
        moved = pairs[["people", "taken"]].min(axis=1).groupby([pairs["by"], pairs["leg"]]).sum()
        most = moved.sort_values().reset_index().drop_duplicates("by", keep="last").set_index("by")
        is_mostly_theirs = legs["leg"].map(most[0]) > legs["people"] / 2
        names = names.fillna(legs["leg"].map(most["leg"]).astype("str").where(is_mostly_theirs))
    due = legs.drop_duplicates("leg").set_index("leg")["scheduled_arrival"]
    return pd.DataFrame({"leg": names, "scheduled_arrival": due.reindex(names).set_axis(legs.index)})


def _stops(view: ReportView) -> dict[str, pd.Series]:
    """Only where some trip calls at more than one city or home."""
    legs = view.legs
    if view.kind != "repatriation" or not (legs["trip"].value_counts() > 2).any():
        return {}
    stops: dict[str, list[str]] = {}
    for trip, origin, destination in legs[["trip", "origin", "destination"]].to_numpy():
        stops.setdefault(trip, [origin]).append(destination)
    return {"stops": pd.Series([tuple(stops[trip]) for trip in legs["trip"]], dtype=object)}


def flights_of(view: ReportView, legs: pd.DataFrame) -> Flights:
    """`legs` is `described`. Of too many, the disrupted ones stay, and then the earliest."""
    note, (duty, duties) = "", duties_of(view)
    legs = legs.assign(duty=duty)
    if len(legs) > view.most_rows:
        is_routine = (legs["status"] == "flown") & (legs["delay_minutes"] == 0) & ~legs["swapped"]
        view.abridged.append("The timeline, the map and the table of legs leave some legs out.")
        note = (
            f"Only {view.most_rows:,} of {len(legs):,} legs are here: the disrupted ones, then the earliest."
        )
        legs = legs.iloc[np.sort(np.argsort(is_routine.to_numpy(), kind="stable")[: view.most_rows])]
        legs, duties = legs.drop(columns="duty"), None
    kept = legs[[name for name in (*COLUMNS, *_ON_THE_CARD) if name in legs and legs[name].notna().any()]]
    if "status" not in view.output.legs:
        kept = kept.drop(columns=["status", "outcome", "delay_minutes"], errors="ignore")
    if "phases" not in view.output.inputs:
        kept = kept.drop(columns="phase", errors="ignore")
    return Flights(kept.reset_index(drop=True), _loads(view, legs), note, duties, view.is_forecast)


def _booked(view: ReportView) -> pd.DataFrame | None:
    tables = view.output.tables
    if "itineraries" in tables:
        return tables["itineraries"].rename(columns={"request": "party"}).assign(outcome="boarded")
    if "bookings" not in tables or view.kind == "timetable":
        return None
    group = tables["parties"].drop_duplicates("party").set_index("party")["group"]
    return tables["bookings"].assign(group=lambda bookings: bookings["party"].map(group))


def _groups(view: ReportView) -> dict[str, pd.Series]:
    bookings = _booked(view) if view.kind == "repatriation" else None
    if bookings is None:
        return {}
    carried = bookings.loc[bookings["outcome"].isin(["boarded", "leg_cancelled"]), ["leg", "group"]]
    pairs = carried.drop_duplicates().merge(view.legs[["leg", "trip"]])[["trip", "group"]].dropna()
    groups: dict[str, set[str]] = {}
    for trip, group in zip(pairs["trip"].tolist(), pairs["group"].tolist(), strict=True):
        groups.setdefault(trip, set()).add(group)
    return {
        "groups": pd.Series([tuple(sorted(groups.get(trip, ()))) for trip in view.legs["trip"]], dtype=object)
    }


def _loads(view: ReportView, legs: pd.DataFrame) -> pd.DataFrame | None:
    bookings = _booked(view)
    if bookings is None:
        return None
    boarded = bookings["outcome"] == "boarded"
    who = bookings["group" if view.kind == "repatriation" else "party"]
    outcomes = palette.in_words(bookings["outcome"], palette.OUTCOMES).astype(str)
    rows = pd.Series(np.arange(len(legs)), index=legs["leg"]).groupby(level=0).last()
    loads = pd.DataFrame(
        {
            "row": bookings["leg"].map(rows),
            "boarded": boarded,
            "what": who.where(boarded, outcomes),
            "people": bookings["people"],
        }
    )
    return loads.groupby(["row", "boarded", "what"], as_index=False).sum()


# The part of the world that a map shows, and its land.


def side_by_side(longitudes: Floats) -> Floats:
    """Longitudes shifted by whole turns, so that the map's edge falls in the widest gap between them."""
    ordered = np.sort(longitudes)
    west = ordered[(np.diff(ordered, append=ordered[0] + 360).argmax() + 1) % len(ordered)]
    return np.where(longitudes < west, longitudes + 360, longitudes)


def _map_bounds(longitudes: Floats, latitudes: Floats) -> list[float]:
    """West, south, east and north, with a margin for labels and for routes that bend towards a pole."""
    margin = max(0.3, 0.08 * np.ptp(longitudes), 0.08 * np.ptp(latitudes))
    west, east = longitudes.min() - margin, longitudes.max() + margin
    south, north = max(-85, latitudes.min() - margin), min(85, latitudes.max() + margin)
    return [round(float(each), 3) for each in (west, south, east, north)]


@lru_cache(maxsize=1)
def land_path(west: float, south: float, east: float, north: float) -> tuple[str, float]:
    """An SVG path of the land in and around the bounds, at the detail that shows, and its unit in degrees.

    Its y is minus the latitude. Whole numbers make it half as long.
    """
    size = max(east - west, north - south)
    cell = _STEP_DEGREES * max(1, round(size / _CELLS / _STEP_DEGREES))
    # A screen's shape differs from that of the bounds, so it sees beyond them.
    low, high = np.array([west - 2 * size, south - size]), np.array([east + 2 * size, north + size])
    if high[0] - low[0] > 540:
        low[0], high[0] = (west + east) / 2 - 270, (west + east) / 2 + 270
    paths = []
    for ring, least, most in _rings():
        if (most - least).max() >= 3 * cell and most[1] > low[1] and least[1] < high[1]:
            turns = [turn for turn in (-360, 0, 360) if most[0] + turn > low[0] and least[0] + turn < high[0]]
            paths += [_path(np.clip(np.add(ring, (turn, 0)), low, high), cell) for turn in turns]
    return "".join(paths), cell


def _path(ring: Floats, cell: float) -> str:
    cells = np.rint(ring / cell)
    # A ring that lies outside has been pressed flat against the edge, and has no area.
    if cells[:, 0] @ np.roll(cells[:, 1], 1) == cells[:, 1] @ np.roll(cells[:, 0], 1):
        return ""
    steps = np.diff(cells, axis=0, prepend=0) * [1, -1]
    steps = steps[np.append(True, steps[1:].any(axis=1))]
    pattern = "M%d %dl" + " ".join(["%d %d"] * (len(steps) - 1)) + "z"
    return (pattern % tuple(steps.ravel().tolist())).replace(" -", "-")


@cache
def _rings() -> list[tuple[Floats, Floats, Floats]]:
    text = files("homebound.reports").joinpath("templates/land/rings.json").read_text(encoding="utf-8")
    rings = (np.reshape(ring, (-1, 2)).cumsum(axis=0) * _STEP_DEGREES for ring in json.loads(text))
    return [(ring, ring.min(axis=0), ring.max(axis=0)) for ring in rings]


# Where the aircraft went, and how full they were.


def flying(
    view: ReportView, legs: pd.DataFrame, flights: Flights, moves: pd.DataFrame | None = None
) -> Section:
    blocks = list(flight_map(view, moves))
    if len(legs):
        blocks += [
            Timeline("Each aircraft", note=f"{CLICK} {ZOOM}"),
            *_load_charts(view, legs),
            flight_table(flights),
        ]
    return Section("Flights", blocks)


def flight_map(view: ReportView, moves: pd.DataFrame | None = None) -> Iterator[Block]:
    """Nothing, if fewer than two of the airports in use have coordinates."""
    airports, legs = view.output.inputs.get("airports"), view.legs
    if airports is None:
        return
    visits = pd.concat([legs["origin"], legs["destination"], legs["diverted_to"].dropna()]).value_counts()
    has_cities = moves is not None and "city" in moves
    wanted = {
        *visits.index,
        *view.homes,
        *view.hubs,
        *(view.output.parties["city"].unique() if has_cities else ()),
    }
    used = airports[airports["code"].isin(wanted)]
    located = used.dropna(subset=["latitude", "longitude"])
    if len(located) < 2 or view.axis is None:
        return
    located = located.assign(
        longitude=side_by_side(located["longitude"].to_numpy()),
        home=located["code"].isin(view.homes),
        role=located["code"].map(_roles(view)),
        visits=located["code"].map(visits).fillna(0),
    ).sort_values(["home", "visits"], ascending=False, kind="stable")
    bounds = _map_bounds(located["longitude"].to_numpy(), located["latitude"].to_numpy())
    missing = len(used) - len(located)
    yield Map(
        "Flights on the map",
        located[["code", "name", "latitude", "longitude", "role"]],
        *land_path(*bounds),
        bounds,
        moves if has_cities else None,
        held_beds(view) if view.hubs else None,
        note=CLICK
        + (f" Left off for want of coordinates: {missing} of {len(used)} airports." if missing else ""),
    )


def _roles(view: ReportView) -> dict[str, str]:
    parties = view.output.tables.get("parties")
    fuel_stops = set(view.settings["planning"]["fuel_stops"]) - set(
        () if parties is None else parties["city"]
    )
    roles = {"fuel": fuel_stops, "hub": view.hubs, "home": view.homes}
    return {code: role for role, codes in roles.items() for code in codes}


def _load_charts(view: ReportView, legs: pd.DataFrame) -> Iterator[Block]:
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
    filled = ChartLayer(seats, "time", "people", name="Filled", colour=palette.BLUE)
    if flights["limited_by"].isna().all():
        empty = ChartLayer(seats, "time", "empty", name="Empty", colour=palette.PALE)
    else:
        empty = ChartLayer(seats, "time", "empty", by="reason", colour=colours)
    note = "On all legs."
    if view.kind == "repatriation":
        note = "On the fullest leg of each trip that carries people."
    note += " A group's flights are those that carry any of it." if "groups" in keys else ""
    note += " A city's are those that call there." if "stops" in keys else ""
    yield Chart("Seats filled, and seats left empty", f"Seats {view.per_step}", [filled, empty], note=note)
    if flights["limited_by"].notna().any():
        reasons = ChartLayer(seats[seats["empty"] > 0], "reason", "empty", colour=palette.GREY)
        yield Chart(
            "Empty seats, by reason", "Seats", [reasons], "category", half=True, empty="No seat is empty."
        )
    yield _how_full(view, flights, keys)


def _how_full(view: ReportView, flights: pd.DataFrame, keys: list[str]) -> Chart:
    bands = ["Full", "75% or more", "50 to 75%", "25 to 50%", "Under 25%", "Empty"]
    share = flights["people"] / flights["seats"]
    band = pd.cut(share, [0, 1e-9, 0.25, 0.5, 0.75, 1, float("inf")], right=False, labels=bands[::-1])
    counts = view.summed(
        flights[keys].assign(load=band.cat.reorder_categories(bands), flights=1), ["load", *keys]
    )
    layer = ChartLayer(counts, "load", "flights", colour=palette.BLUE)
    return Chart("How full the flights are", "Flights", [layer], "category", ordered=True, half=True)


def flight_table(flights: Flights, title: str = "Every leg") -> Table:
    columns = {**COLUMNS, "people": "People (forecast)"} if flights.forecast else COLUMNS
    return Table(title, flights.legs, columns, during=DURING)
