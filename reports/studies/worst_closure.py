"""Where and when a closure does most harm."""

from collections.abc import Iterator

import pandas as pd

from homebound.reports import palette
from homebound.reports.page_blocks import Block, Chart, ChartLayer, Finding, Table
from homebound.reports.studies import terms
from homebound.reports.studies.terms import (
    Row,
    glossary,
)
from homebound.reports.view import ReportView
from homebound.reports.wording import capital, counted, duration, moment, number

_OTHER_AIRPORTS = 2


def worst_closure_findings(view: ReportView) -> list[Finding | None]:
    summary, closures = view.output.summary, view.output.closures.dropna(subset="harm")
    if closures.empty:
        return [Finding("", "No closure could be tried: no flight uses those airports, or every run failed.")]
    term, closure = terms.term(summary["metric"]), f"{summary['hours']:.4g}-hour closure"
    harmful = closures[closures["harm"] > 0].drop_duplicates("airport").to_dict("records")
    if not harmful:
        return [Finding("", f"No {closure} that was tried makes {term.subject} worse."), _scope(view)]
    worst, *others = harmful
    found = "" if summary["tried"] == summary["candidates"] else " found"
    elsewhere = [
        f"At {view.place(row['airport'])}, the worst{found} begins at {moment(row['from'])}: {_harm(summary, row)}."
        for row in others[:_OTHER_AIRPORTS]
    ]
    return [
        Finding(
            "",
            f"The worst {closure}{found} is of {view.place(worst['airport'])}, "
            f"from {moment(worst['from'], year=True)}. "
            f"{capital(_harm(summary, worst))}, from {number(summary['baseline'])}.",
        ),
        Finding(
            "Delays",
            f"With it there are {_delays(worst)}. Without it there are {_delays(view.output.runs.iloc[0])}.",
        ),
        Finding("Other airports", " ".join(elsewhere)) if elsewhere else None,
        _scope(view),
    ]


def _direction(metric: str) -> str:
    """Which way a closure that does harm moves the figure."""
    return "fall" if metric == "landed" else "rise"


def _harm(summary: Row, closure: Row) -> str:
    name = summary["metric"]
    # A day that is not reached was ranked as the day after the end.
    at_least = "at least " if pd.isna(closure[name]) else ""
    term = terms.term(name)
    return f"{term.subject} {_direction(name)}s by {at_least}{term.amount(closure['harm'])}"


def _delays(run: Row) -> str:
    minutes, cancelled = run["total_delay_minutes"], run["cancelled_flights"]
    delay = f"{duration(minutes)} of delay" if minutes else "no delays"
    return f"{delay} and {counted(cancelled, 'cancelled flight') if cancelled else 'no cancelled flights'}"


def _scope(view: ReportView) -> Finding:
    summary = view.output.summary
    text = (
        "Each closure comes without warning, and no other disruption is drawn. The search tried "
        f"{summary['tried']:,} of the {counted(summary['candidates'], 'start')} worth trying"
    )
    if summary["tried"] == summary["candidates"]:
        return Finding("How this was found", f"{text}.{glossary(view, summary['metric'])}")
    return Finding(
        "How this was found", f"{text}, so a worse one may exist.{glossary(view, summary['metric'])}", "warn"
    )


def closure_blocks(view: ReportView, rows: pd.DataFrame) -> Iterator[Block]:
    metric, rows = view.output.summary["metric"], rows[["airport", "from", "until", "harm", "close"]]
    term = terms.term(metric)
    harm = capital(f"{_direction(metric)} in {term.units or term.subject}")
    note = f"The harm is measured in {term.subject}."
    worst = ChartLayer(rows, "airport", "harm", colour=palette.RED, reduce="max")
    title = "The worst closure tried at each airport"
    yield Chart(title, harm, [worst], "category", note=note, empty="No closure does harm.")
    leading = rows["airport"].unique()[: len(palette.IN_TURN) - 1]
    places = rows["airport"].map(view.place).where(rows["airport"].isin(leading), "Others")
    tried = ChartLayer(
        rows.assign(moment=rows["from"], place=places), "moment", "harm", "dot", by="place", reduce="none"
    )
    yield Chart("Each closure tried, by its start", harm, [tried])
    columns = {
        "airport": "Airport",
        "from": "From",
        "until": "Until",
        "harm": harm,
        "close": "To replay it, give --close",
    }
    yield Table("Worst first", rows, columns, during=["from", "until"])
