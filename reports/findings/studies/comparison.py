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
_UNSURE = " The runs are too few to be sure of that."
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
    better = [row for row in rows.values() if row["verdict"] == "better"]
    best = (better or list(rows.values()))[0]
    name, verdict = names[best["policy"]], best["verdict"]
    if len(others) > 1 and verdict == "better":
        return f"Of {len(names)} choices, the best on average is {name}: {_gap(best)} than {against}."
    if len(others) > 1 and not (verdict == "unknown" and best["difference"] < 0):
        return f"None of the other choices clearly reduces {subject}, against {names[baseline]}."
    if verdict == "identical":
        return f"With {name}, {subject} is just the same as {against}."
    if verdict == "no clear difference":
        return f"With {name}, {subject} is neither clearly lower nor clearly higher than {against}."
    return f"With {name}, {_gap(best)} than {against}." + (_UNSURE if verdict == "unknown" else "")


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
    names += ["waiting", "registered"] if view.kind == "repatriation" else ["inconvenience"]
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
    first, *others = _sentences(rows, main_metric(view))
    text = " ".join([f"{opening} {first}.", *(f"{capital(each)}." for each in others)])
    verdicts = {row["verdict"] for row in rows}
    tone: Tone = "warn" if "worse" in verdicts else "good" if "better" in verdicts else "plain"
    return Finding(topic, text + price + _prospect(view, policy), tone)


def _sentences(rows: list[Row], main: str) -> list[str]:
    """The clear changes, and then the doubts. The main outcome always gets its figure."""
    found, unclear = [], []
    for row in rows:
        subject, verdict = terms.term(row["metric"]).subject, row["verdict"]
        if verdict in _CLEAR:
            found.append(_change(row))
        elif verdict == "identical":
            found += [f"{subject} is the same in every run"] if row["metric"] == main else []
        elif verdict == "unknown" and row["difference"] and row["metric"] in (main, _DAYS):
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
