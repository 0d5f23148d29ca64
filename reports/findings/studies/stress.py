"""How likely each outcome is under random disruptions, and what causes the bad ones."""

import math
from collections.abc import Mapping

from homebound.reports import terms
from homebound.reports.findings.studies.phrases import (
    Row,
    about_the_runs,
    chance_matters,
    how_often,
    interval,
    rooms_full,
    rows_by,
)
from homebound.reports.parts import Finding, Tone
from homebound.reports.view import View
from homebound.reports.wording import agreeing, capital, counted, duration, listed, percent

# With fewer runs, the value that one run in twenty exceeds is just the worst one.
_RUNS_FOR_A_TAIL = 20
# With fewer runs that miss a goal, or fewer that meet it, the half that is kept back can confirm no cause.
_LEAST_OF_EACH = 4
_RUNS_FOR_A_CAUSE = 100


def findings(view: View) -> list[Finding | None]:
    figures, chances = rows_by(view, "metrics", "metric"), rows_by(view, "chances", "event")
    is_programme = view.kind == "repatriation"
    return [
        Finding("", _headline(view, figures)),
        _goal(view, chances),
        _cause(view),
        _arrivals(view, figures) if is_programme else _left_behind(view, figures, chances),
        _quarantine(view, figures, chances),
        _waits(figures) if is_programme else None,
        _delays(view, figures, chances),
        about_the_runs(view),
    ]


def _headline(view: View, figures: Mapping[str, Row]) -> str:
    delay = figures["total_delay_minutes"]
    opening = f"Over {counted(delay['runs'], 'run')},"
    if view.kind == "repatriation" and "days_to_90" in figures:
        return f"{opening} {_ninety_percent(view, figures['days_to_90'])}"
    if view.kind == "repatriation":
        return f"{opening} nobody is waiting to be brought home."
    if missed := figures.get("missed_day"):
        typical = counted(missed["median"], "passenger")
        return (
            f"{opening} typically {typical} {agreeing(missed['median'], 'does', 'do')} not arrive on the day asked "
            f"for, and at worst {missed['worst']:,.0f}."
        )
    cancelled = figures["cancelled_flights"]
    typical, worst = duration(delay["median"]), duration(delay["worst"])
    if not delay["worst"] and not cancelled["worst"]:
        return f"{opening} no flight is delayed or cancelled."
    text = f"{opening} delays typically add up to {typical}, and at worst to {worst}."
    if not cancelled["worst"]:
        return f"{text} No flight is cancelled."
    return (
        f"{text} Cancelled flights: typically {cancelled['median']:,.0f}, at worst {cancelled['worst']:,.0f}."
    )


def _ninety_percent(view: View, row: Row) -> str:
    end = terms.day_of(view, view.settings["days"], year=math.isinf(row["median"]))
    if math.isinf(row["median"]):
        return f"90% are typically not home by {end}, when the simulation ends."
    typical = f"90% are typically home by {terms.day_of(view, row['median'], year=True)}."
    if math.isinf(row["worst"]):
        return f"{typical} In {counted(row['unfinished'], 'run')} they are not home by {end}, when the simulation ends."
    if row["worst"] == row["median"]:
        return f"{typical} In no run is it later."
    return f"{typical} In the worst run it is {terms.day_of(view, row['worst'])}."


def _goal(view: View, chances: Mapping[str, Row]) -> Finding | None:
    if not (row := chances.get("goal")):
        return None
    tone: Tone = "good" if row["chance"] == 1 else "bad" if row["chance"] < 0.5 else "warn"
    return Finding(
        "The goal", f"The goal is that {terms.stated_goal(view)}. It is met {how_often(view, row)}.", tone
    )


def _cause(view: View) -> Finding | None:
    summary = view.output.summary
    discovery, is_stated = summary["discovery"], "goal" in summary["chances"]
    aim = (
        ""
        if is_stated
        else f"No goal was given, so take it to be that {terms.goal(view, discovery['goal'])}. "
    )
    if rules := discovery["rules"]:
        return Finding(
            "The cause", aim + " ".join(_rule(view, rule, again=rule != rules[0]) for rule in rules), "warn"
        )
    missed, runs = discovery.get("missed"), summary["runs"] - summary["failed_runs"]
    if not missed or not chance_matters(view):
        return None
    if min(missed, runs - missed) < _LEAST_OF_EACH:
        text = "To find why the goal is missed takes more runs that meet it, and more that miss it."
        return Finding("The cause", text) if is_stated else None
    text = f"The goal is missed in {missed:,} of {counted(runs, 'run')}, but no one cause was found that holds up."
    more = f" To confirm one takes about {_RUNS_FOR_A_CAUSE} runs." if runs < _RUNS_FOR_A_CAUSE else ""
    return Finding("The cause", aim + text + more)


def _rule(view: View, rule: Row, *, again: bool) -> str:
    return (
        f"{'It also tends' if again else 'The goal tends'} to be missed when {terms.goal(view, rule['rule'])}. "
        f"Of {counted(rule['held_out_runs'], 'run')} kept back to check this, {percent(rule['density'])} of those like "
        f"that miss it, against {percent(rule['base_rate'])} of all. "
        f"They are {percent(rule['coverage'])} of the misses."
    )


def _arrivals(view: View, figures: Mapping[str, Row]) -> Finding | None:
    rows = {who: figures[name] for name, who in terms.WHO.items() if name in figures}
    if not rows:
        return None
    tone: Tone = "warn" if any(row["unfinished"] for row in rows.values()) else "plain"
    return Finding("Getting home", " ".join(_share_home(view, *each) for each in rows.items()), tone)


def _share_home(view: View, who: str, row: Row) -> str:
    def date(day: float) -> str:
        return "after the end" if math.isinf(day) else terms.day_of(view, day)

    short = f"in {row['unfinished']:,} of {counted(row['runs'], 'run')}"
    if math.isinf(row["median"]):
        return f"{'Not all' if who == 'all' else f'Fewer than {who}'} are home by the end {short}."
    most = "95% of the runs" if row["runs"] >= _RUNS_FOR_A_TAIL else "every run"
    if row["p95"] == row["median"]:
        text = f"{capital(who)} are home by {date(row['median'])} in {most}"
    else:
        text = f"{capital(who)} are typically home by {date(row['median'])}"
        text += interval(row["median_low"], row["median_high"], date)
        text += f", and by {date(row['p95'])} in {most}" if math.isfinite(row["p95"]) else ""
    return f"{text}, but not by the end {short}." if row["unfinished"] else f"{text}."


def _left_behind(view: View, figures: Mapping[str, Row], chances: Mapping[str, Row]) -> Finding | None:
    if "missed_day" not in figures:
        return None
    row = chances["people_waiting"]
    text = f"{_spread(figures['missed_day'])} Someone is not carried at all {how_often(view, row)}."
    if not row["count"]:
        return Finding("Passengers", text)
    return Finding("Passengers", f"{text} {_spread(figures['not_carried'])}", "warn")


def _quarantine(view: View, figures: Mapping[str, Row], chances: Mapping[str, Row]) -> Finding | None:
    if not (row := chances.get("overflow")):
        return (
            Finding("Quarantine", _spread(figures["peak_rooms"])) if figures["peak_rooms"]["worst"] else None
        )
    size = _spread(figures["overflow_nights" if row["count"] else "peak_rooms"])
    text = f"Quarantine overflows {how_often(view, row)}. {size}{rooms_full(chances)}"
    return Finding("Quarantine", text, "bad" if row["count"] else "good")


def _waits(figures: Mapping[str, Row]) -> Finding | None:
    if not (overall := figures.get("mean_wait_days")):
        return None
    groups = [
        f"{counted(row['mean'], 'day')} for {name.removeprefix(terms.GROUP_WAIT)}"
        + interval(row["mean_low"], row["mean_high"])
        for name, row in figures.items()
        if name.startswith(terms.GROUP_WAIT)
    ]
    text = _spread(overall) + (f" It averages {listed(groups, most=len(groups))}." if groups else "")
    return Finding(
        "Waiting", text + (" Waits are counted only up to the end." if overall["unfinished"] else "")
    )


def _delays(view: View, figures: Mapping[str, Row], chances: Mapping[str, Row]) -> Finding:
    text = f"A flight is delayed {how_often(view, chances['delay'])}."
    if chances["delay"]["count"]:
        text += f" {_spread(figures['total_delay_minutes'])}"
    cancelled = figures["cancelled_flights"]
    return Finding("Delays", f"{text} {_spread(cancelled) if cancelled['worst'] else 'None is cancelled.'}")


def _spread(row: Row) -> str:
    """A row of `metrics`."""
    term = terms.term(row["metric"])
    if row["mean"] == row["worst"]:
        return f"{capital(term.subject)} is {term.amount(row['mean'])} in every run."
    return (
        f"{capital(term.subject)} averages {term.amount(row['mean'])}{interval(row['mean_low'], row['mean_high'])}, "
        f"and is {term.amount(row['worst'])} at worst."
    )
