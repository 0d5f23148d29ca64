"""How long people waited, by group or by city."""

import numpy as np
import pandas as pd

from homebound.sim.results.metrics import wait_days
from homebound.sim.results.output import Output
from homebound.sim.results.times import ended

# These people never stood in the queue, so they would flatter every figure with a wait of zero.
_OUTSIDE_THE_QUEUE = ("flights", "timetable")
_COUNTS = ("people", "landed", "waiting", "withdrawn")
_DAYS = ("mean_days", "median_days", "p90_days", "longest_days")


def queued(run: Output) -> pd.DataFrame:
    """The rows of `parties` that stood in the queue, with `wait_days` until landing, withdrawal or the end."""
    parties = run.parties[~run.parties["source"].isin(_OUTSIDE_THE_QUEUE)]
    return parties.assign(wait_days=wait_days(parties, ended(run)))


def waits_by(run: Output, column: str) -> pd.DataFrame:
    """A row for each value of a column of `parties`, the longest mean wait first. Figures are over people."""
    parties = queued(run)
    people, days = parties["people"].to_numpy(), parties["wait_days"].to_numpy()
    landed, withdrawn = parties["landed_at"].notna().to_numpy(), parties["withdrawn_at"].notna().to_numpy()
    rows = [
        (name, *_counts(people[own], landed[own], withdrawn[own]), *_spread(days[own], people[own]))
        for name, own in parties.groupby(column, observed=True).indices.items()
        if people[own].any()
    ]
    table = pd.DataFrame(rows, columns=[column, *_COUNTS, *_DAYS])
    return table.sort_values("mean_days", ascending=False, kind="stable", ignore_index=True)


def _counts(people: np.ndarray, landed: np.ndarray, withdrawn: np.ndarray) -> list[int]:
    fates = (people, people[landed], people[~landed & ~withdrawn], people[withdrawn])
    return [int(each.sum()) for each in fates]


def _spread(days: np.ndarray, people: np.ndarray) -> list[float]:
    quantiles = np.quantile(days, [0.5, 0.9, 1.0], weights=people, method="inverted_cdf")
    return [float(np.average(days, weights=people)), *quantiles.tolist()]
