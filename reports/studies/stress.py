"""How a study's outcomes spread over its runs, and what causes the bad ones."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from homebound.reports import palette
from homebound.reports.page_blocks import Block, Chart, ChartLayer, Finding, Section, Table, Tone
from homebound.reports.studies import terms
from homebound.reports.studies.terms import (
    Row,
    about_the_runs,
    chance_matters,
    how_often,
    interval,
    rooms_full,
    rows_by,
)
from homebound.reports.view import ReportView
from homebound.reports.wording import agreeing, capital, counted, duration, label, listed, number, percent

# With fewer runs, the value that one run in twenty exceeds is just the worst one.
_RUNS_FOR_A_TAIL = 20
# With fewer runs that miss a goal, or fewer that meet it, the half that is kept back can confirm no cause.
_LEAST_OF_EACH = 4
_RUNS_FOR_A_CAUSE = 100
_FANS = {
    "backlog": ("People waiting", "People"),
    "occupancy": ("Quarantine rooms in use", "Rooms"),
    "late_flights": ("Flights that are overdue", "Flights"),
}
_OF_A_NETWORK = ("left_behind", "peak_beds", "turned_away")
_OF_A_PROGRAMME = ("days_to_50", "days_to_90", "days_to_100", "peak_rooms", "overflow_nights")
_MOST_BANDS = 3
_MOST_BINS = 8
# Up to this width, a bin of whole numbers reads "20 to 39" and not "20 to 40".
_WIDEST_EXACT_BIN = 100


def findings(view: ReportView) -> list[Finding | None]:
    figures, chances = rows_by(view, "metrics", "metric"), rows_by(view, "chances", "event")
    is_programme = view.kind == "repatriation"
    return [
        _goal(view, figures, chances),
        Finding("In general", _headline(view, figures)),
        _cause(view),
        _worst(view),
        _arrivals(view, figures) if is_programme else _left_behind(view, figures, chances),
        Finding("Left behind", _spread(figures["left_behind"]))
        if view.is_evacuation and "left_behind" in figures
        else None,
        Finding("Beds", _spread(figures["peak_beds"])) if figures.get("peak_beds", {}).get("worst") else None,
        _quarantine(view, figures, chances),
        _waits(figures) if is_programme else None,
        _delays(view, figures, chances),
        about_the_runs(view),
    ]


def _headline(view: ReportView, figures: Mapping[str, Row]) -> str:
    delay = figures["total_delay_minutes"]
    opening = f"Over {counted(delay['runs'], 'run')},"
    if view.kind == "repatriation" and "days_to_90" in figures:
        return f"{opening} {_ninety_percent(view, figures['days_to_90'])}"
    if view.kind == "repatriation":
        return f"{opening} nobody is waiting to be brought {view.to_home}."
    if missed := figures.get("missed_day"):
        typical = counted(missed["median"], "passenger")
        return (
            f"{opening} typically {typical} {agreeing(missed['median'], 'does', 'do')} not arrive on the day asked "
            f"for, and at worst {missed['worst']:,.0f}{_in_run(missed)}."
        )
    cancelled = figures["cancelled_flights"]
    typical, worst = duration(delay["median"]), duration(delay["worst"])
    if not delay["worst"] and not cancelled["worst"]:
        return f"{opening} no flight is delayed or cancelled."
    text = f"{opening} delays typically add up to {typical}, and at worst to {worst}{_in_run(delay)}."
    if not cancelled["worst"]:
        return f"{text} No flight is cancelled."
    text += f" Cancelled flights: typically {cancelled['median']:,.0f}, "
    return f"{text}at worst {cancelled['worst']:,.0f}{_in_run(cancelled)}."


def _in_run(row: Row) -> str:
    return "" if row["worst"] == row["mean"] else f", in run {row['worst_run']}"


def _ninety_percent(view: ReportView, row: Row) -> str:
    end = terms.day_of(view, view.settings["days"], year=math.isinf(row["median"]))
    if math.isinf(row["median"]):
        return f"fewer than 90% are typically {view.home} by {end}, when the simulation ends."
    typical = f"90% are typically {view.home} by {terms.day_of(view, row['median'], year=True)}."
    if math.isinf(row["worst"]):
        short = counted(row["unfinished"], "run")
        return f"{typical} In {short}, fewer than 90% are {view.home} by {end}, when the simulation ends."
    if row["worst"] == row["median"]:
        return f"{typical} In no run is it later."
    return f"{typical} At the latest it is {terms.day_of(view, row['worst'])}{_in_run(row)}."


def _goal(view: ReportView, figures: Mapping[str, Row], chances: Mapping[str, Row]) -> Finding | None:
    if not (row := chances.get("goal")):
        return None
    sentences = [f"The goal is that {terms.stated_goal(view)}. It is met {how_often(view, row)}."]
    for name in (name for name in goal_metrics(view) if name in figures):
        is_day = name in terms.WHO
        sentences.append(
            _share_home(view, terms.WHO[name], figures[name]) if is_day else _spread(figures[name])
        )
    return Finding("The goal", " ".join(sentences))


def goal_metrics(view: ReportView) -> list[str]:
    """The outcomes that --goal names."""
    summary = view.output.summary
    is_stated = view.details.get("mode") == "stress" and "goal" in summary["chances"]
    return terms.goal_metrics(summary["discovery"]["goal"]) if is_stated else []


def worst_runs(view: ReportView) -> dict[int, list[str]]:
    """The runs worth a replay, each with the outcomes in which it is the worst. The goal's come first."""
    figures, worst = rows_by(view, "metrics", "metric"), dict[int, list[str]]()
    for name in dict.fromkeys(
        [*goal_metrics(view), "left_behind", "overflow_nights", terms.main_metric(view)]
    ):
        if name in figures and figures[name]["mean"] != figures[name]["worst"]:
            worst.setdefault(figures[name]["worst_run"], []).append(terms.term(name).subject)
    return worst


def _worst(view: ReportView) -> Finding | None:
    runs = view.output.runs.set_index("run")
    sentences = [
        f"Run {run} is the worst for {listed(subjects)}. It had {terms.drawn(view, runs.loc[run].to_dict())}."
        for run, subjects in worst_runs(view).items()
    ]
    return Finding("The worst runs", " ".join(sentences)) if sentences and chance_matters(view) else None


def replayed(view: ReportView) -> list[Finding]:
    """For the report of one run of a study."""
    run = view.details.get("replay")
    if not run:
        return []
    return [
        Finding("What was drawn", f"This is run {run['run']} of the study. It had {terms.drawn(view, run)}.")
    ]


def _cause(view: ReportView) -> Finding | None:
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
    if lead := discovery.get("lead"):
        text = (
            f"No cause is confirmed, but there is a lead: {lead['missed']:,} of the {counted(missed, 'run')} that "
            f"miss the goal are among the {lead['runs']:,} in which {terms.goal(view, lead['rule'])}. "
            "It was found in these same runs, so it may be luck."
        )
        more = f" To confirm it takes about {_RUNS_FOR_A_CAUSE} runs." if runs < _RUNS_FOR_A_CAUSE else ""
        return Finding("The cause, unconfirmed", aim + text + more, "warn")
    if min(missed, runs - missed) < _LEAST_OF_EACH:
        text = "To find why the goal is missed takes more runs that meet it, and more that miss it."
        return Finding("The cause", text) if is_stated else None
    text = f"The goal is missed in {missed:,} of {counted(runs, 'run')}, but no one cause was found that holds up."
    more = f" To confirm one takes about {_RUNS_FOR_A_CAUSE} runs." if runs < _RUNS_FOR_A_CAUSE else ""
    return Finding("The cause", aim + text + more)


def _rule(view: ReportView, rule: Row, *, again: bool) -> str:
    return (
        f"{'It also tends' if again else 'The goal tends'} to be missed when {terms.goal(view, rule['rule'])}. "
        f"Of {counted(rule['held_out_runs'], 'run')} kept back to check this, {percent(rule['density'])} of those like "
        f"that miss it, against {percent(rule['base_rate'])} of all. "
        f"They are {percent(rule['coverage'])} of the misses."
    )


def _arrivals(view: ReportView, figures: Mapping[str, Row]) -> Finding | None:
    rows = {who: figures[name] for name, who in terms.WHO.items() if name in figures}
    if not rows:
        return None
    tone: Tone = "warn" if any(row["unfinished"] for row in rows.values()) else "plain"
    return Finding(
        f"Getting {view.to_home}", " ".join(_share_home(view, *each) for each in rows.items()), tone
    )


def _share_home(view: ReportView, who: str, row: Row) -> str:
    def date(day: float) -> str:
        return "after the end" if math.isinf(day) else terms.day_of(view, day)

    short = f"in {row['unfinished']:,} of {counted(row['runs'], 'run')}"
    fewer = f"{'not all' if who == 'all' else f'fewer than {who}'} are {view.home} by the end"
    if math.isinf(row["median"]):
        return f"{capital(fewer)} {short}."
    most = "95% of the runs" if row["runs"] >= _RUNS_FOR_A_TAIL else "every run"
    if row["p95"] == row["median"]:
        text = f"{capital(who)} are {view.home} by {date(row['median'])} in {most}"
    else:
        text = f"{capital(who)} are typically {view.home} by {date(row['median'])}"
        text += interval(row["median_low"], row["median_high"], date)
        text += f", and by {date(row['p95'])} in {most}" if math.isfinite(row["p95"]) else ""
    return f"{text}, but {short} {fewer}." if row["unfinished"] else f"{text}."


def _left_behind(view: ReportView, figures: Mapping[str, Row], chances: Mapping[str, Row]) -> Finding | None:
    if "missed_day" not in figures:
        return None
    row = chances["people_waiting"]
    text = f"{_spread(figures['missed_day'])} Someone is not carried at all {how_often(view, row)}."
    if not row["count"]:
        return Finding("Passengers", text)
    return Finding("Passengers", f"{text} {_spread(figures['not_carried'])}", "warn")


def _quarantine(view: ReportView, figures: Mapping[str, Row], chances: Mapping[str, Row]) -> Finding | None:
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
        f"{counted(row['mean'], 'day')} for {name.removeprefix(terms.GROUP_WAIT)}" + terms.mean_interval(row)
        for name, row in figures.items()
        if name.startswith(terms.GROUP_WAIT)
    ]
    text = _spread(overall) + (f" It averages {listed(groups, most=len(groups))}." if groups else "")
    return Finding(
        "Waiting", text + (" Waits are counted only up to the end." if overall["unfinished"] else "")
    )


def _delays(view: ReportView, figures: Mapping[str, Row], chances: Mapping[str, Row]) -> Finding:
    text = f"A flight is delayed {how_often(view, chances['delay'])}."
    if chances["delay"]["count"]:
        text += f" {_spread(figures['total_delay_minutes'])}"
    cancelled = figures["cancelled_flights"]
    return Finding("Delays", f"{text} {_spread(cancelled) if cancelled['worst'] else 'None is cancelled.'}")


def _spread(row: Row) -> str:
    """A row of `metrics`."""
    term = terms.term(row["metric"], row["currency"])
    if row["mean"] == row["worst"]:
        return f"{capital(term.subject)} is {term.amount(row['mean'])} in every run."
    return (
        f"{capital(term.subject)} averages {term.amount(row['mean'])}{terms.mean_interval(row)}, "
        f"and is {term.amount(row['worst'])} at worst{_in_run(row)}."
    )


# Charts and tables.


def with_estimates(table: pd.DataFrame, *names: str) -> pd.DataFrame:
    """With each figure and its interval as text, for a table to show. It still sorts and downloads as a number."""
    rows = table.to_dict("records")
    return table.assign(**{f"{name}_text": [_estimate(row, name) for row in rows] for name in names})


def _estimate(row: Mapping[str, Any], name: str) -> str:
    """An infinite day means after the run's last."""
    value, edges = row[name], [row.get(f"{name}_low"), row.get(f"{name}_high")]
    if pd.isna(value):
        return "not known"
    write = _share if row.get("metric") == "load_factor" else number
    middle, least, most = (_written(each, write) for each in (value, *edges))
    return middle if least == most or edges[0] == math.inf else f"{middle} ({least} to {most})"


def labelled(view: ReportView, table: pd.DataFrame) -> pd.DataFrame:
    """With plain names for its policies, and the currency beside its sums of money."""
    table = table.assign(policy=table["policy"].map(terms.policy_labels(view)))
    if "metric" not in table:
        return table
    is_money = table["metric"].isin(["cost", "bill"])
    return table.assign(label=table["label"].mask(is_money, table["label"].map(view.in_currency)))


def relevant(view: ReportView, table: pd.DataFrame) -> pd.DataFrame:
    """Without the outcomes that mean something only in a repatriation. The stored table keeps them."""
    if view.kind == "repatriation":
        idle = [
            name for name in _OF_A_NETWORK if name in view.output.runs and not view.output.runs[name].any()
        ]
        return table[~table["metric"].isin(set(idle) - set(view.details["headline"]))]
    # A service's `waiting` counts the bookings for days after the end.
    replaced = ["waiting"] if "not_carried" in view.output.runs else []
    return table[~table["metric"].isin([*_OF_A_PROGRAMME, *replaced])]


def _share(share: float) -> str:
    return f"\N{MINUS SIGN}{percent(-share)}" if share < 0 else percent(share)


def _written(value: float | None, write: Callable[[float], str]) -> str:
    if value is None or math.isnan(value):
        return "?"
    return "after the end" if value == math.inf else write(value)


def fans(view: ReportView) -> Section:
    curves, charts = view.output.tables.get("fans", pd.DataFrame()), []
    for series, (title, unit) in _FANS.items():
        if len(curves) and (curves["series"] == series).any():
            x = "date" if series == "occupancy" else "moment"
            own = labelled(view, curves).rename(columns={"time": x})
            layers = list(_fan(own[own["series"] == series], x))
            limit = own[(own["series"] == "rooms") & (series == "occupancy")]
            if len(limit) and limit.groupby(x)["p50"].nunique().max() == 1:
                layers.append(
                    ChartLayer(
                        limit, x, "p50", "step", "Rooms available (median)", colour=palette.INK, reduce="max"
                    )
                )
            if len(limit) and own["policy"].nunique() == 1 and (limit["p05"] < limit["p50"]).any():
                name = "Rooms available, after losses (lowest 5% of runs)"
                layers.append(ChartLayer(limit, x, "p05", "step", name, colour=palette.RED, dashed=True))
            several = own["policy"].nunique() > 1
            note = "Lines are medians over the runs." if several else ""
            note += (
                " Bands hold 90% of the runs." if several and own["policy"].nunique() <= _MOST_BANDS else ""
            )
            if series == "backlog" and view.kind != "repatriation":
                title = "Passengers who are booked and have not arrived"
            charts.append(Chart(title, unit, layers, note=note))
    return Section("Over time", charts, _only(view))


def _only(view: ReportView) -> str:
    """A search for a size keeps the figures of one value."""
    if view.details.get("mode") != "size":
        return ""
    return f"With {terms.policies(view)[view.output.metrics['policy'].iloc[0]]}."


def _fan(curves: pd.DataFrame, x: str) -> Iterator[ChartLayer]:
    policies = list(curves["policy"].unique())
    if len(policies) == 1:
        yield ChartLayer(curves, x, "p05", "band", "90% of runs", colour=palette.SKY, y_high="p95")
        yield ChartLayer(curves, x, "p25", "band", "Half of the runs", colour=palette.BLUE, y_high="p75")
        yield ChartLayer(curves, x, "p50", "line", "Median", colour=palette.BLUE)
        return
    if len(policies) <= _MOST_BANDS:
        yield ChartLayer(curves, x, "p05", "band", by="policy", y_high="p95")
    yield ChartLayer(curves, x, "p50", "line", by="policy")


def outcomes(view: ReportView, *, histograms: bool) -> Section:
    metrics, blocks = view.output.tables.get("metrics", pd.DataFrame()), list(_chances(view))
    if len(metrics):
        labels = dict(zip(metrics["metric"], metrics["label"], strict=True))
        for name in view.details.get("headline", ()) if histograms else ():
            blocks += _histogram(view, name, labels[name]) if name in labels else ()
        blocks += _lost_rooms(view) if histograms else ()
        blocks.append(_metrics(labelled(view, relevant(view, metrics))))
    return Section("Outcomes", blocks, _only(view))


def _lost_rooms(view: ReportView) -> Iterator[Block]:
    runs = view.output.runs
    if "rooms_lost_share" in runs and runs["rooms_lost_share"].any() and runs["overflow_nights"].any():
        points = runs[["overflow_nights"]].assign(
            lost=100 * runs["rooms_lost_share"], text="Run " + runs["run"].astype(str)
        )
        layer = ChartLayer(
            points, "lost", "overflow_nights", "dot", colour=palette.RED, reduce="none", text="text"
        )
        x_title = "The largest share of a site's rooms lost (%)"
        yield Chart(
            "Overflow against lost rooms", "Room-nights", [layer], "number", x_title, "Each point is a run."
        )


def _chances(view: ReportView) -> Iterator[Block]:
    chances = view.output.tables.get("chances", pd.DataFrame())
    if chances.empty:
        return
    chances = labelled(view, chances).assign(
        label=chances["event"].map(_events(view)).fillna(chances["label"])
    )
    if view.kind == "timetable":
        chances = chances[(chances["event"] != "people_waiting") | (chances["count"] > 0)]
    if chances["policy"].nunique() == 1:
        layers = [
            ChartLayer(chances, "label", "chance", "dot", "Share of the runs", colour=palette.BLUE),
            ChartLayer(chances, "label", "low", "range", "95% interval", colour=palette.BLUE, y_high="high"),
        ]
        yield Chart("How likely", "Chance", layers, "category", share=True, ordered=True)
    columns = {
        "label": "Event",
        "count": "Runs with it",
        "runs": "Runs",
        "chance": "Chance",
        "low": "At least",
        "high": "At most",
    }
    columns = {"policy": "Policy", **columns} if chances["policy"].nunique() > 1 else columns
    note = f"The goal is that {terms.stated_goal(view)}." if (chances["event"] == "goal").any() else ""
    yield Table(
        "Chances, with their 95% intervals", chances, columns, note, ["chance", "low", "high"], rows=20
    )


def _events(view: ReportView) -> dict[str, str]:
    """The labels that read better than those stored."""
    carried = {"people_waiting": "A passenger is not carried"} if "not_carried" in view.output.runs else {}
    return {"goal": "The goal is met", "rooms_full": "The rooms are full", **carried}


def _histogram(view: ReportView, name: str, title: str) -> Iterator[Block]:
    done = view.output.runs.query("status == 'done'")
    values = done[name].dropna().to_numpy(float)
    if name.startswith("days_to"):
        title = title.replace("Days until", "When")
        bins = [(view.span(view.date_of(low), view.date_of(high)), runs) for low, high, runs in _bins(values)]
        unfinished = int((done[name].isna() & (done["waiting"] > 0)).sum())
        bins += [("Not by the end", unfinished)] if unfinished else []
    else:
        # No overflow at all must not hide among a little.
        bins = [("None", int((values == 0).sum()))] if (values == 0).any() else []
        bins += [(_from_to(low, high), runs) for low, high, runs in _bins(values[values != 0])]
    if len(bins) > 1:
        layer = ChartLayer(
            pd.DataFrame(bins, columns=["value", "runs"]), "value", "runs", colour=palette.BLUE
        )
        yield Chart(title, "Runs", [layer], "category", ordered=True, half=True)


def _bins(values: np.ndarray) -> list[tuple[float, float, int]]:
    """The first and last number of each, and its count. Their width is round, and a shared edge goes to the next."""
    if len(np.unique(values)) <= 1:
        return [(value, value, len(values)) for value in values[:1]]
    is_whole = bool((values == values.round()).all())
    least = max(np.ptp(values) / (_MOST_BINS - 1), 1 if is_whole else 0.1)
    width = min(
        step for digit in (1, 2, 5, 10) if (step := digit * 10.0 ** math.floor(math.log10(least))) >= least
    )
    first = math.floor(values.min() / width)
    counts = np.bincount(np.floor(values / width).astype(np.int64) - first).tolist()
    short_of_next = is_whole and width <= _WIDEST_EXACT_BIN
    return [
        (max(int(is_whole), index * width), (index + 1) * width - short_of_next, count)
        for index, count in enumerate(counts, first)
    ]


def _from_to(low: float, high: float) -> str:
    return number(low) if low == high else f"{low:,.10g} to {high:,.10g}"


def _metrics(metrics: pd.DataFrame) -> Table:
    table = with_estimates(metrics, "mean", "median", "p95", "worst")
    is_beyond = [terms.passes_the_worst(row) for row in metrics.to_dict("records")]
    table["mean_text"] += [" *" if each else "" for each in is_beyond]
    columns = {
        **({"policy": "Policy"} if metrics["policy"].nunique() > 1 else {}),
        "label": "Outcome",
        "mean": "Mean",
        "median": "Median",
        "p95": "95th percentile",
        "worst": "Worst",
        "worst_run": "Worst run",
        "unfinished": "Runs cut short",
    }
    note = (
        "With 95% intervals. A question mark means too few runs to tell. A run is cut short if it ends with people "
        "still waiting, so that its true figure may be higher."
    )
    if any(is_beyond):
        note += " * The interval reaches above any run, to allow for rare ones not yet seen."
    return Table("Every outcome", table, columns, note, rows=25)


def runs(view: ReportView) -> Section:
    table = view.output.runs
    table = table.assign(seed=table["seed"].astype(str))
    failed, blocks = labelled(view, table[table["status"] == "failed"]), list[Block]()
    if len(failed):
        columns = {"run": "Run", "seed": "Seed", "policy": "Policy", "error": "Error"}
        blocks.append(Table("Runs that failed", failed[list(columns)], columns))
    headings = {key: _heading(key) for key in table}
    shares = [key for key in table if terms.term(key).unit == terms.SHARE]
    note = "As in runs.csv, whose column names are in brackets. An empty day is one that was not reached."
    return Section("Runs", [*blocks, Table("Every run", table, headings, note, shares, folded=True)])


def _heading(key: str) -> str:
    is_known = key in terms.OUTCOMES or key in terms.CONDITIONS or "." in key
    return f"{terms.term(key).heading} ({key})" if is_known else label(key)
