"""What a study says to decide on: policies and remedies against the first, and cost against waiting."""

import math
from collections.abc import Iterator, Mapping
from functools import partial

import pandas as pd

from homebound.reports import palette
from homebound.reports.page_blocks import Block, Chart, ChartLayer, Finding, Section, Table, Tone
from homebound.reports.studies import terms
from homebound.reports.studies.sizing import size_blocks
from homebound.reports.studies.stress import labelled, relevant, with_estimates
from homebound.reports.studies.terms import (
    Row,
    about_the_runs,
    how_often,
    interval,
    main_metric,
    rooms_full,
    rows_by,
)
from homebound.reports.studies.worst_closure import closure_blocks
from homebound.reports.view import ReportView
from homebound.reports.wording import agreeing, capital, counted, listed, number, percent
from homebound.sim.results.figures import people_saved

_CLEAR = ("better", "worse", "higher", "lower")
_UNSURE = " The runs are too few to be sure of that."
_ONLY_IF_CLEAR = ("days_to_100", "peak_rooms", "waiting", "registered")
_MOST_DESCRIBED = 6
_DAYS = "days_to_90"
_LEFT = "left_behind"
_RESTRICTED = "Days are counted only up to the end of the run, since some runs do not finish."
_TOO_FEW_TO_DRAW = 2
_SAVINGS = {
    "people_saved": "Fewer people left behind",
    "days_saved": "Days saved",
    "wait_days_saved": "Weighted days of waiting saved",
    "delay_minutes_saved": "Minutes of delay saved",
    "missed_day_saved": "Fewer passengers who miss their day",
    "extra_cost": "Extra cost",
    "cost_per_day_saved": "Cost of a day saved",
}
# The outcome behind each saving that may be drawn.
_SAVED = {
    "people_saved": _LEFT,
    "days_saved": "days_to_90",
    "wait_days_saved": "weighted_wait_days",
    "delay_minutes_saved": "total_delay_minutes",
    "missed_day_saved": "missed_day",
}
# The savings that mean something in each kind. A service has the rest.
_SAVED_IN = {
    "repatriation": (
        "people_saved",
        "days_saved",
        "wait_days_saved",
        "delay_minutes_saved",
        "extra_cost",
        "cost_per_day_saved",
    ),
    "timetable": ("delay_minutes_saved", "extra_cost"),
}
_SAVED_IN_A_SERVICE = ("missed_day_saved", "wait_days_saved", "delay_minutes_saved", "extra_cost")


# What each policy or remedy changes, against the first.


def comparison_findings(view: ReportView) -> list[Finding | None]:
    baseline, *others = view.output.summary["policies"]
    rows = _main_rows(view)
    described = [*rows, *(name for name in others if name not in rows)][:_MOST_DESCRIBED]
    rest = len(others) - len(described)
    return [
        Finding("", _headline(view, rows)),
        _baseline(view, baseline),
        *(_policy(view, name) for name in others if name in described),
        Finding("The rest", f"The table of differences has {number(rest)} more, which do no better.")
        if rest
        else None,
        about_the_runs(view),
    ]


def remedy_findings(view: ReportView) -> list[Finding | None]:
    remedies = view.output.remedies.to_dict("records")
    return [
        Finding("", _best_remedy(view, [row["policy"] for row in remedies])),
        *(_policy(view, row["policy"], f"{row['rank']}. ", _price(view, row)) for row in remedies),
        _value_for_money(view, [row for row in remedies if _saved(view, row["policy"]) >= 0]),
        _baseline(view, terms.AS_GIVEN),
        about_the_runs(view),
    ]


def _value_for_money(view: ReportView, remedies: list[Row]) -> Finding | None:
    """Remedies are ranked by cost only where the cheapest stands clear of the next."""
    priced = sorted((row for row in remedies if pd.notna(row["cost_rank"])), key=lambda row: row["cost_rank"])
    if len(priced) < 2:
        return None
    first, second = priced[:2]
    cheapest, next_cheapest = (terms.policies(view)[row["policy"]] for row in (first, second))
    if not first["cost_per_day_saved_high"] < second["cost_per_day_saved_low"]:
        text = f"The cost of a day saved does not clearly differ between {cheapest} and {next_cheapest}."
    else:
        text = f"A day saved costs least with {cheapest}."
    return Finding(
        "Value for money",
        f"{text} Costs count flying, the room-nights used and the prices in your options table, but no other price of "
        "getting an aircraft, a crew or empty rooms.",
    )


def _changes(view: ReportView, policy: str) -> dict[str, Row]:
    return rows_by(view, "differences", "metric", policy)


def _saved(view: ReportView, policy: str) -> float:
    return people_saved(_changes(view, policy).get(_LEFT))


def _main_rows(view: ReportView) -> dict[str, Row]:
    """Each policy's difference in the main outcome, of which less is always better. The best comes first."""
    rows = [row for row in view.output.differences.to_dict("records") if row["metric"] == main_metric(view)]
    rows.sort(key=lambda row: (-_saved(view, row["policy"]), row["difference"]))
    return {row["policy"]: row for row in rows}


def _headline(view: ReportView, rows: Mapping[str, Row]) -> str:
    names, subject = terms.policies(view), terms.term(main_metric(view)).subject
    if not rows:
        return f"No pair of runs gives {subject} for both choices, so they cannot be compared."
    baseline, *others = view.output.summary["policies"]
    against = "without it" if baseline == terms.AS_GIVEN else f"with {names[baseline]}"
    if _saved(view, first := next(iter(rows))):
        return _by_those_left(view, _changes(view, first)[_LEFT], against)
    harmless = [row for policy, row in rows.items() if not _saved(view, policy)]
    best = next((row for row in harmless if row["verdict"] == "better"), harmless[0])
    proviso = " without leaving more people behind" if len(harmless) < len(rows) else ""
    name, verdict = names[best["policy"]], best["verdict"]
    if len(others) > 1 and verdict == "better":
        return f"Of {len(names)} choices, the best on average is {name}: {_gap(best)} than {against}."
    if len(others) > 1 and not (verdict == "unknown" and best["difference"] < 0):
        return f"None of the other choices clearly reduces {subject}{proviso}, against {names[baseline]}."
    if verdict == "identical":
        return f"With {name}, {subject} is just the same as {against}."
    if verdict == "no clear difference":
        return f"With {name}, {subject} is neither clearly lower nor clearly higher than {against}."
    return f"With {name}, {_gap(best)} than {against}." + (_UNSURE if verdict == "unknown" else "")


def _by_those_left(view: ReportView, best: Row, against: str) -> str:
    """`best` is the difference in those left behind, for the policy that leaves fewest apart from the baseline."""
    names = terms.policies(view)
    name, gap = names[best["policy"]], f"{_gap(best)} than {against}.{_doubt(best)}"
    if len(names) == 2:
        return f"With {name}, {gap}"
    if best["difference"] < 0:
        return f"Of {len(names)} choices, the best on average is {name}: {gap}"
    return f"Every other choice leaves more people behind. Even with {name}, {gap}"


def _doubt(row: Row) -> str:
    return "" if row["verdict"] in _CLEAR else _UNSURE


def _best_remedy(view: ReportView, ranked: list[str]) -> str:
    """One that leaves more people behind does not help, whatever time it saves the others."""
    gains, clear = {}, 0
    for policy in ranked:
        changes, saved = _changes(view, policy), _saved(view, policy)
        rows = [
            changes[name]
            for name in (_LEFT, _DAYS, main_metric(view))
            if name in changes and name in _told(view)
        ]
        better = [row for row in rows if row["verdict"] == "better" and saved >= 0]
        clear += bool(better)
        if better or saved > 0:
            gains[policy] = changes[_LEFT] if saved else better[0]
    if not gains:
        return "No remedy that was tried clearly helps."
    best, *others = (terms.policies(view)[policy] for policy in gains)
    row = next(iter(gains.values()))
    tally = f"Of the {len(ranked)} tried, {clear or 'none'} clearly {'help' if clear > 1 else 'helps'}."
    gain = f"{_gap(row)}.{_doubt(row)} {tally}"
    if list(gains)[:2] == view.details.get("level"):
        return f"The best two remedies are level: {best}, and {others[0]}. With the first, {gain}"
    return f"The best remedy is {best}. With it, {gain}"


def _gap(row: Row) -> str:
    """The size of a clear difference, in the words that are easiest to take in."""
    term, change, before = terms.term(row["metric"]), row["difference"], row["baseline_mean"]
    if row["metric"] == _LEFT:
        return _left_behind(change)
    is_share = row["metric"] == "weighted_wait_days" and before
    size = percent(abs(change) / before) if is_share else term.amount(abs(change))
    words = ("shorter", "longer") if term.unit in ("day", "minute") else ("lower", "higher")
    return f"{term.subject} is {size} {words[change > 0]}"


def _left_behind(change: float) -> str:
    count = number(abs(change))
    who = "person is" if count == "1" else "people are"
    return f"{count} {'more' if change > 0 else 'fewer'} {who} left behind at a deadline"


def _told(view: ReportView) -> list[str]:
    """The outcomes that the sentences cover. The table has all."""
    names = [main_metric(view), *view.details["headline"], "cost"]
    names += ["waiting", "registered"] if view.kind == "repatriation" else ["inconvenience"]
    return [name for name in dict.fromkeys(names) if name != "days_to_50"]


def _policy(view: ReportView, policy: str, rank: str = "", price: str = "") -> Finding:
    changes, topic = _changes(view, policy), rank + terms.policy_labels(view)[policy]
    opening = f"With {terms.policies(view)[policy]},"
    if not changes:
        return Finding(
            topic, f"{opening} no run could be simulated that has a partner to compare with.", "warn"
        )
    # A difference in days says nothing of the date where policies start apart.
    starts_apart = len(set(view.details.get("starts", {}).values())) > 1
    prospect = (_typically(view, policy) if starts_apart else "") + _goal_met(view, policy)
    if not any(row["lower_in"] + row["higher_in"] for row in changes.values()):
        return Finding(topic, f"{opening} there is no difference at all, in any run.{prospect}")
    # A group that pays for the others' gain must be seen.
    paying = [
        name
        for name, row in changes.items()
        if name.startswith(terms.GROUP_WAIT) and row["verdict"] == "worse"
    ]
    deciding = [_LEFT] if _saved(view, policy) else []
    rows = [changes[name] for name in dict.fromkeys([*deciding, *_told(view), *paying]) if name in changes]
    first, *others = _sentences(rows, main_metric(view))
    text = " ".join([f"{opening} {first}.", *(f"{capital(each)}." for each in others)])
    verdicts = {row["verdict"] for row in rows}
    tone: Tone = "warn" if "worse" in verdicts else "good" if "better" in verdicts else "plain"
    return Finding(topic, text + price + prospect, tone)


def _sentences(rows: list[Row], main: str) -> list[str]:
    """The clear changes, and then the doubts. The main outcome always gets its figure."""
    found, unclear = [], []
    for row in rows:
        subject, verdict = terms.term(row["metric"]).subject, row["verdict"]
        if verdict in _CLEAR:
            found.append(_change(row))
        elif verdict == "identical":
            found += [f"{subject} is the same in every run"] if row["metric"] == main else []
        elif (row["metric"] == _LEFT and people_saved(row)) or (
            verdict == "unknown" and row["difference"] and row["metric"] in (main, _DAYS)
        ):
            found.append(f"{_change(row)}, but too few runs differ to be sure")
        elif row["metric"] == main and row["difference"]:
            found.append(f"{_change(row)}, which is no clear difference")
        elif row["metric"] not in _ONLY_IF_CLEAR:
            unclear.append(subject)
    if unclear:
        subjects = listed(unclear, most=len(unclear), last="or")
        found.append(f"the runs show no clear difference in {subjects}")
    return found or ["none of the main figures changes"]


def _change(row: Row) -> str:
    term, sign = terms.term(row["metric"], row["currency"]), math.copysign(1, row["difference"])
    least, most = sorted([sign * row["low"], sign * row["high"]])
    edges = interval(least, most)
    if sign < 0 and most > row["baseline_mean"] and edges:
        edges = f" (from {number(least)} up to all of it)"
    size = term.amount(abs(row["difference"])) + edges
    text = f"{term.subject} {'rises' if sign > 0 else 'falls'} by {size}"
    if row["restricted"]:
        return f"{text}, counting only days up to the end"
    return f"{text}, from {number(row['baseline_mean'])}"


def _price(view: ReportView, remedy: Row) -> str:
    """With its leading space."""
    cost, low, high = (remedy[f"cost_per_day_saved{end}"] for end in ("", "_low", "_high"))
    if pd.isna(cost):
        return ""
    if cost < 0:
        return f" Each day saved also saves {view.money(-cost)}{interval(-high, -low)} in cost."
    return f" Each day saved costs {view.money(cost)}{interval(low, high)}."


def _baseline(view: ReportView, policy: str) -> Finding:
    figures, chances = rows_by(view, "metrics", "metric", policy), rows_by(view, "chances", "event", policy)
    text = "As things stand" if policy == terms.AS_GIVEN else f"With {terms.policies(view)[policy]}"
    if row := figures.get(main_metric(view)):
        term = terms.term(row["metric"])
        text += f", {term.subject} averages {term.amount(row['mean'])}."
    else:
        text += ", nobody waits."
    if "goal" in chances:
        text += f" The goal is that {terms.stated_goal(view)}."
    topic = f"The baseline: {terms.policy_labels(view)[policy]}"
    return Finding(topic, text + _typically(view, policy) + _goal_met(view, policy) + rooms_full(chances))


def _typically(view: ReportView, policy: str) -> str:
    """With its leading space. Two policies' medians may lie much further apart than the pairs of their runs do."""
    days = rows_by(view, "metrics", "metric", policy).get(_DAYS)
    if not days or view.kind != "repatriation":
        return ""
    if math.isinf(days["median"]):
        return f" Typically, fewer than 90% are {view.home} by the end."
    return f" Typically, 90% are {view.home} by {terms.day_of(view, days['median'], policy)}."


def _goal_met(view: ReportView, policy: str) -> str:
    """With its leading space."""
    goal = rows_by(view, "chances", "event", policy).get("goal")
    return f" The goal is met {how_often(view, goal)}." if goal else ""


# Cost against waiting.


def frontier_findings(view: ReportView) -> list[Finding | None]:
    plans = view.output.frontier
    (used,) = plans[plans["in_use"]].to_dict("records")
    efficient = plans[plans["efficient"]]
    headline = (
        f"The plan in use values a weighted day at {view.money(used['day_value'])}. "
        f"It costs {view.money(used['cost'])}, "
        f"with {counted(used['weighted_wait_days'], 'weighted day')} of waiting."
    )
    found: list[Finding | None] = [Finding("", headline)]
    for topic, figure, otherwise in (
        ("The cheapest", "cost", "costs less"),
        ("The quickest", "weighted_wait_days", "has less waiting"),
    ):
        best = efficient.loc[efficient[figure].idxmin()]
        text = (
            _trade(view, used, best)
            if best[figure] < used[figure]
            else f"No value that was tried {otherwise}."
        )
        found.append(Finding(topic, text))
    # Folders of earlier releases have no such column.
    if _LEFT in plans and plans[_LEFT].min() < used[_LEFT]:
        safest = efficient.loc[efficient[_LEFT].idxmin()]
        found.insert(1, Finding("The fewest left behind", _trade(view, used, safest), "warn"))
    return [*found, about_the_runs(view)]


def _trade(view: ReportView, used: Row, plan: Row) -> str:
    def moved(figure: str, less: str, more: str) -> str:
        change = plan[figure] - used[figure]
        return (
            f"{percent(abs(change) / used[figure])} {more if change > 0 else less}" if change else "the same"
        )

    text = (
        f"With a day worth {view.money(plan['day_value'])}, on average the cost is {moved('cost', 'lower', 'higher')}, "
        f"and waiting is {moved('weighted_wait_days', 'shorter', 'longer')}."
    )
    if left := plan.get(_LEFT, 0) - used.get(_LEFT, 0):
        text += f" {_left_behind(left)}."
    if (stranded := round(plan["waiting"] - used["waiting"])) > max(0, round(left)):
        text += f" {number(stranded)} more {agreeing(stranded, 'is', 'are')} not {view.home} at the end."
    return text


# Charts and tables.


def decisions(view: ReportView) -> list[Section]:
    builders = {
        "remedies": ("Remedies", _remedies),
        "frontier": ("Cost against waiting", _frontier),
        "sizes": ("How many", size_blocks),
        "differences": ("Differences", _differences),
        "rules": ("Causes", _rules),
        "closures": ("Worst closures", closure_blocks),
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
        ChartLayer(rows, "policy", value, "dot", "Mean", colour=palette.BLUE),
        ChartLayer(rows, "policy", low, "range", "95% interval", colour=palette.BLUE, y_high=high),
    ]
    if rows["differing"].any():
        yield Chart(
            title, unit, layers, "category", note=note.strip(), ordered=True, half=True, empty="Not known."
        )


def _counted(differences: pd.DataFrame) -> pd.DataFrame:
    return differences.assign(differing=differences["lower_in"] + differences["higher_in"])


def _differences(view: ReportView, rows: pd.DataFrame) -> Iterator[Block]:
    baseline, rows = terms.policy_labels(view)[rows["baseline"].iloc[0]], labelled(view, relevant(view, rows))
    for name in dict.fromkeys([main_metric(view), *view.details["headline"]]):
        own = rows[(rows["metric"] == name) & rows["difference"].notna()]
        if len(own):
            note = f"Baseline: {baseline}. " + (_RESTRICTED if own["restricted"].any() else "")
            unit = f"Difference in {terms.term(name, view.currency).units or 'cost'}"
            yield from _intervals(
                own["label"].iloc[0], unit, _counted(own), ("difference", "low", "high"), note
            )
    edges = {"difference_low": rows["low"], "difference_high": rows["high"]}
    table = with_estimates(rows.assign(**edges), "baseline_mean", "difference").assign(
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
    if (rows["low"] < -rows["baseline_mean"]).any():
        note += (
            " An interval may fall by more than the baseline, which is itself only the mean of these runs."
        )
    yield Table("Every difference", table, columns, note, rows=25)


def _remedies(view: ReportView, rows: pd.DataFrame) -> Iterator[Block]:
    rows = labelled(view, rows).assign(verdict=rows["verdict"].map(capital))
    wanted = _SAVED_IN.get(view.kind, _SAVED_IN_A_SERVICE)
    known = [name for name in wanted if name in rows and rows[name].notna().any()]
    known = [name for name in known if name != "people_saved" or rows[name].any()]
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
    headings = {
        "rank": "Rank",
        "policy": "Remedy",
        **{name: view.in_currency(_SAVINGS[name]) if "cost" in name else _SAVINGS[name] for name in known},
        "verdict": "Verdict",
    }
    note = f"With 95% intervals. The verdict is on {terms.term(main_metric(view)).subject}. {note}"
    yield Table("Best first", with_estimates(rows, *known), headings, note)


def _frontier(view: ReportView, rows: pd.DataFrame) -> Iterator[Block]:
    rows = rows.assign(text=[f"A day worth {number(value)}" for value in rows["day_value"]])
    points = partial(ChartLayer, x="cost", y="weighted_wait_days", reduce="none", text="text")
    efficient = rows[rows["efficient"]].sort_values("cost")
    layers = [
        points(efficient, mark="line+dot", name="Best for the money", colour=palette.BLUE),
        points(rows[~rows["efficient"]], mark="dot", name="Beaten on both", colour=palette.GREY),
        points(rows[rows["in_use"]], mark="dot", name="The plan in use", colour=palette.RED),
    ]
    note = "Each point is the mean of the runs with one value of planning.day_value."
    yield Chart(
        "What less waiting costs",
        "Weighted days of waiting",
        layers,
        "number",
        view.in_currency("Cost"),
        note,
        from_zero=False,
    )
    columns = {
        "day_value": view.in_currency("Value of a day"),
        "cost": view.in_currency("Cost"),
        "weighted_wait_days": "Weighted days of waiting",
        "waiting": "Not home at the end",
        **({_LEFT: "Left behind"} if view.is_evacuation and _LEFT in rows else {}),
        "plan": "Plan",
    }
    table = with_estimates(rows, "cost", "weighted_wait_days").assign(
        plan=rows["in_use"].map({True: "In use", False: ""})
    )
    yield Table("Each value of a day", table, columns, "Means, with 95% intervals.")


def _rules(view: ReportView, rows: pd.DataFrame) -> Iterator[Block]:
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
