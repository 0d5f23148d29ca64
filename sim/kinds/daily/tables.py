"""The tables that `route` stores. Both kinds have the same, so that one report draws them."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from homebound.scenarios.calendar import Calendar

LEG = ("leg", "aircraft", "origin", "destination", "departure", "arrival")
LEGS = (*LEG, "seats", "people", "distance_nm", "cost")
ITINERARIES = ("request", "part", "people", *LEG, "transfer")
SPILLS = ("request", "origin", "destination", "people", "spilled", "reason")

_TIMES = ("departure", "arrival")
# Any other column is a count.
_TYPES = {
    **dict.fromkeys(("leg", "aircraft", "origin", "destination", "request", "reason"), "str"),
    **dict.fromkeys((*_TIMES, "distance_nm", "cost", "fuel_l", "load_kg"), "float64"),
    **dict.fromkeys(("transfer", "chosen"), "bool"),
}


def typed_table(calendar: Calendar, rows: Sequence[Any], columns: Sequence[str]) -> pd.DataFrame:
    """Typed the same with or without rows. These are tuples or dicts, with times in the engine's minutes."""
    table = pd.DataFrame(rows, columns=list(columns)).astype(
        {name: _TYPES.get(name, "int64") for name in columns}
    )
    return table.assign(**{name: calendar.times(table[name]) for name in _TIMES if name in table})
