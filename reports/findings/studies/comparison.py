"""What each policy or remedy changes, against the first."""

import math
from collections.abc import Mapping

import pandas as pd

from homebound.reports import terms
from homebound.reports.findings.studies.phrases import (
    Row,
    about_the_runs,
    how_often,
    interval,
    main_metric,
    rooms_full,
    rows_by,
)
from homebound.reports.parts import Finding, Tone
from homebound.reports.view import View
from homebound.reports.wording import agreeing, capital, listed, number, percent

_CLEAR = ("better", "worse", "higher", "lower")
_DOUBTS = {
    "no clear difference": "there is no clear difference in",
    "unknown": "these runs cannot show a change in",
}
_ONLY_IF_CLEAR = ("days_to_100", "peak_rooms", "waiting", "registered")
_MOST_DESCRIBED = 6
_DAYS = "days_to_90"


def findings(view: View) -> list[Finding | None]:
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


def of_remedies(view: View) -> list[Finding | None]:
    remedies = view.output.remedies.to_dict("records")
    cheapest = [row["policy"] for row in remedies if row["cost_rank"] == 1]
    price = (
        f"A day saved costs least with {listed(cheapest)}. Costs count flying and the room-nights used, not the "
        "price of getting an aircraft, a crew or empty rooms."
    )
    return [
        Finding("", _best_remedy(view, [row["policy"] for row in remedies])),
        *(_policy(view, row["policy"], f"{row['rank']}. ", _price(row)) for row in remedies),
        Finding("Value for money", price) if cheapest else None,
        _baseline(view, terms.AS_GIVEN),
        about_the_runs(view),
    ]


def _changes(view: View, policy: str) -> dict[str, Row]:
    return rows_by(view, "differences", "metric", policy)


def _main_rows(view: View) -> dict[str, Row]:
    """Each policy's difference in the main outcome, of which less is always better. The best comes first."""
    rows = [row for row in view.output.differences.to_dict("records") if row["metric"] == main_metric(view)]
    return {row["policy"]: row for row in sorted(rows, key=lambda row: row["difference"])}


def _headline(view: View, rows: Mapping[str, Row]) -> str:
    names, subject = terms.policies(view), terms.term(main_metric(view)).subject
    if not rows:
        return f"No pair of runs gives {subject} for both choices, so they cannot be compared."
    baseline, *others = view.output.summary["policies"]
    against = "without it" if baseline == terms.AS_GIVEN else f"with {names[baseline]}"
    best = next((row for row in rows.values() if row["verdict"] == "better"), None)
    if len(others) > 1 and best:
        return f"Of {len(names)} choices, the best on average is {names[best['policy']]}: {_gap(best)} than {against}."
    if len(others) > 1:
        return f"With none of the {len(others)} other choices is {subject} clearly lower than {against}."
    (row,) = rows.values()
    opening = f"With {names[row['policy']]},"
    if row["verdict"] in _CLEAR:
        return f"{opening} {_gap(row)} than {against}."
    if row["verdict"] == "identical":
        return f"{opening} {subject} is just the same as {against}."
    return f"{opening} {subject} is neither clearly lower nor clearly higher than {against}."


def _best_remedy(view: View, ranked: list[str]) -> str:
    gains = {}
    for policy in ranked:
        changes = _changes(view, policy)
        rows = [
            changes[name] for name in (_DAYS, main_metric(view)) if name in changes and name in _told(view)
        ]
        if better := [row for row in rows if row["verdict"] == "better"]:
            gains[policy] = better[0]
    if not gains:
        return "No remedy that was tried clearly helps."
    best, row = next(iter(gains.items()))
    tally = f"Of the {len(ranked)} tried, {len(gains)} clearly {agreeing(len(gains), 'helps', 'help')}."
    return f"The best remedy is {best}. With it, {_gap(row)}. {tally}"


def _gap(row: Row) -> str:
    """The size of a clear difference, in the words that are easiest to take in."""
    term, change, before = terms.term(row["metric"]), row["difference"], row["baseline_mean"]
    is_share = row["metric"] == "weighted_wait_days" and before
    size = percent(abs(change) / before) if is_share else term.amount(abs(change))
    words = ("shorter", "longer") if term.unit in ("day", "minute") else ("lower", "higher")
    return f"{term.subject} is {size} {words[change > 0]}"


def _told(view: View) -> list[str]:
    """The outcomes that the sentences cover. The table has all."""
    names = [main_metric(view), *view.details["headline"], "cost"]
    names += ["waiting", "registered"] if view.kind == "repatriation" else []
    return [name for name in dict.fromkeys(names) if name != "days_to_50"]


def _policy(view: View, policy: str, rank: str = "", price: str = "") -> Finding:
    changes, topic = _changes(view, policy), rank + terms.policy_labels(view)[policy]
    opening = f"With {terms.policies(view)[policy]},"
    if not changes:
        return Finding(
            topic, f"{opening} no run could be simulated that has a partner to compare with.", "warn"
        )
    if not any(row["lower_in"] + row["higher_in"] for row in changes.values()):
        return Finding(
            topic, f"{opening} there is no difference at all, in any run.{_prospect(view, policy)}"
        )
    # A group that pays for the others' gain must be seen.
    paying = [
        name
        for name, row in changes.items()
        if name.startswith(terms.GROUP_WAIT) and row["verdict"] == "worse"
    ]
    rows = [changes[name] for name in (*_told(view), *paying) if name in changes]
    sentences = [_change(row) for row in rows if row["verdict"] in _CLEAR]
    for verdict, words in _DOUBTS.items():
        names = [
            row["metric"] for row in rows if row["verdict"] == verdict and row["metric"] not in _ONLY_IF_CLEAR
        ]
        if names:
            *subjects, last = (terms.term(name).subject for name in names)
            sentences.append(f"{words} {', '.join(subjects)}{' or ' if subjects else ''}{last}")
    if main_metric(view) not in changes or changes[main_metric(view)]["verdict"] == "identical":
        sentences.insert(0, f"{terms.term(main_metric(view)).subject} is the same in every run")
    first, *others = sentences
    text = " ".join([f"{opening} {first}.", *(f"{capital(each)}." for each in others)])
    verdicts = {row["verdict"] for row in rows}
    tone: Tone = "warn" if "worse" in verdicts else "good" if "better" in verdicts else "plain"
    return Finding(topic, text + price + _prospect(view, policy), tone)


def _change(row: Row) -> str:
    term, sign = terms.term(row["metric"]), math.copysign(1, row["difference"])
    size = term.amount(abs(row["difference"])) + interval(*sorted([sign * row["low"], sign * row["high"]]))
    text = f"{term.subject} {'rises' if sign > 0 else 'falls'} by {size}"
    if row["restricted"]:
        return f"{text}, counting only days up to the end"
    return f"{text}, from {number(row['baseline_mean'])}"


def _price(remedy: Row) -> str:
    """With its leading space."""
    cost, low, high = (remedy[f"cost_per_day_saved{end}"] for end in ("", "_low", "_high"))
    if pd.isna(cost):
        return ""
    if cost < 0:
        return f" Each day saved also saves {number(-cost)}{interval(-high, -low)} in cost."
    return f" Each day saved costs {number(cost)}{interval(low, high)}."


def _baseline(view: View, policy: str) -> Finding:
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
    return Finding(topic, text + _prospect(view, policy) + rooms_full(chances))


def _prospect(view: View, policy: str) -> str:
    """Where the policy itself gets to, with a leading space."""
    text, days = "", rows_by(view, "metrics", "metric", policy).get(_DAYS)
    if days and view.kind == "repatriation":
        is_late = math.isinf(days["median"])
        when = "not home by the end" if is_late else f"home by {terms.day_of(view, days['median'], policy)}"
        text = f" Typically, 90% are {when}."
    goal = rows_by(view, "chances", "event", policy).get("goal")
    return f"{text} The goal is met {how_often(view, goal)}." if goal else text
