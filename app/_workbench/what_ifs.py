"""The changes that a result's page offers, each as the --set or --close that makes it."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from homebound.reports.view import ReportView
from homebound.reports.wording import number
from homebound.scenarios.errors import InputError
from homebound.scenarios.one_workbook import as_sheet, cells_of
from homebound.scenarios.overrides import ROW_NAMES, Overrides
from homebound.scenarios.scenario import Scenario
from homebound.scenarios.tables import TABLES
from homebound.sim.kinds.repatriation.steps import Step
from homebound.sim.results.output import Output

# A `label`, as it follows "with", and one of `set`, `close` and `step`.
Change = dict[str, Any]
_MOST_OFFERS = 200
_NOTHING = pd.DataFrame()


def offers(run: Output) -> dict[str, Any]:
    fleet, caps = (run.inputs.get(name, _NOTHING) for name in ("fleet", "caps"))
    types = (
        {}
        if fleet.empty or run.record["scenario"]["kind"] == "timetable"
        else fleet.groupby("type", sort=False).size()
    )
    airports, view = run.inputs["airports"].head(_MOST_OFFERS), ReportView(run)
    return {
        "airports": {
            code: code if name == code else f"{code}, {name}"
            for code, name in zip(airports["code"], airports["name"], strict=True)
        },
        "aircraft": [_step(view, "aircraft", kind, count, 1) for kind, count in types.items()],
        "caps": [
            {
                "key": f"caps.{_row_name(caps, 'caps', row.Index)}.people",
                "airport": view.place_of_limit("cap", row.airport),
                "people": row.people,
                "per": row.per,
                "row": row.row,
            }
            for row in caps.head(_MOST_OFFERS).itertuples()
        ],
        "limits": [
            _step(view, row.limit, row.where, row.now, row.step)
            | {"gain": number(row.gain), "days": row.days}
            for row in run.tables.get("limits", _NOTHING).itertuples()
        ],
    }


def _step(view: ReportView, limit: str, where: Any, now: float, amount: float) -> Change:
    label = view.step(limit, where, amount)
    return {"label": label, "step": [limit, where if isinstance(where, str) else "", now, amount]}


def overrides_for(change: Change, scenario: Scenario) -> Overrides:
    """A step that adds rows writes its table beside the scenario, which is the job's own copy."""
    if "step" not in change:
        return Overrides().plus(None, change.get("set"), change.get("close"))
    wanted = Step(*change["step"])(scenario)
    changes = dict(wanted.overrides.set)
    for name in sorted(wanted.swapped):
        changes |= _keys_for(name, scenario, wanted.tables[name])
    reached = scenario.changed(set=changes).tables
    for name in wanted.swapped:
        if _cells(name, reached[name]) != _cells(name, wanted.tables[name]):
            raise InputError(
                f"This step cannot be given as --set here. Change the {name} table itself, and run again."
            )
    return Overrides(set=changes)


def _keys_for(name: str, scenario: Scenario, wanted: pd.DataFrame) -> Iterator[tuple[str, Any]]:
    before, after = _cells(name, scenario.tables[name]), _cells(name, wanted)
    if before == after:
        return
    if name == "sites" and name not in scenario.origins:
        yield "quarantine.rooms", int(after["rooms"][0])
    elif name in ROW_NAMES and len(wanted) == len(scenario.tables[name]):
        for column, cells in after.items():
            for at, (old, new) in enumerate(zip(before[column], cells, strict=True)):
                if old != new:
                    value = int(new) if isinstance(new, float) and new.is_integer() else new
                    yield f"{name}.{_row_name(wanted, name, at)}.{column}", value
    else:
        file = f"{name}-what-if.xlsx"
        filled = {column: cells for column, cells in after.items() if any(cell != "" for cell in cells)}
        (scenario.inputs.path.parent / file).write_bytes(as_sheet(name, filled))
        yield f"tables.{name}", {"file": file}
        if name == "fleet" and scenario.settings.fleet.count is not None:
            yield "fleet.count", len(wanted)


def _cells(name: str, frame: pd.DataFrame) -> dict[str, list[Any]]:
    return {column.name: cells_of(frame[column.name], column) for column in TABLES[name].columns}


def _row_name(frame: pd.DataFrame, table: str, at: int) -> str:
    """Its name, unless another row has that too."""
    names = frame[ROW_NAMES[table][0]]
    name = names.iloc[at]
    if (names == name).sum() > 1 or '"' in name or "=" in name:
        return str(frame["row"].iloc[at])
    return str(name) if name.isalnum() else f'"{name}"'
