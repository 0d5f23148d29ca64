"""Figures in plain words."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from homebound.scenarios.calendar import Calendar
from homebound.scenarios.errors import counted

Row = Mapping[str, Any]
# With fewer runs, the value that one run in twenty exceeds is just the worst one.
_RUNS_FOR_A_TAIL = 20


def number(value: float, *, sign: bool = False) -> str:
    """Three significant digits, or more for a large whole number."""
    digits = 0 if abs(value) >= 100 or not value else 2 - math.floor(math.log10(abs(value)))
    text = f"{value:{'+' if sign and value else ''},.{min(digits, 6)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def interval(low: float, high: float, *, sign: bool = False) -> str:
    """With its leading space, or nothing if it has no limits."""
    if math.isnan(low) or math.isnan(high):
        return ""
    return f" (95% interval {number(low, sign=sign)} to {number(high, sign=sign)})"


def percent(share: float) -> str:
    return f"{share:.1%}" if 0 < share < 0.005 or 0.995 <= share < 1 else f"{share:.0%}"


def in_runs(row: Row) -> str:
    """A row of `chances`."""
    share = f"{percent(row['chance'])}; 95% interval {percent(row['low'])} to {percent(row['high'])}"
    return f"in {row['count']:,} of {counted(row['runs'], 'run')} ({share})"


def together(items: Sequence[str]) -> str:
    return "; ".join(items[:-1]) + f"; and {items[-1]}" if len(items) > 2 else " and ".join(items)


def rows_by(table: pd.DataFrame, key: str, policy: str | None = None) -> dict[str, Row]:
    rows = table.to_dict("records")
    return {row[key]: row for row in rows if policy in (None, row["policy"])}


def about_day(row: Row, calendar: Calendar) -> str:
    """A row of `metrics` for days_to_N."""
    share = row["metric"].removeprefix("days_to_")
    who = "Everyone has" if share == "100" else f"{share}% have"
    short = f"by the end, day {calendar.days}, in {row['unfinished']:,} of {counted(row['runs'], 'run')}"
    if math.isinf(row["median"]):
        return f"{'Not everyone has' if share == '100' else f'Fewer than {share}% have'} arrived {short}."
    text = (
        f"{who} arrived by day {row['median']:.0f}, {calendar.date(int(row['median']) - 1)}, in half the runs"
    )
    if not math.isnan(row["median_low"] + row["median_high"]):
        high = "after the end" if math.isinf(row["median_high"]) else f"{row['median_high']:.0f}"
        text += f" (95% interval {row['median_low']:.0f} to {high})"
    if math.isfinite(row["p95"]):
        text += (
            f", and by day {row['p95']:.0f} in {'95% of them' if row['runs'] >= _RUNS_FOR_A_TAIL else 'all'}"
        )
    return f"{text}. That is not reached {short}." if row["unfinished"] else f"{text}."


def about_mean(row: Row) -> str:
    """Any other row of `metrics`."""
    if row["mean_low"] == row["mean_high"] and not row["unfinished"]:
        return f"{row['label']}: {number(row['mean'])} in every run."
    text = f"{row['label']}: {number(row['mean'])} on average{interval(row['mean_low'], row['mean_high'])}"
    if row["runs"] >= _RUNS_FOR_A_TAIL:
        text += f", at most {number(row['p95'])} in 95% of the runs"
    text += f", {number(row['worst'])} at worst"
    return f"{text}. Waits are counted up to the end only." if row["unfinished"] else f"{text}."


def about_difference(row: Row) -> str:
    """A row of `differences`."""
    if row["verdict"] == "unknown" and row["restricted"] and not row["lower_in"] + row["higher_in"]:
        return f"{row['label']}: unknown, since neither gets there by the end."
    if row["verdict"] == "identical" and not row["restricted"]:
        return f"{row['label']}: the same in every pair of runs."
    verdict = "too few runs differ to tell" if row["verdict"] == "unknown" else row["verdict"]
    change = f"{number(row['difference'], sign=True)}{interval(row['low'], row['high'], sign=True)}"
    if row["restricted"]:
        short = f"{row['unfinished']:,} of {counted(row['pairs'], 'pair')}"
        return (
            f"{row['label']}: {verdict}, {change}, counting only days up to the end, which cut short {short}."
        )
    return f"{row['label']}: {verdict}, {change} from {number(row['baseline_mean'])}."


def about_limit(chances: Mapping[str, Row]) -> list[str]:
    if "rooms_full" not in chances or not chances["rooms_full"]["count"]:
        return []
    row = chances["rooms_full"]
    return [
        f"The rooms were full in {row['count']:,} of {counted(row['runs'], 'run')}. The planner fills the rooms that "
        "it is given, so the peak there is the limit and not the need."
    ]
