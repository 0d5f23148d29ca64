"""What the variants add up to."""

from typing import Any

import pandas as pd

from homebound.sim.kinds.assignment.findings import figure
from homebound.sim.kinds.assignment.phase import Phase

_ERRORS = {"weights": "each weight", "population": "each count of people"}
_QUOTED_ERROR = 0.1


def stability_of(variants: pd.DataFrame) -> pd.DataFrame:
    """For each size of random error: how often the base plan stays best, and what keeping it loses."""
    drawn = variants[variants["draw"] > 0].rename(columns={"value": "error"})
    loss = (1 - drawn["base_plan_objective"] / drawn["objective"]).fillna(0.0).clip(lower=0.0)
    by_error = drawn.assign(loss=loss).groupby(["analysis", "error"], sort=False, as_index=False)
    return by_error.agg(
        draws=("draw", "size"),
        plan_holds_share=("plan_holds", "mean"),
        mean_loss_share=("loss", "mean"),
        worst_loss_share=("loss", "max"),
        objective_low=("objective", "min"),
        objective_high=("objective", "max"),
    )


def findings(
    phase: Phase, margins: pd.DataFrame, variants: pd.DataFrame, stability: pd.DataFrame
) -> list[str]:
    found = []
    for _, alike in margins.groupby(["rooms", "aircraft"]):
        found.append(_worth(alike.loc[alike["objective_gain"].idxmax()], len(alike)))
    if phase.rooms is None:
        found.append("Rooms are unlimited, so more would add nothing.")
    found += [_steadiness(row) for row in stability[stability["error"] == _QUOTED_ERROR].itertuples()]
    unproven = variants[~variants["optimal"]]
    if len(unproven):
        gap = (1 - unproven["objective"] / unproven["bound"]).max()
        found.append(
            f"{len(unproven):,} of the {len(variants):,} variants were not solved to a proof; the widest gap is "
            f"{figure(100 * gap)}%. Give --seconds to allow each one longer."
        )
    return found


def _worth(margin: Any, sizes_tried: int) -> str:
    what = margin["addition"][0].upper() + margin["addition"][1:]
    if margin["gain_high"] == 0:
        if sizes_tried > 1:
            what = what.replace(f"{margin['seats']:,} seats", "any size tried")
        return f"{what} would add nothing."
    gain = figure(margin["objective_gain"])
    if margin["gain_low"] < margin["gain_high"]:
        gain = f"between {figure(margin['gain_low'])} and {figure(margin['gain_high'])}"
    best = f" That is the best of {sizes_tried} sizes." if sizes_tried > 1 else ""
    change = margin["people_gain"]
    people = (
        f"{abs(change):,} {'fewer' if change < 0 else 'more'} {'person' if abs(change) == 1 else 'people'}"
    )
    return f"{what} would add {gain} to the sum of the weights, and bring home {people}.{best}"


def _steadiness(row: Any) -> str:
    holds = round(row.plan_holds_share * row.draws)
    sentence = (
        f"With {_ERRORS[row.analysis]} off by up to {row.error:.0%}, the plan stays the best in {holds:,} of "
        f"{row.draws:,} draws."
    )
    if row.worst_loss_share > 1e-9:
        loss = figure(100 * row.worst_loss_share)
        sentence += f" Keeping it, less any flight that no longer fits, loses {loss}% at worst."
    return sentence
