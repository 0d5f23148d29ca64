"""What a page is made of. The scripts in templates/scripts draw these, and know nothing of kinds or commands."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, is_dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from pandas.api import types

from homebound.sim.results.folder import plain

Tone = Literal["plain", "good", "warn", "bad"]
_MINUTE = pd.Timedelta(minutes=1)
_EPOCH = pd.Timestamp(0)
# Columns that show their hour even if every flight leaves at midnight.
_CLOCK_TIMES = ("departure", "arrival", "local", "utc")


# The filters act on any data that has their columns: `city`, `origin`, `destination`, `bound_for`, `stops` or
# `new_stops`; `group` or `groups`; and `aircraft`, `scheduled_aircraft` or `new_aircraft`.


@dataclass(frozen=True)
class Finding:
    topic: str
    text: str
    tone: Tone = "plain"


@dataclass(frozen=True)
class HeadlineFigure:
    """A headline number. `key` and `value` are as in the summary of run.json."""

    label: str
    text: str
    key: str
    value: Any
    note: str = ""


@dataclass(frozen=True)
class ChartLayer:
    """Marks from the rows that pass the filters: one series, or one for each value of `by`."""

    data: pd.DataFrame
    # On the time axis, `time` is a step of it, `date` is a whole day or night, and `moment` is an instant.
    x: str
    y: str
    mark: Literal["bar", "area", "line", "step", "dot", "line+dot", "band", "range"] = "bar"
    name: str = ""
    by: str | None = None
    # One colour, or one for each value of `by`. By default they are taken in turn.
    colour: str | Mapping[str, str] | None = None
    # How rows with the same x are joined. `none` keeps each, in its order.
    reduce: Literal["sum", "max", "none"] = "sum"
    # Divide by the sum of this column at the same x, or with `running` by its sum over all time.
    over: str | None = None
    # A running total over the steps of the time axis, to the end of the run or of the whole axis.
    running: Literal["run", "axis"] | None = None
    # The other edge of a band or a range.
    y_high: str | None = None
    # A column of text to show on hover.
    text: str | None = None
    dashed: bool = False
    only_when_filtered: bool = False


@dataclass(frozen=True)
class Chart:
    """`x` is the page's time axis, categories (which run down the side), or numbers."""

    title: str
    y_title: str
    layers: Sequence[ChartLayer]
    x: Literal["time", "category", "number"] = "time"
    x_title: str = ""
    note: str = ""
    share: bool = False
    # Categories come largest first, unless this keeps the order of the data.
    ordered: bool = False
    stacked: bool = True
    from_zero: bool = True
    # The same scale on both axes, for points in a plane.
    square: bool = False
    half: bool = False
    empty: str = "Nothing to show."


@dataclass(frozen=True)
class Timeline:
    """The page's flights, a row for each aircraft, as they flew or as they were scheduled."""

    title: str
    scheduled: bool = False
    note: str = ""


@dataclass(frozen=True)
class Map:
    """The page's flights over `land`, an SVG path in which y is minus the latitude."""

    title: str
    airports: pd.DataFrame
    land: str
    land_unit_degrees: float
    # West, south, east and north, in degrees. Longitudes may run past 180.
    bounds: Sequence[float]
    # `time`, `city` and `waiting`, the change in its people who wait. With hubs, `in_city` leaves out those gone.
    backlog: pd.DataFrame | None = None
    # `moment`, `hub` and `people`.
    beds: pd.DataFrame | None = None
    note: str = ""


@dataclass(frozen=True)
class Table:
    """A column is shown as its NAME_text, if there is one, and then downloads with any NAME_low and NAME_high.

    `leg` opens the card of the page's flight `leg_row`.
    """

    title: str
    data: pd.DataFrame
    # Headings for the columns to show. By default all are shown, under their own names.
    columns: Mapping[str, str] | None = None
    note: str = ""
    shares: Sequence[str] = ()
    folded: bool = False
    rows: int = 10
    # The times by which a row is in the zoomed period or not.
    during: Sequence[str] = ()
    # A filter's column. The rows in which it is empty are over all its values, and show while none is chosen.
    split_by: str | None = None
    printed_whole: bool = False
    # On paper each value of this column heads a page, and stands for the columns `in_page_title`.
    page_title: str | None = None
    in_page_title: Sequence[str] = ()


@dataclass(frozen=True)
class Prose:
    title: str
    items: Sequence[str]
    style: Literal["list", "command"] = "list"
    note: str = ""


Block = Chart | Timeline | Map | Table | Prose


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]
    intro: str = ""
    forecast: bool = False
    printed: bool = True


@dataclass(frozen=True)
class Flights:
    """What the timeline, the map and a flight's card draw on."""

    legs: pd.DataFrame
    # `row` of `legs`, `what` and `people`.
    loads: pd.DataFrame | None = None
    # What every block that shows them must say, if some legs are left out.
    note: str = ""
    # The crews' duties, of which each leg's `duty` is a row.
    duties: pd.DataFrame | None = None
    forecast: bool = False


@dataclass(frozen=True)
class PageBody:
    """All that follows the findings."""

    figures: Sequence[HeadlineFigure]
    sections: Sequence[Section]
    flights: Flights | None = None
    # The names to choose from, for `city`, `group` and `aircraft`.
    filters: Mapping[str, Sequence[str]] = field(default_factory=dict)


# Parts and their tables as compact JSON, which templates/scripts/data.js reads.


def as_json(content: Mapping[str, Any]) -> str:
    """Each table stands once, in `datasets`, and is referred to by its place there."""
    datasets: list[pd.DataFrame] = []
    encoded = _encoded(content, datasets)
    encoded["datasets"] = [dataset(table) for table in datasets]
    text = json.dumps(encoded, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
    return text.replace("<", "\\u003c")


def dataset(table: pd.DataFrame) -> dict[str, Any]:
    return {"length": len(table), "columns": [{"name": str(name), **_column(table[name])} for name in table]}


def _wall_minute(time: pd.Timestamp) -> int:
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
    return _wall_minute(value) if isinstance(value, pd.Timestamp) else plain(value)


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
    is_date = (known % 1440 == 0).all() and not str(column.name).endswith(_CLOCK_TIMES)
    first, unit = int(known.min()) if len(known) else 0, 1440 if is_date else 1
    encoded = {"type": "time", "first": first, "unit": unit, "values": _numbers((wall - first) / unit)}
    if column.dt.tz is None or known.empty:
        return encoded
    offsets = wall - (column.dt.tz_convert(None) - _EPOCH) // _MINUTE
    return {**encoded, "offset": int(offsets.max()) if offsets.nunique() == 1 else _numbers(offsets)}
