"""Simulated occupancy against the readings in the `observed` table."""

from typing import NamedTuple

import pandas as pd

from homebound.sim.results.output import Output

MEASURES = ("rooms_used", "people")


class Error(NamedTuple):
    """Simulated less observed, over the nights that have a reading."""

    nights: int
    mean: float
    mean_absolute: float
    largest: float


def readings(run: Output) -> pd.DataFrame:
    """`date`, `measure`, `observed` and `simulated`, each summed over the sites that were read that night.

    The simulated rooms include those that others use, since a real count cannot tell them apart.
    """
    observed = run.inputs.get("observed")
    if observed is None:
        return pd.DataFrame(columns=["date", "measure", "observed", "simulated"])
    occupancy = run.occupancy.assign(rooms_used=run.occupancy["rooms_used"] + run.occupancy["other_use"])
    return pd.concat([_paired(observed, occupancy, measure) for measure in MEASURES], ignore_index=True)


def errors(pairs: pd.DataFrame) -> dict[str, Error]:
    """The error of each measure in `readings`."""
    gaps = (pairs["simulated"] - pairs["observed"]).astype(float).groupby(pairs["measure"], sort=False)
    return {
        str(measure): Error(len(gap), gap.mean(), gap.abs().mean(), gap.loc[gap.abs().idxmax()])
        for measure, gap in gaps
    }


def _paired(observed: pd.DataFrame, occupancy: pd.DataFrame, measure: str) -> pd.DataFrame:
    read = observed.dropna(subset=measure).drop_duplicates(["date", "site"], keep="last")
    read = read[["date", "site", measure]].rename(columns={measure: "observed"})
    read["date"] = read["date"].astype(occupancy["date"].dtype)
    simulated = occupancy[["date", "site", measure]].rename(columns={measure: "simulated"})
    totals = read[read["site"].isna()].merge(simulated.groupby("date", as_index=False)["simulated"].sum())
    # A reading of all sites together stands in for that night's readings of single ones.
    by_site = read[read["site"].notna() & ~read["date"].isin(totals["date"])].merge(simulated)
    nights = pd.concat([totals, by_site]).groupby("date", as_index=False)[["observed", "simulated"]].sum()
    return nights.assign(measure=measure)[["date", "measure", "observed", "simulated"]]
