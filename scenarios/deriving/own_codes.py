"""Timetables whose flights are too fast for the distance: their times or their airports are not what they seem."""

import numpy as np
import pandas as pd

from homebound.scenarios.deriving.draft import Draft
from homebound.scenarios.geography import distance_nm

# From gate to gate, with any jet stream.
_FASTEST_BLOCK_KT = 700
# Of the flights that are too fast, and of the codes that are unknown.
_TELLING_SHARE = 0.2


def doubt_speeds(draft: Draft) -> None:
    """Made-up codes of three letters match real airports by chance, which would lend them names and a map."""
    flights, airports = draft.tables["timetable"], draft.tables["airports"]
    if flights.empty or draft.findings.problems:
        return
    points = airports.drop_duplicates("code").set_index("code")
    ends = (
        flights[end].map(points[axis])
        for end in ("origin", "destination")
        for axis in ("latitude", "longitude")
    )
    hours = (flights["arrival"] - flights["departure"]) / pd.Timedelta(hours=1)
    speed_kt = (distance_nm(*ends) / hours.where(hours > 0)).astype(float)
    too_fast = speed_kt > _FASTEST_BLOCK_KT
    unknown_share = points["latitude"].isna().mean()
    if (
        draft.built_in
        and unknown_share > _TELLING_SHARE
        and too_fast.sum() > _TELLING_SHARE * speed_kt.count()
    ):
        _forget_built_in(draft)
    else:
        message = (
            f"this flight would pass {_FASTEST_BLOCK_KT} knots. Are its times on each airport's own clock, with no "
            "offset? Or is a code not IATA's?"
        )
        draft.warn("timetable", too_fast, message)


def _forget_built_in(draft: Draft) -> None:
    airports = draft.tables["airports"]
    matched = airports["code"].isin(draft.built_in)
    airports.loc[matched, ["latitude", "longitude"]] = np.nan
    airports["name"] = airports["name"].mask(matched & (airports["row"] <= 0), airports["code"])
    draft.findings.warn(
        "timetable",
        [0],
        f"its airport codes are taken as your own. {matched.sum():,} of {len(airports):,} are also real codes, but "
        "no aircraft could fly between those places in these times. For a map, give coordinates in the airports table.",
    )
    draft.built_in = {}
