"""The clock of a stored output: its zone, its first and last moment, and its closures."""

import pandas as pd

from homebound.sim.results.output import Output


def zone(output: Output) -> str:
    return str(output.record["scenario"].get("timezone", "UTC"))


def began(run: Output) -> pd.Timestamp:
    return pd.Timestamp(run.record["details"]["began"]).tz_convert(zone(run))


def ended(run: Output) -> pd.Timestamp:
    return pd.Timestamp(run.record["details"]["ended"]).tz_convert(zone(run))


def on_the_wall(times: pd.Series) -> pd.Series:
    """Local times without their zone, in which every day has 24 hours."""
    return times.dt.tz_localize(None)


def stoppages(output: Output, table: str = "closures") -> pd.DataFrame:
    """The `closures` or `outages` as they turned out: `until` is when each really ended."""
    rows = output.inputs.get(table)
    if rows is None:
        never = pd.Series([], dtype=pd.DatetimeTZDtype(tz=zone(output)))
        names = pd.Series([], dtype=str)
        subject = "airport" if table == "closures" else "aircraft"
        return pd.DataFrame({subject: names, "from": never, "until": never, "announced": never})
    if "reopened" in rows:
        rows = rows.assign(until=rows["until"].mask(rows["reopened"] < rows["until"], rows["reopened"]))
    kept = rows["from"] < rows["until"]
    if "ended" in output.record.get("details", {}):
        kept &= (rows["from"] < ended(output)) & (rows["until"] > began(output))
    columns = rows.columns.intersection(["airport", "aircraft", "from", "until", "announced"])
    return rows.loc[kept, columns].sort_values("from", kind="stable", ignore_index=True)
