"""Wrapping a command's figures and tables with all that is needed to repeat it."""

import platform
import zoneinfo
from collections.abc import Iterable, Mapping
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from homebound.scenarios.scenario import Scenario
from homebound.sim.results.folder import FORMAT, plain
from homebound.sim.results.output import Output

_TYPES = {
    "run": "run",
    "plan": "run",
    "assign": "solve",
    "recover": "solve",
    "route": "solve",
    "compare": "study",
    "sensitivity": "study",
    "stress": "study",
}


def output(
    command: str,
    scenario: Scenario | None,
    summary: Mapping[str, Any],
    tables: Mapping[str, pd.DataFrame],
    *,
    options: Mapping[str, Any] | None = None,
    details: Mapping[str, Any] | None = None,
    warnings: Iterable[str] = (),
) -> Output:
    """`options` are the command's own flags, as in {"method": "exact"}; `details` are figures for the report."""
    record = {
        "format": FORMAT,
        "type": _TYPES[command],
        "command": command,
        "options": {name: value for name, value in (options or {}).items() if value is not None},
        **_provenance(scenario),
        "versions": _versions(),
        "warnings": list(dict.fromkeys([*(scenario.warnings if scenario else ()), *warnings])),
        "summary": summary,
        "details": details or {},
    }
    inputs = {name: table for name, table in scenario.tables.items() if len(table)} if scenario else {}
    return Output(plain(record), dict(tables), inputs)


def _provenance(scenario: Scenario | None) -> dict[str, Any]:
    if scenario is None:
        return {"source": None, "overrides": [], "keys_set": [], "scenario": {}, "digests": {}, "seed": None}
    settings = scenario.settings.model_dump(mode="json", by_alias=True)
    # How the files were read may quote the user's own columns and values, and the tables are stored anyway.
    settings.pop("tables", None)
    return {
        "source": scenario.source,
        "overrides": scenario.overrides.arguments(),
        "keys_set": scenario.keys_set,
        "scenario": {**settings, "groups": dict(scenario.groups)},
        "homes": scenario.homes,
        "digests": dict(scenario.digests),
        "seed": scenario.settings.seed,
    }


@cache
def _versions() -> dict[str, str]:
    own = {"python": platform.python_version(), "homebound": version("homebound")}
    return {**own, **library_versions(), **_system_tzdata()}


def _system_tzdata() -> dict[str, str]:
    """Python takes its time zones from the system where that has any, and from the package only elsewhere."""
    for folder in filter(Path.is_dir, map(Path, zoneinfo.TZPATH)):
        try:
            with (folder / "tzdata.zi").open(encoding="utf-8") as rules:
                return {"system_tzdata": rules.readline().removeprefix("# version").strip()}
        except OSError:
            return {"system_tzdata": "unknown"}
    return {}


def library_versions() -> dict[str, str]:
    """Those on which results depend. airportsdata places the airports, and tzdata sets their clocks."""
    libraries = ("airportsdata", "numba", "numpy", "ortools", "pandas", "simpy", "tzdata")
    return {name: version(name) for name in libraries}
