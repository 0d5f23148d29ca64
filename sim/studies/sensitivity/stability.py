"""How the plan fares under random errors in its inputs."""

import pandas as pd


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
