"""Quarantine sites, and the readings of their occupancy."""

import numpy as np
import pandas as pd

from homebound.scenarios.cleaning.draft import ScenarioDraft
from homebound.scenarios.errors import Problem
from homebound.scenarios.reading.dates import day_starts

_DEFAULT_SITE = "Quarantine"


def settle_sites(draft: ScenarioDraft) -> None:
    sites = draft.tables["sites"]
    if len(sites):
        _apply_stated_rooms(draft)
        _fill_airports(draft)
        _keep_last_of_each_day(draft, "sites", ["site", "announced"])
        sites = draft.tables["sites"]
        draft.warn("sites", sites["other_use"] > sites["rooms"], "others use more rooms than the site has.")
        order = sites.assign(order=pd.factorize(sites["site"])[0])
        order = order.sort_values(["order", "date", "announced"], kind="stable", na_position="first")
        draft.tables["sites"] = sites.loc[order.index].reset_index(drop=True)
    elif draft.homes and draft.settings.kind == "repatriation":
        rooms = draft.settings.quarantine.rooms
        draft.append(
            "sites",
            pd.DataFrame({"site": [_only_site(draft)], "rooms": [np.nan if rooms is None else rooms]}),
        )
    if len(draft.tables["observed"]):
        _keep_last_of_each_day(draft, "observed", ["site"])


def _only_site(draft: ScenarioDraft) -> str:
    """The name of the site of [quarantine]: the one that the tables use, if they agree."""
    named = {
        site for _, frame, column in draft.naming("site") for site in frame[column.name].dropna().unique()
    }
    return str(named.pop()) if len(named) == 1 else _DEFAULT_SITE


def _apply_stated_rooms(draft: ScenarioDraft) -> None:
    rooms, sites = draft.settings.quarantine.rooms, draft.tables["sites"]
    if rooms is None:
        return
    if not {"quarantine", "quarantine.rooms"} & {key.casefold() for key in draft.overrides.set}:
        draft.log.warnings.append(
            "quarantine.rooms is not used in a run, since the sites table gives the rooms."
        )
    elif len(sites) == 1:
        sites["rooms"] = float(rooms)
    else:
        message = "The sites table gives the rooms, and it has several rows, so this would change nothing"
        remedy = "Edit that table, or scale all of it with quarantine.rooms_factor"
        draft.log.problems.append(Problem(message, remedy, "--set", None, "quarantine.rooms", str(rooms)))


def _fill_airports(draft: ScenarioDraft) -> None:
    sites = draft.tables["sites"]
    first = sites.groupby("site")["airport"].transform("first")
    moved = sites["airport"].notna() & first.notna() & (sites["airport"] != first)
    draft.reject(
        "sites", moved, "airport", "An earlier row gives this site another airport than {}", "Give it one"
    )
    sites["airport"] = first.fillna(draft.homes[0]) if draft.homes else first


def _keep_last_of_each_day(draft: ScenarioDraft, table: str, keys: list[str]) -> None:
    frame = draft.tables[table]
    by_time = frame.sort_values("date", kind="stable")
    frame["date"] = day_starts(frame["date"])
    earlier = frame.loc[by_time.index].duplicated([*keys, "date"], keep="last").reindex(frame.index)
    if table == "sites":
        undated = frame["date"].isna() & frame["site"].notna() & frame.duplicated([*keys, "date"])
        draft.reject(
            table, undated, "site", "{} stands twice with no date", "Date the change, or add the rooms up"
        )
    differs = earlier & ~frame.drop(columns="row").duplicated(keep=False) if table == "sites" else earlier
    draft.warn(table, differs, "a later row has the same site and day, and that one counts.")
    if table in draft.log.origins:
        draft.log.origins[table].skip("a later row has the same site and day", frame["row"][earlier])
    draft.tables[table] = frame[~earlier].reset_index(drop=True)


def scale_rooms(draft: ScenarioDraft) -> None:
    sites = draft.tables["sites"]
    sites["rooms"] = np.floor(sites["rooms"] * draft.settings.quarantine.rooms_factor + 1e-9)
