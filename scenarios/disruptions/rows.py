"""Adding drawn rows to a cleaned table."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from homebound.scenarios.scenario import Scenario


def with_rows(scenario: Scenario, name: str, columns: Mapping[str, Any]) -> Scenario:
    """Times are given as engine minutes. Columns that are left out stay empty."""
    table, rows = scenario.tables[name], pd.DataFrame(columns).reset_index(drop=True)
    if rows.empty:
        return scenario
    for column in rows.columns.intersection(table.columns):
        if isinstance(table[column].dtype, pd.DatetimeTZDtype):
            rows[column] = scenario.calendar.times(rows[column])
    rows = rows.assign(row=0, **dict.fromkeys(table.columns.difference([*rows, "row"])))
    return scenario.with_tables(**{name: pd.concat([table, rows.astype(table.dtypes)], ignore_index=True)})
