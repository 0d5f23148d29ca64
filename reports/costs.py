"""What was spent, as far as prices are given."""

import pandas as pd

from homebound.reports import palette
from homebound.reports.flights import WHERE
from homebound.reports.page_blocks import Chart, ChartLayer, Section, Table
from homebound.reports.view import ReportView
from homebound.sim.results.figures import nights_from
from homebound.sim.results.output import began


def currency(view: ReportView) -> str:
    return view.currency or "the scenario's currency"


def costs(view: ReportView, legs: pd.DataFrame) -> Section:
    flown, keys = legs[legs["departure"].notna()], [name for name in WHERE if name in legs]
    start, parties = began(view.output), view.output.parties
    priced = flown[flown["cost"].notna()]
    each = priced[[*keys, "cost"]].assign(
        time=view.steps(priced["departure"]),
        item=pd.Series("Flying", priced.index)
        .mask(priced["charter"].notna(), "Charters")
        .mask(priced["service"].notna(), "Seats on services"),
    )
    flying = view.summed(each, ["time", "item", *keys])
    layers = [
        ChartLayer(
            flying,
            "time",
            "cost",
            by="item",
            colour={"Flying": palette.BLUE, "Charters": palette.SKY, "Seats on services": palette.GREEN},
        )
    ]
    totals = flying.groupby("item")["cost"].sum().to_dict()
    price, occupancy = (
        view.settings["quarantine"]["cost_per_night"],
        nights_from(view.output.occupancy, start),
    )
    if price is not None:
        rooms = pd.DataFrame({"time": view.steps(occupancy["date"]), "cost": occupancy["rooms_used"] * price})
        rooms = view.summed(rooms, ["time"])
        layers.append(ChartLayer(rooms, "time", "cost", name="Room-nights", colour=palette.PINK))
        totals["Room-nights"] = rooms["cost"].sum()
    if not any(totals.values()):
        return Section("Costs", [])
    table = pd.DataFrame([*totals.items(), ("In all", sum(totals.values()))], columns=["item", "cost"])
    table["per_person"] = table["cost"] / (
        parties["people"][parties["landed_at"] >= start].sum() or float("nan")
    )
    intro = f"In {currency(view)}" + (f", from {view.day(start)} on." if view.is_forecast else ".")
    intro += (
        f" {len(flown) - len(priced):,} of {len(flown):,} legs have no price."
        if len(priced) < len(flown)
        else ""
    )
    intro += " Rooms have no price." if price is None and occupancy["rooms_used"].any() else ""
    return Section(
        "Costs",
        [
            Chart("Spending", view.in_currency(f"Cost {view.per_step}"), layers),
            Table(
                "By item",
                table,
                {
                    "item": "Item",
                    "cost": view.in_currency("Cost"),
                    "per_person": view.in_currency("For each person who arrives"),
                },
            ),
        ],
        intro,
    )
