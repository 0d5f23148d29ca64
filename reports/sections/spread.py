"""How a study's outcomes spread over its runs."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from homebound.reports import palette
from homebound.reports.parts import Block, Chart, Layer, Section, Table
from homebound.reports.view import View
from homebound.reports.wording import number, percent

_FANS = {
    "backlog": ("People waiting", "People"),
    "occupancy": ("Quarantine rooms in use", "Rooms"),
    "late_flights": ("Flights that are overdue", "Flights"),
}
_MOST_BANDS = 3
_MOST_BINS = 8


def estimate(row: Mapping[str, Any], name: str, low: str = "", high: str = "") -> str:
    """A figure with its interval, where an infinite day means after the run's last."""
    value, edges = row[name], [row.get(low or f"{name}_low"), row.get(high or f"{name}_high")]
    if pd.isna(value):
        return "not known"
    if all(map(pd.isna, edges)) or edges[0] in (edges[1], math.inf):
        return _written(value)
    return f"{_written(value)} ({' to '.join(map(_written, edges))})"


def _written(value: float | None) -> str:
    if value is None or math.isnan(value):
        return "?"
    return "after the end" if value == math.inf else number(value)


def fans(view: View) -> Section:
    curves, charts = view.output.tables.get("fans", pd.DataFrame()), []
    for series, (title, unit) in _FANS.items():
        if len(curves) and (curves["series"] == series).any():
            x = "date" if series == "occupancy" else "moment"
            own = curves.rename(columns={"time": x})
            layers = list(_fan(own[own["series"] == series], x))
            limit = own[(own["series"] == "rooms") & (series == "occupancy")]
            if len(limit) and limit.groupby(x)["p50"].nunique().max() == 1:
                layers.append(
                    Layer(
                        limit, x, "p50", "step", "Rooms available (median)", colour=palette.INK, reduce="max"
                    )
                )
            several = own["policy"].nunique() > 1
            note = "Lines are medians over the runs." if several else ""
            note += (
                " Bands hold 90% of the runs." if several and own["policy"].nunique() <= _MOST_BANDS else ""
            )
            charts.append(Chart(title, unit, layers, note=note))
    return Section("Over time", charts)


def _fan(curves: pd.DataFrame, x: str) -> Iterator[Layer]:
    policies = list(curves["policy"].unique())
    if len(policies) == 1:
        yield Layer(curves, x, "p05", "band", "90% of runs", colour=palette.SKY, y_high="p95")
        yield Layer(curves, x, "p25", "band", "Half of the runs", colour=palette.BLUE, y_high="p75")
        yield Layer(curves, x, "p50", "line", "Median", colour=palette.BLUE)
        return
    if len(policies) <= _MOST_BANDS:
        yield Layer(curves, x, "p05", "band", by="policy", y_high="p95")
    yield Layer(curves, x, "p50", "line", by="policy")


def outcomes(view: View, *, histograms: bool) -> Section:
    metrics, blocks = view.output.tables.get("metrics", pd.DataFrame()), list(_chances(view))
    if len(metrics):
        labels = dict(zip(metrics["metric"], metrics["label"], strict=True))
        for name in view.details.get("headline", ()) if histograms else ():
            blocks += _histogram(view.output.runs, name, labels[name]) if name in labels else ()
        blocks.append(_metrics(metrics))
    return Section("Outcomes", blocks)


def _chances(view: View) -> Iterator[Block]:
    chances = view.output.tables.get("chances", pd.DataFrame())
    if chances.empty:
        return
    if chances["policy"].nunique() == 1:
        layers = [
            Layer(chances, "label", "chance", "dot", "Share of the runs", colour=palette.BLUE),
            Layer(chances, "label", "low", "range", "95% interval", colour=palette.BLUE, y_high="high"),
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
    yield Table(
        "Chances, with their 95% intervals", chances, columns, shares=["chance", "low", "high"], rows=20
    )


def _histogram(runs: pd.DataFrame, name: str, title: str) -> Iterator[Block]:
    done = runs[runs["status"] == "done"]
    values = done[name].dropna().to_numpy(float)
    unfinished = int((done[name].isna() & (done["waiting"] > 0)).sum()) if name.startswith("days_to") else 0
    bins = [*_bins(values), *([("Not by the end", unfinished)] if unfinished else [])]
    if len(bins) > 1:
        layer = Layer(pd.DataFrame(bins, columns=["value", "runs"]), "value", "runs", colour=palette.BLUE)
        yield Chart(title, "Runs", [layer], "category", ordered=True, half=True)


def _bins(values: np.ndarray) -> list[tuple[str, int]]:
    """Of a round width, each from its first number up to but not including the next bin's."""
    if len(np.unique(values)) <= 1:
        return [(number(value), len(values)) for value in values[:1]]
    is_whole = bool((values == values.round()).all())
    least = max(np.ptp(values) / (_MOST_BINS - 1), 1 if is_whole else 0.1)
    width = min(
        step for digit in (1, 2, 5, 10) if (step := digit * 10.0 ** math.floor(math.log10(least))) >= least
    )
    first = math.floor(values.min() / width)
    counts = np.bincount(np.floor(values / width).astype(np.int64) - first)
    edges = [
        ((first + index) * width, (first + index + 1) * width - is_whole * (width <= 100))
        for index in range(len(counts))
    ]
    names = [f"{low:,.10g}" if low == high else f"{low:,.10g} to {high:,.10g}" for low, high in edges]
    return list(zip(names, counts.tolist(), strict=True))


def _metrics(metrics: pd.DataFrame) -> Table:
    rows = metrics.to_dict("records")
    texts = {name: [estimate(row, name) for row in rows] for name in ("mean", "median", "p95", "worst")}
    for name, column in texts.items():
        texts[name] = [
            percent(row[name]) if row["metric"] == "load_factor" and row[name] >= 0 else text
            for row, text in zip(rows, column, strict=True)
        ]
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
        "still waiting, so that its true figure is higher."
    )
    return Table("Every outcome", metrics.assign(**texts)[list(columns)], columns, note, rows=25)


def runs(view: View) -> Section:
    table = view.output.runs
    table = table.assign(seed=table["seed"].astype(str))
    failed, blocks = table[table["status"] == "failed"], list[Block]()
    if len(failed):
        columns = {"run": "Run", "seed": "Seed", "policy": "Policy", "error": "Error"}
        blocks.append(Table("Runs that failed", failed[list(columns)], columns))
    note = "As in runs.csv. An empty day is one that was not reached."
    return Section(
        "Runs", [*blocks, Table("Every run", table, note=note, shares=["load_factor"], folded=True)]
    )
