"""Requests, itineraries and contracts, for an air service or a dial-a-flight airline."""

from collections.abc import Iterator

import pandas as pd

from homebound.reports import palette
from homebound.reports.parts import Block, Chart, Layer, Section, Table
from homebound.reports.sections.costs import CURRENCY
from homebound.reports.view import View
from homebound.sim.results.requests import fates, itineraries, unservable
from homebound.sim.results.times import on_the_wall

_FATES: palette.Legend = {
    "on_the_day": ("Arrives on the day", palette.BLUE),
    "later": ("Arrives on a later day", palette.ORANGE),
    "not_carried": ("Has not arrived", palette.RED),
    "withdrawn": ("Cancels", palette.PALE),
}
_FAILURES = [_FATES["later"][0], _FATES["not_carried"][0]]
_REQUEST = {
    "request": "Request",
    "date": "Day asked for",
    "origin": "From",
    "destination": "To",
    "people": "People",
}
_RIDES = {
    "request": "Request",
    "part": "Part",
    "people": "People",
    "leg": "Flight",
    "aircraft": "Aircraft",
    "origin": "From",
    "destination": "To",
    "departure": "Departure",
    "arrival": "Arrival",
    "transfer": "Transfer",
}
_CONTRACTS = {
    "aircraft": "Aircraft",
    "month": "Month from",
    "hours": "Hours flown",
    "guaranteed_hours": "Guaranteed",
    "overtime_hours": "Overtime",
    "guaranteed_cost": "Guaranteed cost",
    "overtime_cost": "Overtime cost",
    "bill": "Bill",
}


def passengers(view: View) -> Section:
    parts = fates(view.output)
    if parts.empty:
        return Section("Passengers", [])
    parts = parts.assign(
        outcome=palette.in_words(parts["outcome"], _FATES),
        aircraft=parts["leg"].map(view.legs.drop_duplicates("leg", keep="last").set_index("leg")["aircraft"]),
        date=on_the_wall(parts["date"]),
    )
    keys = ["date", "outcome", "origin", "destination", "aircraft"]
    daily = view.summed(parts[[*keys, "people"]], keys)
    layer = Layer(daily, "date", "people", by="outcome", colour=palette.colours(_FATES))
    blocks = [
        Chart("Passengers, by the day that they ask for", "People", [layer]),
        *_let_down(daily),
        *_unserved(view, parts),
    ]
    return Section("Passengers", [*blocks, *_rides(itineraries(view.output))])


def day_passengers(view: View) -> Section:
    spills, blocks = view.output.spills, list[Block]()
    if len(spills):
        blocks.append(
            Table("Left behind", spills, {**_REQUEST, "spilled": "Left behind", "reason": "Reason"})
        )
    return Section("Passengers", [*blocks, *_rides(view.output.itineraries)])


def _let_down(daily: pd.DataFrame) -> Iterator[Block]:
    failed = daily[daily["outcome"].isin(_FAILURES)]
    if len(failed) and "origin" in failed:
        layer = Layer(failed, "origin", "people", by="outcome", colour=palette.colours(_FATES))
        yield Chart("Passengers who miss their day, by where they wait", "People", [layer], "category")


def _unserved(view: View, parts: pd.DataFrame) -> Iterator[Block]:
    failed = parts[parts["outcome"].isin(_FAILURES)]
    if len(failed):
        keys = ["outcome", "request", "date", "origin", "destination", "days_late"]
        failed = failed.groupby(keys, observed=True, dropna=False, as_index=False)["people"].sum()
        failed = failed.sort_values(["outcome", "date"], ascending=[False, True], kind="stable")
        failed["reason"] = failed["request"].map(unservable(view.output))
        columns = {**_REQUEST, "outcome": "Outcome", "days_late": "Days late", "reason": "Reason"}
        yield Table("Requests that are not served on their day", failed, columns)


def _rides(rides: pd.DataFrame) -> Iterator[Block]:
    if len(rides):
        shown = rides[[name for name in _RIDES if name in rides]]
        yield Table("Itineraries", shown, _RIDES, "A row for each leg of each request.")


def contracts(view: View) -> Section:
    months = view.output.tables.get("contracts")
    if months is None:
        return Section("Contracts", [])
    months = months.assign(within=months["hours"] - months["overtime_hours"].fillna(0))
    layers = [
        Layer(months, "aircraft", "within", name="Hours within the contract", colour=palette.BLUE),
        Layer(months, "aircraft", "overtime_hours", name="Overtime", colour=palette.ORANGE),
        Layer(
            months.dropna(subset="guaranteed_hours"),
            "aircraft",
            "guaranteed_hours",
            "dot",
            "Guaranteed",
            colour=palette.INK,
        ),
    ]
    chart = Chart("Hours against contract", "Flying hours", layers, "category", ordered=True)
    intro = (
        "Guaranteed hours are paid for in full, flown or not, even where the run covers only part of a month."
    )
    return Section("Contracts", [chart, Table("The bill", months, _CONTRACTS, rows=20)], intro)


def front(view: View) -> Section:
    points = view.output.tables.get("front")
    if points is None or len(points) < 2 or points["cost"].isna().all():
        return Section("Cost", [])
    layers = [
        Layer(points, "spilled", "cost", "line+dot", "Cheapest plan found", colour=palette.BLUE),
        Layer(points[points["chosen"]], "spilled", "cost", "dot", "This plan", colour=palette.RED),
    ]
    chart = Chart(
        "Cost against passengers left behind",
        f"Cost, in {CURRENCY}",
        layers,
        "number",
        "Passengers left behind",
        from_zero=False,
    )
    columns = {"spilled": "Left behind", "carried": "Carried", "cost": "Cost", "chosen": "This plan"}
    intro = "Each point is a plan. To get another, give its number of passengers left behind to --max-spill."
    return Section("Cost", [chart, Table("The Pareto front", points, columns, folded=True)], intro)


def vehicle_routes(view: View) -> Section:
    """An instance of Li and Lim's benchmark."""
    visits, blocks = view.output.visits, list[Block]()
    if "x" in visits and len(visits):
        depot = visits.drop_duplicates("vehicle").assign(
            task=0, x=view.details["depot"][0], y=view.details["depot"][1]
        )
        tours = pd.concat([depot, visits, depot])
        tours = tours.assign(
            vehicle="Vehicle " + tours["vehicle"].astype(str), task="Task " + tours["task"].astype(str)
        )
        layers = [
            Layer(tours, "x", "y", "line+dot", by="vehicle", reduce="none", text="task"),
            Layer(depot.head(1), "x", "y", "dot", "Depot", colour=palette.INK),
        ]
        units = "(the instance's units)"
        blocks.append(
            Chart("The routes", f"y {units}", layers, "number", f"x {units}", square=True, from_zero=False)
        )
    routes = visits.groupby("vehicle", as_index=False)["task"].agg(
        tasks="size", route=lambda tasks: " ".join(map(str, tasks))
    )
    columns = {"vehicle": "Vehicle", "tasks": "Tasks", "route": "In order"}
    return Section("Routes", [*blocks, Table("Each vehicle", routes, columns, rows=25)])
