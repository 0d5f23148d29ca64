"""Where and when a closure does most harm."""

import pandas as pd

from homebound.reports import terms
from homebound.reports.findings.studies.phrases import Row, glossary
from homebound.reports.parts import Finding
from homebound.reports.view import View
from homebound.reports.wording import capital, counted, duration, moment, number

_OTHER_AIRPORTS = 2


def findings(view: View) -> list[Finding | None]:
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


def direction(metric: str) -> str:
    """Which way a closure that does harm moves the figure."""
    return "fall" if metric == "landed" else "rise"


def _harm(summary: Row, closure: Row) -> str:
    name = summary["metric"]
    # A day that is not reached was ranked as the day after the end.
    at_least = "at least " if pd.isna(closure[name]) else ""
    term = terms.term(name)
    return f"{term.subject} {direction(name)}s by {at_least}{term.amount(closure['harm'])}"


def _delays(run: Row) -> str:
    minutes, cancelled = run["total_delay_minutes"], run["cancelled_flights"]
    delay = f"{duration(minutes)} of delay" if minutes else "no delays"
    return f"{delay} and {counted(cancelled, 'cancelled flight') if cancelled else 'no cancelled flights'}"


def _scope(view: View) -> Finding:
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
