"""Parts and their tables as compact JSON, which templates/scripts/data.js reads."""

import json
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from homebound.sim.results.folder import plain

_MINUTE = pd.Timedelta(minutes=1)
_EPOCH = pd.Timestamp(0)


def as_json(content: Mapping[str, Any]) -> str:
    """Each table stands once, in `datasets`, and is referred to by its place there."""
    datasets: list[pd.DataFrame] = []
    encoded = _encoded(content, datasets)
    encoded["datasets"] = [dataset(table) for table in datasets]
    text = json.dumps(encoded, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
    return text.replace("<", "\\u003c")


def dataset(table: pd.DataFrame) -> dict[str, Any]:
    return {"length": len(table), "columns": [{"name": str(name), **_column(table[name])} for name in table]}


def wall_minute(time: pd.Timestamp) -> int:
    return int((time.tz_localize(None) - _EPOCH) // _MINUTE)


def _encoded(value: Any, datasets: list[pd.DataFrame]) -> Any:
    if isinstance(value, pd.DataFrame):
        if not any(value is known for known in datasets):
            datasets.append(value)
        return next(index for index, known in enumerate(datasets) if known is value)
    if is_dataclass(value):
        content = {each.name: _encoded(getattr(value, each.name), datasets) for each in fields(value)}
        return {"type": type(value).__name__.lower(), **content}
    if isinstance(value, Mapping):
        return {key: _encoded(item, datasets) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_encoded(item, datasets) for item in value]
    return wall_minute(value) if isinstance(value, pd.Timestamp) else plain(value)


def _column(column: pd.Series) -> dict[str, Any]:
    if column.dtype == object:
        column = column.map(lambda cell: tuple(cell) if isinstance(cell, list | np.ndarray) else cell)
        column = column.infer_objects()
    if types.is_datetime64_any_dtype(column):
        return _times(column)
    if types.is_bool_dtype(column):
        return {"type": "flag", "values": _numbers(column)}
    if types.is_numeric_dtype(column):
        return {"type": "number", "values": _numbers(column)}
    if isinstance(column.dtype, pd.CategoricalDtype):
        codes, levels = column.cat.codes.to_numpy(), column.cat.categories
    else:
        codes, levels = pd.factorize(column)
    in_order = np.array_equal(codes, np.arange(len(levels)))
    names = levels.tolist() if types.is_string_dtype(levels) else plain(list(levels))
    return {"type": "text", "levels": names, "codes": None if in_order else codes.tolist()}


def _numbers(column: pd.Series) -> list[Any]:
    if column.dtype == np.int64 and (column.abs() < 2**53).all():
        return list(column.tolist())
    values = column.to_numpy(dtype=np.float64, na_value=np.nan)
    rounded = np.where(np.abs(values) >= 1, values.round(3), values.round(6))
    cells, finite = rounded.astype(object), np.isfinite(rounded)
    whole = finite & (rounded == np.floor(rounded)) & (np.abs(rounded) < 2**53)
    cells[whole], cells[~finite] = rounded[whole].astype(np.int64).astype(object), None
    return list(cells.tolist())


def _times(column: pd.Series) -> dict[str, Any]:
    """Wall-clock minutes are `first + unit * value`. `offset` is the zone's, for all rows or for each."""
    wall = (column.dt.tz_localize(None) - _EPOCH) // _MINUTE
    known = wall.dropna()
    first, unit = int(known.min()) if len(known) else 0, 1440 if (known % 1440 == 0).all() else 1
    encoded = {"type": "time", "first": first, "unit": unit, "values": _numbers((wall - first) / unit)}
    if column.dt.tz is None or known.empty:
        return encoded
    offsets = wall - (column.dt.tz_convert(None) - _EPOCH) // _MINUTE
    return {**encoded, "offset": int(offsets.max()) if offsets.nunique() == 1 else _numbers(offsets)}
