"""What a study says to decide on: differences between policies, remedies, sizes, causes and closures."""

from collections.abc import Iterator

import pandas as pd

from homebound.reports import palette, terms
from homebound.reports.findings.studies.phrases import main_metric
from homebound.reports.findings.studies.worst_closure import direction
from homebound.reports.parts import Block, Chart, Layer, Section, Table
from homebound.reports.sections.spread import estimate, labelled, relevant
from homebound.reports.view import View
from homebound.reports.wording import capital, listed

_RESTRICTED = "Days are counted only up to the end of the run, since some runs do not finish."
_TOO_FEW_TO_DRAW = 2
_SAVINGS = {
    "days_saved": "Days saved",
    "wait_days_saved": "Weighted days of waiting saved",
    "delay_minutes_saved": "Minutes of delay saved",
    "missed_day_saved": "Fewer passengers who miss their day",
    "extra_cost": "Extra cost",
    "cost_per_day_saved": "Cost of a day saved",
}
# The outcome behind each saving that may be drawn.
_SAVED = {
    "days_saved": "days_to_90",
    "wait_days_saved": "weighted_wait_days",
    "delay_minutes_saved": "total_delay_minutes",
    "missed_day_saved": "missed_day",
}
# The savings that mean something in each kind. A service has the rest.
_SAVED_IN = {
    "repatriation": (
        "days_saved",
        "wait_days_saved",
        "delay_minutes_saved",
        "extra_cost",
        "cost_per_day_saved",
    ),
    "timetable": ("delay_minutes_saved", "extra_cost"),
}
_SAVED_IN_A_SERVICE = ("missed_day_saved", "wait_days_saved", "delay_minutes_saved", "extra_cost")


def decisions(view: View) -> list[Section]:
    builders = {
        "remedies": ("Remedies", _remedies),
        "sizes": ("How many", _sizes),
        "differences": ("Differences", _differences),
        "rules": ("Causes", _rules),
        "closures": ("Worst closures", _closures),
    }
    tables = view.output.tables
    return [
        Section(title, list(build(view, tables[name])))
        for name, (title, build) in builders.items()
        if len(tables.get(name, ()))
    ]


def _intervals(
    title: str, unit: str, rows: pd.DataFrame, columns: tuple[str, str, str], note: str = ""
) -> Iterator[Chart]:
    """`rows` has `differing`, the pairs of runs that differ.

    The interval from one or two would dwarf the rest, and their mean alone would look certain.
    """
    value, low, high = columns
    few = rows["differing"].between(1, _TOO_FEW_TO_DRAW) & (rows["differing"] < rows["pairs"] / 2)
    if few.any():
        note += f" Left out, since only one or two runs differ: {listed(rows['policy'][few])}."
    rows = rows[~few]
    layers = [
        Layer(rows, "policy", value, "dot", "Mean", colour=palette.BLUE),
        Layer(rows, "policy", low, "range", "95% interval", colour=palette.BLUE, y_high=high),
    ]
    if rows["differing"].any():
        yield Chart(
            title, unit, layers, "category", note=note.strip(), ordered=True, half=True, empty="Not known."
        )


def _counted(differences: pd.DataFrame) -> pd.DataFrame:
    return differences.assign(differing=differences["lower_in"] + differences["higher_in"])


def _differences(view: View, rows: pd.DataFrame) -> Iterator[Block]:
    baseline, rows = terms.policy_labels(view)[rows["baseline"].iloc[0]], labelled(view, relevant(view, rows))
    for name in dict.fromkeys([main_metric(view), *view.details["headline"]]):
        own = rows[(rows["metric"] == name) & rows["difference"].notna()]
        if len(own):
            note = f"Baseline: {baseline}. " + (_RESTRICTED if own["restricted"].any() else "")
            unit = f"Difference in {terms.term(name).units or 'cost'}"
            yield from _intervals(
                own["label"].iloc[0], unit, _counted(own), ("difference", "low", "high"), note
            )
    table = rows.assign(
        baseline_mean=[estimate(row, "baseline_mean") for row in rows.to_dict("records")],
        difference=[estimate(row, "difference", "low", "high") for row in rows.to_dict("records")],
        verdict=rows["verdict"].map(capital) + rows["restricted"].map({True: " *", False: ""}),
    )
    columns = {
        **({"policy": "Policy"} if rows["policy"].nunique() > 1 else {}),
        "label": "Outcome",
        "baseline_mean": "Baseline",
        "difference": "Difference (95% interval)",
        "verdict": "Verdict",
        "lower_in": "Runs lower",
        "higher_in": "Runs higher",
    }
    note = f"Each policy less the baseline ({baseline}), over runs that meet the same passengers and storms."
    note += f" * {_RESTRICTED}" if rows["restricted"].any() else ""
    yield Table("Every difference", table[list(columns)], columns, note, rows=25)


def _remedies(view: View, rows: pd.DataFrame) -> Iterator[Block]:
    rows = labelled(view, rows).assign(verdict=rows["verdict"].map(capital))
    wanted = _SAVED_IN.get(view.kind, _SAVED_IN_A_SERVICE)
    known = [name for name in wanted if name in rows and rows[name].notna().any()]
    note = _RESTRICTED if "days_saved" in known and rows["restricted"].any() else ""
    differences = _counted(labelled(view, view.output.differences))
    for name in (name for name in known[:2] if name in _SAVED):
        columns = (name, f"{name}_low", f"{name}_high")
        own = rows.merge(
            differences.loc[differences["metric"] == _SAVED[name], ["policy", "pairs", "differing"]]
        )
        yield from _intervals(
            _SAVINGS[name], _SAVINGS[name], own, columns, note if name == "days_saved" else ""
        )
    texts = {name: [estimate(row, name) for row in rows.to_dict("records")] for name in known}
    headings = {
        "rank": "Rank",
        "policy": "Remedy",
        **{name: _SAVINGS[name] for name in known},
        "verdict": "Verdict",
    }
    note = f"With 95% intervals. The verdict is on {terms.term(main_metric(view)).subject}. {note}"
    yield Table("Best first", rows.assign(**texts)[list(headings)], headings, note)


def _sizes(view: View, rows: pd.DataFrame) -> Iterator[Block]:
    size = view.output.summary["size"]
    term = terms.term(size["key"])
    rows = rows.assign(wanted=size["confidence"], answer=rows["value"] == size["value"]).sort_values("value")
    rows["value"] *= 100 if term.unit == terms.SHARE else 1
    layers = [
        Layer(rows, "value", "low", "band", "95% interval", colour=palette.BLUE, y_high="high"),
        Layer(rows, "value", "chance", "line+dot", "Runs that meet the goal", colour=palette.BLUE),
        Layer(rows, "value", "wanted", "line", "Confidence asked for", colour=palette.INK, dashed=True),
        Layer(rows[rows["answer"]], "value", "chance", "dot", "The answer", colour=palette.RED),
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


def _rules(view: View, rows: pd.DataFrame) -> Iterator[Block]:
    rows = rows.assign(words=[capital(terms.goal(view, rule)) for rule in rows["rule"]])
    columns = {
        "words": "The goal fails when",
        "density": "Such runs that fail (density)",
        "coverage": "Failures that it explains (coverage)",
        "base_rate": "All runs that fail",
        "held_out_runs": "Runs checked",
        "rule": "In the columns of runs.csv",
    }
    goal = terms.goal(view, view.output.summary["discovery"]["goal"])
    note = f"The goal is that {goal}. A rule is checked on runs that were not used to find it."
    yield Table("When the goal fails", rows, columns, note, shares=["density", "coverage", "base_rate"])


def _closures(view: View, rows: pd.DataFrame) -> Iterator[Block]:
    metric, rows = view.output.summary["metric"], rows[["airport", "from", "until", "harm", "close"]]
    term = terms.term(metric)
    harm = capital(f"{direction(metric)} in {term.units or term.subject}")
    note = f"The harm is measured in {term.subject}."
    worst = Layer(rows, "airport", "harm", colour=palette.RED, reduce="max")
    title = "The worst closure tried at each airport"
    yield Chart(title, harm, [worst], "category", note=note, empty="No closure does harm.")
    leading = rows["airport"].unique()[: len(palette.IN_TURN) - 1]
    places = rows["airport"].map(view.place).where(rows["airport"].isin(leading), "Others")
    tried = Layer(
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
    yield Table("Worst first", rows, columns)
