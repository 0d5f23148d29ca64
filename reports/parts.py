"""What a page is made of. The scripts in templates/scripts draw these, and know nothing of kinds or commands.

The filters act on any data that has their columns: `city`, `origin` or `destination`; `group` or `groups`; and
`aircraft`, `scheduled_aircraft` or `new_aircraft`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import pandas as pd

Tone = Literal["plain", "good", "warn", "bad"]


@dataclass(frozen=True)
class Finding:
    topic: str
    text: str
    tone: Tone = "plain"


@dataclass(frozen=True)
class Figure:
    """A headline number. `key` and `value` are as in the summary of run.json."""

    label: str
    text: str
    key: str
    value: Any
    note: str = ""


@dataclass(frozen=True)
class Layer:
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
    layers: Sequence[Layer]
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
class Spans:
    """Bars on the time axis, from the columns `row`, `from`, `until`, `kind` and `text`."""

    title: str
    data: pd.DataFrame
    colours: Mapping[str, str]
    note: str = ""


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
    # West, south, east and north, in degrees. Longitudes may run past 180.
    bounds: Sequence[float]
    # `time`, `city` and `waiting`, the change in the people waiting there.
    backlog: pd.DataFrame | None = None
    note: str = ""


@dataclass(frozen=True)
class Table:
    title: str
    data: pd.DataFrame
    # Headings for the columns to show. By default all are shown, under their own names.
    columns: Mapping[str, str] | None = None
    note: str = ""
    shares: Sequence[str] = ()
    folded: bool = False
    rows: int = 10


@dataclass(frozen=True)
class Prose:
    title: str
    items: Sequence[str]
    style: Literal["list", "command"] = "list"
    note: str = ""


Block = Chart | Spans | Timeline | Map | Table | Prose


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]
    intro: str = ""


@dataclass(frozen=True)
class Flights:
    """What the timeline, the map and a flight's card draw on."""

    legs: pd.DataFrame
    # `row` of `legs`, `what` and `people`.
    loads: pd.DataFrame | None = None
    # What every block that shows them must say, if some legs are left out.
    note: str = ""


@dataclass(frozen=True)
class Body:
    """All that follows the findings."""

    figures: Sequence[Figure]
    sections: Sequence[Section]
    flights: Flights | None = None
    # The names to choose from, for `city`, `group` and `aircraft`.
    filters: Mapping[str, Sequence[str]] = field(default_factory=dict)
