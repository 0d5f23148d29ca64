"""Numeric settings that are drawn once for each run."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from homebound.scenarios.disruptions.draws import uniform, value_at, whole_at
from homebound.scenarios.errors import InputError, Problem
from homebound.scenarios.scenario import Scenario
from homebound.scenarios.settings import Settings

_NOT_UNCERTAIN = ("format", "seed", "days")


def setting(settings: Settings, key: str) -> Any:
    """The value of a dotted key, as `--set` names it, or None."""
    value: Any = settings.model_dump(by_alias=True)
    for part in key.replace('"', "").split("."):
        if isinstance(value, list | tuple):
            value = {str(number): item for number, item in enumerate(value, 1)}
        spelt = {name.casefold(): item for name, item in value.items()} if isinstance(value, dict) else {}
        value = spelt.get(part.casefold())
    return value


def whole_keys(scenario: Scenario, ranges: Mapping[str, tuple[float, ...]]) -> frozenset[str]:
    """The keys that take whole numbers. Raises InputError if an end of a range is not a value for its key."""
    file, whole = scenario.inputs.path.name, set()
    for key, spread in ranges.items():
        place = f"uncertainty.ranges.{key}"
        try:
            ends = [scenario.changed(set={key: _as_typed(end)}) for end in (spread[0], spread[-1])]
        except InputError as error:
            raise InputError(
                replace(problem, file=file, row=None, column=place) for problem in error.problems
            ) from None
        value = setting(ends[0].settings, key)
        if key in _NOT_UNCERTAIN or not isinstance(value, int | float | tuple):
            raise InputError(Problem("This key cannot be given a range", "Remove it", file, column=place))
        if isinstance(value, int):
            whole.add(key)
    return frozenset(whole)


def draw_settings(
    ranges: Mapping[str, tuple[float, ...]], whole: frozenset[str], seed: int
) -> dict[str, float]:
    return {
        key: (whole_at if key in whole else value_at)(spread, uniform(seed, "range", key))
        for key, spread in ranges.items()
    }


def _as_typed(number: float) -> float:
    return int(number) if number.is_integer() else number
