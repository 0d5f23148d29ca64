"""One phase: who flies, and how that responds to the inputs."""

from collections.abc import Iterator

import pandas as pd

from homebound.reports import palette
from homebound.reports.parts import Block, Chart, Layer, Section, Table
from homebound.reports.view import View
from homebound.reports.wording import capital, number, percent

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


def plan(view: View) -> Section:
    cells, aircraft = view.output.groups, view.output.assignments
    cells = cells.sort_values("weight", ascending=False, kind="stable").assign(
        left=cells["waiting"] - cells["carried"]
    )
    charts = [
        Chart(
            f"By {column}",
            "People",
            [
                Layer(cells, column, "carried", name="Brought home", colour=palette.BLUE),
                Layer(cells, column, "left", name="Left waiting", colour=palette.ORANGE),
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


def margins(view: View) -> Section:
    gains = view.output.margins
    gains = gains.assign(addition=gains["addition"].map(capital))
    layer = Layer(gains, "addition", "objective_gain", colour=palette.BLUE)
    chart = Chart(
        "What each addition is worth",
        "Gain in weighted people",
        [layer],
        "category",
        empty="None gains anything.",
    )
    return Section("What to ask for", [chart, Table("The gains", gains, _MARGINS)] if len(gains) else [])


def levers(view: View) -> Section:
    variants, blocks = view.output.variants, list[Block]()
    for lever, (title, x_title) in _LEVERS.items():
        own = variants[variants["lever"] == lever]
        if len(own):
            today = own.assign(today=view.output.summary["objective"])
            layers = [
                Layer(
                    today, "value", "objective", "line+dot", "Best plan", colour=palette.BLUE, reduce="max"
                ),
                Layer(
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


def robustness(view: View) -> Section:
    variants = view.output.variants
    weights, blocks = variants[variants["lever"] == "weight_factor"], list(_stability(view.output.stability))
    if len(weights):
        weights = weights.assign(change="Weight times " + weights["value"].map(number))
        layer = Layer(weights, "group", "aircraft_moved", by="change")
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
        layer = Layer(draws, "case", "plan_holds_share", colour=palette.BLUE)
        title = "How often the plan stays the best, if the inputs are wrong"
        yield Chart(
            title, "Share of random draws", [layer], "category", share=True, ordered=True, empty="Never."
        )
        shares = [name for name in _STABILITY if name.endswith("_share")]
        yield Table("What keeping the plan would lose", draws, _STABILITY, shares=shares)
