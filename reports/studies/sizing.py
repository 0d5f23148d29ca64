"""The least value of a setting that meets a goal."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from homebound.reports import palette
from homebound.reports.page_blocks import Block, Chart, ChartLayer, Finding, Table
from homebound.reports.studies import terms
from homebound.reports.studies.terms import (
    Row,
    about_the_runs,
    chance_matters,
    how_often,
    rooms_full,
    rows_by,
)
from homebound.reports.view import ReportView
from homebound.reports.wording import counted, percent


def size_findings(view: ReportView) -> list[Finding | None]:
    size, chances = view.output.summary["size"], rows_by(view, "chances", "event")
    wanted = f"in {percent(size['confidence'])} of the runs" if size["confidence"] < 1 else "in every run"
    goal, limit = terms.goal(view, size["goal"]), rooms_full(chances).strip()
    if size["value"] is None:
        most = terms.setting(size["key"], view.output.sizes["value"].max(), view.currency)
        text = (
            f"With {most}, the most that was tried, the goal is met {how_often(view, chances['goal'])}. Something "
            "else may be the limit. The search takes it that more never hurts, so it skips the values between."
        )
        found = [
            Finding(
                "", f"Nothing that was tried, up to {most}, meets the goal {wanted}. The goal is that {goal}."
            ),
            Finding("How near it comes", text, "bad"),
        ]
    else:
        answer = terms.setting(size["key"], size["value"], view.currency)
        if "rooms" in view.details:
            answer += f" ({counted(view.details['rooms'], 'room')}, with every site at its largest)"
        found = [
            Finding("", f"It takes {answer} to meet the goal {wanted}. The goal is that {goal}."),
            _margin(view, size, chances["goal"]),
            *([_certainty(view, size)] if chance_matters(view) else []),
        ]
    return [*found, Finding("Quarantine", limit) if limit else None, about_the_runs(view)]


def _margin(view: ReportView, size: Row, met: Row) -> Finding:
    setting = partial(terms.setting, size["key"], currency=view.currency)
    text = f"With {setting(size['value'])}, the goal is met {how_often(view, met)}."
    tried = view.output.sizes
    for below in tried[tried["value"] < size["value"]].tail(1).to_dict("records"):
        text += f" With {setting(below['value'])}, it is met in {counted(below['met'], 'run')}."
    return Finding("The least that is enough", text)


def _certainty(view: ReportView, size: Row) -> Finding:
    if size["surely_enough"] is not None:
        sure = terms.setting(size["key"], size["surely_enough"], view.currency)
        return Finding(
            "How sure",
            f"Allowing for the luck of these runs, the least tried that is surely enough is {sure}.",
        )
    text = f"These runs do not show that the true chance is as high as {percent(size['confidence'])}."
    if (needed := view.details.get("runs_to_be_sure") or 0) > view.output.summary["runs"]:
        text += f" That takes {needed:,} runs at the very least."
    return Finding("How sure", text, "warn")


def size_blocks(view: ReportView, rows: pd.DataFrame) -> Iterator[Block]:
    size = view.output.summary["size"]
    term = terms.term(size["key"])
    rows = rows.assign(wanted=size["confidence"], answer=rows["value"] == size["value"]).sort_values("value")
    rows["value"] *= 100 if term.unit == terms.SHARE else 1
    layers = [
        ChartLayer(rows, "value", "low", "band", "95% interval", colour=palette.BLUE, y_high="high"),
        ChartLayer(rows, "value", "chance", "line+dot", "Runs that meet the goal", colour=palette.BLUE),
        ChartLayer(rows, "value", "wanted", "line", "Confidence asked for", colour=palette.INK, dashed=True),
        ChartLayer(rows[rows["answer"]], "value", "chance", "dot", "The answer", colour=palette.RED),
    ]
    unit = "" if term.units in term.subject else f" ({term.units})"
    note = f"The goal is that {terms.goal(view, size['goal'])}."
    yield Chart(
        "The chance of meeting the goal", "Chance", layers, "number", term.heading + unit, note, share=True
    )
    columns = {
        "value": f"{term.heading}{unit}: {size['key']}",
        "runs": "Runs",
        "met": "Meet the goal",
        "chance": "Chance",
        "low": "At least",
        "high": "At most",
    }
    yield Table("Each value tried", rows, columns, shares=["chance", "low", "high"], rows=20)
