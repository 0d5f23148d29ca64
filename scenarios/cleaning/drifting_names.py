"""Logs in which each row replaces the last for its name, so that a name which drifts is counted twice."""

import pandas as pd

from homebound.scenarios.cleaning.draft import ScenarioDraft
from homebound.scenarios.errors import listing, quote

_LEAST_REPEATS = 2


def warn_of_names_that_drop_out(draft: ScenarioDraft) -> None:
    """This comes before running totals are differenced, and before places are resolved."""
    sites = draft.tables["sites"]
    if len(sites) and _is_log(sites):
        gone = _last_rows(sites, sites["site"], "rooms")
        message = (
            "drops out of the log, but its {:,.0f} rooms go on counting. "
            "If it was renamed, give it one name; if it closed, add a row with 0 rooms."
        )
        _warn(draft, "sites", gone, "rooms", message)
    demand, source = draft.tables["demand"], draft.settings.tables.get("demand")
    if len(demand) and source and source.cumulative:
        names = (demand["city"].str.upper() + " " + demand["group"].fillna("")).str.strip()
        if len(draft.groups) == 1:
            names = demand["city"].str.upper()
        gone = _last_rows(demand, names, "people")
        # A post may just have stopped reporting. It counts twice only if another name takes over.
        gone = gone[gone["date"] < demand["date"].groupby(names).min().max()]
        message = (
            "drops out of the running totals before another name begins, and its {:,.0f} people go on counting. "
            "If the two are the same, give them one name."
        )
        _warn(draft, "demand", gone, "people", message)


def _is_log(sites: pd.DataFrame) -> bool:
    """Whether sites get a row at each count, and not only when their rooms change."""
    steps = sites.dropna(subset="date").sort_values("date").groupby("site")[["date", "rooms"]].diff().dropna()
    routine = (steps["rooms"] == 0) | (steps["date"] <= pd.Timedelta(hours=36))
    return bool(routine.sum() >= _LEAST_REPEATS and routine.mean() >= 0.5)


def _last_rows(frame: pd.DataFrame, names: pd.Series, amount: str) -> pd.DataFrame:
    """The last row of each name that ends, above zero, on an earlier day than the log."""
    dated = frame.assign(name=names).dropna(subset=["date", "name"]).sort_values("date", kind="stable")
    last = dated.drop_duplicates("name", keep="last")
    days = last["date"].dt.tz_localize(None).dt.normalize()
    return last[(days < days.max()) & (last[amount] > 0)]


def _warn(draft: ScenarioDraft, table: str, gone: pd.DataFrame, amount: str, message: str) -> None:
    names = listing(map(quote, gone["name"]))
    subject = names if len(gone) == 1 else f"each of {names}"
    words = message if len(gone) == 1 else message.replace("its {", "their {")
    draft.log.warn(table, gone["row"], f"{subject} {words.format(gone[amount].sum())}")
