"""One phase: who is brought home, what stops more, and how that responds to the inputs."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from homebound.reports import palette
from homebound.reports.page_blocks import Block, Chart, ChartLayer, Finding, Section, Table
from homebound.reports.view import ReportView
from homebound.reports.wording import agreeing, at_most, capital, counted, listed, number, percent

_ERRORS = {"weights": "each weight", "population": "each count of people"}
_QUOTED_ERROR = 0.1
_OBJECTIVE = "Weighted people brought home"
# For each lever, the chart's title and that of its axis.
_LEVERS = {
    "rooms": ("Rooms", "Quarantine rooms"),
    "aircraft": ("Aircraft", "Aircraft in the fleet"),
    "seats_factor": ("Size of the aircraft", "Seats, times today's"),
    "seats_spread": ("Mix of sizes", "Share above and below the mean"),
}
_MARGINS = {
    "addition": "Addition",
    "objective_gain": "Gain in weighted people",
    "gain_low": "At least",
    "gain_high": "At most",
    "people_gain": "More people home",
}
_STABILITY = {
    "case": "Error",
    "draws": "Draws",
    "plan_holds_share": "Plan stays best",
    "mean_loss_share": "Mean loss",
    "worst_loss_share": "Worst loss",
}


def findings(view: ReportView) -> list[Finding | None]:
    return [_headline(view), _left_behind(view), _limit(view), _groups(view), _quality(view)]


def _headline(view: ReportView) -> Finding:
    details, cities = view.details, view.output.assignments["city"]
    rooms = counted(details["rooms_used"], "room")
    if details["rooms"] is not None:
        rooms = f"{number(details['rooms_used'])} of {counted(details['rooms'], 'room')}"
    return Finding(
        "The plan",
        f"The plan brings home {number(details['carried'])} of {counted(details['waiting'], 'person')}. "
        f"It flies {cities.count():,} of {len(cities):,} aircraft and uses {rooms}.",
    )


def _left_behind(view: ReportView) -> Finding | None:
    cities, left = view.output.cities, view.details["waiting"] - view.details["carried"]
    if not left:
        return None
    text = f"{counted(left, 'person')} {agreeing(left, 'stays', 'stay')} behind."
    unserved = cities[(cities["aircraft"] == 0) & (cities["waiting"] > 0)]
    if len(unserved):
        names = unserved.sort_values("waiting", ascending=False, kind="stable")["city"]
        text += f" No aircraft goes to {listed(map(view.place, names))}."
    return Finding("Left behind", text, "bad")


def _limit(view: ReportView) -> Finding | None:
    cells, aircraft, details = view.output.groups, view.output.assignments, view.details
    left = cells[cells["waiting"] > cells["carried"]]
    if left.empty:
        return None
    idle = aircraft["seats"][aircraft["city"].isna() & (aircraft["seats"] > 0)]
    spare = math.inf
    if details["rooms"] is not None:
        places = details["rooms"] * view.settings["quarantine"]["people_per_room"]
        spare = math.floor(round(places, 6)) - details["carried"]
    limits = ["Quarantine is full."] if spare == 0 else []
    if not (left["weight"] > 0).any():
        limits = ["Everyone left behind has a weight of 0, and no aircraft is sent for them alone."]
    elif idle.empty:
        limits.append("No aircraft with seats is left to send.")
    elif 0 < spare < idle.min():
        limits.append(
            f"Quarantine could take {number(spare)} more, but an aircraft flies full unless it empties its "
            f"city, and the smallest one left has {counted(idle.min(), 'seat')}."
        )
    return Finding("What holds it back", " ".join(limits)) if limits else None


def _groups(view: ReportView) -> Finding | None:
    cells = view.output.groups.sort_values("weight", ascending=False, kind="stable")
    groups = cells.groupby("group", sort=False)[["carried", "waiting"]].sum()
    if len(groups) < 2:
        return None
    shares = (
        f"{number(home)} of {number(everyone)} in group {name}"
        for name, home, everyone in groups.itertuples()
    )
    return Finding("By group", f"The plan brings home {listed(shares, most=12)}.")


def _quality(view: ReportView) -> Finding:
    summary = view.output.summary
    objective, bound = summary["objective"], summary["bound"]
    text = f"The priority weights of those brought home add up to {number(objective)}"
    if summary["optimal"]:
        text += ", which is proven to be the most possible."
    elif bound:
        gap = at_most(1 - objective / bound)
        text += f". No plan can pass {number(bound)}, so this one is within {gap} of the best."
    else:
        text += "."
    return Finding("How good the plan is", text)


# What more rooms or aircraft would add to one phase, and whether its plan survives wrong inputs.


def sensitivity_findings(view: ReportView) -> list[Finding | None]:
    headline, *rest = findings(view)
    return [headline, _additions(view), _steadiness(view), *rest, _unproven(view)]


def _additions(view: ReportView) -> Finding | None:
    sentences = [
        _worth(alike.loc[alike["objective_gain"].idxmax()], len(alike))
        for _, alike in view.output.margins.groupby(["rooms", "aircraft"])
    ]
    if view.details["rooms"] is None:
        sentences.append("Rooms are unlimited, so more would add nothing.")
    return Finding("What to ask for", " ".join(sentences)) if sentences else None


def _worth(margin: Any, sizes_tried: int) -> str:
    what = capital(margin["addition"])
    if margin["gain_high"] == 0:
        if sizes_tried > 1:
            what = what.replace(f"{margin['seats']:,} seats", "any size tried")
        return f"{what} would add nothing."
    gain = number(margin["objective_gain"])
    if margin["gain_low"] < margin["gain_high"]:
        gain = f"between {number(margin['gain_low'])} and {number(margin['gain_high'])}"
    best = f" That is the best of {sizes_tried} sizes." if sizes_tried > 1 else ""
    change = margin["people_gain"]
    people = counted(abs(change), "person").replace(" ", " fewer " if change < 0 else " more ")
    return f"{what} would bring home {people}, and add {gain} to the sum of the weights.{best}"


def _steadiness(view: ReportView) -> Finding | None:
    stability, sentences = view.output.stability, []
    for row in stability[stability["error"] == _QUOTED_ERROR].itertuples():
        sentences.append(
            f"With {_ERRORS[row.analysis]} off by up to {percent(row.error)}, the plan stays the best in "
            f"{round(row.plan_holds_share * row.draws):,} of {counted(row.draws, 'draw')}."
        )
        if row.worst_loss_share > 1e-9:
            loss = at_most(row.worst_loss_share)
            sentences.append(f"Keeping it, less any flight that no longer fits, loses {loss} at worst.")
    return Finding("If the inputs are wrong", " ".join(sentences)) if sentences else None


def _unproven(view: ReportView) -> Finding | None:
    variants = view.output.variants
    unproven = variants[~variants["optimal"]]
    if unproven.empty:
        return None
    gap = (1 - unproven["objective"] / unproven["bound"]).max()
    text = f"{len(unproven):,} of the {len(variants):,} variants were not solved to a proof. "
    return Finding("How sure this is", f"{text}The widest gap is {at_most(gap)}.", "warn")


# Charts and tables.


def plan(view: ReportView) -> Section:
    cells, aircraft = view.output.groups, view.output.assignments
    cells = cells.sort_values("weight", ascending=False, kind="stable").assign(
        left=cells["waiting"] - cells["carried"]
    )
    charts = [
        Chart(
            f"By {column}",
            "People",
            [
                ChartLayer(cells, column, "carried", name="Brought home", colour=palette.BLUE),
                ChartLayer(cells, column, "left", name="Left waiting", colour=palette.ORANGE),
            ],
            "category",
            ordered=column == "group",
            half=True,
            empty="Nobody is waiting.",
        )
        for column in ("city", "group")
    ]
    columns = {"aircraft": "Aircraft", "seats": "Seats", "city": "Flies to", "people": "People"}
    tables = [
        Table("Each aircraft", aircraft, columns, "One with no city stays at home.", rows=20),
        Table("Each city", view.output.cities.rename(columns={"aircraft": "flights"}), folded=True),
    ]
    return Section("The plan", [*charts, *tables])


def margins(view: ReportView) -> Section:
    gains = view.output.margins
    gains = gains.assign(addition=gains["addition"].map(capital))
    layer = ChartLayer(gains, "addition", "objective_gain", colour=palette.BLUE)
    chart = Chart(
        "What each addition is worth",
        "Gain in weighted people",
        [layer],
        "category",
        empty="None gains anything.",
    )
    return Section("What to ask for", [chart, Table("The gains", gains, _MARGINS)] if len(gains) else [])


def levers(view: ReportView) -> Section:
    variants, blocks = view.output.variants, list[Block]()
    for lever, (title, x_title) in _LEVERS.items():
        own = variants[variants["lever"] == lever]
        if len(own):
            today = own.assign(today=view.output.summary["objective"])
            layers = [
                ChartLayer(
                    today, "value", "objective", "line+dot", "Best plan", colour=palette.BLUE, reduce="max"
                ),
                ChartLayer(
                    today,
                    "value",
                    "today",
                    "line",
                    "As given",
                    colour=palette.GREY,
                    reduce="max",
                    dashed=True,
                ),
            ]
            blocks.append(Chart(title, _OBJECTIVE, layers, "number", x_title, half=True))
    return Section("Levers", blocks, "One input changes at a time, and the phase is solved again.")


def robustness(view: ReportView) -> Section:
    variants = view.output.variants
    weights, blocks = variants[variants["lever"] == "weight_factor"], list(_stability(view.output.stability))
    if len(weights):
        weights = weights.assign(change="Weight times " + weights["value"].map(number))
        layer = ChartLayer(weights, "group", "aircraft_moved", by="change")
        title, unit = "If one group weighs more or less", "Aircraft sent elsewhere"
        empty = "No aircraft goes elsewhere."
        blocks.append(Chart(title, unit, [layer], "category", ordered=True, stacked=False, empty=empty))
    return Section("Robustness", [*blocks, Table("Every variant", variants, folded=True)])


def _stability(draws: pd.DataFrame) -> Iterator[Block]:
    if len(draws):
        cases = [
            f"{capital(what)} out by up to {percent(error)}"
            for what, error in zip(draws["analysis"], draws["error"], strict=True)
        ]
        draws = draws.assign(case=cases)
        layer = ChartLayer(draws, "case", "plan_holds_share", colour=palette.BLUE)
        title = "How often the plan stays the best, if the inputs are wrong"
        yield Chart(
            title, "Share of random draws", [layer], "category", share=True, ordered=True, empty="Never."
        )
        shares = [name for name in _STABILITY if name.endswith("_share")]
        yield Table("What keeping the plan would lose", draws, _STABILITY, shares=shares)
