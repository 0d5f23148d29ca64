"""Cost against waiting, over a range of values of a day."""

import pandas as pd

from homebound.scenarios.errors import InputError
from homebound.sim.results.output import Output
from homebound.sim.studies.design import Policy
from homebound.sim.studies.estimates import rows_by
from homebound.sim.studies.policies import AS_GIVEN

KEY = "planning.day_value"
# Of the value in use.
_MULTIPLES = (1 / 30, 1 / 10, 1 / 3, 3, 10, 30)
_FIGURES = ("cost", "weighted_wait_days")


def frontier_policies(run: Output) -> list[Policy]:
    """`run` is one of the scenario as it is given."""
    if run.record["scenario"]["kind"] != "repatriation":
        raise InputError(
            "--frontier weighs a repatriation's cost against its waiting. For this kind, use --vary."
        )
    if not run.summary["cost"]:
        raise InputError(
            "--frontier needs flights that cost money. Give the fleet's cost_per_nm, or the offers' prices."
        )
    overriding = {
        "planning.trip_cost": "planning.trip_cost" in run.record["keys_set"],
        "planning.method": run.record["scenario"]["planning"]["method"] not in (None, "bvns"),
    }
    if keys := [key for key, is_set in overriding.items() if is_set]:
        raise InputError(
            f"--frontier varies {KEY}, which this plan does not heed. Leave out {' and '.join(keys)}."
        )
    if run.summary["day_value"] is None:
        raise InputError(
            "--frontier starts from the value of a day, which comes from the price of the fleet's flights or of "
            "charters, and none of those has a price here. Give the fleet's cost_per_nm or a charter's cost. To "
            f"weigh the fares of services, use --vary {KEY}=A,B."
        )
    values = (float(f"{run.summary['day_value'] * multiple:.2g}") for multiple in _MULTIPLES)
    return [Policy(AS_GIVEN), *(Policy(f"a day worth {value:,.10g}", set={KEY: value}) for value in values)]


def frontier_table(metrics: pd.DataFrame, policies: list[Policy], day_value: float) -> pd.DataFrame:
    """A plan is `efficient` if no other is, on average, both cheaper and quicker without leaving more behind."""
    rows = []
    for policy in policies:
        own = rows_by(metrics, "metric", policy.name)
        row = {"policy": policy.name, "day_value": policy.set.get(KEY, day_value), "in_use": not policy.set}
        for name in _FIGURES:
            row |= {
                name + end: own[name]["mean" + end] if name in own else 0.0 for end in ("", "_low", "_high")
            }
        rows.append(
            row | {name: own[name]["mean"] if name in own else 0.0 for name in ("waiting", "left_behind")}
        )
    table = pd.DataFrame(rows).sort_values("day_value", ignore_index=True)
    points = table[[*_FIGURES, "left_behind"]].to_numpy()
    beaten = ((points[:, None] >= points).all(axis=2) & (points[:, None] > points).any(axis=2)).any(axis=1)
    return table.assign(efficient=~beaten)
