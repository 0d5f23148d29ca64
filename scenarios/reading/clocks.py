"""Whose clock a time is on: that of its row's airport, or of the zone that its letters name."""

import datetime as dt
from collections.abc import Mapping
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from homebound.scenarios import geography
from homebound.scenarios.spelling import fold
from homebound.scenarios.tables import Table

_AT_HOME = (
    ("registry", "landed"),
    ("registry", "released"),
    ("flown", "date"),
    ("in_quarantine", "released"),
)
# The hours from UTC that letters may stand for. The tz database has dropped many, such as Arabia's AST.
_LETTERS: dict[str, tuple[float, ...]] = {
    "WET": (0,),
    "WEST": (1,),
    "CET": (1,),
    "CEST": (2,),
    "EET": (2,),
    "EEST": (3,),
    "MSK": (3,),
    "TRT": (3,),
    "WAT": (1,),
    "CAT": (2,),
    "SAST": (2,),
    "EAT": (3,),
    "PKT": (5,),
    "NPT": (5.75,),
    "ICT": (7,),
    "WIB": (7,),
    "HKT": (8,),
    "SGT": (8,),
    "MYT": (8,),
    "PHT": (8,),
    "JST": (9,),
    "KST": (9,),
    "AWST": (8,),
    "ACST": (9.5,),
    "ACDT": (10.5,),
    "AEST": (10,),
    "AEDT": (11,),
    "NZST": (12,),
    "NZDT": (13,),
    "BRT": (-3,),
    "ART": (-3,),
    "EST": (-5,),
    "EDT": (-4,),
    "MDT": (-6,),
    "PDT": (-7,),
    "AKST": (-9,),
    "AKDT": (-8,),
    "HST": (-10,),
    "AST": (-4, 3),
    "BST": (1, 6),
    "CST": (-6, -5, 8),
    "CDT": (-5, -4),
    "GST": (4, -2),
    "IST": (5.5, 2, 1),
    "MST": (-7, 8),
    "PST": (-8, 8, 5),
    "ET": (-5, -4),
    "CT": (-6, -5),
    "MT": (-7, -6),
    "PT": (-8, -7),
}


class AirportClocks:
    """The zone of each place as typed, by the airports and places tables or else the built-in airports."""

    def __init__(self, tables: Mapping[str, pd.DataFrame], home: str | tuple[str, ...] | None) -> None:
        self.home = home if isinstance(home, str) else next(iter(home or ()), "")
        self._confirmed: dict[str, str] = {}
        self._own: dict[str, str | None] = {}
        if (places := tables.get("places")) is not None:
            self._confirmed = {fold(row.place): row.airport for row in places.dropna().itertuples()}
        if (airports := tables.get("airports")) is not None:
            for row in airports.dropna(subset="code").itertuples():
                # A row with its own coordinates may be anywhere, whatever its code.
                built_in = None if pd.notna(row.latitude) else _built_in_zone(row.code)
                zone = row.timezone if pd.notna(row.timezone) else built_in
                self._own[fold(row.code)] = zone
                if pd.notna(row.name):
                    self._own.setdefault(fold(row.name), zone)

    def zone(self, place: str) -> str | None:
        place = place or self.home
        place = self._confirmed.get(fold(place), place)
        return self._own.get(fold(place), _built_in_zone(place))


def _built_in_zone(code: str) -> str | None:
    airport = geography.by_code(code)
    return (airport["tz"] or None) if airport else None


def airport_columns(table: Table, column: str) -> list[str] | None:
    """The columns of which the first filled one names a time's airport; failing all, it is home.

    None if the table's times belong to no airport.
    """
    if (table.name, column) in _AT_HOME:
        return ["destination"]
    if column == "arrival" or column.startswith("dropoff"):
        return ["destination"]
    return [name for name in ("origin", "city", "airport", "location", "base") if name in table.names] or None


def offsets_of_letters(letters: str, wall_minutes: NDArray[np.int64], zone: str) -> NDArray[np.float64]:
    """The offset in minutes that letters such as EST give each time. NaN where they are unknown or ambiguous.

    The zone's own letters mean that zone. Out of their season, as EST is in July, they may mean either offset.
    """
    wall = pd.DatetimeIndex((wall_minutes * 60).astype("datetime64[s]"))
    seasons = [
        dt.datetime(year, month, 1, tzinfo=ZoneInfo(zone)) for year in set(wall.year) for month in (1, 7)
    ]
    own = {
        (time.utcoffset() or dt.timedelta()) / dt.timedelta(hours=1)
        for time in seasons
        if time.tzname() == letters
    }
    hours = own or set(_LETTERS.get(letters, ()))
    found = np.full(len(wall), 60.0 * min(hours) if len(hours) == 1 and not own else np.nan)
    for offset in hours:
        shown = (wall - pd.Timedelta(hours=offset)).tz_localize("UTC").tz_convert(zone).tz_localize(None)
        found[shown == wall] = 60 * offset
    return found
